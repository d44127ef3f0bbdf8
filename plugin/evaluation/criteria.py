"""What a run is held to. It follows from the plan alone, before SUMO has run."""

from dataclasses import dataclass

from onelane.core.estimate import Estimate
from onelane.core.long_run import long_run_waits
from onelane.core.model import per_arm
from onelane.core.replayer import replayer
from onelane.core.verdict import LEAST_TOLERANCE, Check, check_prediction
from onelane.plugin.evaluation.day import predicted_part
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.plan import Plan

FEWEST_VEHICLES = 500
_IDEAL_TOLERANCE = 0.02
_REALISTIC_TOLERANCE = 0.05
_NETWORK_TOLERANCE = 0.10
_SOLUTION_TOLERANCE = 0.03
"""At most. The prediction and the replay are one model, whatever the road."""
_RESPONSIVE_TOLERANCE = (0.05, 1.5)
"""A share, or seconds if those are more: a short wait hangs on single steps of the detectors."""


@dataclass(frozen=True)
class Criteria:
    tolerance: float
    """Of SUMO's wait."""
    prediction_against_replay: Check
    expected_wait: float | None
    """The prediction for the traffic that SUMO runs, if that is the traffic planned for."""
    is_steady: bool
    fewest_vehicles: int = 0
    least_tolerance: float = LEAST_TOLERANCE
    """Seconds, for a wait so short that `tolerance` of it is less."""


def criteria_for(plan: Plan, settings: RunSettings, *, in_network: bool) -> Criteria:
    tolerance = _IDEAL_TOLERANCE if plan.site.is_ideal else _REALISTIC_TOLERANCE
    if in_network:
        tolerance = _NETWORK_TOLERANCE
    seconds = LEAST_TOLERANCE
    if plan.control.responsive:
        share, seconds = _RESPONSIVE_TOLERANCE
        tolerance = max(tolerance, share, round(seconds / max(plan.mean_wait, seconds), 2))
    check = _against_long_run(plan, settings.seed, min(tolerance, _SOLUTION_TOLERANCE))
    expected = _expected_wait(plan, settings.hours, in_network)
    # A list of arrivals is run whole, however short, and is no sample.
    fewest = 0 if plan.demand.arrivals else FEWEST_VEHICLES
    return Criteria(tolerance, check, expected, plan.demand.is_steady, fewest, seconds)


def _against_long_run(plan: Plan, seed: int, tolerance: float) -> Check:
    model, demand, periods = plan.site.model, plan.demand, plan.signal.periods
    # Real vehicles follow each other on the way to the stop line; ideal ones may come at once.
    spacing = per_arm(periods.arms, lambda arm: model.site[arm].headway * (not plan.site.is_ideal))
    warm_up = sum(periods) * plan.warm_up_cycles if demand.is_steady else 0.0
    replay = replayer(model, plan.control, demand.intervals)
    runs = long_run_waits(replay, demand, spacing, warm_up, seed) if any(model.flows) else ()
    return check_prediction(Estimate(plan.mean_wait, plan.predicted.ci95 or 0.0), runs, tolerance)


def _expected_wait(plan: Plan, hours: float | None, in_network: bool) -> float | None:
    if plan.day is None:
        return plan.mean_wait
    if in_network or plan.demand.arrivals:
        return None
    return predicted_part(plan, plan.day, plan.demand.first_hours(hours)).mean_wait
