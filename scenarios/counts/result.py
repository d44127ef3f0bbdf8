"""What was understood from a file of counts."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from onelane.core.model import DAY, HOUR, Floats, Interval, Pair, Side, per_side
from onelane.scenarios.counts.times import clock_text


@dataclass(frozen=True)
class ClockChange:
    at: float
    """Seconds from midnight."""
    shift: float
    """What the clock gains then: an hour in spring, minus an hour in autumn."""


@dataclass(frozen=True)
class LeftOut:
    """Rows, a column or a sheet that the counts do not use."""

    name: str
    total: float | None
    """The sum of its numbers. None if it holds text."""
    reason: str
    has_vehicles: bool = False
    """Whether it counts traffic of the same day and site."""
    scope: Literal["day", "others", "file"] = "day"
    """Whose it is: this day's, the other days' or sites', or the whole file's."""


@dataclass(frozen=True)
class Counts:
    """One day's traffic at one site. Times are the seconds that have passed since midnight."""

    intervals: tuple[Interval, ...]
    """In order and without a gap."""
    totals: Pair[float]
    """Vehicles."""
    directions: Pair[str]
    """What the file calls the left and the right."""
    day: str | None = None
    site: str | None = None
    notes: tuple[str, ...] = ()
    """What was inferred or passed over, for the user to check."""
    clock_change: ClockChange | None = None
    arrivals: Pair[Floats] | None = field(default=None, compare=False, repr=False)
    """The sorted arrival times, where the file lists single vehicles."""
    time_marks: str = "start"
    """What the file's times were taken to mark: "start", "end" or "arrival"."""
    heavy_share: float | None = None
    """The share of trucks and buses on this day, where the file has classes that tell it."""
    heavy_shares: tuple[float | None, ...] = field(default=(), repr=False)
    """The same for each interval. Empty for single vehicles."""
    has_heavy: bool = False
    """Whether the file counts a truck or a bus at this site, on any day."""
    heavy: Pair[tuple[float | None, ...]] | None = field(default=None, compare=False, repr=False)
    """The heavy vehicles in each interval or, for single vehicles, 1 or 0 for each arrival."""
    classes: tuple[tuple[str, float], ...] = field(default=(), compare=False)
    """Each class that the file names, with its vehicles. One class may include another."""
    left_out: tuple[LeftOut, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """Where the counts contradict the file's own totals, or are unlikely on a road."""

    @property
    def peak(self) -> Interval:
        """The first interval with the most traffic, both directions together."""
        return max(self.intervals, key=lambda interval: sum(interval.flows))

    @property
    def peak_flows(self) -> Pair[float]:
        """Each side's own highest flow."""
        return per_side(lambda side: max(interval.flows[side] for interval in self.intervals))

    @property
    def peak_hours(self) -> tuple[Interval, ...]:
        """The busiest 60 minutes that start before noon, and those that start after it."""
        hours = self._windows(HOUR)
        halves = [[each for each in hours if (each.start < DAY / 2) == am] for am in (True, False)]
        return tuple(max(half, key=lambda each: sum(each.flows)) for half in halves if half)

    def busiest(self, length: float, side: Side | None = None) -> Interval | None:
        """The time of this length with the most traffic. None if the counts are shorter."""
        return max(
            self._windows(length),
            key=lambda each: each.flows[side] if side else sum(each.flows),
            default=None,
        )

    def _windows(self, length: float) -> list[Interval]:
        """The mean flows over this length of time, from the start of each interval."""
        edges = np.array([self.intervals[0].start, *(each.end for each in self.intervals)])
        starts = edges[edges + length <= edges[-1]]

        def means(side: Side) -> list[float]:
            flows = [each.flows[side] for each in self.intervals]
            passed = np.concatenate(([0], np.cumsum(np.diff(edges) * flows)))
            vehicles = np.interp(starts + length, edges, passed) - passed[: len(starts)]
            return [round(each, 6) / length for each in vehicles.tolist()]

        rows = zip(starts.tolist(), *per_side(means), strict=True)
        return [Interval(start, start + length, Pair(left, right)) for start, left, right in rows]

    def clock(self, seconds: float) -> str:
        """What the clock shows at a time of this day, such as "07:15"."""
        change = self.clock_change
        return clock_text(seconds + (change.shift if change and seconds >= change.at else 0))


@dataclass(frozen=True)
class CountedDay:
    """One of a file's days, which has either counts or a problem."""

    label: str
    date: date | None
    counts: Counts | None
    problem: str | None = None
