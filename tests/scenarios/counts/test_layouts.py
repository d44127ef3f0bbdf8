import pytest

from onelane.core.model import Pair

PLAIN = "time,left,right\n07:00,1200,80\n08:00,120,0\n09:00,130,85\n"
EXPECTED = [(420, 480, 1200, 80), (480, 540, 120, 0), (540, 600, 130, 85)]
BY_ROW = "7:00,{0},1200\n7:00,{1},80\n9:00,{1},85\n8:00,{0},120\n8:00,{1},0\n9:00,{0},130\n"


def with_times(*times, heading="time"):
    rows = zip(times, ("1200;80", "120;0", "130;85"), strict=True)
    return f"{heading};left;right\n" + "".join(f"{time};{counts}\n" for time, counts in rows)


SAME = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le")},
    "code page": ("Zählung Hauptstraße\n" + PLAIN).encode("cp1252"),
    **{f"split by {mark!r}": PLAIN.replace(",", mark) for mark in ("\t", " ; ", "|", "  ")},
    "old line ends": PLAIN.replace("\n", "\r"),
    "title and total": "Site,4\nTime,07:00\n\n" + PLAIN.upper() + ",,\nTotal,1450,165\nBy tube.\n",
    "headings again": PLAIN.replace("09:00", "time,left,right\n09:00"),
    "units row": PLAIN.replace("right\n", "right\nhh:mm,veh,veh\n"),
    "unsorted": "right,time,left\n85,9:00,130\n80,7:00,1200\n0,8:00,120\n",
    "thousands comma": PLAIN.replace("1200", '"1,200"'),
    "thousands point": PLAIN.replace(",", ";").replace("1200", "1.200"),
    "thousands space": PLAIN.replace("1200", "1\u202f200"),
    "decimal comma": PLAIN.replace(",", ";").replace("1200", "1.200").replace("85", "85,0"),
    "seconds": with_times("07:00:00", "08:00:00", "09:00:00.000"),
    "am": with_times("7:00 AM", "8 a.m.", "9:00:00\u202fam"),
    "french": with_times("7h00", "8h", "9 h"),
    "hours": with_times(7, 8, 9),
    "military": with_times("0700", "800", "0900"),
    "day fractions": with_times("0,2916667", "0,3333333", "0,375"),
    "serials": with_times(45426.2916667, 45426.3333333, 45426.375),
    "stamps": with_times("2024-05-14T07:00:00-08:00", "2024-05-14 08:00", "14 May 2024 9:00 AM"),
    "ranges": with_times("7-8", "08:00 – 08:59", "9 to 10 am"),
    "ends": with_times("8:00", "9:00", "10:00", heading="Hour ending"),
    "elapsed": with_times(25200, 28800, 32400, heading="time (s)"),
    "start and end": "From,To,NB,SB\n7:00,8:00,1200,80\n8:00,9:00,120,0\n9:00,10:00,130,85\n",
    "compass": "Time,Westbound,Eastbound (veh),Total\n7,80,1200,1280\n8,0,120,120\n9,85,130,215\n",
    "row per direction": "time,direction,count\n" + BY_ROW.format("Left", "right"),
    "named directions": "Uhrzeit,Richtung,Anzahl\n" + BY_ROW.format("Aue", "Zell"),
    "combined rows": "time,dir,volume\n" + BY_ROW.format("N", "S") + "7:00,Both,1280\n",
    "column per hour": "Direction,7:00,8:00,9:00,Total\nW,80,0,85,165\nE,1200,120,130,1450\n",
    "empty corner": ",7-8,8-9,9-10\nleft,1200,120,130\nright,80,0,85\nTotal,1280,120,215\n",
    "merged dates": "date,time,left,right\n14.5.24,7:00,1200,80\n,8:00,120,0\n,9:00,130,85\n",
}


@pytest.mark.parametrize("name", SAME)
def test_each_form_reads_as_the_clean_file(name, counts_of, table_of):
    assert table_of(counts_of(SAME[name])) == EXPECTED


def test_what_was_understood(counts_of):
    counts = counts_of("time,direction,count\n" + BY_ROW.format("N", "S"), left_direction="south")
    assert (counts.directions, counts.totals) == (Pair("S", "N"), Pair(165, 1450))
    assert (counts.peak.start, counts.peak_flows) == (7 * 3600, Pair(85 / 3600, 1200 / 3600))
    assert counts.arrivals is None


@pytest.mark.parametrize(
    ("content", "options", "parts"),
    [
        (
            PLAIN.replace("time,left,right", "Report\nwhen,town,hills"),
            {"time_column": "When", "left_column": "town", "right_column": "3"},
            ['"when", "town", "hills"', "--left-column"],
        ),
        (
            PLAIN.partition("\n")[2],
            {"time_column": 1, "left_column": 2, "right_column": 3},
            ["--time-column"],
        ),
        (
            "time,direction,cars\n" + BY_ROW.format("E", "W"),
            {"count_column": "cars"},
            ['"cars"', "demand.count_column", "--count-column"],
        ),
        (
            "time,direction,count\n" + BY_ROW.format("E", "W") + "7:00,N,5\n",
            {"left_direction": "e", "right_direction": "w"},
            ['"E", "W", "N"', "--left-direction"],
        ),
        (
            "Time,North,,South,\n,Cars,Total,Cars,Total\n7,9,1200,9,80\n8,9,120,0,0\n9,9,130,9,85\n",
            {"left_column": "North Total", "right_column": "South Total"},
            None,
        ),
        (
            "site,time,left,right\nB,7:00,1,1\nA,7:00,1200,80\nA,8:00,120,0\nA,9:00,130,85\n",
            {"site": "a"},
            ['"A", "B"', "--site"],
        ),
        (
            "date,time,left,right\n3/4/2024,7:00,1200,80\n,8:00,120,0\n,9:00,130,85\n"
            "4/3/2024,7:00,1,1\n",
            {"day": "3/4/2024"},
            ['"3/4/2024"', '"4/3/2024"', "--day"],
        ),
    ],
)
def test_options_settle_what_cannot_be_told(content, options, parts, counts_of, table_of, refused):
    assert table_of(counts_of(content, **options)) == EXPECTED
    if parts is None:
        assert table_of(counts_of(content)) == EXPECTED
    else:
        refused(lambda: counts_of(content), "counts.csv", *parts)


@pytest.mark.parametrize("mark", ["", "-", "n/a", "NaN", "-1", "9999", "#DIV/0!", "ca. 120"])
def test_a_missing_value_is_never_zero(mark, counts_of, refused):
    refused(lambda: counts_of(PLAIN.replace(",120,", f",{mark},")), "Row 3", '"left"', "never")


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("", ["empty"]),
        ("time,left,right\n", ["no counts"]),
        (b"\x89PNG\r\n\x1a\n\0\0\1\2" * 9, ["text"]),
        (PLAIN + "11:00,1,1\n", ["10:00 to 11:00", "rows 4 and 5"]),
        (PLAIN + "11:00,,\n", ["10:00 to 11:00"]),
        (PLAIN + "09:00,1,1\n", ["twice", "rows 4 and 5"]),
        (PLAIN + "09:15,1,1\n", ["overlap"]),
        (PLAIN + ",1450,165\n", ["Row 5", "Total"]),
        (PLAIN.replace("09:00", "9:6o"), ["Row 4", "9:6o"]),
        (PLAIN.replace("1200", "1,200"), ["Row 2", "quotes"]),
        (PLAIN.replace("08:00", '"08:00'), ["Row 3", "quote"]),
        (PLAIN.replace("1200", "120000"), ["Row 2", "limit"]),
        (
            "time;left;right\n7:00;1,200;1,100\n8:00;1,300;1,000\n",
            ["1.2 or 1200", "--decimal-mark"],
        ),
        ("time,left,right\n7:00,1,2\n", ["--interval"]),
        (
            "time,dir,count\n" + BY_ROW.format("E", "W") + "10:00,E,1\n",
            ["Row 8", 'no row counts "W"'],
        ),
        ("time,dir,count\n7:00,C,1\n8:00,C,2\n", ["cannot be split"]),
        ("Time,North,,South,\n,Red,Blue,Red,Blue\n7,1,2,3,4\n8,1,2,3,4\n", ['"North Red"']),
    ],
)
def test_refusals_name_the_row_and_the_cause(content, parts, counts_of, refused):
    refused(lambda: counts_of(content), "counts.csv", *parts)


def test_flows_in_place_of_counts(counts_of):
    content = "time,left (veh/h),right (veh/h)\n7:00,400,200\n7:15,800,200\n"
    assert counts_of(content).totals == Pair(300, 100)
    assert counts_of(content, count_unit="vehicles").totals == Pair(1200, 400)


def test_the_decimal_mark_and_the_encoding_can_be_given(counts_of):
    content = "time;direction;count\n7:00;Łódź;1,200\n7:00;Żary;1,100\n".encode("cp1250")
    counts = counts_of(content, decimal_mark="comma", interval="1 h", encoding="cp1250")
    assert (counts.directions, counts.totals) == (Pair("Łódź", "Żary"), Pair(1.2, 1.1))


def test_single_vehicles_are_kept_and_binned(counts_of, table_of):
    content = "time,direction,speed\n7:16:00,left,41\n7:00:01.5,left,38\n7:14:59,right,52\n"
    counts = counts_of(content)
    assert counts.arrivals.map(list) == Pair([25201.5, 26160], [26099])
    assert table_of(counts) == [(420, 435, 1, 1), (435, 450, 1, 0)]
    assert table_of(counts_of(content, interval="1 h")) == [(420, 480, 2, 1)]


def test_single_vehicles_in_seconds_and_past_midnight(counts_of):
    assert counts_of("arrival (s),side\n3.5,L\n9,R\n").arrivals.map(list) == Pair([3.5], [9])
    night = counts_of("time,side\n23:59:00,L\n00:00:10,R\n")
    assert night.arrivals.map(list) == Pair([86340], [86410])


def test_a_total_row_is_not_a_site_but_peak_road_is(counts_of):
    content = "site,hour,left,right\nPeak Road,7,1,2\nPeak Road,8,3,4\nTotal,15,4,6\n"
    counts = counts_of(content)
    assert (counts.site, counts.totals) == ("Peak Road", Pair(4, 6))


def test_a_stray_byte_does_not_garble_the_rest(counts_of, refused):
    content = ("Zählung Süd, Straße\n" + PLAIN).encode() + b"\xe9"
    refused(lambda: counts_of(content), "line 6", "UTF-8")


def test_no_count_is_dropped_in_silence(counts_of, refused):
    refused(lambda: counts_of("side,7:0o,8:00,9:00\nleft,1,2,3\nright,1,2,3\n"), "Row 1", "7:0o")
    refused(lambda: counts_of("time;left;right\n7;1;2\n8;1;29;1;2\n"), "Row 3", "own line")
    assert counts_of(PLAIN + "Total,1450,165\n").notes == (
        "Rows passed over as totals or remarks: 5.",
    )


def test_intervals_that_end_on_their_last_minute(counts_of, table_of):
    content = "Time Period Ending,Time Interval,NB,SB\n00:14:00,0,1,2\n00:29:00,1,3,4\n"
    assert table_of(counts_of(content)) == [(0, 15, 1, 2), (15, 30, 3, 4)]
