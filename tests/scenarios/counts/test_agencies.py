"""Small made-up files in the shapes that agencies and counters publish."""

import csv
from pathlib import Path

import pytest

from onelane.core.model import Pair
from onelane.scenarios import CountOptions, load_scenario, read_counts
from onelane.scenarios.counts.heavy import with_counted_heavy
from onelane.scenarios.counts.reader import CountFile

CASES = Path(__file__).parent / "cases"
TELRAAM = ("Car ({0}) + Heavy ({0}) + Night ({0})").format
FELT = {"direction_column": "Felt", "count_column": "Trafikkmengde"}
SUMO = {"direction_column": "interval_id", "count_column": "interval_nVehContrib"}
FINNISH = {"time_column": "aika", "direction_column": "suunta", "count_column": "autot"}


def case(name, **options):
    return read_counts(next(CASES.glob(f"{name}*")), CountOptions(**options))


@pytest.mark.parametrize(
    ("name", "options", "totals", "hours"),
    [
        ("01", {"time_column": "Til tidspunkt", **FELT}, (3060, 2532), (0, 24)),
        ("01", {"direction_column": "Felt"}, (3060, 2532), (0, 24)),
        ("02", SUMO, (176, 104), (0, 0.5)),
        ("02", {}, (176, 104), (0, 0.5)),
        ("03", {}, (755, 500), (7, 10)),
        ("04", {}, (810, 515), (7, 10)),
        ("05", {"time_column": "Date-Time", "left_direction": 0}, (8, 4), (7, 7.75)),
        ("06", {"time_column": "Read Date", "lane_column": "Lane"}, (213, 144), (7, 7.75)),
        ("06", {}, (213, 144), (7, 7.75)),
        ("07", {**FINNISH, "mixed_intervals": True}, (992, 568), (4, 9)),
        ("08", {"direction_column": "Location"}, (290, 159), (7, 8)),
        ("09", {"left_column": TELRAAM("A > B"), "right_column": [3, 5, 7]}, (368, 283), (17, 20)),
        ("09", {}, (368, 283), (17, 20)),
        ("10_one_way_nb", {"right_counts": CASES / "10_one_way_sb.csv"}, (800, 495), (7, 10)),
        ("11", {}, (540, 325), (7, 9)),
        ("12", {}, (800, 495), (7, 10)),
    ],
)
def test_each_shape_gives_its_totals_and_hours(name, options, totals, hours):
    counts = case(name, **options)
    assert tuple(counts.totals) == totals
    assert (counts.intervals[0].start / 3600, counts.intervals[-1].end / 3600) == hours


def test_the_peaks_fall_where_they_were_counted():
    assert case("01", **FELT).peak.start == 14 * 3600
    assert tuple(case("02").peak.flows) == pytest.approx((420 / 3600, 204 / 3600))
    assert [(i.end - i.start) / 60 for i in case("07", mixed_intervals=True).intervals] == [
        *(60, 60, 15, 15, 15, 15, 60, 60)
    ]
    assert case("05").arrivals is not None


@pytest.mark.parametrize(
    ("name", "remedy"),
    [("07", "--mixed-intervals"), ("08", "--direction-column"), ("10", "--right-counts")],
)
def test_what_cannot_be_told_is_asked_for(name, remedy, refused):
    refused(lambda: case(name), remedy)


def rows(times, day="", heading="time"):
    return f"{heading},left,right\n" + "".join(f"{day} {time},1,1\n" for time in times)


def span(counts):
    return counts.intervals[0].start / 3600, counts.intervals[-1].end / 3600


def test_times_that_wrap_to_midnight(counts_of, refused):
    whole = [f"{hour % 24}:00" for hour in range(1, 25)]
    for content in (rows(whole), rows(whole, "2024-05-14")):
        counts = counts_of(content)
        assert (span(counts), counts.time_marks) == ((0, 24), "end")
        assert any("end of its interval" in note for note in counts.notes)
    stamped = rows(whole[:-1], "2024-05-14") + "2024-05-15 0:00,1,1\n"
    assert span(counts_of(stamped)) == (0, 24)
    evening = rows(whole[-4:], "2024-05-14")
    refused(lambda: counts_of(evening), "0:00", "--time-marks")
    assert span(counts_of(evening, time_marks="end")) == (20, 24)
    assert any("--time-marks" in note for note in counts_of(rows(whole[-4:])).notes)
    wide = f"direction,{','.join(whole)}\nN{',1' * 24}\nS{',1' * 24}\n"
    assert span(counts_of(wide)) == (0, 24)


def test_a_named_column_still_tells_what_it_marks(counts_of):
    content = rows(["8:00", "9:00"], heading="Hour ending")
    assert span(counts_of(content, time_column="Hour ending")) == (7, 9)


def test_bare_numbers_are_told_or_asked_for(counts_of, refused):
    either = rows([0, 300, 600])
    refused(lambda: counts_of(either), '"300"', "--time-unit")
    assert span(counts_of(either, time_unit="s")) == (0, 0.25)
    assert span(counts_of(either, time_unit="clock")) == (0, 9)
    assert span(counts_of(either, time_unit="min")) == (0, 15)
    assert span(counts_of(rows(["0000", "0300", "0600"]))) == (0, 9)
    seconds = counts_of(rows([25200, 26100, 27000]))
    assert span(seconds) == (7, 7.75)
    assert "seconds from midnight" in seconds.notes[0]
    refused(lambda: counts_of(rows([420, 480, 540])), "--time-unit")
    assert span(counts_of(rows([1715670000, 1715673600]))) == (7, 9)


def test_arrivals_that_may_be_clock_times_are_asked_for(counts_of, refused):
    content = "time,dir\n" + "".join(f"{70105 + 200 * n},{'NS'[n % 2]}\n" for n in range(14))
    refused(lambda: counts_of(content), "--time-unit")
    assert counts_of(content, time_unit="clock").arrivals.left[0] == 7 * 3600 + 65


LANES = "time,dir,{0},count\n" + "".join(
    f"{hour}:00,{way},{{{at + 1}}},{count}\n"
    for hour in (7, 8)
    for way in "NS"
    for at, count in enumerate((30, 10, 40))
)
SAME = {
    "lanes in columns": "time,NB Lane 1,NB Lane 2,SB Lane 1,SB Lane 2\n"
    "7,30,10,5,35\n8,1,39,20,20\n",
    "a lane of totals": LANES.format("lane", 1, 2, "All"),
    "a class that is the sum": LANES.format("class", 2, 3, 1),
    "classes in rows": LANES.format("vehicle type", "Car", "HGV", "Bicycle"),
    "classes in columns": "time,dir,cycles,cars,lgv,hgv\n"
    + "".join(f"{hour},{way},9,25,5,10\n" for hour in (7, 8) for way in "NS"),
    "classes under ways": "Time,North,,South,\n,Car,Bus,Car,Bus\n7,30,10,30,10\n8,39,1,0,40\n",
    "date and time in parts": "Yr,M,D,HH,MM,Vol,fromSt,toSt,Direction\n"
    + "".join(f"2024,5,14,{hour},0,40,A St,B St,{way}\n" for hour in (7, 8) for way in "NS"),
    "unknown headings": "Kdy,Cas,Smer,Volume\n"
    + "".join(f"14.5.2024,{hour}:00,{way},40\n" for hour in (7, 8) for way in ("NB", "SB")),
    "a title that could pass for headings": "Road,Mill Lane,B12\nDay,14,5\ntime,dir,count\n"
    + "".join(f"{hour}:00,{way},40\n" for hour in (7, 8) for way in "NS"),
    "fixed width": "Mill Road 2024\n\nStart date  Start time  North bound  South bound\n"
    + "-" * 48
    + "".join(f"\n14 May 2024    {hour}:00 AM           40           40" for hour in (7, 8)),
    "a web page with merged cells": "<html><table><tr><td>Logo</table><table>"
    "<tr><th rowspan=2>Time<th colspan=2>North<th colspan=2>South"
    "<tr><th>Cars<th>Vans<th>Cars<th>Vans"
    + "".join(f"<tr><td>{hour}:00<td>30<td>10<td>30<td><b>10</b>" for hour in (7, 8)),
    "a spreadsheet as XML": '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">'
    "<Worksheet><Table>"
    + "".join(
        "<Row>" + "".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in row) + "</Row>"
        for row in (("time", "NB", "SB"), ("1899-12-31T07:00:00.000", 40, 40), ("8:00", 40, 40))
    )
    + "</Table></Worksheet></Workbook>",
}


@pytest.mark.parametrize("name", SAME)
def test_each_form_reads_as_the_clean_file(name, counts_of, table_of):
    assert table_of(counts_of(SAME[name])) == [(420, 480, 40, 40), (480, 540, 40, 40)]


def test_rows_are_added_only_over_a_known_column(counts_of, refused):
    content = LANES.format("loop", "a1", "a2", "a3").replace(",40", ",50")
    refused(lambda: counts_of(content), "twice", "--lane-column")
    assert counts_of(content, lane_column="loop").totals == Pair(180, 180)
    gap = content.replace("8:00,S,a2,10\n", "")
    refused(lambda: counts_of(gap, lane_column="loop"), '"a2"', "never")


def test_the_share_of_heavy_vehicles(counts_of):
    assert case("03").heavy_share == pytest.approx(251 / 1255)
    assert case("09").heavy_share == pytest.approx(31 / 651)
    for name in ("classes in rows", "classes in columns"):
        assert counts_of(SAME[name]).heavy_share == 0.25
    assert counts_of(SAME["a class that is the sum"], heavy_classes=3).heavy_share == 0.25
    percent = "time,NB,SB,% HGV NB,% HGV SB,HGV speed NB\n7,100,300,10,2%,50\n8,100,0,4,0,50\n"
    assert counts_of(percent).heavy_share == pytest.approx(20 / 500)


def test_classes_that_are_not_used_are_named(counts_of):
    content = "time,dir,total,class 1,class 2\n" + "".join(
        f"{hour},{way},40,30,10\n" for hour in (7, 8) for way in "NS"
    )
    for counts in (counts_of(content), case("05")):
        assert counts.heavy_share is None
        assert any("--heavy-classes" in note for note in counts.notes)
    assert counts_of(content, heavy_classes="class 2").heavy_share == 0.25
    assert case("05", heavy_classes="2-12").heavy_share == 1


def test_overlapping_classes_count_once(third_party_data):
    german = third_party_data / "counts" / "de_bast_zst5171_2023-03-20_to_04-02.csv"
    table = list(csv.DictReader(german.read_text().splitlines(), delimiter=";"))[:24]
    heavy, total = (sum(int(r[f"{c}_R{n}"]) for r in table for n in "12") for c in ("Lkw", "KFZ"))
    assert read_counts(german, CountOptions(day="230320")).heavy_share == pytest.approx(
        heavy / total
    )
    british = third_party_data / "counts" / "uk_dft_rawcount_perth_kinross_A85_A827.csv"
    table = list(csv.DictReader(british.read_text().splitlines()))
    table = [row for row in table if row["count_point_id"] == "91047"]
    heavy = sum(int(row["all_hgvs"]) + int(row["buses_and_coaches"]) for row in table)
    total = sum(int(row["all_motor_vehicles"]) for row in table)
    assert read_counts(british, CountOptions(site=91047)).heavy_share == pytest.approx(
        heavy / total
    )


def test_one_truck_on_another_day_is_in_the_fleet(write):
    path = write("date,time,left,right,trucks left\n1.5.24,7,9,9,1\n2.5.24,7,9,9,0\n", "c.csv")
    values = {"demand.counts": path, "demand.day": "2024-05-02", "demand.interval": "1 h"}
    scenario = load_scenario("roadworks", {"vehicles.heavy_share": None}).with_values(values)
    counts = read_counts(path, scenario.demand)
    chosen, notices = with_counted_heavy(scenario, counts.heavy_share, counts.has_heavy)
    assert (counts.heavy_share, chosen.vehicles.heavy_share, notices) == (0, 0.01, ())
    own = scenario.with_values({"vehicles.heavy_share": 0})
    chosen, [notice] = with_counted_heavy(own, counts.heavy_share, counts.has_heavy)
    assert (chosen.vehicles.heavy_share, notice.kind) == (0, "counted-heavy-unused")


def loops(*periods):
    return "<detector>\n" + "".join(
        f'<interval begin="{begin}" end="{end}" id="{name}" nVehContrib="{count}" flow="9"/>\n'
        for begin, end in periods
        for name, count in (("in_0", 3), ("in_1", 4), ("out_0", 5))
    )


def test_sumo_detector_output(counts_of, table_of, refused):
    content = loops((0, 90), (90, 180), (180, 187)) + "</detector>"
    refused(lambda: counts_of(content), '"in_0"', "--left-direction")
    counts = counts_of(content, left_direction="in_0+in_1")
    assert table_of(counts) == [(0, 1.5, 7, 5), (1.5, 187 / 60, 14, 10)]
    refused(lambda: counts_of(loops((0, 90))), "XML", "finish")
    refused(lambda: counts_of("<routes/>"), "no counts")
    edges = '<interval begin="07:00:00" end="08:00:00"><edge id="a" entered="4"/>'
    counts = counts_of(f'<meandata>{edges}<edge id="-a" entered="2"/></interval></meandata>')
    assert sorted(counts.totals) == [2, 4]


def test_each_file_of_a_pair_answers_for_itself(write, refused):
    left = write("time,count\n7:00,1\n8:00,2\n", "north.csv")
    right = write("Hour ending;Volume\n8;3\n9;4\n", "south.csv")
    counts = read_counts(left, CountOptions(right_counts=right))
    assert (counts.totals, counts.directions) == (Pair(3, 7), Pair("north", "south"))
    refused(lambda: read_counts(left, CountOptions(right_counts=left)), "both directions")
    right.write_text("time,count\n7:00,1\n8:00,n/a\n")
    refused(lambda: read_counts(left, CountOptions(right_counts=right)), "south.csv: Row 3")


def test_several_days_with_a_bad_one(write, refused):
    days = [f"2024-05-{day},{hour},{day},1\n" for day in range(12, 17) for hour in (7, 8)]
    path = write("date,time,left,right\n" + "".join(days).replace("8,14", "8,-"), "days.csv")
    found = list(CountFile(path, CountOptions(day="2024-05-13..2024-05-15")))
    assert [day.counts and day.counts.totals.left for day in found] == [26, None, 30]
    assert "Row 7" in found[1].problem
    two = CountOptions(day=["2024-05-16", "12.5.2024"])
    assert CountFile(path, two).days == ["2024-05-12", "2024-05-16"]
    refused(lambda: read_counts(path, two), "2 days", "closures")
    refused(lambda: CountFile(path, CountOptions(day="2025-01-01..")), "no such day")
