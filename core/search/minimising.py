"""The least wait in a region, in few calls of a costly objective.

The search works out the wait of whichever candidate could plausibly be the lowest, learns from
it, and stops when none could beat the best so far. It then draws new candidates around that best,
until the best stays put and beats its neighbours. Waits are kept, so a second region costs only
the calls that it adds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.model import Periods, Site
from onelane.core.search.approximation import approximate_delay
from onelane.core.search.candidates import candidates, distinct
from onelane.core.search.region import Points, Region
from onelane.core.search.surrogate import Surrogate

Point: TypeAlias = tuple[int, int]

_PLAUSIBLE = 2.5
"""Standard deviations."""
_APPROXIMATION_MARGIN = 0.6
"""In log wait: candidates that the approximation puts this far above its best are dropped."""
_CLEARLY_BETTER = 0.1
_FIRST_TRIES = 6
_SPREAD_OF_TRIES = 0.12
_MOST_REFUSALS = 14
_PATIENCE = 20
"""Calls, after which the tolerance has doubled."""
_MOST_ROUNDS = 30
_NEIGHBOURS = np.array([(left, right) for left in (-1, 0, 1) for right in (-1, 0, 1)])


@dataclass(frozen=True)
class Objective:
    mean_wait: Callable[[Periods], float]
    tolerance: float
    """The share of the wait that is not worth another call."""
    noise: float
    """The share by which the waits of neighbouring periods differ for no reason."""
    teeth: bool = True
    polish: bool = True
    """Whether to try all neighbours of the best periods."""


class Minimiser:
    def __init__(self, site: Site, objective: Objective) -> None:
        self._site = site
        self._objective = objective
        self._calls = 0
        self.waits: dict[Point, float] = {}
        self.refusals: dict[Point, InputError] = {}
        self.ran_out = False

    def search(self, region: Region) -> Point | None:
        """None if the objective refused every period tried."""
        self._calls = 0
        centre = self.best_in(region) or approximate_best_point(self._site, region)
        for _ in range(_MOST_ROUNDS):
            before = self.waits.get(centre, math.inf)
            self._explore(region, centre)
            best = self.best_in(region)
            if best is not None and (self._objective.polish or self.refusals):
                self._polish(region, best)
            best = self.best_in(region)
            if best is None or self.waits[best] >= before * (1 - self._objective.tolerance / 5):
                break
            centre = best
        else:
            self.ran_out = True
        return self.best_in(region)

    def include(self, region: Region, point: Point) -> None:
        """Work out this point's wait, so that a search can start from it."""
        self._try(region, point)

    def best_in(self, region: Region) -> Point | None:
        inside = region.holds(_array(list(self.waits)))
        points = [point for point, holds in zip(self.waits, inside, strict=True) if holds]
        return min(points, key=self.waits.__getitem__, default=None)

    def refusal_beside(self, region: Region, best: Point) -> InputError | None:
        """The refusal of a neighbour that might have been better: then `best` is no optimum."""
        refused = (self.refusals.get(point) for point in self._rivals(region, best))
        return next(filter(None, refused), None)

    def _rivals(self, region: Region, best: Point) -> list[Point]:
        """The neighbours, but for those that are clearly worse."""
        points = best + _NEIGHBOURS
        rough = approximate_delay(self._site, region.seconds(points)).log_wait
        here = rough[len(rough) // 2]
        kept = np.flatnonzero(region.holds(points) & (rough < here + _CLEARLY_BETTER))
        return [_point(points, index) for index in kept]

    def _polish(self, region: Region, best: Point) -> None:
        """Try the neighbours, whatever is believed of them, up to the first that is refused."""
        for point in self._rivals(region, best):
            if self._try(region, point) is None:
                return

    def _explore(self, region: Region, centre: Point) -> None:
        tried = [*self.waits, *self.refusals]
        fresh = self._shortlist(region, centre)
        points = np.concatenate((_array(tried), fresh))
        objective = self._objective
        surrogate = Surrogate(
            self._site, region.seconds(points), objective.noise, teeth=objective.teeth
        )
        untried = np.arange(len(points)) >= len(tried)
        to_solved, to_refused = np.full((2, len(points)), np.inf)
        inside, best = region.holds(points), math.inf

        def record(index: int) -> None:
            nonlocal best
            wait = self._try(region, _point(points, index))
            untried[(points[:, 0] == points[index, 0]) & (points[:, 1] == points[index, 1])] = False
            if wait is None:
                # A refusal near saturation says nothing of periods with more room.
                alike = surrogate.approximated > surrogate.approximated[index] - _CLEARLY_BETTER
                np.minimum(to_refused, surrogate.distances(index), out=to_refused, where=alike)
                return
            np.minimum(to_solved, surrogate.distances(index), out=to_solved)
            log_wait = math.log(max(wait, 1e-12))
            surrogate.learn(index, log_wait)
            best = min(best, log_wait) if inside[index] else best

        for index in range(len(tried)):
            record(index)
        while len(self.refusals) < (_MOST_REFUSALS if self.waits else _FIRST_TRIES):
            if self.waits:
                hope = surrogate.log_wait - _PLAUSIBLE * surrogate.doubt()
                hope[~untried | (to_refused < to_solved)] = np.inf
            else:
                apart = to_refused > _SPREAD_OF_TRIES * len(self.refusals)
                hope = np.where(untried & apart, surrogate.approximated, np.inf)
            # Where the optimum is flat, hundreds of periods could each be a hair better.
            tolerance = objective.tolerance * (1 + (self._calls / _PATIENCE) ** 3)
            if not hope.min() < best - tolerance:
                return
            record(int(hope.argmin()))

    def _shortlist(self, region: Region, centre: Point) -> Points:
        points = candidates(self._site, region, centre)
        rough = approximate_delay(self._site, region.seconds(points)).log_wait
        return distinct(points[rough < rough.min() + _APPROXIMATION_MARGIN])

    def _try(self, region: Region, point: Point) -> float | None:
        if point not in self.waits and point not in self.refusals:
            self._calls += 1
            try:
                wait = self._objective.mean_wait(region.periods(point))
                if not math.isfinite(wait):
                    raise MethodRefusedError(f"The mean wait came out as {wait}.")
                self.waits[point] = wait
            except (MethodRefusedError, InfeasibleError) as refusal:
                self.refusals[point] = refusal
        return self.waits.get(point)


def approximate_best_point(site: Site, region: Region) -> Point:
    """The best point by the closed-form approximation."""
    centre = region.lowest
    for _ in range(2):
        points = candidates(site, region, centre)
        centre = _point(points, approximate_delay(site, region.seconds(points)).log_wait.argmin())
    return centre


def _array(points: list[Point]) -> Points:
    return np.array(points, dtype=np.int64).reshape(-1, 2)


def _point(points: Points, index: int | np.intp) -> Point:
    return int(points[index, 0]), int(points[index, 1])
