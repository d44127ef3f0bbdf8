"""What each column is, under a given row of headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from onelane.core.errors import InputError
from onelane.core.model import Side
from onelane.scenarios.count_options import option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.columns import Columns
from onelane.scenarios.counts.dates import day_in, readings, spelled_order, without_midnight
from onelane.scenarios.counts.groups import (
    ColumnGroup,
    row_group,
    side_groups,
    sumo_columns,
    unused_classes,
)
from onelane.scenarios.counts.times import (
    Moment,
    bare_number,
    is_clock_time,
    looks_like_time,
    written_time,
)
from onelane.scenarios.suggestions import listed

_BESIDE_A_MARK = frozenset(
    words.names(
        "time, interval, period, hour, date, at, timestamp, datetime, zeit, uhrzeit, stunde, "
        "heure, hora, tijd, tid, tidspunkt"
    )
)
_NO_DATE = re.compile(r"[%#]|[^\W\d_]\d*_|_[^\W\d_]")
_HOURS_IN_A_DAY = 24
_MARKS = {"start": words.START, "arrival": words.ARRIVAL, "end": words.END}


@dataclass(frozen=True)
class Layout:
    """Columns by index."""

    headings: Sequence[str]
    last_heading_row: int = 0
    units: Sequence[str] = ()
    """A second row of headings."""
    a_row_has: Literal["both sides", "one count", "intervals", "one vehicle"] = "one vehicle"
    groups: Sequence[ColumnGroup] = ()
    """The counts in a row: one for each side, just one, one for each interval, or none."""
    site: int | None = None
    day: int | None = None
    year_month: tuple[int, int] | None = None
    """Where `day` is the day of the month."""
    time: int | None = None
    minute: int | None = None
    """Where `time` is the hour."""
    second: int | None = None
    """Where `time` has hours and minutes alone."""
    half_of_day: int | None = None
    """Where AM or PM has a column of its own."""
    end: int | None = None
    time_marks: str | None = None
    direction: int | None = None
    lanes: Sequence[int] = ()
    vehicle_class: int | None = None
    ignored: Sequence[int] = ()
    is_under_direction: bool = False
    """Whether a title above the headings names a direction."""
    is_from_sumo: bool = False
    notes: Sequence[str] = ()

    @property
    def count_columns(self) -> list[int]:
        return [column for group in self.groups for column in group.columns]

    @property
    def label_columns(self) -> set[int]:
        times = (self.day, self.time, self.minute, self.second, self.half_of_day, self.end)
        others = (self.site, self.direction, self.vehicle_class, *self.lanes)
        every = (*times, *others, *(self.year_month or ()))
        return {column for column in every if column is not None}

    def title(self, column: int) -> str:
        """A column's heading with the unit below it."""
        return " ".join([*self.headings[column : column + 1], *self.units[column : column + 1]])


def recognised(blank: Layout, columns: Columns, side: Side | None) -> Layout:
    """`side`: the file has that side's counts alone."""
    layout = replace(
        blank,
        site=_site(columns),
        ignored=columns.ignored,
        is_from_sumo=sumo_columns(columns) is not None,
        direction=columns.find("direction_column", words.DIRECTION),
    )
    layout = _with_day(_with_time(layout, columns), columns)
    layout = _with_intervals(layout, columns, side) or _with_counts(
        _with_any_time(layout, columns), columns, side
    )
    lane = columns.headed(words.LANE)
    return replace(
        layout,
        lanes=columns.all_given("lane_column") or ([] if lane is None else [lane]),
        vehicle_class=columns.of_classes,
        notes=(*blank.notes, *columns.notes, *unused_classes(columns, layout.groups)),
    )


def _site(columns: Columns) -> int | None:
    """By an option or a heading, or else the one column that holds the site asked for."""
    found, wanted = columns.find("site_column", words.SITE), columns.options.site
    if found is not None or wanted is None or wanted.isdecimal():
        return found
    holding = [
        at for at in columns.free if words.folded(wanted) in map(words.folded, columns.cells(at))
    ]
    return columns.take(holding[0], "sites") if len(holding) == 1 else None


def _is_time(cell: str) -> bool:
    """Loosely, so that a slip is reported with its row. A street's name is no time."""
    return looks_like_time(cell) or (cell[0].isdigit() and not any(map(str.isalpha, cell[-2:])))


def _is_written_time(cell: str) -> bool:
    return bare_number(cell) is None and _is_time(cell)


def _is_date(cell: str) -> bool:
    """A date with no time of day. A bare number, an id or a range of times could be anything."""
    if len(cell) > 80 or bare_number(cell) is not None or _NO_DATE.search(cell):
        return False
    is_written = len(re.findall(r"[^\W_]+", cell)) > 2 and ":" not in without_midnight(cell)
    return is_written and any(readings(cell))


def _is_weekday(cell: str) -> bool:
    return len(cell) > 2 and day_in(cell) == (cell, "") and ":" not in cell


def _marked(columns: Columns, mark: str) -> int | None:
    found = columns.all_named(_MARKS[mark], _is_time, _BESIDE_A_MARK)
    found = [at for at in found if not all(map(_is_date, columns.cells(at) or ["none"]))]
    # "Van" is Dutch for "from", but over bare numbers it is a class.
    by_class = [at for at in found if classes.class_of(columns.headings[at])]
    found = [at for at in found if at not in by_class or columns.holds(at, _is_written_time)]
    return next(
        (at for at in found if "date" not in str(columns.gist(at))), found[0] if found else None
    )


def _with_time(layout: Layout, columns: Columns) -> Layout:
    time, minute = columns.given("time_column"), None
    if time is None:
        # A column of periods may only number them, so a column of ends goes before it.
        choices = (
            *(_marked(columns, mark) for mark in ("start", "arrival")),
            columns.named(words.TIME, _is_time),
            _marked(columns, "end"),
            columns.named(words.PERIOD, _is_time),
            columns.headed(words.HOURS),
        )
        time = next((column for column in choices if column is not None), None)
        time = None if time is None else _clock_in_place_of(time, columns)
    if time is None:
        return layout
    if words.spaced(layout.headings[time]) in words.HOURS and columns.holds(time, str.isdigit):
        minute = columns.take(columns.headed(words.MINUTES))
    second = None
    if minute is not None or words.plain(layout.headings[time]) == "hhmm":
        second = columns.take(columns.headed(words.SECONDS))
    return _timed_by(replace(layout, minute=minute, second=second), columns, time)


def _clock_in_place_of(time: int, columns: Columns) -> int:
    """Bare numbers under "Hour" may be hourly sums. Beside clock times they must look the part."""
    numbers = sorted({n for cell in columns.cells(time) if (n := bare_number(cell)) is not None})
    clocks = [at for at in columns.holding(is_clock_time) if columns.varies(at)]
    if not numbers or not clocks or time in clocks:
        return time
    clock = next((at for at in clocks if at != _marked(columns, "end")), clocks[0])
    is_regular = len({round(later - earlier, 4) for earlier, later in pairwise(numbers)}) == 1
    times = set(filter(is_clock_time, columns.cells(clock)))
    if is_regular and (len(numbers) >= len(times) or columns.headed(words.MINUTES) is not None):
        return time
    if not all(
        written.end or written.seconds % 60 == 0 for t in times if (written := written_time(t))
    ):
        return time if is_regular or len(numbers) >= len(times) else clock
    columns.take(clock, "times")
    return clock


def _timed_by(layout: Layout, columns: Columns, time: int) -> Layout:
    columns.take(time)
    gist = columns.gist(time, _BESIDE_A_MARK)
    told = next((mark for mark, names in _MARKS.items() if gist in names), None)
    marks = columns.options.time_marks or told
    end = columns.take(_marked(columns, "end")) if marks in ("start", None) else None
    half = columns.take(columns.headed(words.HALF_OF_DAY))
    return replace(layout, time=time, end=end, time_marks=marks, half_of_day=half)


def _with_day(layout: Layout, columns: Columns) -> Layout:
    day = columns.find("day_column", words.DAY)
    if day is None:
        day = columns.take(
            next((at for at in columns.free if spelled_order(layout.headings[at])), None)
        )
    if day is not None and day == layout.time:
        return layout
    of_month = columns.headed(words.DAY_OF_MONTH) if day is None else day
    year, month = columns.headed(words.YEAR), columns.headed(words.MONTH)
    in_parts = of_month is not None and columns.holds(of_month, lambda cell: len(cell) <= 2)
    if in_parts and year is not None and month is not None:
        columns.taken |= {year, month}
        return replace(layout, day=columns.take(of_month), year_month=(year, month))
    of_times = columns.holding(is_clock_time) if layout.time is None else [layout.time]
    of_times = [at for at in of_times if at == layout.time or columns.varies(at)]
    times = (written_time(cell) for at in of_times for cell in columns.cells(at))
    stamped = any(m and m.day and (m.seconds or layout.time is not None) for m in times)
    if day is None and not (stamped or layout.is_from_sumo):
        weekdays = [at for at in columns.holding(_is_weekday) if columns.varies(at)]
        day = columns.take(next(iter(columns.holding(_is_date) or weekdays), None), "dates")
    return replace(layout, day=day)


def _with_any_time(layout: Layout, columns: Columns) -> Layout:
    """Where no heading tells: the time stamps under a date's heading, or the only times."""
    dates = [] if layout.day is None else columns.cells(layout.day)
    is_day = columns.options.day_column or layout.year_month or all(map(_is_date, dates))
    if layout.time is None and not is_day:
        layout = replace(layout, time=layout.day, day=None)
    if layout.time is None and columns.by_content:
        found = [at for at in columns.holding(is_clock_time) if columns.varies(at)]
        _refuse_halves_side_by_side(found, columns)
        if len(found) == 1 and columns.starts_with(found[0], is_clock_time):
            columns.take(found[0], "times")
            layout = _timed_by(layout, columns, found[0])
    if layout.time is None or (
        layout.last_heading_row and looks_like_time(layout.headings[layout.time])
    ):
        raise columns.cannot_tell("the times", f"Name it with {option('time_column')}.")
    return layout


def _refuse_halves_side_by_side(of_times: list[int], columns: Columns) -> None:
    after = [columns.headings[at + 1 : at + 2] for at in of_times]
    if len(after) > 1 and any(after[0]) and all(each == after[0] for each in after):
        raise InputError(
            f"The columns {listed(at + 1 for at in of_times)} each hold times with counts beside "
            "them, as when the morning and the afternoon stand side by side. Put these parts one "
            "below the other."
        )


def _with_direction(layout: Layout, columns: Columns) -> Layout:
    if layout.direction is not None:
        return layout
    if sumo := sumo_columns(columns):
        return replace(layout, direction=columns.take(sumo[0]))
    found = columns.holding(lambda cell: not cell[0].isdigit() and words.way(cell) is not None)
    found = [at for at in found if words.way(layout.headings[at]) is None]
    found = [at for at in found if columns.varies(at)] or found
    if len(found) != 1 or not (columns.by_content or layout.time is None):
        return layout
    unnamed_corner = not layout.headings[found[0]]
    return replace(
        layout, direction=columns.take(found[0], None if unnamed_corner else "directions")
    )


def _with_counts(layout: Layout, columns: Columns, side: Side | None) -> Layout:
    options = columns.options
    wants_rows = side or options.direction_column or options.count_column
    if not wants_rows and (sides := side_groups(columns, layout.last_heading_row > 0)):
        return replace(layout, a_row_has="both sides", groups=list(sides), direction=None)
    layout = layout if side else _with_direction(layout, columns)
    has_direction = layout.direction is not None or side is not None
    group = None
    if layout.time_marks != "arrival" and (has_direction or layout.is_under_direction):
        group = row_group(columns, side)
    if group is None and columns.repeated:
        raise InputError(
            f"The same lanes or classes come more than once in the columns "
            f"{columns.listed(columns.repeated)}, as they would for several days, sites or "
            f"directions. Give the numbers of those to add up, such as "
            f"{columns.repeated[0] + 1}+{columns.repeated[1] + 1}, with {option('left_column')} "
            f"and {option('right_column')}, or with {option('count_column')}."
        )
    if group is None and not has_direction:
        raise columns.cannot_tell(
            "each direction's counts",
            f"Name them with {option('left_column')} and {option('right_column')} or, for one "
            f"row per direction, with {option('direction_column')} and {option('count_column')}. "
            f"If the file has one direction, give the other's with {option('right_counts')}.",
        )
    return replace(layout, a_row_has="one count", groups=[group]) if group else layout


def _refuse_several_days(moments: list[Moment | None]) -> None:
    stamps = [moment for moment in moments if moment and moment.day]
    days = list(dict.fromkeys(moment.day for moment in stamps))
    is_one_night = len(days) == 2 and stamps[-1].seconds < stamps[0].seconds
    if len(days) > 1 and not is_one_night:
        raise InputError(
            f"The headings are times on {len(days)} days: {listed(days)}. Keep the columns of one "
            "day, or turn the table so that each time has a row."
        )


def _with_intervals(layout: Layout, columns: Columns, side: Side | None) -> Layout | None:
    """One column for each interval, headed by its time."""
    timed = [at for at, text in enumerate(layout.headings) if looks_like_time(text)]
    if layout.time is not None or not layout.last_heading_row:
        return None
    if len(timed) < 2 or timed[1] - timed[0] > 1:
        return None
    # A clock time and then a bare number are a row of counts.
    first, second = (layout.headings[at] for at in timed[:2])
    if is_clock_time(first) and bare_number(second) is not None:
        return None
    _refuse_several_days([written_time(layout.headings[at]) for at in timed])
    layout = layout if side else _with_direction(layout, columns)
    if layout.direction is None and side is None and not layout.is_under_direction:
        if not all(map(is_clock_time, (first, second))) and len(timed) < _HOURS_IN_A_DAY:
            return None
        raise columns.cannot_tell(
            "the directions",
            f"Name it with {option('direction_column')}. If the file has one direction, give the "
            f"other's with {option('right_counts')}.",
        )
    # A mistyped time must be reported, not taken for some other column.
    groups = [
        ColumnGroup(text, (at,))
        for at, text in enumerate(layout.headings)
        if at in timed or (text[:1].isdigit() and not words.is_summary(text))
    ]
    return replace(layout, a_row_has="intervals", groups=groups)
