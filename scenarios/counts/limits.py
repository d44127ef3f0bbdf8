"""How large a table of counts may be."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from typing import TypeAlias

from onelane.core.errors import InputError
from onelane.scenarios.files import MEGABYTE

MOST_BYTES = 50 * MEGABYTE
MOST_UNPACKED_BYTES = 100 * MEGABYTE
MOST_ROWS = 1_000_000
MOST_COLUMNS = 3_000
"""Room for every minute of a day, in both directions."""
MOST_CELLS = 20_000_000
_COLUMNS_OF_A_SHEET = 16_384
"""No spreadsheet program writes more, even if they are empty."""
TOO_MUCH = "Keep only the site and the days that you need."

Row: TypeAlias = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells."""


def too_wide(row: int) -> InputError:
    return InputError(
        f"Row {row} has more than {MOST_COLUMNS:,} columns, the limit. Give each interval a row "
        "of its own, or keep only the columns that you need."
    )


def refuse_wide_markup(content: bytes, row: bytes, cell: bytes) -> None:
    """Before a parser builds the rows, however wide. `row` and `cell` are patterns of the tags."""
    rows, cells = (re.compile(rb"<(?:\w+:)?%b[\s>/]" % tag, re.IGNORECASE) for tag in (row, cell))
    starts = chain((found.start() for found in rows.finditer(content)), [len(content)])
    for number, (start, end) in enumerate(pairwise(starts), 1):
        is_long = end - start > _COLUMNS_OF_A_SHEET
        if is_long and any(islice(cells.finditer(content, start, end), _COLUMNS_OF_A_SHEET, None)):
            raise too_wide(number)


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that are not empty, while the table stays within the limits."""
    cells = 0
    for count, (number, row) in enumerate(rows):
        if len(row) > MOST_COLUMNS:
            if any(row[MOST_COLUMNS:]):
                raise too_wide(number)
            cells += len(row) - MOST_COLUMNS
            del row[MOST_COLUMNS:]
        cells += len(row)
        if cells > MOST_CELLS or (count > MOST_ROWS and row):
            raise InputError(
                f"The table is past the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. "
                + TOO_MUCH
            )
        if any(row):
            yield number, row
