"""A table with its days side by side, turned into one with a column of dates."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.dates import day_in, without_midnight
from onelane.scenarios.counts.grids import HEAD_ROWS, Grid
from onelane.scenarios.counts.limits import Row
from onelane.scenarios.counts.numbers import CountReader
from onelane.scenarios.counts.result import LeftOut
from onelane.scenarios.counts.times import bare_number, is_clock_time, looks_like_time
from onelane.scenarios.suggestions import quoted

_MOST_HEADING_ROWS = 4
_LABELS = frozenset((*words.DIRECTION, *words.SITE, *words.LANE, *words.CLASS))


class _DayColumn(NamedTuple):
    at: int
    day_at: int
    """The column in which its day is written."""
    heading: str
    """Without the day."""


def with_days_in_rows(grid: Grid, options: CountOptions) -> Grid:
    """The same grid, unless one of its rows of headings names several days."""
    found = next((at for at, (_, cells) in enumerate(grid.head) if _names_days(cells)), None)
    if found is None:
        return grid
    first = found - (found > 0 and _names_directions(grid.head[found - 1][1]))
    below = range(found + 1, min(found + _MOST_HEADING_ROWS + 1, len(grid.head)))
    # Headings may be numbers too, so a clock time tells best where the counts begin.
    starts = (
        at
        for test in (_is_time_of_day, looks_like_time)
        for at in below
        if any(map(test, grid.head[at][1])) and not _names_days(grid.head[at][1])
    )
    body = next(starts, None)
    if body is None:
        return grid
    width = max(len(cells) for _, cells in grid.head[first:body])
    block = [_padded(cells, width) for _, cells in grid.head[first:body]]
    # Of a row of weekdays and a row of dates, the dates say more.
    days = max(filter(_names_days, block), key=lambda cells: sum(map(str.isdigit, "".join(cells))))
    others = [cells for cells in block if not _names_days(cells)]
    columns = _under_own_days(days, others) or _under_spanning_days(days, others)
    names = list(dict.fromkeys(column.heading for column in columns))
    if not columns or _names_other_columns(options, names):
        return grid
    start, end = min(column.at for column in columns), max(column.at for column in columns) + 1
    if _has_stray_counts(block, days, columns):
        return grid
    if not any(map(looks_like_time, grid.head[body][1][: start or len(names)])):
        return grid
    after = (at for at in range(end, width) if words.spaced(_joined(block, at)) in _LABELS)
    labels = [*range(start), *after]
    headings = [_label_heading(block, at, grid.head[body][1]) for at in labels]
    rows = list(chain(grid.head[body:], grid.rest))
    turned = _turned(rows, days, columns, names, labels)
    head = [*grid.head[:first], (grid.head[body - 1][0], [*headings, *names, "date"])]
    return replace(
        grid,
        head=head + list(islice(turned, HEAD_ROWS)),
        rest=turned,
        separator=None,
        notes=(*grid.notes, "The days stand side by side, and each is read by itself."),
        left_out=(*grid.left_out, *_of_no_day(rows, block, columns, labels)),
    )


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _names_days(cells: list[str]) -> bool:
    if any(bare_number(cell) is not None for cell in cells):
        return False
    days = {day for day, _ in map(day_in, cells) if day}
    return len(days) > 1 and not any(map(_is_time_of_day, cells))


def _is_time_of_day(cell: str) -> bool:
    return is_clock_time(without_midnight(cell))


def _names_directions(cells: list[str]) -> bool:
    return len({words.way(cell) for cell in cells} - {None}) > 1


def _spread(cells: list[str]) -> list[str]:
    """A heading over several columns is written in the first of them."""
    spread = [""]
    for cell in cells:
        spread.append(cell or spread[-1])
    return spread[1:]


def _joined(rows: Sequence[list[str]], at: int) -> str:
    return " ".join(filter(None, (cells[at] for cells in rows)))


def _under_own_days(days: list[str], others: list[list[str]]) -> list[_DayColumn]:
    """Where each column has its day in its own heading, as "Mon NB" has."""
    dated = [at for at, cell in enumerate(days) if day_in(cell)[0]]
    if any(not days[at] and _joined(others, at) for at in range(dated[0], dated[-1])):
        return []
    # The heading of the times stands over no day.
    others = [["" if words.gist(cell) in words.TIME else cell for cell in row] for row in others]
    rows = [*map(_spread, others), [day_in(cell)[1] for cell in days]]
    columns = [_DayColumn(at, at, _joined(rows, at) or "count") for at in dated]
    pairs = {(day_in(days[each.at])[0], each.heading) for each in columns}
    is_repeated = min(Counter(heading for _, heading in pairs).values()) > 1
    return columns if is_repeated and len(pairs) == len(columns) else []


def _under_spanning_days(days: list[str], others: list[list[str]]) -> list[_DayColumn]:
    """Each heading comes once for each day in turn, wherever above them the day is written."""
    if not others:
        return []
    start = next(at for at, cell in enumerate(days) if day_in(cell)[0])
    titles = sorted({days[at]: at for at in reversed(range(start, len(days))) if days[at]}.values())
    rows = [*map(_spread, others[:-1]), others[-1]]
    places: dict[str, list[int]] = {}
    for at in (at for at, cell in enumerate(others[-1]) if cell):
        places.setdefault(_joined(rows, at), []).append(at)
    dated = [at for at in titles if day_in(days[at])[0]]
    repeated = {heading: some for heading, some in places.items() if len(some) > 1}
    turns = {len(dated): dated, len(titles): titles}
    if any(len(some) not in turns for some in repeated.values()):
        return []
    return sorted(
        _DayColumn(at, title, heading)
        for heading, some in repeated.items()
        for at, title in zip(some, turns[len(some)], strict=True)
        if title in dated
    )


def _has_stray_counts(block: list[list[str]], days: list[str], columns: list[_DayColumn]) -> bool:
    """Whether a column among the days, or before them, may count for one of them and fits none."""
    used = {column.at for column in columns}
    start = next(at for at, cell in enumerate(days) if day_in(cell)[0])
    spread = _spread(days)
    for at in set(range(max(used))) - used:
        heading = _joined(block, at)
        if at < min(start, *used):
            if (
                words.way(heading) is not None
                or classes.class_of(heading)
                or classes.is_lane(heading)
            ):
                return True
        elif heading and not words.is_summary(f"{spread[at]} {heading}"):
            return True
    return False


def _names_other_columns(options: CountOptions, headings: list[str]) -> bool:
    """Whether the user has picked one day's columns from the table as it stands."""
    given = filter(None, (options.left_column, options.right_column, options.count_column))
    names = {words.plain(name) for text in given for name in words.split_names(text, headings)}
    return not names <= set(map(words.plain, headings))


def _label_heading(block: list[list[str]], at: int, first_row: list[str]) -> str:
    heading = next((cells[at] for cells in reversed(block) if cells[at]), "")
    if heading and words.gist(heading) not in words.DAY:
        return heading
    return "time" if at < len(first_row) and looks_like_time(first_row[at]) else ""


def _turned(
    rows: list[Row], days: list[str], columns: list[_DayColumn], names: list[str], labels: list[int]
) -> Iterator[Row]:
    by_day: dict[str, dict[str, _DayColumn]] = {}
    for column in columns:
        by_day.setdefault(day_in(days[column.day_at])[0], {})[column.heading] = column
    width = len(days)
    for number, cells in rows:
        cells = _padded(cells, width)
        if _names_days(cells):
            # The next week follows below, under its own dates.
            days = cells
            continue
        for own in by_day.values():
            counts = [cells[own[name].at] if name in own else "" for name in names]
            day, _ = day_in(days[next(iter(own.values())).day_at])
            if day or any(counts):
                yield number, [*(cells[at] for at in labels), *counts, day or "no date"]


def _of_no_day(
    rows: list[Row], block: list[list[str]], columns: list[_DayColumn], labels: list[int]
) -> Iterator[LeftOut]:
    used = {column.at for column in columns}
    for at in sorted(set(range(min(used), len(block[0]))) - used - set(labels)):
        texts = Counter(
            cells[at]
            for _, cells in rows
            if at < len(cells) and cells[at] and not any(map(words.is_summary, cells[: min(used)]))
        )
        if texts:
            name = f"column {quoted(_joined(block, at) or at + 1)}"
            yield LeftOut(name, CountReader(texts, None).total(texts), "It belongs to no one day.")
