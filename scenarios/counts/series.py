"""All the days of a file on one time axis, so that a night runs on across midnight."""

import itertools
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from onelane.core.errors import InputError
from onelane.core.model import DAY, SIDES, Interval, Pair
from onelane.scenarios.counts.reader import CountFile
from onelane.scenarios.counts.result import ClockChange, Counts
from onelane.scenarios.counts.times import clock_text

_MOST_NOTES = 12
_MOST_WARNINGS = 4
_APART = 3 * DAY
"""Days that have names but no dates are not taken to follow each other."""


@dataclass(frozen=True)
class SeriesDay:
    """Times are the seconds that have passed since the first day's midnight."""

    label: str
    date: date | None
    midnight: float
    counted: tuple[float, float] | None = None
    """From when until when. None for a bad day."""
    vehicles: float = 0.0
    clock_change: ClockChange | None = None
    problem: str | None = None

    def on_clock(self, moment: float) -> float:
        """What the clock shows, in seconds from this day's midnight."""
        seconds, change = moment - self.midnight, self.clock_change
        return seconds + (change.shift if change and seconds >= change.at else 0.0)


@dataclass(frozen=True)
class LocalClock:
    days: tuple[SeriesDay, ...]

    def day_at(self, moment: float) -> SeriesDay:
        return self.days[max(bisect_right(self.days, moment, key=lambda d: d.midnight) - 1, 0)]

    def local(self, moment: float) -> datetime | None:
        day = self.day_at(moment)
        if day.date is None:
            return None
        minutes = round(day.on_clock(moment) / 60)
        return datetime.combine(day.date, time()) + timedelta(minutes=minutes)

    def text(self, moment: float) -> str:
        """Such as "2024-05-13T19:00". Without dates, "19:00" after any name that the day has."""
        if local := self.local(moment):
            return local.isoformat(timespec="minutes")
        day = self.day_at(moment)
        return f"{day.label} {clock_text(day.on_clock(moment))}".strip()


class CountSeries:
    """The counts are read again for each pass, so only a summary of each day is kept."""

    def __init__(self, file: CountFile) -> None:
        self._file = file
        self.directions: Pair[str] = Pair(*SIDES)
        self.has_heavy = False
        self.site: str | None = None
        self.time_marks = "start"
        self.notes: dict[str, None] = {}
        self.warnings: list[str] = []
        """The first few of the days' own, each with its day."""
        days: list[SeriesDay] = []
        for counted in file:
            midnight = _midnight_after(days[-1], counted.date) if days else 0.0
            counts, problem = counted.counts, counted.problem
            if counts is not None and any(counts.totals):
                self._take_note(counts)
                span = (midnight + counts.intervals[0].start, midnight + counts.intervals[-1].end)
                total, change = sum(counts.totals), counts.clock_change
                days.append(SeriesDay(counted.label, counted.date, midnight, span, total, change))
            else:
                problem = problem or f"{file.name}: No vehicle is counted. Was the counter off?"
                days.append(SeriesDay(counted.label, counted.date, midnight, problem=problem))
        if all(day.problem for day in days):
            raise InputError("No day can be used. " * (len(days) > 1) + str(days[0].problem))
        self.clock = LocalClock(tuple(days))

    @property
    def is_typical_day(self) -> bool:
        """One whole day with no date, which is taken to repeat."""
        days = self.clock.days
        return len(days) == 1 and not days[0].label and days[0].counted == (0, DAY)

    def intervals(
        self, since: float = 0.0, until: float = float("inf")
    ) -> Iterator[tuple[Interval, float | None]]:
        """In order, each with its share of heavy vehicles."""
        last = since
        for day in self.clock.days:
            if day.counted is None or day.counted[1] <= since or day.counted[0] >= until:
                continue
            counts = self._file.read_again(day.label)
            shares = counts.heavy_shares or itertools.repeat(counts.heavy_share)
            for each, share in zip(counts.intervals, shares, strict=False):
                start, end = day.midnight + each.start, day.midnight + each.end
                if last <= start < until:
                    yield Interval(start, end, each.flows), share
                    last = end

    def _take_note(self, counts: Counts) -> None:
        self.directions, self.site = counts.directions, counts.site
        self.has_heavy, self.time_marks = counts.has_heavy, counts.time_marks
        if counts.clock_change is None and len(self.notes) < _MOST_NOTES:
            self.notes |= dict.fromkeys(counts.notes)
        room = max(_MOST_WARNINGS - len(self.warnings), 0)
        self.warnings += [
            f"{counts.day}: " * bool(counts.day) + text for text in counts.warnings[:room]
        ]


def _midnight_after(before: SeriesDay, day: date | None) -> float:
    if day is None or before.date is None or day <= before.date:
        return before.midnight + _APART
    shift = before.clock_change.shift if before.clock_change else 0.0
    return before.midnight + (day - before.date).days * DAY - shift
