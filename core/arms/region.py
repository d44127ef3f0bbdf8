"""The plans that the limits allow on a site with side roads, ranked by a closed form."""

import math
from itertools import combinations, product
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from onelane.core.limits import Limits
from onelane.core.model import Floats, Site
from onelane.core.search.approximation import approximate_arm_wait
from onelane.core.search.region import UPPER_LIMITS, Points, feasible_periods

Point: TypeAlias = tuple[int, ...]
"""Each arm's period, in steps."""

_CYCLES = np.geomspace(0.01, 300, 60)
_EVENNESS = (0.0, 0.5, 1.0)
_STARTS = 3
_TRUSTED = 10
"""So many of the closed form's best are worth solving."""
_MOVED_AT_ONCE = 6
_SLACK = 1e-7


class PeriodRegion:
    """The periods within some limits, and the closed form's view of them."""

    def __init__(self, site: Site, limits: Limits) -> None:
        self._site, self._limits, self._step = site, limits, limits.step
        zero = site.map(lambda _: 0.0)
        self._overhead = np.array([-limits.green(site, zero, arm) for arm in site.arms])
        self._lost = np.array([-site.shortest_green(zero, arm) for arm in site.arms])
        self._loads = np.array(list(site.map(lambda stream: stream.load)))
        self.lowest = np.round(np.array(list(feasible_periods(site, limits))) / self._step)
        headways = np.array(list(site.map(lambda stream: stream.headway)))
        self.is_bounded = any(getattr(limits, name) for name in (*UPPER_LIMITS, "max_queue"))
        self.tooth = math.ceil(max(headways.max() / self._step, 1))

    def used(self, points: Points) -> dict[str, Floats]:
        """What each plan takes of each limit, in seconds."""
        periods = points * self._step
        greens, cycles = periods - self._overhead, periods.sum(axis=1)
        return {
            "min_green": greens.min(axis=1),
            "max_green": greens.max(axis=1),
            "max_cycle": cycles,
            "max_red": cycles - greens.min(axis=1) - self._limits.amber,
        }

    def holds(self, points: Points) -> NDArray[np.bool_]:
        inside, used = (points >= self.lowest).all(axis=1), self.used(points)
        for name in UPPER_LIMITS:
            if (limit := getattr(self._limits, name)) is not None:
                inside &= used[name] <= limit + _SLACK
        return np.asarray(inside)

    def ranked(self, points: Points) -> tuple[Points, Floats]:
        """The stable plans within the limits, best first, and their rough waits."""
        points = points[self.holds(points)]
        periods = points * self._step
        cycles, waits = periods.sum(axis=1), np.zeros(len(points))
        for index, (_, stream) in enumerate(self._site.items()):
            if stream.flow:
                green = periods[:, index] - self._lost[index]
                waits += stream.flow * approximate_arm_wait(stream, cycles, green)
        order = waits.argsort(kind="stable")[: np.isfinite(waits).sum()]
        return points[order], waits[order]

    def rough_best(self) -> list[Point]:
        """The best few by the closed form, descending from several cycles."""
        moves = self._moves()
        tops = []
        for centre in self.ranked(self._across_cycles())[0][:_STARTS]:
            least = math.inf
            while (found := self.ranked(centre + moves))[1][0] < least:
                centre, least = found[0][0], found[1][0]
            tops.append(found[0][:_TRUSTED])
        best = self.ranked(np.unique(np.concatenate(tops), axis=0))[0]
        return [tuple(point) for point in best[:_TRUSTED].tolist()]

    def shorter_than(self, point: Point) -> list[Point]:
        """This plan, and a few good ones spread over the shorter cycles."""
        plans = self.ranked(self._across_cycles())[0]
        cycles = plans.sum(axis=1)
        bounds = np.linspace(self.lowest.sum(), sum(point), _TRUSTED)
        return [point, *(tuple(plans[(cycles <= bound).argmax()].tolist()) for bound in bounds)]

    def _across_cycles(self) -> Points:
        """Cycles of every length, the spare green shared by need, by load or between the two."""
        cycles = self.lowest.sum() * self._step * (1 + _CYCLES[:, None])
        needed = np.maximum(self._lost + self._loads * cycles, self.lowest * self._step)
        spare = np.maximum(cycles - needed.sum(axis=1, keepdims=True), 0.0)
        flows = np.array(list(self._site.flows))
        weights = [flows ** (0.5 + power) for power in _EVENNESS]
        plans = [(needed + spare * each / each.sum()) / self._step for each in weights]
        return np.unique(np.ceil(np.vstack([self.lowest, *plans])).astype(np.int64), axis=0)

    def _moves(self) -> Points:
        """Any two arms by steps or whole slots, and the busiest arms at once by about a slot."""
        arms, teeth = len(self.lowest), np.array([1, 2, 4, 12, 40]) * self.tooth
        fine = np.unique(np.linspace(1, self.tooth, 4).round())
        sizes = np.unique([0, *fine, *-fine, *teeth, *-teeth]).astype(np.int64)
        pairs, axes = np.array(list(product(sizes, repeat=2))), np.eye(arms, dtype=np.int64)
        busiest = axes[np.argsort(-self._loads)[:_MOVED_AT_ONCE]]
        slots = list(product((0, self.tooth - 1, self.tooth), repeat=len(busiest))) @ busiest
        by_two = [pairs @ axes[list(two)] for two in combinations(range(arms), 2)]
        return np.unique(np.vstack([*by_two, slots, -slots]), axis=0)
