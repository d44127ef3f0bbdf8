"""The rows that hold counts, with their labels filled in."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, pairwise
from operator import itemgetter
from typing import NamedTuple

from onelane.core.errors import InputError
from onelane.core.model import HOUR
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import words
from onelane.scenarios.counts.dates import day_in, in_order, spelled_order, without_midnight
from onelane.scenarios.counts.grids import Grid
from onelane.scenarios.counts.layouts import Layout
from onelane.scenarios.counts.limits import Row
from onelane.scenarios.counts.sections import titled
from onelane.scenarios.counts.times import looks_like_time, written_time
from onelane.scenarios.suggestions import listed, quoted

_BETWEEN_CELLS = "\0"
_HOURS_RANGE = re.compile(r"(?:[0-9]{2} ?[Hh][, ]+)?([0-9]{1,2})(?:00)? ?- ?([0-9]{1,2})(?:00)?")


class CountLine(NamedTuple):
    row: int
    site: str
    day: str
    time: str
    end: str
    direction: str
    lane: str
    vehicle_class: str
    values: tuple[str, ...]
    """The cells in the columns that `value_columns` lists."""
    packed: str
    """All of the row's cells, in one text, which takes a tenth of the memory."""

    @property
    def cells(self) -> list[str]:
        return self.packed.split(_BETWEEN_CELLS)

    @property
    def labels(self) -> tuple[str, ...]:
        """What tells one count from another."""
        return self.site, self.day, self.time, self.direction, self.lane, self.vehicle_class


def flag_columns(layout: Layout) -> dict[int, int]:
    """The German federal files mark each count in a column K_<its heading>."""
    names = [words.plain(heading) for heading in layout.headings]
    counted = [at for group in layout.groups for at in (*group.columns, *group.heavy)]
    return {at: names.index(f"k {names[at]}") for at in counted if f"k {names[at]}" in names}


def value_columns(layout: Layout) -> list[int]:
    heavy = [at for group in layout.groups for at in group.heavy]
    return [*layout.count_columns, *heavy, *flag_columns(layout).values()]


def read_lines(
    grid: Grid, layout: Layout, options: CountOptions
) -> tuple[list[CountLine], list[Row]]:
    """The rows that hold counts, and the other rows below the headings."""
    remarks: list[Row] = []
    has_stamps = _has_stamps(grid, layout)
    lines = list(_lines(grid, layout, has_stamps, remarks))
    if not lines:
        raise InputError("There are no counts below the headings. Give a row for each interval.")
    for row in remarks:
        _refuse_other_headings(row, layout)
    wanted = {"site": options.site, "day": options.day, "direction": layout.is_under_direction}
    above = [row for row in grid.head if row[0] <= layout.last_heading_row]
    kinds = {key: bool(value) for key, value in wanted.items() if key != "day" or not has_stamps}
    return titled(lines, above + remarks, kinds), remarks


def _has_stamps(grid: Grid, layout: Layout) -> bool:
    """Whether the times have their dates with them."""
    at = -1 if layout.time is None else layout.time
    texts = [
        cells[at]
        for row, cells in grid.head
        if row > layout.last_heading_row and 0 <= at < len(cells)
    ]
    return 2 * sum(bool((moment := written_time(text)) and moment.day) for text in texts) > len(
        texts
    )


def _is_date_alone(text: str) -> bool:
    return bool(day_in(text)[0]) and ":" not in without_midnight(text)


def _refuse_other_headings(row: Row, layout: Layout) -> None:
    """A second table below the first may have other counts in the same columns."""
    number, cells = row
    if layout.a_row_has != "both sides" and layout.a_row_has != "one count":
        return
    pairs = [(layout.headings[at], cells[at]) for at in layout.count_columns]
    ways = [(words.way(old), words.way(new)) for old, new in pairs if any(map(str.isalpha, new))]
    if any(old != new and None not in (old, new) for old, new in ways):
        raise InputError(
            f"Row {number} starts another table, with {listed(new for _, new in pairs)} in place "
            f"of {listed(old for old, _ in pairs)}. Give each table its own file or sheet."
        )


def no_column(key: str, wanted: str, layout: Layout) -> InputError:
    among = f" among {listed(filter(None, layout.headings))}"
    return InputError(
        f"{option(key)} is {quoted(wanted)}, but no column{among} is known to hold the {key}. "
        f"Name it with {option(key + '_column')}, or leave {key} out."
    )


def _lines(grid: Grid, layout: Layout, has_stamps: bool, remarks: list[Row]) -> Iterator[CountLine]:
    width, counted = len(layout.headings), len(layout.count_columns)
    named = (layout.site, layout.day, layout.time, layout.end, layout.direction)
    labels_in = itemgetter(*(-1 if column is None else column for column in named))
    # The empty cell at -1 makes this a tuple, however few columns there are.
    values_in = itemgetter(*value_columns(layout), -1, -1)
    class_column = -1 if layout.vehicle_class is None else layout.vehicle_class
    order = None if layout.day is None else spelled_order(layout.title(layout.day))
    above, times = ("", "", "", ""), set[str]()
    for number, cells in _body(grid, layout):
        cells += [""] * (max(width - len(cells), 0) + 1)
        site, day, time, end, direction = labels = labels_in(cells)
        values = values_in(cells)[:-2]
        is_title = not (has_stamps or direction or any(values)) and _is_date_alone(time)
        is_sum = _sums_up_hours(time, times)
        if is_title or is_sum or _is_remark(cells, labels, values[:counted], layout):
            remarks.append((number, cells))
            continue
        times.add(time)
        if layout.year_month and day:
            day = "-".join([*(cells[at] for at in layout.year_month), day])
        elif order:
            day = in_order(day, order)
        if layout.minute is not None and time:
            time = f"{time}:{cells[layout.minute]:0>2}"
        if layout.second is not None and time:
            clock = time if ":" in time else f"{time[:-2]:0>2}:{time[-2:]:0>2}"
            time = f"{clock}:{cells[layout.second]:0>2}"
        if layout.half_of_day is not None and time:
            time, end = (_in_half_of_day(each, cells[layout.half_of_day]) for each in (time, end))
        lane, kind = " ".join([cells[at] for at in layout.lanes]), cells[class_column]
        # A label left empty, as in merged cells, is the one above.
        if layout.a_row_has in ("one count", "intervals"):
            time = time or (above[2] if direction or lane or kind else "")
            direction = direction or above[3]
        above = site, day, *_ = (site or above[0], day or above[1], time, direction)
        packed = _BETWEEN_CELLS.join(cells)
        yield CountLine(number, site, day, time, end, direction, lane, kind, values, packed)


def _sums_up_hours(time: str, earlier: set[str]) -> bool:
    """Whether a label such as 07-19 or 00-00 spans half a day or more of the rows above it."""
    found = _HOURS_RANGE.fullmatch(time)
    if not found or time in earlier or 0 < (int(found[2]) - int(found[1])) % 24 < 12:
        return False
    return any(each.seconds == int(found[1]) * HOUR for each in map(written_time, earlier) if each)


def _in_half_of_day(time: str, half: str) -> str:
    """A time on the 24-hour clock, or one that has its AM or PM already, stays as it is."""
    return whole if written_time(whole := f"{time} {half}") else time


def _body(grid: Grid, layout: Layout) -> Iterator[Row]:
    body = [row for row in grid.head if row[0] > layout.last_heading_row]
    width = max(len(layout.headings), len(layout.units))
    usual = max(width, min((len(cells) for _, cells in body), default=0))
    if grid.separator == " ":
        _refuse_mixed_rows([cells for _, cells in body], width)
    for number, cells in chain(body, grid.rest):
        # Split at a comma in a number, a row gains a cell and its counts move along.
        too_long = len(cells) > width and (len(cells) > usual or any(cells[width:]))
        if too_long and grid.separator and _may_hold_split_number(cells, width):
            cause = _why_too_long(cells, grid.separator)
            raise InputError(f"Row {number} has {len(cells)} cells under {width} headings. {cause}")
        yield number, cells


def _may_hold_split_number(cells: list[str], width: int) -> bool:
    neighbours = sum(first.isdigit() and second.isdigit() for first, second in pairwise(cells))
    return neighbours > (0 if any(cell[:1].isdigit() for cell in cells[width:]) else 1)


def _refuse_mixed_rows(body: list[list[str]], width: int) -> None:
    """Where only spaces part the cells, a row of another length has them in other columns."""
    lengths = Counter(len(cells) for cells in body if cells[0][:1].isdigit())
    kinds = sorted(length for length, rows in lengths.items() if rows > 1)
    if len(kinds) > 1 and width not in kinds:
        raise InputError(
            f"The file mixes rows of {' and of '.join(map(str, kinds))} cells, and the headings "
            "fit none of them, as when a counter writes the rows of several tables in turn. "
            "Export one table, with a heading for each column."
        )


def _why_too_long(cells: list[str], separator: str) -> str:
    if separator == "," or (separator == " " and any(len(cell) == 3 for cell in cells)):
        quote = f"If a number holds a {quoted(separator)}, put it in quotes."
        return f"{quote} Give each row its own line."
    return "Give every column a heading, and each row its own line."


@lru_cache(maxsize=1024)
def _is_key(text: str) -> bool:
    """Whether a cell starts a title such as "Date:", whose value is in the next cell."""
    return text.endswith(":") or words.gist(text) in (*words.DAY, *words.SITE, *words.DIRECTION)


def _is_remark(
    cells: list[str], labels: tuple[str, ...], counts: tuple[str, ...], layout: Layout
) -> bool:
    """Whether a row is a total, a footnote or the headings again."""
    site, day, time, _, direction = labels
    if cells[: len(layout.headings)] == layout.headings:
        return True
    if layout.a_row_has != "intervals" and not time[:1].isdigit() and _is_key(time):
        return True
    if (
        counts
        and list(counts) == [layout.headings[at] for at in layout.count_columns]
        and not counts[0].isdigit()
    ):
        return True
    # A counter's report labels its rows of peak hours AM and PM.
    if words.is_total(site) or words.is_total(direction) or time.lower() in ("am", "pm"):
        return True
    if any(words.is_summary(label) for label in (day, time) if not label[:1].isdigit()):
        return True
    if ":" not in time and words.is_summary(time):
        return True
    if layout.a_row_has == "intervals":
        if not direction and any(map(words.is_total, cells)):
            return True
        return not any(counts) and words.way(direction) is None
    if (time[:1].isdigit() and (any(counts) or direction)) or looks_like_time(time):
        return False
    if not direction and any(map(words.is_summary, cells)):
        return True
    if counts:
        return not any(count[:1].isdigit() for count in counts)
    is_prose = " " in time and not any(map(str.isdigit, time))
    return not direction or (is_prose and words.way(direction) is None)
