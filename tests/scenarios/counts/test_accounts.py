"""Every column and row is used or listed, and the reading is checked for sense."""

from functools import partial

import openpyxl
import pytest

from onelane.scenarios import CountOptions, read_counts


def by_direction(headings, *rows):
    lines = (f"{7 + hour}:00,{way},{row}\n" for hour, row in enumerate(rows) for way in "NS")
    return f"time,dir,{headings}\n" + "".join(lines)


def hourly(pairs, headings="NB,SB"):
    return f"time,{headings}\n" + "".join(f"{h}:00,{a},{b}\n" for h, (a, b) in enumerate(pairs))


def in_rows(label, names, *rows):
    lines = (
        f"{7 + hour}:00,{way},{name},{count}\n"
        for hour, row in enumerate(rows)
        for way in "NS"
        for name, count in zip(names.split(","), row.split(","), strict=True)
    )
    return f"time,dir,{label},count\n" + "".join(lines)


def sums(counts):
    return {each.name: each.total for each in counts.left_out}


@pytest.mark.parametrize("name", ["tractors", "other", "bus lane", "count 2", "sensor 3", "zz"])
def test_a_column_that_may_count_vehicles_draws_a_question(name, counts_of, refused):
    content = by_direction(f"cars,hgv,{name}", "10,2,1", "12,3,4")
    refused(lambda: counts_of(content), f'"{name}" (sum 10)', "--count-column", "--ignore-column")
    assert tuple(counts_of(content, count_column=["cars", "hgv", name]).totals) == (32, 32)
    without = counts_of(content, ignore_column=name)
    assert (tuple(without.totals), sums(without)) == ((27, 27), {f'column "{name}"': 10})


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("time,NB,SB,EB\n7,1,2,5\n8,3,4,6\n", ['"EB" (sum 11)', "--left-column"]),
        (by_direction("cars,heavy,bus", "10,2,1", "12,3,2"), ['"bus" (sum 6)']),
        (by_direction("count,trams", "10,6", "12,6", "15,6"), ['"trams" (sum 36)']),
        (by_direction("cars,hgv,low speed vehicles", "9,2,1", "8,3,2"), ['vehicles" (sum 6)']),
        ("Time,NB,SB,Time,NB,SB\n7:00,1,2,13:00,3,4\n8:00,5,6,14:00,7,8\n", ["side by side"]),
        (f"RI,{','.join(map(str, range(1, 25)))}\n1{',9' * 24}\n2{',8' * 24}\n", ["directions"]),
        ("time,place,N,S\n7,Elm,1,2\n8,Elm,1,2\n9,Oak,1,2\n", ['"Elm", "Oak"', "--site-column"]),
    ],
)
def test_other_questions(content, parts, counts_of, refused):
    refused(lambda: counts_of(content), *parts)


@pytest.mark.parametrize(
    ("headings", "rows", "expected"),
    [
        ("volume,speed,row id", ("10,30,7", "12,33,9"), {"speed": 126, "row id": 32}),
        ("volume,0-20,20+", ("10,1,9", "12,2,10"), {"0-20": 6, "20+": 38}),
        ("volume,so far", ("10,10", "12,22"), {"so far": 64}),
        ("total,zz", ("10,1", "12,3"), {"zz": 8}),
        ("cars,vans,cycles", ("7,3,5", "8,4,6"), {"cycles": 22}),
    ],
)
def test_an_explained_column_is_listed_with_its_sum(headings, rows, expected, counts_of):
    counts = counts_of(by_direction(headings, *rows))
    assert tuple(counts.totals) == (22, 22)
    assert sums(counts) == {f'column "{name}"': total for name, total in expected.items()}


def test_the_rows_that_are_used_and_left_out_add_up_to_the_file(counts_of):
    rows = [
        (site, day, hour, way, kind)
        for site in "AB"
        for day in (13, 14)
        for hour in (7, 8)
        for way in "NSE"
        for kind in ("car", "bicycle")
    ]
    lines = (f"{s},2024-05-{d},{h},{w},{k},{n}\n" for n, (s, d, h, w, k) in enumerate(rows))
    options = {"site": "B", "day": "2024-05-14", "left_direction": "N", "right_direction": "S"}
    counts = counts_of("site,date,time,dir,class,count\n" + "".join(lines), **options)
    assert len(counts.left_out) == 4
    assert sum(counts.totals) + sum(sums(counts).values()) == sum(range(len(rows)))


PLAIN = "time,NB,SB\n7:00,10,20\n8:00,11,22\n"
BLOCKS = f"13 May 2024\n{PLAIN}Total,21,42\n14 May 2024\n{PLAIN}Total,{{}},42\nTotal,42,84\n"
BOTH = "time,dir,count\n7,N,1\n7,S,2\n7,Both,3\n8,N,3\n8,S,4\n8,Both,{}\n"
QUARTERS = "time,N,S\n7:00,{},44\n7:15,52,60\n7:30,68,72\n7:45,80,92\n8:00,96,100\n"
NIGHT = [(30, 30)] * 24


@pytest.mark.parametrize(
    ("template", "right", "wrong", "warning"),
    [
        (PLAIN + "Total,{},42\n", 21, 31, "total of 31"),
        (PLAIN.replace("SB\n", "SB\nTotal,{},42\n"), 21, 31, "add up to 21"),
        ("time;N;S\n7;600;1\n8;850;2\nTotal;{};3\n", "1.450", "1.950", "total of 1,950"),
        (BLOCKS, 21, 31, "Row 10"),
        ("time,NB,SB,Total\n7,10,20,30\n8,11,22,{}\n", 33, 50, "adds up to 80"),
        ("dir,7:00,8:00,Total\nN,1,2,3\nS,1,2,{}\n", 3, 9, "adds up to 12"),
        (BOTH, 7, 17, "add up to 20"),
        (by_direction("cars,hgv,total", "10,2,12", "{0},3,15"), 12, 50, "more than the 54"),
        (by_direction("cars,hgv,cycles,total", "9,2,0,11", "9,3,5,{0}"), 12, 17, "10 bicycles"),
        (hourly([(900, 800), ("{}", 900)]), 2000, 3000, "3,000 veh/h at 01:00"),
        (hourly([("{}", 8), (0, 9)]), 1, 0, "no vehicle at all"),
        (hourly([(300, 300), ("{}", 80), (300, 300)]), 90, 0, "from 01:00 to 02:00"),
        (hourly([(9 + 50 * h, 7 + 40 * h) for h in range(9)] + [("{}", 400)]), 9, 500, "running"),
        (hourly([(30, 30), ("{}", 30), *NIGHT[2:]]), 30, 290, "in the night"),
        (hourly([("{0}", 70), ("{0}", 80), (150, 90), (170, 80)]), 20, 0, "from 00:00 to 02:00"),
        (hourly([(9, 8), ("{}", 7), (12, 9)]), 95, 255, "a count of 255"),
        (hourly([(1, 2), (3, 4)], "NB (veh/{0}),SB"), "h", "min", "speaks of 1 min"),
        (by_direction("count", 1, 2).replace(",S,", ",{0},"), "S", "E", "not opposite"),
        (by_direction("cars,hgv,{}", "9,2,4", "8,1,6"), "Small vans", "Parked cars", "not know"),
        (by_direction("total,{}", "19,2", "18,3"), "Buses", "Bus passengers", "not know"),
        ("{}\n" + PLAIN, "Rolling Road", "Rolling hour totals", "sums that overlap"),
        ("{}\n" + PLAIN, "7-day survey", "7-day totals by hour", "sums of several days"),
        ("{}\n" + PLAIN, "Vehicle and pedestrian count", "Pedestrian count", "people on foot"),
        ("{}\n" + PLAIN, "Printed at 3:15 PM", "PM peak", "speaks of the afternoon"),
        ("{}\ntime,N,S\n7:00,1,2\n7:15,3,4\n", "Vehicles", "Flow in veh/h", "vehicles per hour"),
        ("Counts for the {} ending\n" + PLAIN, "week", "hour", "intervals' ends"),
        (by_direction("cars,bus,{},total", "80,5,15,100", "9,1,2,12"), "Rigid", "MAV", "too low"),
        (in_rows("class", "Lights,Buses,{0}", "80,5,15", "9,1,2"), "Mediums", "MAV", "too low"),
        (by_direction("car,zz,cycles,total", "9,2,0,11", "9,3,5,{0}"), 12, 17, "10 bicycles"),
        (QUARTERS, 41, 40, "multiple of 4"),
        (in_rows("mode", "{0}", "5", "7"), "car", "bicycle", "only rows are those of"),
        (hourly([(1, 2), (3, 4)], "NB ({0} min),SB"), 60, 15, "speaks of 15 min"),
        ("time,duration,N,S\n7,{0},1,2\n8,{0},3,4\n", 3600, 900, "speaks of 15 min"),
        (by_direction("count,hgv", "10,{0}", "12,{0}"), 2, 9, "82% of the vehicles"),
        (by_direction("count,% hgv", "50,{0}%", "60,{0}%"), 12, 0.12, "less than one vehicle"),
        ("time,N,S\n0:00,1,2\n{}:00,3,4\n", 1, 12, "12 hours hides"),
        ("time,dir\n{0}703,N\n{0}746,S\n{0}946,N\n", "0", "", "only the minutes"),
    ],
)
def test_only_what_makes_no_sense_draws_a_warning(template, right, wrong, warning, counts_of):
    options = {"day": "2024-05-14"} if template is BLOCKS else {}
    assert counts_of(template.format(right), **options).warnings == ()
    [text] = counts_of(template.format(wrong), **options).warnings
    assert warning in text


@pytest.mark.parametrize("layout", [by_direction, partial(in_rows, "class")])
@pytest.mark.parametrize(
    ("names", "rows"),
    [
        ("Car,HGV,All motor vehicles", ("90,10,100", "85,15,100")),
        ("Kfz,SV", ("100,10", "100,15")),
        ("Vehicles,of which HGV", ("100,10", "100,15")),
        ("Car,HGV,of which artic", ("90,10,3", "85,15,4")),
        ("Car,OGV1,OGV2,HGV", ("90,7,3,10", "85,11,4,15")),
        ("Total,OGV1,OGV2,HGV", ("100,7,3,10", "100,11,4,15")),
        ("Car,Van,Light,Truck,Bus,Heavy", ("80,10,90,7,3,10", "72,13,85,11,4,15")),
        ("Car,HGV,PCU,% HGV,Mean speed", ("90,10,113,10,44", "85,15,120,15,41")),
        # These do not add up to the HGVs, so they are classes of their own.
        ("Car,HGV,Artic,Semi", ("90,5,3,2", "85,4,6,5")),
    ],
)
def test_no_vehicle_is_counted_in_two_classes(layout, names, rows, counts_of):
    counts = counts_of(layout(names, *rows))
    assert tuple(counts.totals) == (200, 200)
    assert counts.heavy_share == pytest.approx(0.125)
    assert counts.warnings == ()


def test_a_cycle_lane_is_left_out(counts_of):
    counts = counts_of(in_rows("lane", "1,2,Cycle lane", "10,20,5", "11,21,6"))
    assert (tuple(counts.totals), sums(counts)) == ((62, 62), {'rows of the lane "Cycle lane"': 22})


@pytest.mark.parametrize(
    ("names", "row"), [("Car,HGV,Total", "80,10,100"), ("Car,HGV,Cycle,Total", "80,10,10,100")]
)
def test_rows_of_a_total_are_checked_against_their_classes(names, row, counts_of):
    (warning,) = counts_of(in_rows("class", names, row, row)).warnings
    assert "add up to 400" in warning
    assert "add up to 360" in warning


def test_a_column_of_directions_may_follow_the_days(counts_of):
    content = "time,Mon,Tue,Direction\n7:00,1,2,N\n7:00,3,4,S\n8:00,5,6,N\n8:00,7,8,S\n"
    assert tuple(counts_of(content, day="Tue").totals) == (8, 12)


@pytest.mark.parametrize(
    ("content", "part"),
    [
        (by_direction("Lane 0,Lane 1,Lane 2", "9,7,2", "12,8,4", "15,9,6"), '"Lane 0" equals'),
        (by_direction("cars,hgv,0-5m,5-12m", "7,2,6,3", "8,4,9,3", "9,6,8,7"), '"hgv" equals'),
        (hourly([(10, 20), (30, 40)], "left (PCU),right (PCU)"), "another unit"),
        (hourly([(40, 30), (60, 70)], "left %,right %"), "another unit"),
        (by_direction("count,valid", "9,true", "0,false", "15,true"), '"false" in row 4 and 1'),
        (by_direction("count,uptime", "9,0.7", "2,0.8", "15,0.9"), "varies from row to row"),
        (by_direction("count,coverage %", "9,100", "2,25", "15,100"), '"25" in row 4'),
    ],
)
def test_columns_that_cast_doubt_on_the_counts(content, part, counts_of):
    (warning,) = counts_of(content).warnings
    assert part in warning


def test_level_lanes_and_steady_flags_cast_no_doubt(counts_of):
    rows = (f"{n},{n},{n},{n},true" for n in (3, 5, 8))
    assert counts_of(by_direction("Lane 1,Lane 2,Lane 3,Lane 4,valid", *rows)).warnings == ()


@pytest.mark.parametrize("unit", ["Fz/Std", "véh/h", "hourly flow rate", "Kfz pro Stunde"])
def test_flows_by_the_hour_in_other_words(unit, counts_of):
    content = f"time,dir,q {unit}\n7:00,N,40\n7:00,S,80\n7:15,N,120\n7:15,S,160\n"
    assert tuple(counts_of(content, count_column="3").totals) == (40, 60)


def test_am_and_pm_may_have_their_own_column(counts_of):
    counts = counts_of("time,AM/PM,N,S\n11:00,AM,1,2\n12:00,PM,3,4\n1:00,PM,5,6\n")
    assert [each.start / 3600 for each in counts.intervals] == [11, 12, 13]


@pytest.mark.parametrize(("first", "number"), [(0, 96), (1, 48)])
def test_numbered_columns_are_the_intervals_of_a_day(first, number, counts_of):
    headings = ",".join(f"V{first + n:02}" for n in range(number))
    rows = (f"{way},{','.join(str(n + k) for n in range(number))},7" for k, way in enumerate("NS"))
    counts = counts_of("\n".join([f"direction,{headings},records", *rows]))
    assert tuple(counts.totals) == (sum(range(number)), sum(range(number + 1)))
    assert counts.peak.start == 86400 * (number - 1) / number
    assert sums(counts) == {'column "records"': 14}


def test_classes_are_known_by_their_names_under_any_heading(counts_of):
    counts = counts_of(in_rows("mode", "car,lorry,pedestrian", "9,1,30", "27,3,40"))
    assert (tuple(counts.totals), counts.heavy_share) == ((40, 40), 0.1)


def test_heavy_traffic_is_no_class_of_vehicle(counts_of):
    assert counts_of(by_direction("count,level", "10,Light", "90,Heavy")).heavy_share is None


def test_a_total_for_each_direction_is_no_total_of_both(counts_of):
    ways = {"1": 10, "2": 20, "Total towards A": 10, "Total towards B": 20}
    rows = (f"{hour}:00,{way},{n + hour}" for hour in (7, 8) for way, n in ways.items())
    counts = counts_of("\n".join(["time,direction,count", *rows]))
    assert (tuple(counts.totals), counts.warnings) == ((35, 55), ())


@pytest.mark.parametrize("label", ["07-19", "00-00", "0-24", "0700-1900", "12H 7-19", "24h Total"])
def test_a_counters_totals_of_many_hours_are_passed_over(label, counts_of):
    counts = counts_of(hourly([(10, 20)] * 24) + f"{label},120,240\n")
    assert (tuple(counts.totals), sums(counts)) == ((240, 480), {"row 26": 360})


def test_a_long_interval_that_overlaps_nothing_is_no_total(counts_of):
    assert tuple(counts_of("time,N,S\n07-09,10,20\n09-21,30,40\n").totals) == (40, 60)


def test_hours_may_be_headed_by_their_start_and_end(counts_of):
    counts = counts_of("direction,07_08,08_09\nN,1,2\nS,3,4\n")
    assert (tuple(counts.totals), counts.intervals[0].start) == ((3, 7), 7 * 3600)


def test_ids_and_shares_are_no_dates(counts_of):
    content = by_direction("count,id,share", "5,e1det_E3_0,0.7483%", "6,e1det_E3_1,0.7937%")
    content = content.replace("share", "% of day")
    assert tuple(counts_of(content).totals) == (11, 11)


def test_quarters_of_each_hour_beside_a_date_in_three_columns(counts_of):
    headings = ",".join(f"INTERVAL_{h}_{q}" for h in range(1, 25) for q in range(1, 5))
    rows = (f"2024,9,17,{way},{','.join(map(str, range(96)))}" for way in "NS")
    counts = counts_of("\n".join([f"YEAR,MONTH,DAY,DIRECTION,{headings}", *rows]))
    assert (counts.day, counts.peak.start, counts.totals.left) == ("2024-09-17", 85500, 4560)


def test_a_block_of_both_directions_belongs_to_neither(counts_of):
    blocks = {"Northbound": 1, "Southbound": 2, "Total Flow": 3}
    hours = "".join(f"{hour}:00,{{n}}\n" for hour in range(7, 12))
    block = f"Channel: {{name}}\ntime,count\n{hours}Am,7:00\n"
    counts = counts_of("".join(block.format(name=name, n=n) for name, n in blocks.items()))
    assert (tuple(counts.totals), counts.warnings) == ((5, 10), ())


def test_unsorted_stamps_that_end_at_the_next_midnight_are_ends(counts_of):
    stamps = [f"2024-09-17 {hour:02}:00" for hour in (11, *range(1, 11), *range(12, 24))]
    rows = (f"{stamp},1,2" for stamp in (*stamps, "2024-09-18 00:00"))
    counts = counts_of("\n".join(["time,N,S", *rows]))
    assert (counts.intervals[0].start, tuple(counts.totals)) == (0, (24, 48))


def test_a_sheet_of_one_class_is_not_all_the_traffic(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Lights"
    for sheet in (book.active, book.create_sheet("Buses")):
        for row in (("time", "N", "S"), ("7:00", 1, 2), ("8:00", 3, 4)):
            sheet.append(row)
    book.save(tmp_path / "counts.xlsx")
    counts = read_counts(tmp_path / "counts.xlsx", CountOptions(sheet="Lights"))
    assert "one class of vehicle" in counts.warnings[0]
    assert sums(counts) == {'sheet "Buses"': None}


def test_the_names_of_classes_go_before_their_numbers(counts_of):
    rows = (f"{h}:00,{way},{n}" for h in (7, 8) for way in "NS" for n in ("7,Pkw,9", "3,Lkw,1"))
    assert counts_of("\n".join(["time,dir,Klasse,Name,count", *rows])).heavy_share == 0.1
