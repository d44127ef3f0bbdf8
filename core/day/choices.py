"""The plans that the limits allow, whether or not they cope with the traffic."""

import math

import numpy as np
from numpy.typing import NDArray

from onelane.core.day.switching import LONG_CYCLE
from onelane.core.limits import Limits
from onelane.core.model import DAY, HOUR, SIDES, TIME_TOLERANCE, Floats, Pair, Site, other
from onelane.core.search.region import region_of, require_sound

STEP_SIZES = (0.3, 0.15, 0.15, 0.07, 0.07, 0.03, 0.03, 0.012, 0.005, 0.0)
"""The sizes of the moves of a local search, as shares of the green."""
_GRID = 28
_MOVES = np.array([(left, right) for left in (0, -1, 1, -2, 2) for right in (0, -1, 1, -2, 2)]).T
_TRICKLE = 1e-12
_LATEST_SWITCH = 120.0
_STRETCH = 1.5


class AllowedPlans:
    """Plans are arrays of seconds whose first axis is the side."""

    def __init__(self, site: Site, limits: Limits) -> None:
        require_sound(limits)
        region = region_of(site.with_flows(Pair(_TRICKLE, _TRICKLE)), limits)
        self._step = limits.step
        self._lost = np.array([[site[other(side)].travel_time] for side in SIDES], dtype=float)
        self._headways = np.array([[_even_headway(site, index)] for index in range(2)], dtype=float)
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

    def grid(self, points: int = _GRID) -> Floats:
        """[side, plan]: greens in even ratios, from the shortest to the longest."""
        lost = self._lost - self._lost.mean() / 10
        shortest, longest = self._lowest * self._step - lost, self._highest * self._step - lost
        axes = lost + np.geomspace(shortest[:, 0], longest[:, 0], points, axis=1)
        periods = np.array(np.meshgrid(*axes)).reshape(2, -1)
        return np.unique(self._allowed(self._without_slack(periods)), axis=1)

    def around(self, plans: Floats, size: float) -> Floats:
        """[side, plan, neighbour]: the first neighbour is the plan itself."""
        moves = np.maximum((plans - self._lost) * size, self._step)
        if size:
            moves = np.maximum(moves, self._headways)
        moved = (plans[:, :, None] + moves[:, :, None] * _MOVES[:, None, :]).reshape(2, -1)
        neighbours = self._allowed(self._without_slack(moved) if size else moved)
        return np.dstack((plans, neighbours.reshape(2, plans.shape[1], -1)))

    def stretched(self, plans: Floats, factor: float) -> Floats:
        """The plans with greens this many times as long, whether or not the limits allow them."""
        longer: Floats = self._lost + (plans - self._lost) * factor + self._headways
        return longer

    def nearest(self, periods: Floats) -> Floats:
        return self._allowed(self._without_slack(periods))

    def fitted(self, starts: Floats, plans: Floats, slots: NDArray[np.intp]) -> Floats:
        """[side, slot]: the plan of each time slot, which `slots` names.

        A long cycle that runs only once is stretched or shrunk so that whole ones fill its slot.
        """
        fitted, now = plans[:, slots], float(starts[0])
        for index, end in enumerate(starts[1:].tolist()):
            plan = fitted[:, [index]]
            cycles = max(round((end - now) / plan.sum()), 1)
            runs_once = np.count_nonzero(slots == slots[index]) == 1
            if runs_once and abs(end - now - cycles * plan.sum()) > _LATEST_SWITCH:
                greens = plan - self._lost
                scale = ((end - now) / cycles - self._lost.sum()) / greens.sum()
                stretched = self._lost + greens * np.clip(scale, 1 / _STRETCH, _STRETCH)
                plan = fitted[:, [index]] = self.nearest(stretched)
            whole = round if plan.sum() > LONG_CYCLE else math.ceil
            now += max(whole((end - now) / float(plan.sum())), 0) * float(plan.sum())
        return fitted

    def _without_slack(self, periods: Floats) -> Floats:
        """With even headways, the shortest periods that admit as many vehicles as these."""
        headways = np.maximum(self._headways, self._step)
        whole = np.floor((periods - self._lost - TIME_TOLERANCE) / headways) * headways
        steps = np.floor((self._lost + whole + 2 * TIME_TOLERANCE) / self._step) + 1
        return np.where(self._headways > self._step, steps * self._step, periods)

    def _allowed(self, periods: Floats) -> Floats:
        steps = np.round(periods / self._step).clip(self._lowest, self._highest)
        above = steps - self._lowest
        room = self._longest - self._lowest.sum()
        share = np.minimum(room / np.maximum(above.sum(axis=0), 1), 1)
        allowed: Floats = (self._lowest + np.floor(above * share + 1e-9)) * self._step
        return allowed.round(9)


def _even_headway(site: Site, index: int) -> float:
    """The step in which a green gains capacity. Zero where it gains smoothly."""
    side = SIDES[index]
    steady_green = site.least_clearance(other(side)) == site[other(side)].travel_time
    return site[side].headway if steady_green and not site[side].headway_cv else 0.0


def _sensible_cycle(lost: float, shortest: float) -> float:
    """Over capacity a longer cycle always passes more, but past this it gains only a little."""
    return max(min(15 * lost, HOUR), 5 * lost, 2 * shortest, 300.0)
