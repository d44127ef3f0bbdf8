"""The waits and queues of a day under a given schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.day.course import DaySchedule, GreenSequence, follow, plans_at
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.model import SIDES, Arm, Floats, Interval, Pair, Periods, Side, Site, per_side
from onelane.core.stability import saturation

_LEAST_BACKLOG = 1.0


@dataclass(frozen=True)
class IntervalPrediction:
    """The waits are of those who arrive in the interval, and a lone vehicle's if nobody does."""

    start: float
    end: float
    flows: Pair[float]
    periods: Periods
    """The plan in force at the interval's middle."""
    mean_wait: float
    waits: Pair[float]
    mean_queues: Pair[float]
    """Vehicles waiting as green starts, over the interval's greens (or at the next, if none)."""
    p95_queues: Pair[float]
    """At the start of the interval's busiest green."""
    saturation: Pair[float]


@dataclass(frozen=True)
class Overload:
    """A time that starts when a cycle brings more than its green passes on average."""

    side: Arm
    start: float
    peak_queue: float
    """The highest mean number waiting as green starts."""
    peak_time: float
    drained: float
    """When the greens have caught up with the arrivals. May be after the last interval."""


@dataclass(frozen=True)
class DayPrediction:
    total_delay: float
    """Vehicle-seconds, including those spent after the last interval."""
    vehicles: float
    mean_wait: float
    intervals: tuple[IntervalPrediction, ...]
    overloads: tuple[Overload, ...]


def predict_day(
    site: Site, intervals: Sequence[Interval], schedule: DaySchedule, *, whole_cycles: bool = False
) -> DayPrediction:
    """Carry the queues through the intervals, from an empty lane until the last has entered.

    The site's own flows play no part. The first plan starts with the first interval. With
    `whole_cycles`, an interval's wait is that over the nearest whole number of cycles to its end,
    so that it does not swing with the phase at which a short interval happens to start.
    """
    demand = CumulativeArrivals(intervals)
    courses = follow(site, demand, schedule)
    starts, ends = demand.edges[:-1], demand.edges[1:]
    plans = plans_at(schedule, demand.origin + (starts + ends) / 2)
    since, until = starts, ends
    if whole_cycles:
        cycles = np.array([sum(plan) for plan in plans])
        spans = np.maximum(np.round(demand.lengths / cycles), 1) * cycles
        since = (ends - spans).clip(0)
        until = since + spans
    waits = courses.map(lambda course: course.mean_waits(since, until))

    def summary(index: int, interval: Interval) -> IntervalPrediction:
        loaded = site.with_flows(interval.flows)
        own_waits = waits.map(lambda values: float(values[index]))
        greens = courses.map(lambda course: course.greens_in(starts[index], ends[index]))
        return IntervalPrediction(
            start=interval.start,
            end=interval.end,
            flows=interval.flows,
            periods=plans[index],
            mean_wait=loaded.overall(own_waits),
            waits=own_waits,
            mean_queues=per_side(lambda side: float(courses[side].queues[greens[side]].mean())),
            p95_queues=per_side(lambda side: float(courses[side].p95_queue(greens[side]))),
            saturation=saturation(loaded, plans[index]),
        )

    delay = sum(float(waits[side] @ (demand.flows[side] * demand.lengths)) for side in SIDES)
    vehicles = sum(float(totals[-1]) for totals in demand.totals)
    summaries = tuple(summary(*each) for each in enumerate(intervals))
    overloads = [each for side in SIDES for each in _overloads(courses[side], side, summaries)]
    return DayPrediction(
        total_delay=delay,
        vehicles=vehicles,
        mean_wait=delay / vehicles if vehicles else 0.0,
        intervals=summaries,
        overloads=tuple(sorted(overloads, key=lambda overload: overload.start)),
    )


def _overloads(
    course: GreenSequence, side: Side, intervals: Sequence[IntervalPrediction]
) -> Iterator[Overload]:
    """A cycle or two of the plan before, at a switch, make no overload."""
    backlogs, origin = _backlogs(course), intervals[0].start
    over = [(e.start - origin, e.end - origin) for e in intervals if e.saturation[side] >= 1]
    ends = [0.0, *(green.end for green in course.greens)]
    changes = np.flatnonzero(np.diff(backlogs > 0, prepend=False, append=False))
    for first, last in changes.reshape(-1, 2).tolist():
        causes = [
            start
            for at in range(first, last)
            for start, end in over
            if course.greens[at].overloaded and start < ends[at + 1] and ends[at] < end
        ]
        if causes and backlogs[first:last].max() >= _LEAST_BACKLOG:
            peak = first + int(course.queues[first : last + 1].argmax())
            yield Overload(
                side=side,
                start=origin + max(ends[first], causes[0]),
                peak_queue=float(course.queues[peak]),
                peak_time=origin + float(course.green_starts[peak]),
                drained=origin + ends[min(last + 1, len(course.greens))],
            )


def _backlogs(course: GreenSequence) -> Floats:
    """The overflow after each green, were every count equal to its mean."""
    backlogs = [0.0]
    for green in course.greens:
        backlogs.append(max(backlogs[-1] + green.in_cycle - green.capacity, 0.0))
    return np.array(backlogs[1:])
