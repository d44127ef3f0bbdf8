"""What was understood from a file of counts."""

from dataclasses import dataclass, field
from datetime import date

from onelane.core.model import Floats, Interval, Pair, per_side
from onelane.scenarios.counts.times import clock_text


@dataclass(frozen=True)
class ClockChange:
    at: float
    """Seconds from midnight."""
    shift: float
    """What the clock gains then: an hour in spring, minus an hour in autumn."""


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

    @property
    def peak(self) -> Interval:
        """The first interval with the most traffic, both directions together."""
        return max(self.intervals, key=lambda interval: sum(interval.flows))

    @property
    def peak_flows(self) -> Pair[float]:
        """Each side's own highest flow."""
        return per_side(lambda side: max(interval.flows[side] for interval in self.intervals))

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
