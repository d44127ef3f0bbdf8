"""Reports a user's own rule that starves an arm or cannot carry the traffic."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from onelane.core.control import Control
from onelane.core.demand import Demand
from onelane.core.errors import InfeasibleError
from onelane.core.model import HOUR, Arm, Interval, PerArm, per_arm
from onelane.core.notice import Notice
from onelane.core.responsive.predicting import SampledWaits
from onelane.core.responsive.runs import ResponsiveModel
from onelane.core.simulation.driving import StarvationError
from onelane.plugin.planning.controls import arm_label
from onelane.plugin.planning.options import PlanOptions
from onelane.scenarios import Counts

_TRIAL_EFFORT = 0.3
_MOST_SATURATION = 0.95
"""Beyond this even actuated control is overloaded, or nearly, so the rule is not to blame."""
_REMEDY = "Make its greens longer, or make it change arms less often."


@contextmanager
def naming_starved_arms(names: PerArm[str]) -> Iterator[None]:
    """The simulation knows side roads only by number, so put in the user's names for them."""
    try:
        yield
    except StarvationError as error:
        for arm in error.arms:
            error.args = (str(error).replace(f"the {arm} arm", arm_label(arm, names)),)
        raise


def require_carried(
    rule: Control, growth: Mapping[Arm, float], flows: PerArm[float], names: PerArm[str]
) -> None:
    if growth:
        raise InfeasibleError(
            f"The control {rule.name!r} overloads the site, so a queue grows without end. "
            f"{_shortfalls(growth, flows, names)} {_REMEDY}"
        )


def day_overloads(
    model: ResponsiveModel,
    rule: Control,
    maxima: PerArm[float],
    demand: Demand,
    counts: Counts,
    names: PerArm[str],
    options: PlanOptions,
) -> Iterator[Notice]:
    """Warn of a peak that the rule cannot carry, and refuse a rule that cannot carry the mean.

    `maxima` are the longest greens of the actuated control that is tuned for the same day.
    """

    def growth_at(flows: PerArm[float]) -> dict[Arm, float]:
        if max(model.saturation(maxima, flows)) > _MOST_SATURATION:
            return {}
        steady, effort = Demand.steady(flows, demand.batch), _TRIAL_EFFORT * options.effort
        lasting = replace(model, intervals=steady.intervals)
        return SampledWaits(lasting, rule, steady, maxima, options.seed, effort).growing_queues()

    mean = _mean_flows(demand)
    require_carried(rule, growth_at(mean), mean, names)
    for peak in _peaks(demand):
        if growth := growth_at(peak.flows):
            yield Notice(
                "rule-overload",
                f"The control {rule.name!r} overloads the site from {counts.clock(peak.start)} to "
                f"{counts.clock(peak.end)}, which actuated control does not. "
                f"{_shortfalls(growth, peak.flows, names)} {_REMEDY}",
            )


def _mean_flows(demand: Demand) -> PerArm[float]:
    def of(arm: Arm) -> float:
        vehicles = sum(each.flows[arm] * (each.end - each.start) for each in demand.intervals)
        return vehicles / (demand.end - demand.start)

    return per_arm(demand.peak.flows.arms, of)


def _peaks(demand: Demand) -> Iterable[Interval]:
    """The busiest interval of each arm."""

    def busiest(arm: Arm) -> Interval:
        return max(demand.intervals, key=lambda each: (each.flows[arm], sum(each.flows)))

    return dict.fromkeys(map(busiest, demand.peak.flows.arms))


def _shortfalls(growth: Mapping[Arm, float], flows: PerArm[float], names: PerArm[str]) -> str:
    return " ".join(
        f"On {arm_label(arm, names)} it passes about {max(flows[arm] * HOUR - left_behind, 0):.0f} "
        f"of {flows[arm] * HOUR:.0f} veh/h."
        for arm, left_behind in growth.items()
    )
