"""Which row of which table holds the headings."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from onelane.core.errors import InputError
from onelane.core.model import DAY, Side
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.columns import Columns
from onelane.scenarios.counts.dates import day_in
from onelane.scenarios.counts.grids import Grid
from onelane.scenarios.counts.layouts import Layout, recognised
from onelane.scenarios.counts.limits import Row
from onelane.scenarios.counts.sections import direction_in
from onelane.scenarios.counts.times import (
    bare_number,
    clock_text,
    is_clock_time,
    looks_like_time,
    written_time,
)
from onelane.scenarios.suggestions import listed, quoted

_DAILY = re.compile(r"\b(daily|a?adt|aadf|a?awt|dtv\w*|[tm]mja|tmja|24 ?h(ou)?rs?|per day)\b")
_NUMBERED = re.compile(r"([^\W\d_]+)[ _]?([0-9]{1,3})(?:_([1-4]))?")
_INTERVALS_IN_A_DAY = (24, 48, 96, 288)
_INTERVAL_STEMS = ("", "v", "q", "p", "t", "h", "hour", "hr", "interval", "period", "stunde")


def find_layout(grids: list[Grid], options: CountOptions, side: Side | None) -> tuple[Grid, Layout]:
    """The one grid that holds counts, and its layout. `side`: it holds that side's alone."""
    found: list[tuple[Grid, Layout]] = []
    # Judged by what lies below it, a title could pass for the headings. So that comes second.
    tries = [(grid, by_content) for by_content in (False, True) for grid in grids]
    if grids[0].sheet is None:
        tries = [(grids[0], False), (grids[0], True), *((grid, False) for grid in grids[1:])]
    problems: dict[int, str] = {}
    for grid, by_content in tries:
        if found and (grid.sheet is None or (by_content and grid is grids[0])):
            break
        try:
            found.append((grid, _layout_in(grid.head, options, side, by_content)))
        except InputError as problem:
            problems[id(grid)] = str(problem)
    sheets = [grid.sheet for grid in grids if grid.sheet is not None]
    if len(found) > 1:
        words.pick([str(grid.sheet) for grid, _ in found], None, "sheet", "sheets of counts")
    if found:
        return found[0]
    _refuse_daily_totals(grids if sheets else grids[:1])
    first_problem = problems[id(grids[0])]
    if len(sheets) > 1:
        raise InputError(
            f"Sheet {quoted(sheets[0])}: {first_problem} Or choose another of {listed(sheets)} "
            f"with {option('sheet')}, and with {option('right_sheet')} if each has one direction."
        )
    raise InputError(first_problem)


def _refuse_daily_totals(grids: list[Grid]) -> None:
    rows = [cells for grid in grids for _, cells in grid.head]
    filled = [cell for cells in rows for cell in cells if cell]
    moments = [written_time(cell) for cell in filled if bare_number(cell) is None]
    if len({moment.seconds for moment in moments if moment}) > 1:
        return
    counted = [cells for cells in rows if any(bare_number(cell) is not None for cell in cells)]
    if any(sum(map(str.isdigit, cells)) >= min(_INTERVALS_IN_A_DAY) for cells in counted):
        return
    days = [
        day for cells in counted if (day := next(filter(None, (day_in(c)[0] for c in cells)), ""))
    ]
    # With hours as bare numbers, each day would have many rows.
    has_a_row_a_day = len(days) > 1 and len(days) <= 2 * len(set(days)) and len(set(days)) > 1
    is_short = len(counted) <= 4 or not any(words.gist(cell) in words.TIME for cell in filled)
    if has_a_row_a_day or (is_short and any(_DAILY.search(words.plain(cell)) for cell in filled)):
        what = "one total for each day" if has_a_row_a_day else "one daily total"
        raise InputError(
            f"The file holds {what}, and no counts by time of day. A plan needs the traffic of "
            "each direction by the hour or less. Export the counts that way, or give the peak "
            f"hour's flows with --left and --right. If a column does hold times, name it with "
            f"{option('time_column')}."
        )


def _layout_in(
    rows: list[Row], options: CountOptions, side: Side | None, by_content: bool
) -> Layout:
    # If no row will do, the widest is the likeliest to have been meant as headings.
    problem, widest = None, -1.0
    extents = [(number, _extent(cells)) for number, cells in rows]
    directions = [number for number, cells in rows if direction_in(cells)]

    def is_too_narrow(blank: Layout) -> bool:
        """A preamble may be a small table of its own, above the wider one of the counts."""
        below = [extent for number, extent in extents if number > blank.last_heading_row]
        return 2 * sum(extent > _extent(blank.headings) + 1 for extent in below) > len(below)

    for blank in sorted(_candidates(rows), key=is_too_narrow):
        below = [cells for number, cells in rows if number > blank.last_heading_row]
        blank = replace(
            blank, is_under_direction=min(directions, default=math.inf) < blank.last_heading_row
        )
        try:
            columns = Columns(
                blank.headings, below, options, by_content and blank.last_heading_row > 0
            )
            return recognised(blank, columns, side)
        except InputError as error:
            width = sum(map(bool, blank.headings)) - (blank.last_heading_row == 0) / 2
            if width > widest:
                problem, widest = error, width
    raise problem or InputError("The file has no row of headings, such as time,left,right.")


def _extent(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def _candidates(rows: list[Row]) -> Iterator[Layout]:
    """Each row, or two, that might be the headings."""
    cells_in = [cells for _, cells in rows] + [[], []]
    for index, (number, cells) in enumerate(rows):
        below, further = cells_in[index + 1 : index + 3]
        if sum(map(bool, below)) > 1 and not any(map(looks_like_time, below)):
            last = rows[index + 1][0]
            if any(map(looks_like_time, further)):
                if sum(map(is_clock_time, cells)) > 1:
                    yield _times_above(cells, below, last)
                if stacked := _stacked(cells, below):
                    yield Layout(stacked, last)
                if sum(map(_is_wordy, below)) > 1:
                    yield from _over_their_numbers(below, last, cells_in[index + 2 :])
                yield _two_rows(cells, below, last)
        elif numbered := _numbered_intervals(cells, number):
            yield numbered
        elif sum(map(_is_stamp, cells)) != 1:
            yield from _over_their_numbers(cells, number, cells_in[index + 1 :])
    for number, cells in rows:
        if sum(map(looks_like_time, cells)) > 1 or any(":" in cell[1:3] for cell in cells):
            if _is_first_of_its_width(number, len(cells), rows):
                yield Layout([str(column + 1) for column in range(len(cells))])
            return


def _over_their_numbers(headings: list[str], last: int, rows: list[list[str]]) -> Iterator[Layout]:
    """Merged cells can leave every heading one column to the side of its numbers."""
    named = {at for at, heading in enumerate(headings) if heading}
    if len(named) > 1 and "" in headings[: _extent(headings) + 1]:
        counted = [cells for cells in rows if any(map(looks_like_time, cells))]
        filled = {at for cells in counted for at, cell in enumerate(cells) if cell}
        astray = named - filled
        shifts = [by for by in (-1, 1) if {at + by for at in astray} <= filled - named]
        if len(astray) > 1 and len(shifts) == 1:
            moved = {at + shifts[0] * (at in astray): headings[at] for at in named}
            note = (
                f"The numbers stand one column to the {'left' if shifts[0] < 0 else 'right'} of "
                f"the headings {listed(headings[at] for at in sorted(astray))}, and are read so."
            )
            yield Layout([moved.get(at, "") for at in range(len(headings) + 1)], last, notes=[note])
            return
    yield Layout(headings, last)


def _numbered_intervals(headings: list[str], last: int) -> Layout | None:
    """Headings that number the intervals of a day: V00 to V95, or V1_1 to V24_4 by quarters."""
    by_stem: dict[str, dict[int, int]] = {}
    for at, heading in enumerate(headings):
        found = _NUMBERED.fullmatch(heading)
        if found and not (looks_like_time(heading) or classes.class_of(heading)):
            number = int(found[2]) if found[3] is None else 4 * (int(found[2]) - 1) + int(found[3])
            by_stem.setdefault(found[1], {})[at] = number
    for stem, run in by_stem.items():
        first, count = min(run.values()), len(run)
        is_in_order = first <= 1 and [*run.values()] == [*range(first, first + count)]
        if is_in_order and count in _INTERVALS_IN_A_DAY and words.gist(stem) in _INTERVAL_STEMS:
            times = {at: clock_text((n - first) * DAY / count) for at, n in run.items()}
            note = (
                f"The columns {quoted(headings[min(run)])} to {quoted(headings[max(run)])} are "
                f"taken as the day's {count} intervals, from midnight on."
            )
            timed = [times.get(at, heading) for at, heading in enumerate(headings)]
            return Layout(timed, last, notes=[note])
    return None


def _stacked(upper: list[str], lower: list[str]) -> list[str] | None:
    """The headings, where names of classes are broken over two lines, as Motor above Bikes."""
    stacked = [" ".join(filter(None, both)) for both in zip_longest(upper, lower, fillvalue="")]
    named = list(filter(None, lower))
    if len(set(named)) < len(named) or sum(map(bool, upper)) < 2:
        return None
    kinds = [classes.class_of(heading) for heading in stacked]
    gains = any(
        kind and kind != classes.class_of(text)
        for kind, text in zip_longest(kinds, lower, fillvalue="")
    )
    return stacked if gains and sum(map(bool, kinds)) > 1 else None


def _is_wordy(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _is_stamp(cell: str) -> bool:
    """A row with a date and a time is a row of counts, whatever else it holds."""
    moment = written_time(cell)
    return moment is not None and bool(moment.day)


def _is_first_of_its_width(number: int, width: int, rows: list[Row]) -> bool:
    return all(len(cells) < width for earlier, cells in rows if earlier < number)


def _times_above(upper: list[str], lower: list[str], last: int) -> Layout:
    """Each interval's time above a heading such as V28, after a label such as Start Time."""
    columns = zip_longest(upper, lower, fillvalue="")
    headings = [top if is_clock_time(top) else bottom or top for top, bottom in columns]
    label = words.plain(" ".join(cell for cell in upper if not is_clock_time(cell))).split()
    return Layout(headings, last, time_marks="end" if {"end", "ending"} & {*label} else None)


def _two_rows(upper: list[str], lower: list[str], last: int) -> Layout:
    """Headings with their units below, or with group names above that span several columns."""
    columns = list(zip_longest(upper, lower, fillvalue=""))
    named = [top for top in upper if top]
    if all(top or not bottom for top, bottom in columns) and len(set(named)) == len(named):
        return Layout(upper, last, lower)
    group, joined = "", []
    for top, bottom in columns:
        group = top or group
        joined.append(f"{group} {bottom}".strip() if bottom else top)
    return Layout(joined, last)
