"""When the queues stay finite: equations (1)-(3) and (33) of the paper.

A side is stable when a cycle brings fewer vehicles than its shortest green can pass. The paper
counts g/δ vehicles in a green of length g. The first one enters at once, so the true count is
⌈g/δ⌉, and the checks here are a little wider than (2)-(3). Under `detected` a quiet side often
hands over early, but a plan may not count on that: both rules are held to the shortest green.
"""

import math
from collections.abc import Iterable

from onelane.core.errors import InfeasibleError, InputError
from onelane.core.model import (
    HOUR,
    TIME_TOLERANCE,
    Arm,
    PerArm,
    Periods,
    Side,
    Site,
    other,
    per_arm,
)
from onelane.core.slots import mean_slots

_ROUNDING = 1e-12
_PATIENCE = 1000


def symmetric_period_bound(travel_time: float, headway: float, flow: float) -> float:
    """(1): equal periods are stable above T / (1 − 2λδ). Infinite if none is."""
    spare = 1 - 2 * flow * headway
    return travel_time / spare if spare > 0 else math.inf


def period_bound(site: Site, side: Side, other_period: float) -> float:
    """(2) and (3): this side is stable above (T + λδ·P_other) / (1 − λδ). Infinite if never."""
    load = site[side].load
    if load >= 1:
        return math.inf
    return (site[other(side)].travel_time + load * other_period) / (1 - load)


def symmetric_flow_bound(travel_time: float, headway: float, period: float) -> float:
    """(33): equal periods carry up to (1 − T/P) / 2δ vehicles a second each way."""
    if period <= travel_time:
        return 0.0
    return (1 - travel_time / period) / (2 * headway) if headway else math.inf


def saturation(site: Site, periods: Periods) -> PerArm[float]:
    """A cycle's arrivals over what the shortest green can pass. Infinite with no green."""

    def of(side: Arm) -> float:
        slots = mean_slots(site.shortest_green(periods, side), site[side])
        return site[side].flow * sum(periods) / slots if slots else math.inf

    return per_arm(site.arms, of)


def is_stable(site: Site, periods: Periods) -> bool:
    return max(saturation(site, periods)) < 1 - _ROUNDING


def total_load(site: Site) -> float:
    """The share of all time that the arms need as green."""
    return sum(site.map(lambda stream: stream.load))


def _split(flows: PerArm[float]) -> str:
    return f"{sum(flows):.0f} veh/h ({', '.join(f'{n:.0f} {arm}' for arm, n in flows.items())})"


def _and(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}"


def require_capacity(site: Site) -> None:
    """Raise InfeasibleError if the demand is too great for any periods."""
    load = total_load(site)
    if load < 1 - _ROUNDING:
        return
    flows = site.flows.map(lambda flow: flow * HOUR)
    most = flows.map(lambda flow: flow / load)
    raise InfeasibleError(
        f"The demand of {_split(flows)} is at or "
        f"over the lane's capacity, so no periods are stable. For this split the capacity is "
        f"{_split(most)}, and only an endless cycle reaches it. Lower the demand well below that."
    )


def shortest_stable_periods(
    site: Site, step: float = 1.0, *, at_least: Periods | None = None
) -> Periods:
    """The stable multiples of `step` that are shortest on both sides at once.

    Each round gives both sides the green that the last round's cycle needs. The cycle only
    grows, and never passes a stable one.
    """
    require_capacity(site)
    floor = at_least or site.map(lambda _: 0.0)

    def serving(cycle: float) -> Periods:
        return per_arm(site.arms, lambda arm: _shortest_period(site, arm, cycle, step, floor[arm]))

    spare = 1 - total_load(site)
    lost = sum(site.map(lambda stream: stream.travel_time))
    rounding = sum(site.map(lambda stream: stream.headway))
    periods = serving(max(lost - rounding, 0.0) / spare)
    for _ in range(_PATIENCE):
        longer = serving(sum(periods))
        if longer == periods:
            return periods
        periods = longer
    # Within a hair of capacity the rounds crawl; this cycle is a little longer, and surely stable.
    return serving((lost + rounding + len(site.arms) * step + sum(floor)) / spare)


def _shortest_period(site: Site, side: Arm, cycle: float, step: float, floor: float) -> float:
    """The first multiple of `step`, from `floor` on, whose green passes a cycle's arrivals."""
    stream = site[side]
    arrivals = stream.flow * cycle * (1 + 2 * _ROUNDING)
    headways = max(arrivals - 0.5, 0.0) if stream.headway_cv else math.floor(arrivals)
    bound = site[site.before(side)].travel_time + headways * stream.headway
    steps = max(
        math.floor((bound + 2 * TIME_TOLERANCE) / step) + 1,
        math.ceil((floor - TIME_TOLERANCE) / step),
    )
    return round(steps * step, 9)


def require_stable(site: Site, periods: Periods) -> None:
    """Raise InputError for periods that are no times, and InfeasibleError for unstable ones."""
    if periods.arms != site.arms:
        raise InputError(
            f"There are {len(periods.arms)} periods for {len(site.arms)} arms. Give one for each: "
            f"{_and(site.arms)}."
        )
    for side in site.arms:
        if not (math.isfinite(periods[side]) and periods[side] > 0):
            raise InputError(
                f"The {side} period is {periods[side]:g} s; give a finite time above zero."
            )
    if is_stable(site, periods):
        return
    shortest = shortest_stable_periods(site)
    degrees = saturation(site, periods)
    faults = [_fault(site, periods, side) for side in site.arms if degrees[side] >= 1 - _ROUNDING]
    raise InfeasibleError(
        f"The periods {_and(f'{period:g} s' for period in periods)} are unstable: "
        f"{'; '.join(faults)}. The shortest stable periods are "
        f"{_and(f'{time:.10g} s ({arm})' for arm, time in shortest.items())}, "
        "and good ones are longer."
    )


def _fault(site: Site, periods: Periods, side: Arm) -> str:
    slots = mean_slots(site.shortest_green(periods, side), site[side])
    if not slots:
        return (
            f"the {side} period must exceed the {site[site.before(side)].travel_time:g} s that "
            f"vehicles from the {site.before(side)} need to clear the lane"
        )
    return (
        f"a cycle brings {site[side].flow * sum(periods):.1f} vehicles from the {side}, and its "
        f"green after a full clearance passes only {slots:.4g}"
    )
