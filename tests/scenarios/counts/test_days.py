import csv
from collections import Counter
from datetime import datetime, timedelta

import pytest

from onelane.core.model import Pair
from onelane.scenarios import CountOptions, load_counts, load_scenario, read_counts


def rows(times, day=""):
    return "time,left,right\n" + "".join(f"{day} {time},{n},1\n" for n, time in enumerate(times))


def hours(numbers):
    return [f"{hour}:00" for hour in numbers]


def test_a_day_that_runs_to_24_00_is_marked_by_its_ends(counts_of, table_of, refused):
    ends = counts_of(rows(hours(range(1, 25))))
    assert table_of(ends) == table_of(counts_of(rows(hours(range(24)))))
    evening = rows(hours([22, 23, 24]))
    refused(lambda: counts_of(evening), "Row 4", "--time-marks")
    assert counts_of(evening, time_marks="end").intervals[0].start == 21 * 3600
    assert counts_of(evening, time_marks="start").intervals[-1].end == 25 * 3600


def test_an_end_at_midnight_belongs_to_the_day_before(counts_of, table_of):
    stamps = [datetime(2024, 5, 14) + timedelta(hours=hour + 1) for hour in range(48)]
    table = table_of(counts_of(rows(stamps), time_marks="end", day="2024-05-15"))
    assert table == [(60 * hour, 60 * hour + 60, 24 + hour, 1) for hour in range(24)]
    own_day = counts_of(rows(hours([22, 23, 0]), "2024-05-14"), time_marks="end")
    assert (own_day.day, table_of(own_day)[-1]) == ("2024-05-14", (1380, 1440, 2, 1))


def test_a_night_goes_on_past_midnight(counts_of):
    counts = counts_of(rows(["10 PM", "11 PM", "12 AM", "1 AM"]))
    assert [one.start / 3600 for one in counts.intervals] == [22, 23, 24, 25]


def test_a_twelve_hour_clock_without_am_and_pm_is_refused(counts_of, refused):
    refused(lambda: counts_of(rows(hours([*range(7, 13), *range(1, 7)]))), "row 8", "AM and PM")


def test_ranges_may_differ_in_length(counts_of, table_of):
    counts = counts_of(rows(["6:00-7:00", "7:00-7:15"]))
    assert table_of(counts) == [(360, 420, 0, 1), (420, 435, 1, 1)]


@pytest.mark.parametrize("times", [["7.00", "7.15", "7.30"], [7, 7.25, 7.5], [700, 715, 730]])
def test_bare_quarter_hours(times, counts_of):
    assert [one.start / 60 for one in counts_of(rows(times)).intervals] == [420, 435, 450]


@pytest.mark.parametrize("minutes", [[0], [0, 15, 30, 45]])
@pytest.mark.parametrize(
    ("day", "clock"),
    [
        ("2024-03-31", [0, 1, *range(3, 24)]),
        ("2024-10-27", [0, 1, 2, *range(2, 24)]),
        ("11/3/2024", [0, 1, *range(1, 24)]),
    ],
)
def test_days_of_23_and_25_hours(day, clock, minutes, counts_of, table_of, refused):
    times = [f"{hour:02}:{minute:02}" for hour in clock for minute in minutes]
    counts, step = counts_of(rows(times, day)), 60 / len(minutes)
    assert table_of(counts) == [(n * step, (n + 1) * step, n, 1) for n in range(len(times))]
    assert [counts.clock(one.start) for one in counts.intervals] == times
    refused(lambda: counts_of(rows(times, "2024-05-14")), "--clock-change")
    assert counts_of(rows(times), clock_change=True).intervals == counts.intervals


@pytest.mark.parametrize(
    "day",
    ["14/05/2024", "5/14/24", "14.05.2024", "Tue, May 14th 2024", "20240514", "240514", 45426],
)
def test_a_day_is_found_however_it_is_written(day, counts_of):
    content = f"date;time;left;right\n2024-05-13;7;1;1\n{day};7;2;3\n{day};8;2;3\n"
    counts = counts_of(content, day="2024-05-14")
    assert (counts.day, counts.totals) == ("2024-05-14", Pair(4, 6))


def test_a_day_that_may_be_two_is_refused(counts_of, refused):
    content = "date,time,left,right\n3/4/2024,7,1,1\n4/3/2024,7,1,1\n"
    refused(lambda: counts_of(content, day="2024-04-03"), "either way")


def test_a_day_or_site_that_the_file_cannot_have_is_refused(counts_of, refused):
    refused(lambda: counts_of(rows(hours([7, 8])), day="2024-04-03"), "--day-column")
    refused(lambda: counts_of(rows(hours([7, 8])), site="4"), "--site-column")


def test_a_flagged_count_is_not_used(counts_of, refused):
    content = "Stunde;KFZ_R1;K_KFZ_R1;KFZ_R2;K_KFZ_R2\n7;5;-;5;-\n8;0;a;5;-\n"
    refused(lambda: counts_of(content), "Row 3", "KFZ_R1", "missing")


def test_a_scenario_brings_its_counts_and_options(write):
    write(rows(hours([7, 8]), "2024-05-14") + "2024-05-15 7:00,9,9\n", "data/day.csv")
    path = write(
        '[lane]\ntravel_time = "30 s"\n[demand]\ncounts = "data/day.csv"\nday = 2024-05-14'
    )
    assert load_counts(load_scenario(path)).totals == Pair(1, 2)


def test_every_day_of_the_british_file(third_party_data, refused):
    path = third_party_data / "counts" / "uk_dft_rawcount_perth_kinross_A85_A827.csv"
    sums = {}
    for row in csv.DictReader(path.read_text().splitlines()):
        day = sums.setdefault((row["count_point_id"], row["count_date"]), Counter())
        day[row["direction_of_travel"]] += int(row["all_motor_vehicles"])
    del sums["80074", "2002-05-28"]
    refused(lambda: read_counts(path, CountOptions(site=80074, day="2002-05-28")), "combined")
    refused(lambda: read_counts(path), "91047", "--site")
    for (site, day), expected in sums.items():
        counts = read_counts(path, CountOptions(site=site, day=day))
        assert dict(zip(counts.directions, counts.totals, strict=True)) == expected
        assert (counts.intervals[0].start, counts.intervals[-1].end) == (7 * 3600, 19 * 3600)
    assert max(read_counts(path, CountOptions(site=91047)).peak_flows) == pytest.approx(367 / 3600)


def test_every_day_of_the_german_file(third_party_data, refused):
    path = third_party_data / "counts" / "de_bast_zst5171_2023-03-20_to_04-02.csv"
    table = list(csv.DictReader(path.read_text().splitlines(), delimiter=";"))
    refused(lambda: read_counts(path), "14 days", "2023-03-20", "--day")
    for day in {row["Datum"] for row in table}:
        counts = read_counts(path, CountOptions(day=f"20{day[:2]}-{day[2:4]}-{day[4:]}"))
        expected = [sum(int(r[f"KFZ_R{n}"]) for r in table if r["Datum"] == day) for n in (1, 2)]
        assert list(counts.totals) == expected
        assert counts.intervals[0].start == 0
        assert len(counts.intervals) == (23 if day == "230326" else 24)


def test_time_zones_order_an_hour_that_comes_twice(counts_of, table_of):
    stamps = [f"2024-10-27T{time}" for time in ("02:00+01:00", "02:00+02:00", "01:00+02:00")]
    assert [left for _, _, left, _ in table_of(counts_of(rows(stamps)))] == [2, 1, 0]
