"""The pieces of result.json. Keys end in their unit, and what is unknown is left out."""

import importlib.metadata
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from onelane.core.model import HOUR, Pair, PerArm
from onelane.core.prediction import Prediction, SidePrediction
from onelane.core.timing import SignalPlan
from onelane.core.vehicles.clearance import SafeClearance
from onelane.core.vehicles.intergreen import Intergreen
from onelane.networks.binaries import sumo_version
from onelane.plugin.sumo.backend import backend

if TYPE_CHECKING:
    from onelane.plugin.evaluation.evaluating import Evaluation, Judgement
    from onelane.plugin.evaluation.measurement import Measurement
    from onelane.plugin.evaluation.ranking import AlternativeResult
    from onelane.plugin.evaluation.testbed import Testbed
    from onelane.plugin.planning.plan import Plan

Json: TypeAlias = dict[str, Any]

FORMAT = 1


def dumps(document: Json) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def document(*, gui: bool = False, **parts: object) -> Json:
    """A whole result: its format, these parts, and the versions that made it."""
    versions = {"onelane": importlib.metadata.version("onelane"), "sumo": sumo_version()}
    return {"format": FORMAT, **_plain(parts), "versions": versions | {"backend": backend(gui=gui)}}


def _plain(value: Any) -> Any:
    if isinstance(value, PerArm):
        value = dict(value.items())
    elif is_dataclass(value) and not isinstance(value, type):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value


def in_seconds(times: object) -> Json | None:
    """A dataclass of times."""
    if times is None:
        return None
    return {f"{name}_s": value for name, value in _plain(times).items()}


def predicted(prediction: Prediction, spacing: Pair[float]) -> Json:
    return {
        "method": prediction.method,
        "mean_wait_s": prediction.mean_wait,
        "p95_wait_s": prediction.p95_wait,
        "ci95_s": prediction.ci95,
        "numerical_error_s": prediction.numerical_error,
        **{side: _predicted_side(prediction[side], spacing[side]) for side in spacing.arms},
        "details": prediction.details,
    }


def _predicted_side(side: SidePrediction, spacing: float) -> Json:
    return {
        "mean_wait_s": side.mean_wait,
        "ci95_s": side.ci95,
        "p95_wait_s": side.p95_wait,
        "mean_queue": side.mean_queue,
        "p95_queue": side.p95_queue,
        "mean_queue_m": side.mean_queue * spacing,
        "p95_queue_m": None if side.p95_queue is None else side.p95_queue * spacing,
        "missed_green": side.missed_green,
        "saturation": side.saturation,
        "parts": in_seconds(side.parts),
    }


def signal(plan: SignalPlan) -> Json:
    return {
        "clearance": plan.clearance,
        "hold": plan.hold,
        "cycle_s": plan.cycle,
        **{side: in_seconds(plan[side]) for side in plan.periods.arms},
    }


def safe_clearance(found: SafeClearance) -> Json:
    return {
        "all_red_s": found.all_red,
        "vehicle": found.vehicle,
        "distance_m": found.distance,
        "speed_m_s": found.speed,
        "driving_s": found.driving,
        "start_s": found.start,
        "margin_s": found.margin,
        "risk": found.risk,
        "entry_on_red_s": found.overrun,
        "is_safe": found.is_safe,
        "not_covered": found.not_covered,
    }


def measured(measurement: "Measurement") -> Json:
    wait = measurement.wait
    return {
        "mean_wait_s": wait.overall.mean,
        "ci95_s": wait.overall.ci95,
        "p95_wait_s": measurement.p95_wait,
        "vehicles": measurement.vehicles,
        **asdict(measurement.safety),
        **{arm: {"mean_wait_s": each.mean, "ci95_s": each.ci95} for arm, each in wait.items()},
    }


def arms(found: "Plan") -> list[Json]:
    """Left and right first, and then the side roads from the left."""
    site, stages = found.site, found.signal.stages
    return [
        {
            "name": name,
            "arm": arm,
            "at_m": site.setup.road.positions[arm],
            "stage": stages.index(arm) + 1,
            "flow_veh_h": site.model.flows[arm] * HOUR,
            "green_s": found.signal[arm].green,
            "mean_wait_s": found.predicted[arm].mean_wait,
        }
        for arm, name in site.scenario.arm_names.items()
    ]


def intergreens(signal: Intergreen) -> Json:
    """A row for each arm that leaves, and a column for each that enters, as in `arms`."""
    ambers, order = signal.amber + signal.red_amber, signal.arms
    all_reds = [[signal.all_red_between(a, b) for b in order] for a in order]
    whole = [[(signal.all_red_between(a, b) + ambers) * (a != b) for b in order] for a in order]
    return {"intergreens_s": whole, "all_reds_s": all_reds}


def plan(found: "Plan") -> Json:
    site, paper = found.site, found.paper
    parts: Json = {
        "name": site.scenario.name,
        "control": found.control.settings(),
        "periods_s": found.periods,
        "signal": signal(found.signal),
        "arms": arms(found),
        "mean_greens_s": found.mean_greens or None,
        **intergreens(site.model.intergreen),
        "safe_clearance": site.clearances and site.clearances.map(safe_clearance),
        "predicted": predicted(found.predicted, site.spacing),
        "paper": paper
        and {
            "periods_s": paper.periods,
            "mean_wait_s": paper.mean_wait,
            "refused": paper.refused,
            "warnings": paper.warnings or None,
        },
        "binding": [
            {"limit": limit.name, f"value_{limit.unit}": limit.value, "cost_s": limit.cost}
            for limit in found.binding
        ],
    }
    if found.day:
        from onelane.plugin.output.json_day import day_json

        parts |= day_json(found.day, site.spacing)
    scenario = site.scenario.to_table()
    return parts | {"warnings": found.warnings, "notices": found.notices, "scenario": scenario}


def verdict(found: "Judgement") -> Json:
    checks = {
        name: {
            "gap": check.gap.mean,
            "ci95": check.gap.ci95,
            "tolerance": check.tolerance,
            "verdict": check.verdict,
        }
        for name, check in vars(found.checks).items()
        if check
    }
    return {"verdict": found.verdict, "verdict_reason": found.reason, "checks": checks}


def evaluation(found: "Evaluation") -> Json:
    return {
        "measured": measured(found.measured),
        "replayed": {
            "mean_wait_s": found.replayed.overall.mean,
            **{arm: {"mean_wait_s": each.mean} for arm, each in found.replayed.items()},
            "difference_s": found.difference.mean,
            "difference_ci95_s": found.difference.ci95,
        },
        **verdict(found),
        "tolerance": found.tolerance,
    }


def alternative(result: "AlternativeResult", spacing: PerArm[float]) -> Json:
    rival, difference = result.plan, result.difference
    return {
        "name": rival.name,
        "control": rival.control or None,
        "periods_s": rival.periods,
        "all_red_s": rival.all_red,
        "predicted": rival.predicted and predicted(rival.predicted, spacing),
        "measured": result.measured and measured(result.measured),
        "difference_s": difference and difference.mean,
        "difference_ci95_s": difference and difference.ci95,
        "over_hindsight": result.over_hindsight,
        "outcome": result.outcome,
        "refused": rival.refused,
    }


def run(testbed: "Testbed") -> Json:
    settings = testbed.settings
    given = {"hours": settings.hours, "replications": settings.replications, "seed": settings.seed}
    return given | {f"{name}_s": time for name, time in testbed.record.items()}
