"""What a closure window must keep within, and what is reported of one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.day.estimate import Terms, advance, mean_queue
from onelane.core.day.predicting import IntervalPrediction, Overload
from onelane.core.day.switching import Timetable, starts_of, timetable
from onelane.core.errors import InputError
from onelane.core.model import HOUR, Floats, Pair, Periods, per_side

_Z_95 = 1.645
_FULL = 0.97


@dataclass(frozen=True)
class ClosureLimits:
    """Every interval of a window keeps within these."""

    max_wait: float | None
    """Seconds."""
    max_queue: float | None
    """Vehicles on one side as its green starts."""
    by_worse_side: bool = False
    """Whether they bound each side's mean wait and its 95th percentile queue, and allow no
    overload. Otherwise they bound the mean wait over both sides, and each side's mean queue."""

    def __post_init__(self) -> None:
        if self.max_wait is None and self.max_queue is None:
            raise InputError("Closure windows need a limit; give max_wait, max_queue or both.")
        for name, value in (("max_wait", self.max_wait), ("max_queue", self.max_queue)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} is {value:g}; give a finite number above zero.")

    def wait_in(self, interval: IntervalPrediction) -> float:
        return max(interval.waits) if self.by_worse_side else interval.mean_wait

    def queue_in(self, interval: IntervalPrediction) -> float:
        return max(interval.p95_queues if self.by_worse_side else interval.mean_queues)

    def allow(self, interval: IntervalPrediction, overloads: Sequence[Overload] = ()) -> bool:
        if self.by_worse_side and any(_is_cause(interval, overload) for overload in overloads):
            return False
        wait, queue = self.max_wait or math.inf, self.max_queue or math.inf
        return self.wait_in(interval) <= wait and self.queue_in(interval) <= queue

    def estimated_shares(self, terms: Terms, other_delays: Floats, lengths: Floats) -> Floats:
        """Roughly how much of the tighter limit each plan takes. `other_delays` is by side."""
        overflow, _ = advance(terms, np.zeros(1), np.maximum(lengths, HOUR / 2))
        served = terms.flow + terms.spare.clip(None, 0)
        waits = mean_queue(terms, served, overflow) / served + other_delays
        queues, overload = overflow + terms.flow * terms.red, np.zeros(1)
        if self.by_worse_side:
            wait = waits.max(axis=0)
            queues += _Z_95 * np.sqrt(terms.variance * terms.red + 1.5 * overflow**2)
            saturation = (terms.flow / (terms.flow + terms.spare)).max(axis=0)
            overload = np.where(saturation > _FULL, saturation / _FULL, 0.0)
        else:
            wait = (waits * terms.flow).sum(axis=0) / terms.flow.sum(axis=0)
        queue = queues.max(axis=0) / (self.max_queue or math.inf)
        shares: Floats = np.maximum(wait / (self.max_wait or math.inf), queue)
        return np.maximum(shares, overload)


def _is_cause(interval: IntervalPrediction, overload: Overload) -> bool:
    is_during = overload.start < interval.end and interval.start < overload.drained
    return is_during and interval.saturation[overload.side] >= 1


@dataclass(frozen=True)
class ClosureWindow:
    """A time for which the lane can be shut. Its figures are for a start with no queue."""

    start: float
    end: float
    worst_wait: float
    """The highest of any interval, as the limit means it."""
    worst_queue: float
    """Likewise."""
    switches: Timetable
    """The plans that achieve this."""
    worst_waits: Pair[float]
    """Each side's highest mean wait in an interval."""
    p95_queues: Pair[float]
    """Each side's highest 95th percentile queue."""
    vehicles: float
    delay: float
    """Vehicle-seconds."""
    waits: tuple[tuple[float, float], ...]
    """Each interval's start, and its wait as the limit means it."""
    has_overload: bool

    @property
    def schedule(self) -> tuple[tuple[float, Periods], ...]:
        """When each plan takes effect."""
        return starts_of(self.switches)


def window_of(
    limits: ClosureLimits,
    intervals: Sequence[IntervalPrediction],
    switches: Timetable,
    overloads: Sequence[Overload],
) -> ClosureWindow:
    vehicles = [sum(each.flows) * (each.end - each.start) for each in intervals]
    return ClosureWindow(
        start=intervals[0].start,
        end=intervals[-1].end,
        worst_wait=max(map(limits.wait_in, intervals)),
        worst_queue=max(map(limits.queue_in, intervals)),
        switches=switches,
        worst_waits=per_side(lambda side: max(each.waits[side] for each in intervals)),
        p95_queues=per_side(lambda side: max(each.p95_queues[side] for each in intervals)),
        vehicles=sum(vehicles),
        delay=sum(count * each.mean_wait for count, each in zip(vehicles, intervals, strict=True)),
        waits=tuple((each.start, limits.wait_in(each)) for each in intervals),
        has_overload=any(_is_cause(each, one) for one in overloads for each in intervals),
    )


def joined(parts: Sequence[ClosureWindow]) -> ClosureWindow:
    """Windows that follow each other without a gap, as one."""
    if len(parts) == 1:
        return parts[0]
    switches = [switch for part in parts for switch in part.switches]
    times = np.array([switch.set_for for switch in switches])
    plans = np.array([[*switch.periods] for switch in switches]).T
    return ClosureWindow(
        start=parts[0].start,
        end=parts[-1].end,
        worst_wait=max(part.worst_wait for part in parts),
        worst_queue=max(part.worst_queue for part in parts),
        switches=timetable(times, plans, parts[-1].end),
        worst_waits=per_side(lambda side: max(part.worst_waits[side] for part in parts)),
        p95_queues=per_side(lambda side: max(part.p95_queues[side] for part in parts)),
        vehicles=sum(part.vehicles for part in parts),
        delay=sum(part.delay for part in parts),
        waits=tuple(wait for part in parts for wait in part.waits),
        has_overload=any(part.has_overload for part in parts),
    )
