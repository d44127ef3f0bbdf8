"""The sheets of an .xlsx workbook, as the text that a spreadsheet shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from onelane.core.errors import InputError
from onelane.scenarios.counts.limits import MOST_UNPACKED_BYTES, TOO_MUCH, Row, refuse_wide_markup
from onelane.scenarios.files import MEGABYTE

_LITERAL = re.compile(r'"[^"]*"|\\.')
_ROWS_AT_ONCE = 100


def open_workbook(data: bytes) -> Any:
    try:
        _check_size(zipfile.ZipFile(io.BytesIO(data)))
        import openpyxl

        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part raises.
        raise _damaged(error) from None


def sheet_rows(sheet: Any) -> Iterator[Row]:
    # Many programs record a wrong size for the sheet, which would cut rows off.
    sheet.reset_dimensions()
    rows, epoch = enumerate(sheet.iter_rows(), 1), sheet.parent.epoch
    try:
        while True:
            with warnings.catch_warnings(action="ignore"):
                some = list(islice(rows, _ROWS_AT_ONCE))
            if not some:
                return
            for number, cells in some:
                yield number, [_as_text(cell, epoch) for cell in cells]
    except Exception as error:
        raise _damaged(error) from None


def is_percent_format(number_format: str) -> bool:
    """Whether a spreadsheet shows 0.12 in this format as 12%."""
    return number_format == "Percent" or (
        "%" in number_format and "%" in _LITERAL.sub("", number_format)
    )


def as_percent(number: float) -> str:
    return f"{number * 100:.4f}%"


def _check_size(archive: zipfile.ZipFile) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to {unpacked / MEGABYTE:.0f} MB, past the limit of "
            f"{MOST_UNPACKED_BYTES // MEGABYTE} MB. {TOO_MUCH}"
        )
    for name in (name for name in archive.namelist() if name.endswith(".xml")):
        refuse_wide_markup(archive.read(name), b"row", b"c")


def _damaged(error: Exception) -> InputError:
    return InputError(
        f"The file is damaged, or is not an .xlsx workbook ({str(error)[:100]}). "
        "Save it again as .xlsx or CSV."
    )


def _as_text(cell: Any, epoch: datetime) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float) and cell.has_style and is_percent_format(cell.number_format):
        return as_percent(value)
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from being taken for thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    if isinstance(value, datetime) and value.year <= max(epoch.year, 1900):
        # A time of 24:00 or later comes back as a moment in the calendar's first days.
        first = max(epoch, datetime(1899, 12, 31))
        value = value - first if value > first else value.time()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).strip()
