"""The plans that the limits allow, whether or not they cope with the traffic."""

import math

import numpy as np

from onelane.core.day.course import DaySchedule
from onelane.core.limits import Limits
from onelane.core.model import DAY, HOUR, SIDES, TIME_TOLERANCE, Floats, Pair, Periods, Site, other
from onelane.core.search.region import region_of, require_sound

REACHES = (0.3, 0.15, 0.15, 0.07, 0.07, 0.03, 0.03, 0.012, 0.005, 0.0)
"""The sizes of the moves of a local search, as shares of the green."""
_GRID = 28
_MOVES = np.array([(left, right) for left in (0, -1, 1, -2, 2) for right in (0, -1, 1, -2, 2)]).T
_TRICKLE = 1e-12
_PUNCTUAL = 120.0
_STRETCH = 1.5


class Choices:
    """Plans are arrays of seconds whose first axis is the side."""

    def __init__(self, site: Site, limits: Limits) -> None:
        require_sound(limits)
        region = region_of(site.with_flows(Pair(_TRICKLE, _TRICKLE)), limits)
        self._step = limits.step
        self._lost = np.array([[site[other(side)].travel_time] for side in SIDES], dtype=float)
        self._teeth = np.array([[_tooth(site, index)] for index in range(2)], dtype=float)
        self._lowest = np.array(region.lowest, dtype=float)[:, None]
        longest = region.longest_cycle
        if limits.max_cycle is None:
            sensible = _sensible_cycle(float(self._lost.sum()), sum(region.lowest) * limits.step)
            longest = math.floor(sensible / limits.step)
        self._longest = min(longest, math.floor(DAY / limits.step))
        self._highest = np.minimum(
            np.array(region.highest, dtype=float)[:, None], self._longest - self._lowest[::-1]
        )
        self.usable_share = 1 - float(self._lost.sum()) / (self._longest * limits.step)

    def grid(self) -> Floats:
        """[side, plan]: greens in even ratios, from the shortest to the longest."""
        lost = self._lost - self._lost.mean() / 10
        shortest, longest = self._lowest * self._step - lost, self._highest * self._step - lost
        axes = lost + np.geomspace(shortest[:, 0], longest[:, 0], _GRID, axis=1)
        periods = np.array(np.meshgrid(*axes)).reshape(2, -1)
        return np.unique(self._allowed(self._tips(periods)), axis=1)

    def around(self, plans: Floats, reach: float) -> Floats:
        """[side, plan, neighbour]: the first neighbour is the plan itself."""
        moves = np.maximum((plans - self._lost) * reach, self._step)
        if reach:
            moves = np.maximum(moves, self._teeth)
        moved = (plans[:, :, None] + moves[:, :, None] * _MOVES[:, None, :]).reshape(2, -1)
        neighbours = self._allowed(self._tips(moved) if reach else moved)
        return np.dstack((plans, neighbours.reshape(2, plans.shape[1], -1)))

    def fitted(self, starts: Floats, plans: Floats) -> Floats:
        """The plans, with long cycles stretched or shrunk so that whole ones fill their time."""
        fitted, now = plans.copy(), float(starts[0])
        for index, end in enumerate(starts[1:].tolist()):
            plan = plans[:, [index]]
            cycles = max(round((end - now) / plan.sum()), 1)
            if abs(end - now - cycles * plan.sum()) > _PUNCTUAL:
                greens = plan - self._lost
                scale = ((end - now) / cycles - self._lost.sum()) / greens.sum()
                stretched = self._lost + greens * np.clip(scale, 1 / _STRETCH, _STRETCH)
                plan = fitted[:, [index]] = self._allowed(self._tips(stretched))
            now += max(round((end - now) / plan.sum()), 0) * float(plan.sum())
        return fitted

    def _tips(self, periods: Floats) -> Floats:
        """Where the wait is saw-toothed, the shortest periods with as many slots as these."""
        teeth = np.maximum(self._teeth, self._step)
        whole = np.floor((periods - self._lost - TIME_TOLERANCE) / teeth) * teeth
        tips = np.floor((self._lost + whole + 2 * TIME_TOLERANCE) / self._step) + 1
        return np.where(self._teeth > self._step, tips * self._step, periods)

    def _allowed(self, periods: Floats) -> Floats:
        steps = np.round(periods / self._step).clip(self._lowest, self._highest)
        above = steps - self._lowest
        room = self._longest - self._lowest.sum()
        share = np.minimum(room / np.maximum(above.sum(axis=0), 1), 1)
        allowed: Floats = (self._lowest + np.floor(above * share + 1e-9)) * self._step
        return allowed.round(9)


def _tooth(site: Site, index: int) -> float:
    side = SIDES[index]
    steady_green = site.least_clearance(other(side)) == site[other(side)].travel_time
    return site[side].headway if steady_green and not site[side].headway_cv else 0.0


def _sensible_cycle(lost: float, shortest: float) -> float:
    """Over capacity a longer cycle always passes more, but past this it gains only a little."""
    return max(min(15 * lost, HOUR), 5 * lost, 2 * shortest, 300.0)


def to_schedule(starts: Floats, plans: Floats, end: float) -> DaySchedule:
    """Move each switch to the nearest cycle's end, and drop plans left without a cycle."""
    schedule: list[tuple[float, Periods]] = []
    for wanted, left, right in zip(starts.tolist(), *plans.tolist(), strict=True):
        start = wanted
        if schedule:
            since, periods = schedule[-1]
            cycles = round((wanted - since) / sum(periods))
            start = round(since + max(cycles, 0) * sum(periods), 6)
            if start >= end:
                break
            if cycles <= 0:
                start = schedule.pop()[0]
        if not schedule or schedule[-1][1] != Pair(left, right):
            schedule.append((start, Pair(left, right)))
    return schedule
