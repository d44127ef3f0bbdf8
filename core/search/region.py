"""The periods that are stable and within the limits, counted in steps.

A side's red is the other side's period plus its own overhead, so every limit but `max_cycle`
bounds one period alone. Of all stable periods above the lower bounds, one pair is the shortest
on both sides at once: there is a plan if and only if that pair meets the upper bounds.
"""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from onelane.core.errors import InfeasibleError, InputError
from onelane.core.limits import Limits
from onelane.core.model import (
    Arm,
    Floats,
    Pair,
    Periods,
    Side,
    Site,
    other,
    per_arm,
    per_side,
)
from onelane.core.stability import saturation, shortest_stable_periods, total_load

Points: TypeAlias = NDArray[np.int64]
"""[point, side]: periods as numbers of steps."""

UPPER_LIMITS = ("max_green", "max_cycle", "max_red")
LIMITS = ("min_green", *UPPER_LIMITS)
_SHORTEST_STEP = 0.001
_SLACK = 1e-7
_ENDLESS = 2**50
_BARELY_STABLE = 0.97
_COMFORTABLE = 0.9


@dataclass(frozen=True)
class Box:
    """The points from one corner to the other, both included."""

    lowest: tuple[int, int]
    highest: tuple[int, int]

    def holds(self, points: Points) -> NDArray[np.bool_]:
        return np.asarray(((points >= self.lowest) & (points <= self.highest)).all(axis=1))


@dataclass(frozen=True)
class Region:
    step: float
    lowest: tuple[int, int]
    highest: tuple[int, int]
    longest_cycle: int
    excluded: tuple[Box, ...] = ()
    """Periods that are known to break `max_queue`."""

    def holds(self, points: Points) -> NDArray[np.bool_]:
        """Whether each point is within the limits. It may still be unstable."""
        inside = Box(self.lowest, self.highest).holds(points)
        for box in self.excluded:
            inside &= ~box.holds(points)
        return np.asarray(inside & (points.sum(axis=1) <= self.longest_cycle))

    def edges(self, index: int) -> list[int]:
        """One side's shortest period, and those just clear of each excluded box."""
        beside = ((box.lowest[index] - 1, box.highest[index] + 1) for box in self.excluded)
        return [self.lowest[index], *(x for pair in beside for x in pair if x < _ENDLESS)]

    def seconds(self, points: Points) -> Floats:
        return points.astype(np.float64) * self.step

    def periods(self, point: tuple[int, int]) -> Periods:
        return Pair(round(point[0] * self.step, 9), round(point[1] * self.step, 9))


def require_sound(limits: Limits) -> None:
    if not (math.isfinite(limits.step) and limits.step >= _SHORTEST_STEP):
        raise InputError(f"step is {limits.step:g} s; give {_SHORTEST_STEP} s or more.")
    for name in LIMITS:
        value = getattr(limits, name)
        if value is not None and not (math.isfinite(value) and value >= 0):
            raise InputError(f"{name} is {value:g} s; give a finite time, or leave it out.")
    for most in limits.max_queue or ():
        if not most >= 0:
            raise InputError(f"max_queue is {most:g} vehicles; give 0 or more, or leave it out.")


def shortest_periods(site: Site, limits: Limits) -> Periods:
    """The shortest stable periods that show a green, and one of at least `min_green`."""
    green = max(limits.min_green or 0.0, _SLACK)
    floor = per_arm(site.arms, lambda arm: _overhead(site, limits, arm) + green)
    return shortest_stable_periods(site, limits.step, at_least=floor)


def feasible_periods(site: Site, limits: Limits) -> Periods:
    """The shortest periods within the limits. Raises InfeasibleError, with the remedy, if none."""
    shortest = shortest_periods(site, limits)
    if _exceeded(site, limits, shortest):
        raise InfeasibleError(_remedy(site, limits, shortest))
    return shortest


def region_of(site: Site, limits: Limits) -> Region:
    """Raises InfeasibleError, with the remedy, if the region is empty."""
    shortest = feasible_periods(site, limits)

    def steps_within(limit: float | None, extra: float) -> int:
        if limit is None:
            return _ENDLESS
        return math.floor(min((limit + extra + _SLACK) / limits.step, _ENDLESS))

    def highest(side: Side) -> int:
        return min(
            steps_within(limits.max_green, _overhead(site, limits, side)),
            steps_within(limits.max_red, limits.amber - _overhead(site, limits, other(side))),
        )

    lowest = shortest.map(lambda period: round(period / limits.step))
    # A side with no traffic keeps its shortest green.
    top = per_side(lambda side: highest(side) if site[side].flow else lowest[side])
    cycle = steps_within(limits.max_cycle, 0.0)
    return Region(limits.step, (lowest.left, lowest.right), (top.left, top.right), cycle)


def _overhead(site: Site, limits: Limits, side: Arm) -> float:
    return -limits.green(site, site.map(lambda _: 0.0), side)


def _exceeded(site: Site, limits: Limits, periods: Periods) -> dict[str, float]:
    """Each upper limit that these periods break, with the value that would let them through."""
    needed = {
        "max_green": max(limits.green(site, periods, side) for side in site.arms),
        "max_cycle": sum(periods),
        "max_red": max(limits.red(site, periods, side) for side in site.arms),
    }
    return {
        name: math.ceil(round(value * 1000, 4)) / 1000
        for name, value in needed.items()
        if getattr(limits, name) is not None and value > getattr(limits, name) + _SLACK
    }


def _remedy(site: Site, limits: Limits, shortest: Periods) -> str:
    exceeded = _exceeded(site, limits, shortest)
    message = (
        f"No stable plan meets {_listed({name: getattr(limits, name) for name in exceeded}, '=')}. "
        f"Raise {_listed(exceeded, 'to at least')}"
    )
    green = _longest_min_green(site, limits)
    message += "." if green is None else f", or lower min_green to {green:g} s."
    busier = site.with_flows(site.flows.map(lambda flow: flow / _COMFORTABLE))
    if max(saturation(site, shortest)) > _BARELY_STABLE and total_load(busier) < 1:
        roomy = _exceeded(site, limits, shortest_periods(busier, limits))
        message += (
            f" That is barely stable, with very long waits: to stay under {_COMFORTABLE:.0%} "
            f"saturation, raise {_listed(roomy, 'to')}."
        )
    return message


def _listed(values: dict[str, float], link: str) -> str:
    return " and ".join(f"{name} {link} {value:.10g} s" for name, value in values.items())


def _longest_min_green(site: Site, limits: Limits) -> int | None:
    """The most whole seconds of `min_green` that leave a plan, if any do."""

    def fits(green: int) -> bool:
        eased = replace(limits, min_green=green)
        return not _exceeded(site, eased, shortest_periods(site, eased))

    if not limits.min_green or not fits(0):
        return None
    fitting, failing = 0, math.ceil(limits.min_green)
    while failing - fitting > 1:
        middle = (fitting + failing) // 2
        fitting, failing = (middle, failing) if fits(middle) else (fitting, middle)
    return fitting or None
