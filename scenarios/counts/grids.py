"""A text file or a workbook as numbered rows of trimmed text."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from onelane.core.errors import InputError
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import fixed_width, markup
from onelane.scenarios.counts.limits import (
    MOST_COLUMNS,
    MOST_ROWS,
    TOO_MUCH,
    Row,
    filled_rows,
    too_wide,
)
from onelane.scenarios.counts.result import LeftOut
from onelane.scenarios.counts.words import pick
from onelane.scenarios.counts.workbooks import open_workbook, sheet_rows
from onelane.scenarios.files import decode
from onelane.scenarios.suggestions import quoted

_SEPARATORS = "\t;|, "
HEAD_ROWS = 100
_HEAD_CELLS = 15_000
"""Each of the first rows is tried as the headings, which would take minutes in a wide table."""


@dataclass(frozen=True)
class Grid:
    """One way to see the file as a table. Empty rows are left out."""

    head: list[Row]
    """The first rows, among which the headings must be."""
    rest: Iterator[Row]
    sheet: str | None = None
    separator: str | None = None
    notes: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()


def grids_in(data: bytes, options: CountOptions) -> list[Grid]:
    """Each sheet of a workbook, or a text split by each separator, the likeliest first."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "This is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV."
        )
    grids = _sheets(data, options) if data.startswith(b"PK\x03\x04") else _texts(data, options)
    if not any(grid.head for grid in grids):
        raise InputError("The file is empty. Give a table with the columns time, left and right.")
    return [grid for grid in grids if grid.head]


def _texts(data: bytes, options: CountOptions) -> list[Grid]:
    text = decode(data, "The file", options.encoding)
    if text.content.count("\n") > MOST_ROWS:
        raise InputError(f"The file has more than {MOST_ROWS:,} rows, the limit. {TOO_MUCH}")
    notes: tuple[str, ...] = ()
    if text.guessed_encoding:
        notes = (
            f"The file is not Unicode and was read as {text.guessed_encoding}. "
            f"If names look wrong, give {option('encoding')}.",
        )
    if not markup.is_markup(text.content):
        return _splits(text.content, notes)
    tables = markup.tables_in(text.content)
    if len(tables) > 1 and options.sheet is not None:
        name = pick(list(tables), options.sheet, "sheet", "tables")
        tables = {name: tables[name]}
    return [
        _grid(rows, name if len(tables) > 1 else None, None, notes) for name, rows in tables.items()
    ]


def _grid(
    rows: Iterable[Row],
    sheet: str | None,
    separator: str | None = None,
    notes: tuple[str, ...] = (),
) -> Grid:
    filled = filled_rows(rows)
    head: list[Row] = []
    cells = 0
    for row in islice(filled, HEAD_ROWS):
        head.append(row)
        cells += sum(map(bool, row[1]))
        if cells > _HEAD_CELLS:
            break
    return Grid(head, filled, sheet, separator, notes)


def _splits(content: str, notes: tuple[str, ...]) -> list[Grid]:
    lines = content.split("\n")
    quotes_pair_up = content.count('"') % 2 == 0
    aligned = fixed_width.find_columns(lines[: 2 * HEAD_ROWS])
    evenness = {mark: _evenness(lines, mark) for mark in _SEPARATORS}
    # Spaces are a last resort, unless they line the columns up and nothing else is as even.
    evenness[" "] = min(aligned.lines, HEAD_ROWS) / 2 if aligned else 0.5
    grids = []
    for separator in sorted(_SEPARATORS, key=lambda mark: -evenness[mark]):
        if separator == " " and aligned:
            grids.append(_grid(aligned.rows(lines), None, None, notes))
        try:
            grids.append(_grid(_split(lines, separator, quotes_pair_up), None, separator, notes))
        except InputError:
            if not grids:
                raise
    return grids


def _evenness(lines: list[str], separator: str) -> float:
    """How many of the first lines hold the separator equally often."""
    times = Counter(line.count(separator) for line in lines[:HEAD_ROWS] if separator in line)
    return max(times.values(), default=0)


def _narrow(lines: list[str], separator: str) -> Iterator[str]:
    """A line is refused before it is split, since millions of cells would fill the memory."""
    for number, line in enumerate(lines, 1):
        if len(line) > MOST_COLUMNS and line.count(separator) > MOST_COLUMNS:
            line = line.rstrip(separator)
            if len(line.split(separator.strip(" ") or None, MOST_COLUMNS)) > MOST_COLUMNS:
                raise too_wide(number)
        yield line + "\n"


def _split(lines: list[str], separator: str, quotes_pair_up: bool) -> Iterator[Row]:
    reader = csv.reader(_narrow(lines, separator), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and not quotes_pair_up:
                raise csv.Error("a quote is never closed")
            yield number, list(map(str.strip, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} cannot be read: {error}. Check its quotes.") from None


def _sheets(data: bytes, options: CountOptions) -> list[Grid]:
    sheets = {sheet.title: sheet for sheet in open_workbook(data).worksheets}
    names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    if options.sheet is None:
        return [_grid(sheet_rows(sheets[name]), name) for name in names]
    chosen = pick(list(sheets), options.sheet, "sheet", "sheets")
    others = [] if options.right_sheet else [name for name in names if name != chosen]
    unread = tuple(LeftOut(f"sheet {quoted(each)}", None, "You chose another.") for each in others)
    return [replace(_grid(sheet_rows(sheets[chosen]), chosen), left_out=unread)]
