"""The search under `max_queue`, a limit on each side's 95th percentile queue as green starts.

A side's queue grows with the other side's period, and shrinks as its own green gains slots. So a
plan that breaks the limit rules out a whole box of plans: those with no more green for that side,
and no less for the other. The search cuts such boxes from its region until its best plan keeps
the limit. For the same reason one plan within the limit is the shortest on both sides at once.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from onelane.core.errors import InfeasibleError, MethodRefusedError
from onelane.core.model import SIDES, Pair, Periods, Site
from onelane.core.search.candidates import tips
from onelane.core.search.minimising import Minimiser, Point
from onelane.core.search.region import Box, Region
from onelane.core.stability import saturation

QueueModel: TypeAlias = Callable[[Periods], Pair[float]]
"""Each side's 95th percentile queue, in vehicles."""

_MOST_CUTS = 200
_SATURATED = 0.96
"""Beyond this a queue is long and slow to solve, so it is not, unless the best plan lies there."""
_AMPLE = (1.25, 3.0)
"""A green that passes this multiple of a queue, and these vehicles more, leaves nobody behind."""
_NO_LIMIT = Pair(math.inf, math.inf)


class QueueLimit:
    """Queues are kept, so a second region or limit costs only the plans that it adds."""

    def __init__(self, site: Site, most: Pair[float] | None, queues: QueueModel) -> None:
        self._site, self._most, self._model = site, most or _NO_LIMIT, queues
        self._queues: dict[Periods, Pair[float]] = {}
        self._saturated = _SATURATED

    def queues(self, periods: Periods) -> Pair[float]:
        """Infinite where the plan is unstable, or too near that to be solved."""
        if periods not in self._queues:
            self._queues[periods] = Pair(math.inf, math.inf)
            if max(saturation(self._site, periods)) <= self._saturated:
                with suppress(InfeasibleError, MethodRefusedError):
                    self._queues[periods] = self._model(periods)
        return self._queues[periods]

    def tightest(self, periods: Periods) -> float:
        """The limit of the side whose queue comes nearest to it."""
        if self._most == _NO_LIMIT:
            return math.inf
        queues = self.queues(periods)
        return self._most[min(SIDES, key=lambda side: self._most[side] - queues[side])]

    def search(self, region: Region, minimiser: Minimiser) -> Region:
        """A part of the region whose best plan keeps the limit, and is the best that does.

        The minimiser has searched the region already. Raises InfeasibleError, with the limit that
        could be kept, if no plan keeps this one.
        """
        best = minimiser.best_in(region)
        assert best is not None
        if self._most == _NO_LIMIT:
            return region
        # Where the best plan is beyond the exact method, its refusal is the answer.
        periods = region.periods(best)
        self._queues[periods] = self._model(periods)
        if (degree := max(saturation(self._site, periods))) > self._saturated:
            self._saturated = (degree + 1) / 2
        if self._broken(region, best, self._most) is None:
            return region
        shortest = self._shortest(region, best, self._most)
        if shortest is None:
            raise InfeasibleError(self._remedy(region, best))
        region = replace(region, lowest=shortest)
        minimiser.include(region, shortest)
        for _ in range(_MOST_CUTS):
            best = minimiser.best_in(region)
            if best is None or self._broken(region, best, self._most) is None:
                best = minimiser.search(region)
            if best is None:
                break
            if (side := self._broken(region, best, self._most)) is None:
                return region
            region = replace(region, excluded=(*region.excluded, self._box(region, best, side)))
        raise MethodRefusedError(
            "The search found no end of plans that break max_queue. Raise it a little, or limit "
            "the plan with max_red."
        )

    def _breaks(self, region: Region, point: Point, side: int, most: Pair[float]) -> bool:
        """Where no queue can be told, the more saturated side counts as the one that does."""
        periods = region.periods(point)
        if math.isfinite(queue := self.queues(periods)[SIDES[side]]):
            return queue > most[SIDES[side]]
        degrees = saturation(self._site, periods)
        return degrees[SIDES[side]] >= degrees[SIDES[1 - side]]

    def _broken(self, region: Region, point: Point, most: Pair[float]) -> int | None:
        return next((side for side in range(2) if self._breaks(region, point, side, most)), None)

    def _tip(self, region: Region, side: int, steps: int) -> int:
        """The shortest period with as many slots, which has the shortest queue of them all."""
        return max(int(tips(self._site, region, side, np.array([float(steps)]))[0]), 1)

    def _box(self, region: Region, point: Point, side: int) -> Box:
        """The largest box around a plan that breaks this side's limit, that is sure to break it."""
        own, others = point[side], point[1 - side]

        def breaks(own: int, others: int) -> bool:
            return self._breaks(region, _at(side, own, others), side, self._most)

        lowest = region.lowest[1 - side]
        others -= _first(lambda less: not breaks(own, others - less), 1, others - lowest + 1) - 1
        first, last = own, own
        if breaks(self._tip(region, side, own), others):
            top = min(region.highest[side], 2 * own)
            keeps = _first(lambda x: not breaks(self._tip(region, side, x), others), own, top + 1)
            first, last = 0, keeps - 1
        return Box(_at(side, first, others), _at(side, last, region.highest[1 - side]))

    def _shortest(self, region: Region, best: Point, most: Pair[float]) -> Point | None:
        """Each round gives a side the least green that keeps its limit."""
        point = region.lowest
        while region.holds(np.array([point]))[0]:
            if (side := self._broken(region, point, most)) is None:
                return point
            others, top = point[1 - side], min(region.highest[side], 4 * sum(best))
            top = min(top, self._ample(region, side, most))

            def keeps(steps: int, side: int = side, others: int = others) -> bool:
                tip = _at(side, self._tip(region, side, steps), others)
                return not self._breaks(region, tip, side, most)

            if (own := _first(keeps, point[side] + 1, top + 1)) > top:
                return None
            point = _at(side, own, others)
        return None

    def _ample(self, region: Region, side: int, most: Pair[float]) -> int:
        """A period past which more green no longer shortens a queue that is at its limit."""
        stream, lost = self._site[SIDES[side]], self._site[SIDES[1 - side]].travel_time
        slots = (_AMPLE[0] * most[SIDES[side]] + _AMPLE[1]) / (1 - stream.load)
        if math.isinf(slots):
            return region.highest[side]
        return math.ceil((lost + slots * stream.headway) / region.step)

    def _remedy(self, region: Region, best: Point) -> str:
        queues = self.queues(region.periods(best))
        most = self._most.map(lambda limit: math.floor(limit) if math.isfinite(limit) else limit)

        def raised(extra: int) -> Pair[float]:
            return most.map(lambda limit: limit + extra)

        enough = math.ceil(max(queues[side] - most[side] for side in SIDES))
        extra = _first(lambda x: self._shortest(region, best, raised(x)) is not None, 1, enough)
        return (
            f"No plan keeps the 95th percentile queue within max_queue = {describe(most)}. Raise "
            f"it to at least {describe(raised(extra))}, or shorten the lane."
        )


def describe(most: Pair[float]) -> str:
    if most.left == most.right:
        return f"{most.left:g} vehicles"
    limited = (side for side in SIDES if math.isfinite(most[side]))
    return " and ".join(f"{most[side]:g} vehicles ({side})" for side in limited)


def _at(side: int, own: int, others: int) -> Point:
    return (own, others) if side == 0 else (others, own)


def _first(holds: Callable[[int], bool], low: int, high: int) -> int:
    """The least number from `low` at which it holds; taken to hold from `high` on."""
    stride = 1
    while low + stride < high and not holds(low + stride - 1):
        low, stride = low + stride, 2 * stride
    return low + bisect_left(range(low, min(low + stride, high)), True, key=holds)
