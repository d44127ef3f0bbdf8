"""A site's rows by day, each with its time, and what those times mark."""

from datetime import timedelta
from typing import TypeAlias

from onelane.core.errors import InputError
from onelane.core.model import DAY
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts.dates import Calendar, readings
from onelane.scenarios.counts.layouts import Layout
from onelane.scenarios.counts.lines import CountLine, no_column
from onelane.scenarios.counts.time_units import read_times
from onelane.scenarios.counts.times import Moment, looks_like_time, whole_minute
from onelane.scenarios.suggestions import quoted

TimedLines: TypeAlias = list[tuple[CountLine, Moment]]

_STARTS_OR_ENDS = f'Give {option("time_marks")}: "start" or "end".'


class LinesByDay:
    def __init__(self, lines: list[CountLine], layout: Layout, options: CountOptions) -> None:
        self.notes: list[str] = []
        self.moments = self._read_moments(lines, layout, options)
        headed = layout.groups[0].label if layout.a_row_has == "intervals" else None
        timed, spoiled = self._timed(lines, layout, headed)
        if options.day is not None and not any(line.day or when.day for line, when in timed):
            raise no_column("day", options.day, layout)
        self.calendar = Calendar({moment.day or line.day for line, moment in timed})
        self.problems = {self.calendar.label(day): text for day, text in spoiled.items()}
        """The days that a row with no readable time spoils."""
        self.days: dict[str, TimedLines] = {}
        for line, moment in timed:
            label = self.calendar.label(moment.day or line.day)
            self.days.setdefault(label, []).append((line, moment))
        self.time_marks = self._time_marks(layout, options)
        if self.time_marks == "end" and headed:
            self.moments |= {
                text: when._replace(seconds=when.seconds or DAY)
                for text, when in self.moments.items()
            }
        elif self.time_marks == "end":
            self.days = self._midnight_as_end()

    def _read_moments(
        self, lines: list[CountLine], layout: Layout, options: CountOptions
    ) -> dict[str, Moment]:
        if layout.time is None:
            rows = dict.fromkeys((group.label for group in layout.groups), layout.last_heading_row)
        else:
            rows = {line.time: line.row for line in reversed(lines)}
            if layout.end is not None:
                rows |= {line.end: line.row for line in reversed(lines)}
        heading = "" if layout.time is None else layout.title(layout.time)
        moments, note = read_times(rows, heading, options.time_unit, not layout.groups)
        self.notes += [note] if note else []
        self.has_guessed_unit = note is not None
        if layout.groups:
            moments = {text: _without_drift(moment) for text, moment in moments.items()}
        if any(moment.day for moment in moments.values()):
            # Some programs write midnight as the date alone.
            moments |= {at: Moment(0, at) for at in rows.keys() - moments if any(readings(at))}
        unread = rows.keys() - moments.keys()
        days = {line.day for line in lines} | {moment.day for moment in moments.values()}
        are_slips = layout.time is not None and len(days - {""}) > 1 and 2 * len(unread) < len(rows)
        if unread and not are_slips:
            text = min(unread, key=lambda text: (looks_like_time(text), rows[text], text))
            raise InputError(_no_time(rows[text], text, layout))
        return moments

    def _timed(
        self, lines: list[CountLine], layout: Layout, headed: str | None
    ) -> tuple[TimedLines, dict[str, str]]:
        """A row with no time is taken to be of its own date, or else of the rows around it."""
        timed: TimedLines = []
        spoiled: dict[str, str] = {}
        pending = None
        for line in lines:
            texts = (headed or line.time, *[line.end] * (layout.end is not None))
            if unread := [text for text in texts if text not in self.moments]:
                problem = _no_time(line.row, unread[0], layout)
                day = line.day or (timed[-1][1].day if timed else "")
                spoiled.setdefault(day, problem)
                pending = None if line.day else problem
                continue
            timed.append((line, self.moments[texts[0]]))
            if pending:
                spoiled.setdefault(timed[-1][1].day, pending)
                pending = None
        return timed, spoiled

    def _time_marks(self, layout: Layout, options: CountOptions) -> str:
        if not layout.groups:
            return "arrival"
        if any(moment.end for moment in self.moments.values()):
            return "start"
        if told := options.time_marks or layout.time_marks:
            return told
        if layout.end is not None:
            return "start"
        times = sorted({moment.seconds for moment in self.moments.values()})
        if times[-1] == DAY:
            return self._up_to_24(times, layout)
        if all(time % 300 >= 240 for time in times) and len(times) > 1:
            self.notes.append("Times such as 00:14 are taken as their intervals' last minutes.")
            return "end"
        return self._up_to_midnight(layout)

    def _up_to_24(self, times: list[float], layout: Layout) -> str:
        if len(times) > 2 and times[1] == 2 * times[0]:
            self.notes.append("Times run up to 24:00, so each is taken as the end of its interval.")
            return "end"
        rows = (line.row for day in self.days.values() for line, at in day if at.seconds == DAY)
        raise InputError(
            f"Row {next(rows, layout.last_heading_row)} has the time 24:00, which may end the "
            f"day's last interval or start another. {_STARTS_OR_ENDS}"
        )

    def _up_to_midnight(self, layout: Layout) -> str:
        """A last time of 0:00 may end the day, or start the next."""
        labels = self.calendar.ordered(self.days)
        first, last = (self._times_in_order(labels[at], layout) for at in (0, -1))
        wraps = len(last) > 2 and last[-1] == 0 and last[:-1] == sorted(last[:-1])
        if not wraps and not (last == [0] and len(labels) > 1 and 0 not in first):
            return "start"
        first = first if wraps else sorted(first)
        if len(first) > 2 and first[1] == 2 * first[0]:
            self.notes.append(
                "Times run up to 0:00, so each is taken as the end of its interval. "
                f'If not, give {option("time_marks")} as "start".'
            )
            return "end"
        if wraps and labels[-1]:
            raise InputError(
                f"On {quoted(labels[-1])} the time 0:00 comes last, so it may end the day's last "
                f"interval or start its first. {_STARTS_OR_ENDS}"
            )
        self.notes.append(
            "The last time, 0:00, is taken to start an interval of the next day. If each time "
            f'ends its interval, give {option("time_marks")} as "end".'
        )
        return "start"

    def _times_in_order(self, label: str, layout: Layout) -> list[float]:
        if layout.a_row_has == "intervals":
            return [self.moments[group.label].seconds for group in layout.groups]
        return list(dict.fromkeys(moment.seconds for _, moment in self.days[label]))

    def _midnight_as_end(self) -> dict[str, TimedLines]:
        """An interval that ends at 00:00 closes the day before, or the day that it is under."""
        first = self.days[self.calendar.ordered(self.days)[0]]
        under_own_day = first[0][1].seconds > 0 and first[-1][1].seconds == 0
        moved: dict[str, TimedLines] = {}
        for day, timed in self.days.items():
            for line, moment in timed:
                if moment.seconds > 0:
                    moved.setdefault(day, []).append((line, moment))
                else:
                    owner = day if under_own_day else self.calendar.before(day)
                    moved.setdefault(owner, []).append((line, moment._replace(seconds=DAY)))
        return moved


def _without_drift(moment: Moment) -> Moment:
    """Filling times down a spreadsheet leaves them a fraction of a second off the minute."""
    seconds = whole_minute(moment.seconds)
    if not 0 < abs(seconds - moment.seconds) < 1:
        return moment
    if seconds == DAY and len(days := {day for day in readings(moment.day) if day}) == 1:
        return moment._replace(seconds=0.0, day=str(days.pop() + timedelta(1)))
    return moment._replace(seconds=seconds)


def _no_time(row: int, text: str, layout: Layout) -> str:
    return (
        f"Row {row} has {quoted(text) if text else 'nothing'} where a time should be. Write times "
        f"like 07:15, or give {option('time_unit')} for bare numbers. Label a row of totals "
        f'"Total". If the times are elsewhere, give {option("time_column")}.'
    ) + f" If rows are intervals, give {option('count_column')}." * (not layout.groups)
