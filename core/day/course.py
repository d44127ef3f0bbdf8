"""The course of a day under a schedule: every green in turn, and the waits that follow.

Vehicles enter in the order of their arrival. So the delay of those who arrive between two moments
is the area between the curves of expected arrivals and entries, within their band of levels.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from onelane.core.day.approach import Approach, Clearance, ServedGreen
from onelane.core.day.counts import arrivals
from onelane.core.day.demand import SAME_MOMENT, CumulativeArrivals
from onelane.core.errors import InfeasibleError, InputError
from onelane.core.model import (
    DAY,
    HOUR,
    SIDES,
    TIME_TOLERANCE,
    Floats,
    Pair,
    Periods,
    Side,
    Site,
    other,
    per_side,
)

DaySchedule: TypeAlias = Sequence[tuple[float, Periods]]
"""Plans and their starts. Each takes over at the first cycle's end from its start on."""

_DRAINED = 1e-6
_NO_VEHICLES = 1e-4
_MOST_CYCLES = 40_000
_MOST_SLOTS = 5_000_000


class GreenSequence:
    """One side's greens over the day. Times count from the demand's origin."""

    def __init__(
        self, site: Site, side: Side, demand: CumulativeArrivals, greens: list[ServedGreen]
    ) -> None:
        self._batch, self._side, self._demand = site[side].batch, side, demand
        self.greens = greens
        self.green_starts = np.array([green.green_start for green in greens])
        self.queues = np.array([green.carried.mean + green.in_red for green in greens])
        totals = demand.totals[side]
        levels = np.concatenate([[0.0], *(green.entered for green in greens), totals[-1:]])
        self._levels = np.maximum.accumulate(levels.clip(0, totals[-1]))
        times = np.concatenate([*(green.entry_times for green in greens), [greens[-1].end]])
        self._entry_sums = np.append(0.0, np.cumsum(np.diff(self._levels) * times))
        self._arrived_area = np.append(0.0, np.cumsum(demand.lengths * (totals[1:] + totals[:-1])))

    def vehicles(self, starts: Floats, ends: Floats) -> Floats:
        return self._demand.arrived(self._side, ends) - self._demand.arrived(self._side, starts)

    def mean_waits(self, starts: Floats, ends: Floats) -> Floats:
        """Of those who arrive in each stretch, or of a lone vehicle where nobody does."""
        vehicles = self.vehicles(starts, ends)
        delays = (self._delay_until(ends) - self._delay_until(starts)).clip(0)
        lone = np.interp(ends, self.green_starts, [green.lone_wait for green in self.greens])
        return np.where(vehicles > _NO_VEHICLES, delays / vehicles.clip(_NO_VEHICLES), lone)

    def greens_in(self, start: float, end: float) -> slice:
        """The greens that start in a stretch, or else the next one."""
        first, last = self.green_starts.searchsorted((start, end)).tolist()
        first = min(first, len(self.greens) - 1)
        return slice(first, max(last, first + 1))

    def p95_queue(self, among: slice) -> int:
        """At the start of the busiest of these greens, after a red of the mean length."""
        green = self.greens[among][int(self.queues[among].argmax())]
        return (green.carried + arrivals(self._batch, green.in_red)).percentile_95()

    def _delay_until(self, times: Floats) -> Floats:
        demand, totals = self._demand, self._demand.totals[self._side]
        times = times.clip(0, demand.edges[-1])
        levels = demand.arrived(self._side, times)
        index = demand.edges.searchsorted(times, side="right") - 1
        twice_area = self._arrived_area[index]
        twice_area += (times - demand.edges[index]) * (totals[index] + levels)
        arrival_sums: Floats = levels * times - twice_area / 2
        entry_sums: Floats = np.interp(levels, self._levels, self._entry_sums)
        return entry_sums - arrival_sums


def follow(site: Site, demand: CumulativeArrivals, schedule: DaySchedule) -> Pair[GreenSequence]:
    """Start with an empty lane, and keep the last plan after the day until the queues are gone."""
    _check(site, demand, schedule)
    approaches = per_side(lambda side: Approach(site, side, demand))
    clearance = Clearance.constant(site.least_clearance("right"))
    shortest_headway = min(site[side].headway or math.inf for side in SIDES)
    before = None
    for number, (start, periods) in enumerate(_cycles(schedule, demand.origin)):
        if number > _MOST_CYCLES or start > _MOST_SLOTS * shortest_headway:
            raise InfeasibleError(
                f"The queues are not gone after {number} cycles ({start / HOUR:.0f} h), which is "
                "past the limit of the day model; give longer greens, or fewer hours of counts."
            )
        if periods == before and all(each.has_settled(start + sum(periods)) for each in approaches):
            for approach in approaches:
                approach.repeat_green()
        else:
            clearance = approaches.left.serve_green(start, periods, clearance)
            clearance = approaches.right.serve_green(start + periods.left, periods, clearance)
        before = periods
        over = start + periods.left >= demand.edges[-1]
        if over and all(approach.overflow.mean < _DRAINED for approach in approaches):
            break
    return per_side(lambda side: GreenSequence(site, side, demand, approaches[side].greens))


def plans_at(schedule: DaySchedule, times: Floats) -> list[Periods]:
    """The plan scheduled for each time, in seconds from midnight."""
    starts = [start for start, _ in schedule]
    return [schedule[index - 1][1] for index in np.searchsorted(starts, times, side="right")]


def _cycles(schedule: DaySchedule, origin: float) -> Iterator[tuple[float, Periods]]:
    now = 0.0
    ends = [*(start - origin for start, _ in schedule[1:]), math.inf]
    for (_, periods), end in zip(schedule, ends, strict=True):
        for start in itertools.count(now, sum(periods)):
            now = start
            if start >= end - SAME_MOMENT:
                break
            yield start, periods


def _check(site: Site, demand: CumulativeArrivals, schedule: DaySchedule) -> None:
    starts = [start for start, _ in schedule]
    if not starts or starts != sorted(starts) or not abs(starts[0] - demand.origin) < SAME_MOMENT:
        raise InputError(
            f"The plans start at {starts} s; give them in order of time, the first at the start "
            f"of the counts ({demand.origin:g} s)."
        )
    for (start, periods), side in itertools.product(schedule, SIDES):
        if not TIME_TOLERANCE < site.shortest_green(periods, side) <= DAY:
            raise InfeasibleError(
                f"The plan from {start:g} s has a {side} period of {periods[side]:g} s; make it "
                f"longer than the {site[other(side)].travel_time:g} s that the lane needs to "
                "clear, and less than a day."
            )
