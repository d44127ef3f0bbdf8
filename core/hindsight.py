"""The least total wait with every arrival known in advance, which no control can beat.

Vehicles of a side enter in order, a headway apart, and the other side may follow a travel time
after the last entry. A partial schedule is summed up by how many of each side it has served, the
side and time of its last entry, and the sum of its entry times. Partial schedules are extended in
order of time, and two exchange arguments leave a few for each vehicle, so the work is linear:

- A queue is served to its end. Moving a ready vehicle ahead of an opposing platoon of N costs them
  at most N·δ, and spares it both travel times and their N headways. That can fail only on the
  side with the longer headway and against a very long platoon, and there both ways are tried.
- Of two schedules that end with the same vehicle, one is dropped if the other ends no later, has
  served no fewer opposite, and costs no more once both have served the opposing queue at once.
"""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from onelane.core.errors import InputError, MethodRefusedError
from onelane.core.model import SIDES, Floats, Pair, Site, Stream

_Runs: TypeAlias = "tuple[int, int, float, _Runs] | None"
"""Back-to-back entries, latest first: their side, how many it has then served, the last time."""
_Schedule: TypeAlias = tuple[float, int, float, int, int, int, _Runs]
"""Last entry, minus those served opposite, sum of entries, side, those served, serial, runs."""


def hindsight_entries(site: Site, arrivals: Pair[Floats]) -> Pair[Floats]:
    """The entry times that give these arrivals the least total wait.

    Args:
        site: Gives each side's travel time and mean headway, in seconds. Its flows and its
            clearance rule play no part: the lane changes hands as soon as it is empty.
        arrivals: Each side's arrival times in seconds, in any order. The lane starts empty.

    Returns:
        Each vehicle's entry time in seconds, in the order given.

    Raises:
        MethodRefusedError: With side roads, or if the two travel times add up to less than the
            two headways.
        InputError: If an arrival time is not finite.

    Example:
        The vehicle on the left is held for the two on the right, though it came first.

        >>> lane = Stream(flow=0.0, travel_time=30.0, headway=2.0)
        >>> entries = hindsight_entries(Site(lane, lane), Pair(np.zeros(1), np.array([1.0, 2.0])))
        >>> entries.left.tolist(), entries.right.tolist()
        ([33.0], [1.0, 3.0])
    """
    _check(site, arrivals)
    left, right = (_KnownArrivals(site[side], arrivals[side]) for side in SIDES)
    left.face(right)
    right.face(left)
    runs = list(_in_order(_best_runs((left, right))))
    return Pair(left.entries(runs, 0), right.entries(runs, 1))


def hindsight_wait(site: Site, arrivals: Pair[Floats]) -> float:
    """The mean wait in seconds under `hindsight_entries`. Zero with no vehicles.

    Example:
        >>> lane = Stream(flow=0.0, travel_time=30.0, headway=2.0)
        >>> hindsight_wait(Site(lane, lane), Pair(np.zeros(1), np.array([10.0])))
        10.0
    """
    entries = hindsight_entries(site, arrivals)
    total = sum(float(np.sum(entries[side] - arrivals[side])) for side in SIDES)
    return total / max(sum(map(len, arrivals)), 1)


def _check(site: Site, arrivals: Pair[Floats]) -> None:
    if arrivals.side_roads:
        raise MethodRefusedError(
            "The hindsight optimum is known for two arms only: with side roads the order of the "
            "stages is free too, and serving each queue to its end need not be best."
        )
    if not all(np.isfinite(times).all() for times in arrivals):
        raise InputError("An arrival time is not a finite number; give each in seconds.")
    travel = site.left.travel_time + site.right.travel_time
    headways = site.left.headway + site.right.headway
    if travel < headways:
        raise MethodRefusedError(
            f"The two travel times add up to {travel:g} s, and the hindsight optimum needs at "
            f"least the two headways, {headways:g} s: so short a lane is hardly shared."
        )


class _KnownArrivals:
    """One side's vehicles, in order of arrival."""

    def __init__(self, stream: Stream, arrivals: Floats) -> None:
        self.order = np.argsort(arrivals, kind="stable")
        self.times: list[float] = np.asarray(arrivals, dtype=float)[self.order].tolist()
        self.count = len(self.times)
        self.headway, self.travel_time = stream.headway, stream.travel_time
        self.may_yield_from = [math.inf]
        """By those served opposite: from when it might pay to break off this side's queue."""
        self.kept: dict[int, list[tuple[int, float]]] = {}
        """By those served here: the number served opposite and the cost of each schedule kept."""

    def face(self, opposite: "_KnownArrivals") -> None:
        moments = np.full(opposite.count + 1, math.inf)
        slower = self.headway - opposite.headway
        spare = self.travel_time + opposite.travel_time - self.headway - opposite.headway
        if slower > 0 and spare < slower * opposite.count:
            harmless = int(spare / slower)
            places = np.arange(opposite.count) * self.headway
            densest = np.minimum.accumulate((opposite.times - places)[::-1])[::-1][harmless:]
            lead = opposite.travel_time - 2 * self.headway
            moments[: len(densest)] = densest + places[: len(densest)] + lead
        self.may_yield_from = moments.tolist()

    def entries(self, runs: list[tuple[int, int, float]], side: int) -> Floats:
        ordered: list[float] = []
        for _, served, last in (run for run in runs if run[0] == side):
            ordered += [last - n * self.headway for n in reversed(range(served - len(ordered)))]
        entries = np.empty(self.count)
        entries[self.order] = np.maximum(ordered, self.times)
        return entries


def _best_runs(sides: tuple[_KnownArrivals, _KnownArrivals]) -> _Runs:
    open_schedules: list[_Schedule] = []
    serial = 0

    def serve(side: int, first: int, opposite: int, start: float, cost: float, runs: _Runs) -> None:
        """Let the next vehicle in, and all that are ready behind it."""
        nonlocal serial
        queue = sides[side]
        times, headway, until = queue.times, queue.headway, queue.may_yield_from[opposite]
        start = max(start, times[first])
        served, last = first + 1, start
        while last < until and (ready := bisect_right(times, last + headway, served)) > served:
            served = ready if until == math.inf else served + 1
            last = start + (served - first - 1) * headway
        cost += (served - first) * (start + last) / 2
        serial += 1
        runs = (side, served, last, runs)
        heapq.heappush(open_schedules, (last, -opposite, cost, side, served, serial, runs))

    for side in (0, 1):
        if sides[side].count:
            serve(side, 0, 0, -math.inf, 0.0, None)
    least, best = math.inf, None
    while open_schedules:
        last, behind, cost, side, served, _, runs = heapq.heappop(open_schedules)
        own, other, opposite = sides[side], sides[1 - side], -behind
        handover = last + own.travel_time
        if not _keep(own.kept.setdefault(served, []), other, opposite, cost, handover):
            continue
        if served < own.count:
            serve(side, served, opposite, last + own.headway, cost, runs)
        if opposite < other.count:
            serve(1 - side, opposite, served, handover, cost, runs)
        elif served == own.count and cost < least:
            least, best = cost, runs
    return best


def _keep(
    rivals: list[tuple[int, float]], other: _KnownArrivals, served: int, cost: float, start: float
) -> bool:
    """Add a schedule to the earlier ones that end with the same vehicle, unless one beats it."""
    if rivals:
        arrived, half = bisect_right(other.times, start, served), other.headway / 2
        waiting = arrived - served
        score = cost + waiting * (start + (waiting - 1) * half)
        for rival_served, rival_cost in rivals:
            if rival_served >= served:
                waiting = arrived - rival_served
                if rival_cost + waiting * (start + (waiting - 1) * half) <= score:
                    return False
    rivals.append((served, cost))
    return True


def _in_order(runs: _Runs) -> Iterator[tuple[int, int, float]]:
    found = []
    while runs is not None:
        side, served, last, runs = runs
        found.append((side, served, last))
    return reversed(found)
