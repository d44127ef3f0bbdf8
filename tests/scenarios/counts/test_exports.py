"""Made-up files in shapes that are easy to misread, each with the values that were put into it."""

import io
from pathlib import Path

import openpyxl
import pytest

from onelane.scenarios import CountOptions, read_counts

CASES = Path(__file__).parents[2] / "cases" / "counts"
MOVEMENTS = {"direction_column": "entry_dir_name", "lane_column": "movement"}
TUESDAY = {"day": "2024-05-14"}


def case(name, **options):
    other = name.replace("-east", "-west").replace("-nb", "-sb")
    right = {"right_counts": CASES / other} if other != name else {}
    return read_counts(CASES / name, CountOptions(**options, **right))


@pytest.mark.parametrize(
    ("name", "options", "totals", "hours"),
    [
        ("unknown-class-lz.csv", {"direction_column": "kennung"}, (240, 160), (7, 8)),
        ("hhmm-arrivals.csv", {}, (80, 40), (7, 19)),
        ("hhmm-arrivals.csv", {"time_unit": "clock"}, (80, 40), (7, 19)),
        ("marksman-vbv.V01", {"time_column": "HHMM", "direction_column": "L"}, (80, 40), (7, 19)),
        ("marksman-vbv.V01", {"direction_column": "L", **TUESDAY}, (80, 40), (7, 19)),
        ("metrocount-arrow-row.txt", {}, (20, 10), (7, 8)),
        ("webtris-tmu-nb.csv", {}, (406, 246), (7, 8)),
        ("direction-A-C.csv", {}, (130, 70), (7, 7.5)),
        ("ndot-offset.xlsx", {}, (310, 600), (7, 10)),
        ("site-unrecognised.csv", {"site": "ELM OAK"}, (80, 40), (7, 7.5)),
        ("sparse-movements.csv", {**MOVEMENTS, "missing_rows": "zero"}, (110, 65), (7, 7.5)),
        ("epoch-1900.xlsx", {}, (2676, 2160), (0, 24)),
        ("epoch-1904.xlsx", {}, (2676, 2160), (0, 24)),
        ("week-across-east.csv", TUESDAY, (178, 118), (7, 11)),
        ("rolling-hour-east.csv", {}, (80, 50), (7, 10)),
        (
            "edgedata-departed.xml",
            {"left_direction": "e", "right_direction": "-e"},
            (1000, 400),
            (0, 2),
        ),
        ("date-with-offset.csv", TUESDAY, (194, 134), (7, 10)),
        ("date-with-offset.csv", {"day": "2024-05-14 00:00:00+00"}, (194, 134), (7, 10)),
        ("day-blocks.csv", TUESDAY, (756, 516), (0, 24)),
        ("midnight-drift.xlsx", {}, (1440, 960), (0, 24)),
        ("sheet-comment.xml", {}, (480, 320), (7, 9)),
    ],
)
def test_each_gives_its_vehicles_and_hours(name, options, totals, hours):
    counts = case(name, **options)
    assert tuple(counts.totals) == totals
    assert (counts.intervals[0].start / 3600, counts.intervals[-1].end / 3600) == hours
    assert counts.warnings == ()


@pytest.mark.parametrize(
    ("name", "options", "share"),
    [
        ("classes-4-13.csv", {"heavy_classes": "4-13"}, 20 / 300),
        ("split-class-headings-east.csv", {}, 0.2),
        ("percent-cell.xlsx", {}, 0.12),
    ],
)
def test_each_gives_its_heavy_share(name, options, share):
    assert case(name, **options).heavy_share == pytest.approx(share)


@pytest.mark.parametrize(
    ("name", "options", "parts"),
    [
        ("site-unrecognised.csv", {}, ['"ELM OAK"', '"ASH BIRCH"', "--site"]),
        ("sparse-movements.csv", MOVEMENTS, ["--missing-rows"]),
        ("sparse-movements.csv", {"direction_column": 3}, ['"movement"', "--lane-column"]),
        ("daily-total-only.xls", {}, ["one daily total"]),
        ("marksman-int2.A01", {"time_column": "HHMM"}, ["rows of 9 and of 15 cells"]),
        ("week-across-east.csv", {}, ["3 days", "--day"]),
        ("day-blocks.csv", {}, ["2 days", "--day"]),
    ],
)
def test_a_refusal_names_its_cause(name, options, parts, refused):
    refused(lambda: case(name, **options), *parts)


FOUR = "7:00,10,20,30,40\n8:00,11,22,33,41\n"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Time,Mon NB,Mon SB,Tue NB,Tue SB\n" + FOUR, {"day": "Tue"}),
        ("Time,Mon NB,Mon SB,Tue NB,Tue SB\n" + FOUR, {"left_column": 4, "right_column": "Tue SB"}),
        (",,13.05.2024,,14.05.2024\nTime,NB,SB,NB,SB\n" + FOUR, TUESDAY),
        (",NB,,SB,\nTime,Mon,Tue,Mon,Tue\n7:00,1,30,2,40\n8:00,3,33,4,41\n", {"day": "Tue"}),
        ("Northbound\ntime,count\n7:00,30\n8:00,33\nSouthbound\ntime,count\n7:00,40\n8:00,41", {}),
        ("Site: A\ntime,N,S\n7,1,1\n8,1,1\nSite: B\ntime,N,S\n7,30,40\n8,33,41\n", {"site": "B"}),
        ("Date:,13/05/24\ntime,N,S\n5,1,1\n6,1,1\nDate:,14/05/24\n7,30,40\n8,33,41\n", TUESDAY),
        ("time,where,N,S\n7,Elm,1,1\n8,Elm,1,1\n7,Oak,30,40\n8,Oak,33,41\n", {"site": "oak"}),
        ("From,13/05/2024,19/05/2024\ntime,left,right\n7:00,30,40\n8:00,33,41\n", {}),
        ("time,N,S\n06:59:59.99,30,40\n07:59:59.98,33,41\n", {}),
        ("<table><tr><td>time<td>N<td>S<tr><td>7<td>30<sup>1</sup><td>40<tr><td>8<td>33<td>41", {}),
    ],
)
def test_other_files_of_the_same_kinds(content, options, counts_of, table_of):
    assert table_of(counts_of(content, **options)) == [(420, 480, 30, 40), (480, 540, 33, 41)]


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (",Elm,,Oak,\nTime,N Lane 1,S Lane 1,N Lane 1,S Lane 1\n" + FOUR, ["several days, sites"]),
        (",Mon,,Tue,\nTime,N Lane 1,S Lane 1,N Lane 2,S Lane 2\n" + FOUR, ['"Mon", "Tue"']),
        (",Mon,,Tue,\nTime,North,SB,NB,SB\n" + FOUR, ["--left-column"]),
        ("time,NB,SB\n7,1,2\n8,1,2\ntime,SB,NB\n9,2,1\n", ["Row 4", "another table"]),
        ("dir,2024-05-13 7:00,2024-05-14 8:00\nN,1,2\nS,1,2\n", ["times on 2 days"]),
        ("date,NB,SB\n2024-05-13,4000,3000\n2024-05-14,4100,3100\n", ["one total for each day"]),
        ("time,dir,count\n" + "".join(f"{h},{w},5\n" for h in (7, 8) for w in "ABC"), ['"C"']),
    ],
)
def test_other_refusals_of_the_same_kinds(content, parts, counts_of, refused):
    refused(lambda: counts_of(content), *parts)


def test_days_side_by_side_may_start_with_an_empty_hour_and_end_with_totals(counts_of):
    rows = "00:00,0,0,0,0,0\n01:00,1,2,1200,4,1207\nTotal,1,2,1 200,4,1207\n"
    counts = counts_of(",Mon,,Tue,,Week\nTime,1,2,1,2,Total\n" + rows, day="Tue")
    assert (tuple(counts.totals), counts.intervals[0].start, counts.warnings) == ((1200, 4), 0, ())
    assert ('column "Week Total"', 1207) in [(each.name, each.total) for each in counts.left_out]


@pytest.mark.parametrize(("count", "cell", "share"), [(60, 0.12, 0.12), (600, 0.5, 0.005)])
def test_a_share_is_a_fraction_if_it_would_be_no_whole_vehicle(count, cell, share, counts_of):
    rows = "".join(f"{hour},{way},{count},{cell}\n" for hour in (7, 8) for way in "NS")
    assert counts_of("time,dir,count,% HGV\n" + rows).heavy_share == pytest.approx(share)


def test_missing_rows_are_zero_only_when_the_user_says_so(counts_of, table_of, refused):
    content = "time,dir,count\n7:00,N,1\n7:15,S,2\n7:45,N,3\n8:15,S,4\n"
    refused(lambda: counts_of(content), "--missing-rows")
    found = [row[2:] for row in table_of(counts_of(content, missing_rows="zero"))]
    assert found == [(1, 0), (0, 2), (0, 0), (3, 0), (0, 0), (0, 4)]


def _sheet_of(columns):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["7"] * columns)
    book.save(saved)
    return saved.getvalue()


SPREADSHEET = '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Row>'
WIDE = {
    "commas": lambda: "7," * 900_000,
    "spaces": lambda: "7  " * 900_000,
    "a late row": lambda: "time,N,S\n" + "7,1,1\n" * 200 + "7," * 900_000,
    "a web page": lambda: "<table><tr>" + "<td>7" * 3_001,
    "XML": lambda: (
        f"{SPREADSHEET}{'<Cell><Data>7</Data></Cell>' * 3_001}</Row></Worksheet></Workbook>"
    ),
    "a workbook": lambda: _sheet_of(3_001),
}


@pytest.mark.parametrize("name", WIDE)
def test_too_many_columns_are_refused(name, counts_of, refused):
    refused(lambda: counts_of(WIDE[name]()), "3,000 columns")


def test_empty_columns_do_not_count_towards_the_limit(counts_of):
    rows = ("time,N,S", "7:00,1,2", "8:00,3,4")
    assert tuple(counts_of("".join(f"{row}{',' * 5000}\n" for row in rows)).totals) == (4, 6)
