"""A text file or a workbook as numbered rows of trimmed text."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, TypeAlias

from onelane.core.errors import InputError
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import fixed_width, markup
from onelane.scenarios.counts.words import pick
from onelane.scenarios.files import MEGABYTE, decode

MOST_BYTES = 50 * MEGABYTE
MOST_UNPACKED_BYTES = 100 * MEGABYTE
MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000

Row: TypeAlias = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells."""

_SEPARATORS = "\t;|, "
_HEAD_ROWS = 100
_TOO_MUCH = "Keep only the site and the days that you need."


@dataclass(frozen=True)
class Grid:
    """One way to see the file as a table. Empty rows are left out."""

    head: list[Row]
    """The first rows, among which the headings must be."""
    rest: Iterator[Row]
    sheet: str | None = None
    separator: str | None = None
    notes: tuple[str, ...] = ()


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
        raise InputError(f"The file has more than {MOST_ROWS:,} rows, the limit. {_TOO_MUCH}")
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
    filled = _filled(rows)
    return Grid(list(islice(filled, _HEAD_ROWS)), filled, sheet, separator, notes)


def _splits(content: str, notes: tuple[str, ...]) -> list[Grid]:
    lines = content.split("\n")
    quotes_pair_up = content.count('"') % 2 == 0
    aligned = fixed_width.find_columns(lines[: 2 * _HEAD_ROWS])
    evenness = {mark: _evenness(lines, mark) for mark in _SEPARATORS}
    # Spaces are a last resort, unless they line the columns up and nothing else is as even.
    evenness[" "] = min(aligned.lines, _HEAD_ROWS) / 2 if aligned else 0.5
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
    times = Counter(line.count(separator) for line in lines[:_HEAD_ROWS] if separator in line)
    return max(times.values(), default=0)


def _split(lines: list[str], separator: str, quotes_pair_up: bool) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and not quotes_pair_up:
                raise csv.Error("a quote is never closed")
            yield number, list(map(str.strip, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} cannot be read: {error}. Check its quotes.") from None


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    cells = 0
    for count, row in enumerate(rows):
        cells += len(row[1])
        if cells > MOST_CELLS or (count > MOST_ROWS and row[1]):
            raise InputError(
                f"The table is past the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. "
                + _TOO_MUCH
            )
        if any(row[1]):
            yield row


def _sheets(data: bytes, options: CountOptions) -> list[Grid]:
    sheets = {sheet.title: sheet for sheet in _workbook(data).worksheets}
    names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    if options.sheet is not None:
        names = [pick(list(sheets), options.sheet, "sheet", "sheets")]
    return [_grid(_sheet_rows(sheets[name]), name) for name in names]


def _workbook(data: bytes) -> Any:
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked <= MOST_UNPACKED_BYTES:
            import openpyxl

            with warnings.catch_warnings(action="ignore"):
                return openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=True, keep_links=False
                )
    except Exception as error:  # openpyxl lets through whatever a damaged part raises.
        raise _damaged(error) from None
    raise InputError(
        f"The workbook unpacks to {unpacked / MEGABYTE:.0f} MB, past the limit of "
        f"{MOST_UNPACKED_BYTES // MEGABYTE} MB. {_TOO_MUCH}"
    )


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # Many programs record a wrong size for the sheet, which would cut rows off.
    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    try:
        while True:
            with warnings.catch_warnings(action="ignore"):
                some = list(islice(rows, _HEAD_ROWS))
            if not some:
                return
            for number, values in some:
                yield number, [_as_text(value) for value in values]
    except Exception as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> InputError:
    return InputError(
        f"The file is damaged, or is not an .xlsx workbook ({str(error)[:100]}). "
        "Save it again as .xlsx or CSV."
    )


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from being taken for thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    if isinstance(value, datetime) and value.year <= 1900:
        # A time of 24:00 or later comes back as a moment in the calendar's first days.
        value = value - datetime(1899, 12, 31) if value.year == 1900 else value.time()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).strip()
