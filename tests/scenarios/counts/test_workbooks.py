import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from onelane.core.model import Pair
from onelane.scenarios import read_counts

HEADINGS = ["Time", "Left", "Right"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "times",
    [
        [time(23, 15), time(23, 30)],
        [timedelta(hours=23.25), timedelta(hours=23.5)],
        [datetime(2024, 5, 14, 23, 15), datetime(2024, 5, 14, 23, 29, 59, 999_000)],
        [23.25 / 24, 23.5 / 24],
        ["11:15 PM", time(23, 30)],
    ],
)
def test_spreadsheet_times(times, counts_of, table_of):
    rows = [["Survey"], [], HEADINGS, [times[0], 1.125, "7"], [times[1], 3, 4], ["Sum", "=B4+B5"]]
    counts = counts_of(workbook(Cover=[["Notes on the survey"]], Counts=rows))
    assert table_of(counts) == [(1395, 1410, 1.125, 7), (1410, 1425, 3, 4)]


@pytest.mark.parametrize("midnight", [timedelta(1), datetime(1900, 1, 1), time(0), "24:00"])
def test_a_spreadsheets_midnight_ends_the_day(midnight, counts_of, table_of):
    rows = [["Date", *HEADINGS], [date(2024, 5, 14), time(23), 1, 2], [None, midnight, 3, 4]]
    counts = counts_of(workbook(Counts=rows), time_marks="end")
    assert (counts.day, table_of(counts)[-1]) == ("2024-05-14", (1380, 1440, 3, 4))


def test_several_sheets_of_counts_need_a_choice(counts_of, refused):
    book = workbook(
        Mon=[HEADINGS, ["7:00", 1, 2], ["8:00", "=1+1", 2]],
        Tue=[HEADINGS, ["7:00", 3, 4], ["8:00", 3, 4]],
    )
    refused(lambda: counts_of(book), '"Mon", "Tue"', "--sheet")
    refused(lambda: counts_of(book, sheet="Mon"), 'sheet "Mon"', "Row 3", "formula")
    assert counts_of(book, sheet="tue").totals == Pair(6, 8)


def test_damaged_and_old_workbooks(counts_of, refused):
    refused(lambda: counts_of(workbook(Counts=[HEADINGS])[:-200]), "damaged")
    refused(lambda: counts_of(b"\xd0\xcf\x11\xe0" + bytes(600)), ".xls")


def test_files_past_the_limits_are_refused(tmp_path, counts_of, refused):
    path = tmp_path / "large"
    with path.open("wb") as file:
        file.truncate(50_000_001)
    refused(lambda: read_counts(path), "50 MB")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(101_000_000))
    refused(lambda: read_counts(path), "100 MB")
    refused(lambda: counts_of("time,left,right\n" + "7,1,1\n" * 1_000_001), "1,000,000 rows")
