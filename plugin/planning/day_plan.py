"""What a result holds when its scenario has counts. Times are seconds from midnight."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

from onelane.core.day import ClosureWindow, DayPrediction, IntervalPrediction
from onelane.core.estimate import Estimate
from onelane.core.model import Pair, Periods
from onelane.core.prediction import Prediction
from onelane.core.timing import Schedule, ScheduledPlan
from onelane.scenarios import Counts
from onelane.scenarios.queue_limit import QueueSize


@dataclass(frozen=True)
class SinglePlan:
    """The best periods to keep all day."""

    periods: Periods
    predicted: DayPrediction


@dataclass(frozen=True)
class Closures:
    """When the lane can be shut within these limits."""

    max_wait: float | None
    """An interval's mean wait over both sides."""
    max_queue: float | None
    """An interval's mean number of vehicles on one side as green starts."""
    windows: tuple[ClosureWindow, ...]
    queues: Pair[QueueSize | None] = field(default=Pair(None, None))
    """The limit on each side's queue as it was given. A length can hold more on one side."""


@dataclass(frozen=True)
class MeasuredDay:
    """SUMO's figures, for as much of the day as was run."""

    delay: Estimate
    """Vehicle-seconds in one replication."""
    replayed_delay: float
    predicted: DayPrediction
    """For the same hours."""
    summary: Prediction
    """Its means."""
    waits: tuple[Estimate, ...]
    """The mean wait in each of those intervals."""


@dataclass(frozen=True)
class Day:
    counts: Counts
    schedule: Schedule
    predicted: DayPrediction
    single: SinglePlan | None
    """None if the periods were given, under responsive control, and for a closure window."""
    closures: Closures
    measured: MeasuredDay | None = None
    is_responsive: bool = False
    """Then `schedule` holds the longest cycle, and each interval has its own mean periods."""
    set_for: tuple[float, ...] = ()
    """The clock times for which the switches are set. Each takes effect at the next cycle's end."""

    @property
    def plan_numbers(self) -> tuple[int, ...]:
        """For each entry of the schedule. A plan that returns keeps its number."""
        plans = list(dict.fromkeys(entry.plan.periods for entry in self.schedule))
        return tuple(plans.index(entry.plan.periods) + 1 for entry in self.schedule)

    @property
    def set_times(self) -> list[tuple[float, float]]:
        """For each entry of the schedule: when it is set to start and to end."""
        starts = self.set_for or tuple(entry.start for entry in self.schedule)
        return list(itertools.pairwise((*starts, self.counts.intervals[-1].end)))

    @property
    def gain(self) -> float | None:
        """The share of the best single plan's delay that the schedule saves."""
        if self.single is None:
            return None
        return 1 - self.predicted.total_delay / (self.single.predicted.total_delay or 1.0)

    @property
    def periods(self) -> tuple[tuple[float, Periods], ...]:
        """The schedule as the queueing model takes it."""
        return tuple((entry.start, entry.plan.periods) for entry in self.schedule)

    @property
    def worst(self) -> IntervalPrediction:
        """The interval with the longest mean wait."""
        return max(self.predicted.intervals, key=lambda each: each.mean_wait)

    def time_slots(self) -> Iterator[tuple[ScheduledPlan, float]]:
        """Each plan and its end. The last goes on after the counts end."""
        ends = [*(entry.start for entry in self.schedule[1:]), self.counts.intervals[-1].end]
        return zip(self.schedule, ends, strict=True)

    def clock(self, seconds: float) -> str:
        """To the second, such as "07:14:32"."""
        minutes, rest = divmod(round(seconds), 60)
        return f"{self.counts.clock(60 * minutes + bool(rest))}:{rest:02}"
