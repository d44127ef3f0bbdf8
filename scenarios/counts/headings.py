"""Which row of which table holds the headings."""

from collections.abc import Iterator
from itertools import zip_longest

from onelane.core.errors import InputError
from onelane.core.model import Side
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import words
from onelane.scenarios.counts.columns import Columns
from onelane.scenarios.counts.grids import Grid, Row
from onelane.scenarios.counts.layouts import Layout, recognised
from onelane.scenarios.counts.times import is_clock_time, looks_like_time, written_time
from onelane.scenarios.suggestions import listed, quoted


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
    first_problem = problems[id(grids[0])]
    if len(sheets) > 1:
        raise InputError(
            f"Sheet {quoted(sheets[0])}: {first_problem} Or choose another of {listed(sheets)} "
            f"with {option('sheet')}, and with {option('right_sheet')} if each has one direction."
        )
    raise InputError(first_problem)


def _layout_in(
    rows: list[Row], options: CountOptions, side: Side | None, by_content: bool
) -> Layout:
    # If no row will do, the widest is the likeliest to have been meant as headings.
    problem, widest = None, -1.0
    for blank in _candidates(rows):
        below = [cells for number, cells in rows if number > blank.last_heading_row]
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
                if sum(map(_is_wordy, below)) > 1:
                    yield Layout(below, last)
                yield _two_rows(cells, below, last)
        elif sum(map(_is_stamp, cells)) != 1:
            yield Layout(cells, number)
    for number, cells in rows:
        if sum(map(looks_like_time, cells)) > 1 or any(":" in cell[1:3] for cell in cells):
            if _is_first_of_its_width(number, len(cells), rows):
                yield Layout([str(column + 1) for column in range(len(cells))])
            return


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
