"""The plans that `compare` runs."""

import math
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from onelane.core.control.periodic import Periodic
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.day.forecast import forecast, summary
from onelane.core.errors import InputError, SumoError
from onelane.core.model import SIDES, Pair, Periods, Side, per_arm, per_side
from onelane.core.prediction import Prediction
from onelane.core.timing import ScheduledPlan
from onelane.core.vehicles.lane_model import LaneModel
from onelane.core.webster import webster_periods
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_phases
from onelane.networks.road_setup import RoadSetup
from onelane.networks.sumo_programs import ToolPhase, alternate_one_way, cycle_adaptation
from onelane.plugin.planning.gap_actuated import ACTUATED, write_actuated
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.planning.plan import Plan, Program
from onelane.plugin.site.defaults import calibrated_site
from onelane.scenarios import Scenario

OURS = "onelane"
_RULES = ("fixed", "detected")
_TOOLS = ("alternateOneWay", "tlsCycleAdaptation")
_RESPONSIVE = ("actuated", "adaptive")
_NO_CYCLE_LIMIT = 86_400


@dataclass(frozen=True)
class Alternative:
    name: str
    control: str = ""
    """A periodic plan's clearance, or else the kind of control."""
    program: Program | None = None
    periods: Periods | None = None
    all_red: Pair[float] | None = None
    """By the side whose vehicles it clears."""
    predicted: Prediction | None = None
    refused: str | None = None
    model: LaneModel | None = field(default=None, repr=False)
    """The queueing model under its clearance, where it has one."""


def alternatives(plan: Plan, layout: SiteLayout, options: PlanOptions) -> list[Alternative]:
    """Ours first. Rivals that take a lost time get our all-red; the others keep their own.

    With counts, the rules for steady traffic are given the peak's flows, and run all day.
    """
    scenario, setup, flows = plan.site.scenario, plan.site.setup, plan.site.model.flows
    by_rule = {rule: scenario.with_values({"signal.clearance": rule}) for rule in _RULES}
    fixed = calibrated_site(by_rule["fixed"], flows=flows, jobs=options.jobs).model
    options = replace(options, with_paper=False, with_cautions=False, control=None)
    is_periodic = not plan.control.responsive
    periodic = replace(options, control=None if is_periodic else "periodic")
    makers: dict[str, Callable[[], Alternative]] = {
        OURS: lambda: _of_plan(plan),
        **{
            f"{OURS}-{rule}": partial(_best, other, periodic)
            for rule, other in by_rule.items()
            if other != scenario or not is_periodic
        },
        **{
            f"{OURS}-{kind}": partial(_best, scenario, replace(options, control=kind))
            for kind in _RESPONSIVE
            if kind != plan.control.name
        },
        **_plain_program(plan),
        "paper": lambda: _papers(plan),
        "webster": lambda: _periodic(plan, fixed, webster(fixed)),
        "alternateOneWay": lambda: _from_tool(alternate_one_way(setup), layout),
        "tlsCycleAdaptation": lambda: _from_tool(cycle_adaptation(setup, flows, []), layout),
        "tlsCycleAdaptation-tuned": lambda: _periodic(plan, fixed, tuned_adaptation(fixed, setup)),
        ACTUATED: lambda: _actuated(plan if is_periodic else make_plan(scenario, periodic), layout),
    }
    if scenario.side_roads:
        # SUMO's tools are given a lane with two ends.
        makers = {name: make for name, make in makers.items() if not name.startswith(_TOOLS)}
    return [_made(name, make) for name, make in makers.items()]


def _made(name: str, make: Callable[[], Alternative]) -> Alternative:
    try:
        return replace(make(), name=name)
    except (InputError, SumoError) as refusal:
        return Alternative(name, refused=str(refusal))


def _best(scenario: Scenario, options: PlanOptions) -> Alternative:
    return _of_plan(make_plan(scenario, options))


def _of_plan(plan: Plan) -> Alternative:
    model, control = plan.site.model, plan.control
    kind = control.name if control.responsive else model.intergreen.clearance
    all_red = model.intergreen.all_red
    return Alternative("", kind, control, plan.periods, all_red, plan.predicted, model=model)


def _plain_program(plan: Plan) -> dict[str, Callable[[], Alternative]]:
    """Where adaptive control can be written only in a simpler form, that form."""
    control = plan.control
    if (
        not isinstance(control, ResponsiveControl)
        or control.is_program
        or control.kind != "adaptive"
    ):
        return {}
    plain = replace(_of_plan(plan), program=control.as_program(), periods=None, predicted=None)
    return {f"{OURS}-program": lambda: plain}


def _periodic(plan: Plan, model: LaneModel, periods: Periods) -> Alternative:
    """These periods for all of the plan's demand."""
    signal, demand, predicted = model.intergreen, plan.demand, None
    program = Periodic((ScheduledPlan(demand.start, signal.plan(periods)),))
    if not demand.is_steady:
        day = forecast(model, demand.intervals, ((demand.start, periods),))
        predicted = summary(day, periods, None)
    else:
        with suppress(InputError):
            predicted = model.predict(periods)
    return Alternative(
        "", signal.clearance, program, periods, signal.all_red, predicted, model=model
    )


def _papers(plan: Plan) -> Alternative:
    assert plan.paper is not None
    if plan.paper.periods is None:
        return Alternative("", refused=plan.paper.refused)
    return _periodic(plan, plan.site.model, plan.paper.periods)


def _runnable(model: LaneModel, periods: Periods) -> Periods:
    """In whole seconds, with at least the minimum green."""
    least = model.intergreen.overhead.map(lambda time: time + (model.limits.min_green or 1))
    return per_arm(least.arms, lambda arm: float(max(round(periods[arm]), math.ceil(least[arm]))))


def webster(model: LaneModel) -> Periods:
    return _runnable(model, webster_periods(model.site))


def tuned_adaptation(model: LaneModel, setup: RoadSetup) -> Periods:
    """The tool, given the lost time, the headway and the limit on the cycle."""
    signal, site = model.intergreen, model.site
    all_red = math.ceil(sum(signal.all_red) + 2 * signal.red_amber)
    lost = site.left.travel_time + site.right.travel_time - all_red
    options = {
        "--all-red": all_red,
        "--yellow-time": round(signal.amber),
        "--lost-time": max(round(lost / 2), 0),
        "--saturation-headway": (site.left.headway + site.right.headway) / 2,
        "--max-cycle": int(model.limits.max_cycle or _NO_CYCLE_LIMIT),
    }
    arguments = [str(part) for option in options.items() for part in option]
    greens = _greens(cycle_adaptation(setup, model.flows, arguments))
    periods = per_side(lambda side: greens[side] + signal.overhead[side])
    return _runnable(model, periods)


def _greens(phases: list[ToolPhase]) -> Pair[float]:
    def of(side: Side) -> float:
        return sum(p.duration for p in phases if p.side == side and p.colour in "Gg")

    if not all(map(of, SIDES)):
        raise InputError("The tool made no program with a green for each side.")
    return per_side(of)


def _from_tool(phases: list[ToolPhase], layout: SiteLayout) -> Alternative:
    greens = _greens(phases)
    all_red = sum(phase.duration for phase in phases if phase.colour == "r") / 2
    between = (sum(phase.duration for phase in phases) - sum(greens)) / 2
    states = [(phase.duration, layout.signal_state(phase.side, phase.colour)) for phase in phases]
    program = _written(lambda path: write_phases(path, layout, states))
    periods = greens.map(lambda green: green + between)
    return Alternative("", "fixed", program, periods, Pair(all_red, all_red))


def _actuated(plan: Plan, layout: SiteLayout) -> Alternative:
    program = _written(lambda path: write_actuated(path, layout, plan))
    return Alternative("", "actuated", program, all_red=plan.site.model.intergreen.all_red)


def _written(write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory() as name:
        write(Path(name, "program.xml"))
        return Path(name, "program.xml").read_bytes()
