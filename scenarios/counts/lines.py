"""The rows of one site that hold counts, with their labels filled in."""

from collections.abc import Iterator
from itertools import chain, pairwise
from operator import itemgetter
from typing import NamedTuple

from onelane.core.errors import InputError
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import words
from onelane.scenarios.counts.grids import Grid, Row
from onelane.scenarios.counts.layouts import Layout
from onelane.scenarios.counts.times import looks_like_time
from onelane.scenarios.suggestions import listed, quoted


class CountLine(NamedTuple):
    row: int
    day: str
    time: str
    end: str
    direction: str
    lane: str
    vehicle_class: str
    values: tuple[str, ...]
    """The cells in the columns that `value_columns` lists."""


def flag_columns(layout: Layout) -> dict[int, int]:
    """The German federal files mark each count in a column K_<its heading>."""
    names = [words.plain(heading) for heading in layout.headings]
    counted = [at for group in layout.groups for at in (*group.columns, *group.heavy)]
    return {at: names.index(f"k {names[at]}") for at in counted if f"k {names[at]}" in names}


def value_columns(layout: Layout) -> list[int]:
    heavy = [at for group in layout.groups for at in group.heavy]
    return [*layout.count_columns, *heavy, *flag_columns(layout).values()]


def site_lines(
    grid: Grid, layout: Layout, options: CountOptions
) -> tuple[str, list[CountLine], list[int]]:
    """The site's name, its rows, and the numbers of the rows that hold no counts."""
    by_site: dict[str, list[CountLine]] = {}
    spellings: dict[str, str] = {}
    remarks: list[int] = []
    for site, line in _lines(grid, layout, remarks):
        spelling = spellings.setdefault(words.folded(site), " ".join(site.split()))
        by_site.setdefault(spelling, []).append(line)
    if not by_site:
        raise InputError("There are no counts below the headings. Give a row for each interval.")
    if layout.site is None and options.site is not None:
        raise no_column("site", options.site, layout)
    site = words.pick(sorted(by_site, key=lambda s: (len(s), s)), options.site, "site", "sites")
    return site, by_site[site], remarks


def no_column(key: str, wanted: str, layout: Layout) -> InputError:
    among = f" among {listed(filter(None, layout.headings))}"
    return InputError(
        f"{option(key)} is {quoted(wanted)}, but no column{among} is known to hold the {key}. "
        f"Name it with {option(key + '_column')}, or leave {key} out."
    )


def _lines(grid: Grid, layout: Layout, remarks: list[int]) -> Iterator[tuple[str, CountLine]]:
    width, counted = len(layout.headings), len(layout.count_columns)
    named = (layout.site, layout.day, layout.time, layout.end, layout.direction)
    labels_in = itemgetter(*(-1 if column is None else column for column in named))
    # The empty cell at -1 makes this a tuple, however few columns there are.
    values_in = itemgetter(*value_columns(layout), -1, -1)
    class_column = -1 if layout.vehicle_class is None else layout.vehicle_class
    above = ("", "", "", "")
    for number, cells in _body(grid, layout):
        cells += [""] * (max(width - len(cells), 0) + 1)
        site, day, time, end, direction = labels = labels_in(cells)
        values = values_in(cells)[:-2]
        if _is_remark(cells, labels, values[:counted], layout):
            remarks.append(number)
            continue
        if layout.year_month and day:
            day = "-".join([*(cells[at] for at in layout.year_month), day])
        if layout.minute is not None and time:
            time = f"{time}:{cells[layout.minute]:0>2}"
        lane = " ".join([cells[at] for at in layout.lanes])
        # A label left empty, as in merged cells, is the one above.
        if layout.a_row_has in ("one count", "intervals"):
            time = time or (above[2] if direction or lane or cells[class_column] else "")
            direction = direction or above[3]
        above = site, day, *_ = (site or above[0], day or above[1], time, direction)
        yield site, CountLine(number, day, time, end, direction, lane, cells[class_column], values)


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
