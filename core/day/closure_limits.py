"""What a closure window must keep within, and what is reported of one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from onelane.core.day.estimate import Terms, advance
from onelane.core.day.predicting import IntervalPrediction, Overload
from onelane.core.day.switching import Timetable, starts_of, timetable
from onelane.core.errors import InputError
from onelane.core.model import HOUR, SIDES, Floats, Pair, Periods, per_side

FIGURES = 6
"""The figures that are limited: a wait, a queue and a degree of saturation, each left and right."""
_LEAD_IN = HOUR / 2
_Z_95 = 1.645
_PART_OF_A_VEHICLE = 0.6
"""A percentile is a whole number, so its smooth estimate may pass a limit by this many vehicles."""
_OVERLOADED = 1.02


@dataclass(frozen=True)
class ClosureLimits:
    """Every interval of a window keeps within these."""

    max_wait: float | None
    """Seconds."""
    max_queue: float | None
    """Vehicles on either side as its green starts."""
    by_worse_side: bool = False
    """Whether they bound each side's mean wait and its 95th percentile queue, and allow no
    overload. Otherwise they bound the mean wait over both sides, and each side's mean queue."""
    side_queues: Pair[float] | None = None
    """Each side's own limit in vehicles, in place of `max_queue`. Infinite for none."""

    def __post_init__(self) -> None:
        if self.max_wait is None and self.max_queue is None and self.side_queues is None:
            raise InputError("Closure windows need a limit; give max_wait, max_queue or both.")
        for name, value in (("max_wait", self.max_wait), ("max_queue", self.max_queue)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} is {value:g}; give a finite number above zero.")

    @property
    def max_queues(self) -> Pair[float]:
        """Each side's limit in vehicles. Infinite for a side that has none."""
        return self.side_queues or per_side(lambda _: self.max_queue or math.inf)

    @property
    def lead_in(self) -> float:
        """For how long an interval's traffic is taken to have run already, when it is judged."""
        return _LEAD_IN * self.by_worse_side

    def wait_in(self, interval: IntervalPrediction) -> float:
        return max(interval.waits) if self.by_worse_side else interval.mean_wait

    def queues_in(self, interval: IntervalPrediction) -> Pair[float]:
        return interval.p95_queues if self.by_worse_side else interval.mean_queues

    def queue_in(self, interval: IntervalPrediction) -> float:
        return max(self.queues_in(interval))

    def allow(self, interval: IntervalPrediction, overloads: Sequence[Overload] = ()) -> bool:
        return bool(self.shares(interval, overloads).max() <= 1)

    def shares(self, interval: IntervalPrediction, overloads: Sequence[Overload]) -> Floats:
        """Return the share of its limit that each of the `FIGURES` takes."""
        waits = [*interval.waits] if self.by_worse_side else [interval.mean_wait] * 2
        over = {each.side for each in overloads if self.by_worse_side and _is_cause(interval, each)}
        figures = [*waits, *self.queues_in(interval), *(_OVERLOADED * (s in over) for s in SIDES)]
        shares: Floats = np.array(figures) / self._bounds
        return shares

    def estimated(
        self, terms: Terms, other_delays: Floats, lengths: Floats
    ) -> tuple[Floats, Floats]:
        """Estimate each side's wait, and the `shares`. Arrays are [side, interval, plan]."""
        before = advance(terms, np.zeros(1), self.lead_in)[0] if self.lead_in else np.zeros(1)
        overflow, mean_queue = advance(terms, before, lengths)
        capacity = terms.flow + terms.spare
        waits = mean_queue / np.minimum(terms.flow, capacity) + other_delays
        if self.by_worse_side:
            spread = np.sqrt(terms.variance * terms.red + 1.5 * overflow**2)
            queues = overflow + terms.flow * terms.red + _Z_95 * spread
            figures = waits, queues, terms.flow / capacity
        else:
            overall = (waits * terms.flow).sum(axis=0) / terms.flow.sum(axis=0)
            queues = np.where(terms.spare < 0, overflow / 2, overflow) + terms.flow * terms.red
            figures = np.array([overall, overall]), queues, np.zeros_like(waits)
        return waits, np.concatenate(figures) / self._bounds[:, None, None]

    @property
    def _bounds(self) -> Floats:
        wait, queues = self.max_wait or math.inf, np.array([*self.max_queues])
        if self.by_worse_side:
            queues = np.floor(queues + 1e-9) + _PART_OF_A_VEHICLE
        return np.array([wait, wait, *queues, 1.0, 1.0])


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
    worst_queues: Pair[float] = field(default=Pair(0.0, 0.0))
    """Each side's highest queue, as the limit means it."""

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
        worst_queues=per_side(lambda side: max(limits.queues_in(e)[side] for e in intervals)),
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
        worst_queues=per_side(lambda side: max(part.worst_queues[side] for part in parts)),
    )
