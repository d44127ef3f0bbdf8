"""The rows of one site and one day, whatever their layout, as records of one shape."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from operator import itemgetter
from typing import NamedTuple

from onelane.core.errors import InputError
from onelane.core.model import DAY
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import words
from onelane.scenarios.counts.dates import Calendar, readings
from onelane.scenarios.counts.grids import Grid, Row
from onelane.scenarios.counts.layouts import Layout
from onelane.scenarios.counts.times import Moment, looks_like_time, read_times
from onelane.scenarios.suggestions import listed, quoted


class Record(NamedTuple):
    """One direction's count in one interval, or one vehicle."""

    row: int
    column: int
    moment: Moment
    direction: str
    text: str
    flag: str


@dataclass(frozen=True)
class DayRecords:
    records: list[Record]
    site: str | None
    day: str | None
    time_marks: str
    count_texts: set[str]
    """Of every day at the site, to tell how numbers are written."""
    notes: tuple[str, ...]


class _Line(NamedTuple):
    row: int
    day: str
    time: str
    end: str
    direction: str
    counts: tuple[str, ...]
    flags: tuple[str, ...]


def select_day(grid: Grid, layout: Layout, options: CountOptions) -> DayRecords:
    site, lines, remarks = _site_lines(grid, layout, options)
    moments = _moments(lines, layout)
    marks = options.time_marks or layout.time_marks
    notes = [f"Rows passed over as totals or remarks: {listed(remarks)}."] if remarks else []
    if any(moment.end for moment in moments.values()):
        marks = "start"
    elif not layout.count_columns:
        marks = "arrival"
    elif marks is None:
        marks = _start_or_end(lines, layout, moments)
        if marks == "end":
            notes.append("Times run up to 24:00, so each is taken as the end of its interval.")
    if layout.hours:
        timed = [(line, moments[layout.headings[layout.hours[0]]]) for line in lines]
    else:
        timed = [(line, moments[line.time]) for line in lines]
    if options.day is not None and not any(line.day or when.day for line, when in timed):
        raise _no_column("day", options.day, layout)
    day, chosen = _one_day(timed, marks == "end" and not layout.hours, options)
    if zones := sorted({moment.zone.upper() for _, moment in chosen} - {""}):
        notes.append(f"Times are taken as written, in the file's time zone ({listed(zones)}).")
    records = [record for pair in chosen for record in _records(*pair, layout, moments)]
    texts = {count for line in lines for count in line.counts}
    return DayRecords(records, site or None, day or None, marks, texts, tuple(notes))


def _site_lines(
    grid: Grid, layout: Layout, options: CountOptions
) -> tuple[str, list[_Line], list[int]]:
    by_site, remarks = _lines(grid, layout)
    if not by_site:
        raise InputError("There are no counts below the headings. Give a row for each interval.")
    if layout.site is None and options.site is not None:
        raise _no_column("site", options.site, layout)
    site = words.pick(sorted(by_site, key=lambda s: (len(s), s)), options.site, "site", "sites")
    return site, by_site[site], remarks


def _lines(grid: Grid, layout: Layout) -> tuple[dict[str, list[_Line]], list[int]]:
    """Each site's rows, and the numbers of the rows that hold no counts."""
    width = len(layout.headings)
    names = [words.plain(heading) for heading in layout.headings]
    counted = layout.count_columns
    # The German federal files mark each count in a column K_<its heading>.
    flagged = [names.index(f"k {names[at]}") if f"k {names[at]}" in names else -1 for at in counted]
    named = (layout.site, layout.day, layout.time, layout.end, layout.direction)
    labels_in = itemgetter(*(-1 if column is None else column for column in named))
    # The empty cell at -1 makes these tuples, however few columns there are.
    counts_in, flags_in = itemgetter(*counted, -1, -1), itemgetter(*flagged, -1, -1)
    by_site: dict[str, list[_Line]] = {}
    remarks = []
    above = ("", "", "", "")
    for number, cells in _body(grid, layout):
        cells += [""] * (max(width - len(cells), 0) + 1)
        site, day, time, end, direction = labels = labels_in(cells)
        counts = counts_in(cells)[:-2]
        if _is_remark(cells, labels, counts, layout):
            remarks.append(number)
            continue
        # A label left empty, as in merged cells, is the one above.
        if layout.count is not None or layout.hours:
            time = time or (above[2] if direction else "")
            direction = direction or above[3]
        above = site, day, *_ = (site or above[0], day or above[1], time, direction)
        line = _Line(number, day, time, end, direction, counts, flags_in(cells)[:-2])
        by_site.setdefault(site, []).append(line)
    return by_site, remarks


def _body(grid: Grid, layout: Layout) -> Iterator[Row]:
    body = [row for row in grid.head if row[0] > layout.last_heading_row]
    width = max(len(layout.headings), len(layout.units))
    usual = max(width, min((len(cells) for _, cells in body), default=0))
    for number, cells in chain(body, grid.rest):
        # Split at a comma in a number, a row gains a cell and its counts move along.
        too_long = len(cells) > width and (len(cells) > usual or any(cells[width:]))
        if too_long and grid.separator and _may_hold_split_number(cells, width):
            raise InputError(
                f"Row {number} has {len(cells)} cells under {width} headings. If a number "
                f"holds a {quoted(grid.separator)}, put it in quotes. Give each row its own line."
            )
        yield number, cells


def _may_hold_split_number(cells: list[str], width: int) -> bool:
    neighbours = sum(first.isdigit() and second.isdigit() for first, second in pairwise(cells))
    return neighbours > (0 if any(cell[:1].isdigit() for cell in cells[width:]) else 1)


def _is_remark(
    cells: list[str], labels: tuple[str, ...], counts: tuple[str, ...], layout: Layout
) -> bool:
    """Whether a row is a total, a footnote or the headings again."""
    site, day, time, _, direction = labels
    if cells[: len(layout.headings)] == layout.headings:
        return True
    if words.is_total(site) or words.is_total(direction):
        return True
    if any(words.is_summary(label) for label in (day, time) if not label[:1].isdigit()):
        return True
    if layout.hours:
        return not any(counts) and words.way(direction) is None
    if (time[:1].isdigit() and (any(counts) or direction)) or looks_like_time(time):
        return False
    if not direction and any(map(words.is_summary, cells)):
        return True
    return not (any(count[:1].isdigit() for count in counts) if counts else direction)


def _moments(lines: list[_Line], layout: Layout) -> dict[str, Moment]:
    if layout.time is None:
        rows = dict.fromkeys((layout.headings[at] for at in layout.hours), layout.last_heading_row)
        heading = ""
    else:
        rows = {line.time: line.row for line in reversed(lines)}
        if layout.end is not None:
            rows |= {line.end: line.row for line in reversed(lines)}
        heading = layout.title(layout.time)
    moments = read_times(rows, heading, single_vehicles=not layout.count_columns)
    if any(moment.day for moment in moments.values()):
        # Some programs write midnight as the date alone.
        moments |= {at: Moment(0, at) for at in rows.keys() - moments.keys() if any(readings(at))}
    if unread := rows.keys() - moments.keys():
        text = min(unread, key=lambda text: (looks_like_time(text), rows[text], text))
        raise InputError(
            f"Row {rows[text]} has {quoted(text) if text else 'nothing'} where a time should be. "
            "Write times like 07:15, or put the unit of bare numbers in the heading: time (s). "
            f'Label a row of totals "Total". If the times are elsewhere, give '
            f"{option('time_column')}."
        )
    return moments


def _start_or_end(lines: list[_Line], layout: Layout, moments: dict[str, Moment]) -> str:
    times = sorted({moment.seconds for moment in moments.values()})
    if times[-1] != DAY or layout.end is not None:
        return "start"
    if len(times) > 2 and times[1] == 2 * times[0]:
        return "end"
    row = next((line.row for line in lines if line.time and moments[line.time].seconds == DAY), 0)
    raise InputError(
        f"Row {row or layout.last_heading_row} has the time 24:00, which may end the day's last "
        f'interval or start another. Give {option("time_marks")}: "start" or "end".'
    )


def _one_day(
    timed: list[tuple[_Line, Moment]], times_are_ends: bool, options: CountOptions
) -> tuple[str, list[tuple[_Line, Moment]]]:
    calendar = Calendar({moment.day or line.day for line, moment in timed})
    days: dict[str, list[tuple[_Line, Moment]]] = {}
    for line, moment in timed:
        days.setdefault(calendar.label(moment.day or line.day), []).append((line, moment))
    if times_are_ends:
        days = _midnight_as_end(days, calendar)
    day = calendar.choose(days, options.day)
    return day, days[day]


def _midnight_as_end(
    days: dict[str, list[tuple[_Line, Moment]]], calendar: Calendar
) -> dict[str, list[tuple[_Line, Moment]]]:
    """An interval that ends at 00:00 is the last of the day before, or of the day it is under."""
    first = days[calendar.ordered(days)[0]]
    under_own_day = first[0][1].seconds > 0 and first[-1][1].seconds == 0
    moved: dict[str, list[tuple[_Line, Moment]]] = {}
    for day, timed in days.items():
        for line, moment in timed:
            if moment.seconds > 0:
                moved.setdefault(day, []).append((line, moment))
            else:
                owner = day if under_own_day else calendar.before(day)
                moved.setdefault(owner, []).append((line, moment._replace(seconds=DAY)))
    return moved


def _records(
    line: _Line, moment: Moment, layout: Layout, moments: dict[str, Moment]
) -> Iterator[Record]:
    if layout.end is not None:
        end = moments[line.end].seconds
        moment = moment._replace(end=end if end > moment.seconds else end + DAY)
    if not line.direction and layout.sides is None:
        raise InputError(f"Row {line.row} has no direction. Fill it in, or delete the row.")
    if not line.counts:
        yield Record(line.row, 0, moment, line.direction, "", "")
    for column, count, flag in zip(layout.count_columns, line.counts, line.flags, strict=True):
        heading = layout.headings[column]
        when = moments[heading] if layout.hours else moment
        yield Record(line.row, column, when, line.direction or heading, count, flag.lower())


def _no_column(key: str, wanted: str, layout: Layout) -> InputError:
    among = f" among {listed(filter(None, layout.headings))}"
    return InputError(
        f"{option(key)} is {quoted(wanted)}, but no column{among} is known to hold the {key}. "
        f"Name it with {option(key + '_column')}, or leave {key} out."
    )
