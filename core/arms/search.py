"""The periods with the least mean wait, on a site with side roads.

A closed form with the true saw teeth finds the best of thousands of plans. Its best few are then
solved properly, and a compass search goes on from there until no neighbour is better.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from onelane.core.arms.region import PeriodRegion, Point
from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.limits import Limits
from onelane.core.model import PerArm, Periods, Site, rest_of_cycle
from onelane.core.search import BestPlan, Binding
from onelane.core.search.planning import ONE_WAY_CYCLE
from onelane.core.search.queues import QueueModel
from onelane.core.search.region import LIMITS, UPPER_LIMITS, feasible_periods, require_sound

_GAIN, _SAMPLED_GAIN = 1e-4, 1e-3
"""The share of the wait that a move must save."""


def best_periods(
    site: Site,
    limits: Limits,
    mean_wait: Callable[[Periods], float],
    queues: QueueModel,
) -> BestPlan:
    """The multiples of `limits.step` with the least `mean_wait`, and what each limit costs.

    Args:
        site: With its stages in order. Its flows are in vehicles per second.
        limits: Bounds on the plan. `max_queue` is held against `queues`.
        mean_wait: In seconds. Periods that it refuses, or finds unstable, are skipped.
        queues: Each arm's 95th percentile queue, in vehicles.

    Raises:
        InfeasibleError: If no stable plan meets the limits. It names the one to relax.
    """
    require_sound(limits)
    if not any(site.flows):
        raise InputError("There is no traffic from any arm to plan for; give a flow above 0.")
    capped, warnings = _capped_if_one_way(site, limits)
    search = _CompassSearch(site, limits.step, mean_wait, queues)
    best = search.best(capped)
    binding = []
    for name, value in search.near_limits(limits, best).items():
        lifted: dict[str, Any] = {name: None}
        eased = _capped_if_one_way(site, replace(limits, **lifted))[0]
        cost = search.wait(best) - search.wait(search.best(eased, best))
        binding += [Binding(name, value, cost)] if cost > 0 else []
    binding.sort(key=lambda limit: -limit.cost)
    return BestPlan(search.periods(best), search.wait(best), tuple(binding), warnings)


def _capped_if_one_way(site: Site, limits: Limits) -> tuple[Limits, tuple[str, ...]]:
    is_capped = any(getattr(limits, name) is not None for name in UPPER_LIMITS)
    if np.count_nonzero(list(site.flows)) > 1 or is_capped:
        return limits, ()
    cycle = max(2 * sum(feasible_periods(site, limits)), ONE_WAY_CYCLE)
    warning = (
        "Traffic comes from one arm only, so a longer green for it would always be better. The "
        f"cycle is held to {cycle:g} s; set max_cycle or max_red to choose it."
    )
    return replace(limits, max_cycle=cycle), (warning,)


class _CompassSearch:
    def __init__(
        self,
        site: Site,
        step: float,
        mean_wait: Callable[[Periods], float],
        queues: QueueModel,
    ) -> None:
        self._site, self._step, self._mean_wait, self._queue_model = site, step, mean_wait, queues
        self._waits: dict[Point, float] = {}
        self._queues: dict[Point, PerArm[float]] = {}
        self._refusal: InputError | None = None
        self._has_teeth = site.clearance == "fixed" and not site.left.headway_cv
        self._gain = _GAIN if site.clearance == "fixed" else _SAMPLED_GAIN

    def periods(self, point: Point) -> Periods:
        return PerArm.of(round(steps * self._step, 9) for steps in point)

    def wait(self, point: Point) -> float:
        if point not in self._waits:
            try:
                self._waits[point] = self._mean_wait(self.periods(point))
            except (InfeasibleError, MethodRefusedError) as refusal:
                self._waits[point], self._refusal = math.inf, self._refusal or refusal
        return self._waits[point]

    def best(self, limits: Limits, known: Point | None = None) -> Point:
        region = PeriodRegion(self._site, limits)
        rough = region.rough_best()[: None if self._has_teeth else 1]
        best = min([*rough, *([known] if known else [])], key=self.wait)
        if self.wait(best) == math.inf:
            assert self._refusal is not None
            raise self._refusal
        best = self._descend(region, best, self.wait)
        return best if limits.max_queue is None else self._within(limits.max_queue, region, best)

    def _within(self, most: PerArm[float], region: PeriodRegion, best: Point) -> Point:
        """The best plan that keeps `max_queue`, found from the shorter cycles upwards."""

        def excess(point: Point) -> float:
            """Queues are whole numbers, so the arrivals in a red show the way between them."""
            periods, flows = self.periods(point), self._site.flows
            return sum(
                queue - most[arm] + flows[arm] * rest_of_cycle(periods, arm)
                for arm, queue in self.queues(point).items()
                if queue > most[arm]
            )

        if not excess(best):
            return best
        start = min(region.shorter_than(best), key=excess)
        if excess(start := self._descend(region, start, excess)):
            least = ", ".join(f"{queue:g} ({arm})" for arm, queue in self.queues(start).items())
            raise InfeasibleError(
                f"No plan was found that keeps max_queue. The nearest has queues of {least} "
                "vehicles: raise it to that, or shorten the site."
            )
        return self._descend(region, start, self.wait, allowed=lambda point: not excess(point))

    def queues(self, point: Point) -> PerArm[float]:
        if point not in self._queues:
            solved = self.wait(point) < math.inf
            endless = self._site.map(lambda _: math.inf)
            self._queues[point] = self._queue_model(self.periods(point)) if solved else endless
        return self._queues[point]

    def near_limits(self, limits: Limits, best: Point) -> dict[str, float]:
        """Those that the plan comes within a slot of."""
        region = PeriodRegion(self._site, limits)
        used, reach = region.used(np.array([best])), region.tooth * self._step * len(best)
        given = {name: value for name in LIMITS if (value := getattr(limits, name)) is not None}
        near = {name: value for name, value in given.items() if abs(used[name][0] - value) <= reach}
        if most := limits.max_queue:
            near["max_queue"] = most[min(most.arms, key=lambda a: most[a] - self.queues(best)[a])]
        return near

    def _descend(
        self,
        region: PeriodRegion,
        best: Point,
        cost: Callable[[Point], float],
        allowed: Callable[[Point], bool] = lambda _: True,
    ) -> Point:
        """Move each arm, all arms, and green from one arm to another, by ever shorter strides."""
        busy = np.eye(len(best), dtype=np.int64)[[flow > 0 for flow in self._site.flows]]
        swaps = [first - second for first, second in combinations(busy, 2)]
        if not (self._has_teeth or region.is_bounded):
            swaps = []
        for stride in dict.fromkeys((2 * region.tooth, region.tooth, 1)):
            ways = np.array(
                [*busy, busy.sum(axis=0), *(swaps if stride < 2 * region.tooth else [])]
            )
            moves, settled = stride * np.vstack([ways, -ways]), False
            while not settled:
                settled = True
                for move in moves:
                    while region.holds(onward := np.array([best + move]))[0]:
                        point = tuple(onward[0].tolist())
                        if not (cost(point) < cost(best) * (1 - self._gain) and allowed(point)):
                            break
                        best, settled = point, False
        return best
