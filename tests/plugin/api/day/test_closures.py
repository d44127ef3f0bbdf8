import csv
import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from onelane.core.errors import InputError
from onelane.core.model import HOUR, SIDES, Interval, Pair
from onelane.core.simulation import replay_schedule, shared_arrivals
from onelane.plugin import closures, plan
from onelane.scenarios import load_scenario

CASES = Path(__file__).parents[3] / "scenarios/counts/cases"
MOTORWAY = "counts/de_bast_zst5171_2023-03-20_to_04-02.csv"


def days(first, count, busy=range(6, 20), skip=()):
    """By day no plan copes, and by night any does."""
    times = (datetime.fromisoformat(first) + timedelta(hours=n) for n in range(24 * count))
    return [
        f"{time},{'1500,1200' if time.hour in busy else '120,60'}"
        for time in times
        if time.isoformat(timespec="hours") not in skip
    ]


def spans(result):
    return [(each["start"], each["end"]) for each in result.to_json()["closure_windows"]]


def test_a_night_runs_across_midnight_and_the_clock_change(with_counts, ideal_works):
    result = closures(with_counts(ideal_works, days("2024-03-30", 2, skip=["2024-03-31T02"])))
    assert spans(result) == [
        ("2024-03-30T00:00", "2024-03-30T06:00"),
        ("2024-03-30T20:00", "2024-03-31T06:00"),
        ("2024-03-31T20:00", "2024-04-01T00:00"),
    ]
    best = result.ranked[0]
    assert (best.end - best.start, best.vehicles) == pytest.approx((9 * HOUR, 9 * 180))


def test_a_night_with_an_hour_more(with_counts, ideal_works):
    rows = days("2024-10-26", 2)
    result = closures(with_counts(ideal_works, [*rows[:27], *rows[26:]]))
    assert spans(result)[1] == ("2024-10-26T20:00", "2024-10-27T06:00")
    assert result.windows[1].end - result.windows[1].start == 11 * HOUR


@pytest.mark.parametrize("slip", ["2024-05-14 12:00:00,n/a,1", "2024-05-14 1z:00,1,1", ""])
def test_a_bad_day_is_marked_and_the_rest_go_on(slip, with_counts, ideal_works):
    rows = days("2024-05-13", 3)
    result = closures(with_counts(ideal_works, [*rows[:36], slip, *rows[37:]]))
    assert [bool(day.get("problem")) for day in result.to_json()["days"]] == [False, True, False]
    assert spans(result)[1:3] == [
        ("2024-05-13T20:00", "2024-05-14T00:00"),
        ("2024-05-15T00:00", "2024-05-15T06:00"),
    ]
    assert [notice.kind for notice in result.notices] == ["bad-day"]


def test_a_quiet_week_is_one_window_with_few_plans(with_counts, ideal_works):
    [window] = closures(with_counts(ideal_works, days("2024-05-13", 7, busy=()))).windows
    assert (window.start, window.end, len(window.switches)) == (0, 168 * HOUR, 1)
    assert window.vehicles == pytest.approx(168 * 180)
    steady = plan(ideal_works.with_values({"demand.left": "120 veh/h", "demand.right": "60 veh/h"}))
    assert 0.99 < window.delay / window.vehicles / steady.mean_wait < 1.1


def test_a_day_with_no_date_repeats(with_counts, ideal_works):
    rows = [row.partition(" ")[2] for row in days("2024-05-13", 1)]
    assert spans(closures(with_counts(ideal_works, rows))) == [("20:00", "06:00")]


def test_a_range_of_days_hours_and_a_least_length(with_counts, ideal_works):
    scenario = with_counts(ideal_works, days("2024-05-13", 4))
    scenario = scenario.with_values({"demand.day": "2024-05-14..2024-05-15"})
    result = closures(scenario, between="22:00-05:00", min_length="6 h", value_of_time="£20")
    assert spans(result) == [("2024-05-14T22:00", "2024-05-15T05:00")]
    [window] = result.to_json()["closure_windows"]
    assert window["cost"] == pytest.approx(20 * window["delay_veh_h"])


def test_each_side_keeps_within_the_limits_in_event_simulation(with_counts, ideal_works):
    flows = [(100, 80), (420, 200), (560, 220), (1000, 380), (640, 300), (200, 500), (90, 60)]
    rows = [f"{6 + hour}:00,{left},{right}" for hour, (left, right) in enumerate(flows)]
    result = closures(with_counts(ideal_works, rows), max_wait=75, max_queue=25)
    assert spans(result) == [("06:00", "09:00"), ("10:00", "13:00")]
    for window in result.windows:
        edges = np.arange(window.start, window.end + 1, HOUR)
        rates = [Pair(*flows[int(at // HOUR) - 6]).map(lambda f: f / HOUR) for at in edges[:-1]]
        intervals = list(map(Interval, edges[:-1], edges[1:], rates))
        delays, counts = np.zeros((2, 100, 2, len(intervals)))
        for number in range(100):
            arrivals = shared_arrivals(intervals, result.site.model.batch, 1, number)
            entries = replay_schedule(result.site.model.site, window.schedule, arrivals)
            for row, side in enumerate(SIDES):
                waits = entries[side] - arrivals[side]
                delays[number, row] = np.histogram(arrivals[side], edges, weights=waits)[0]
                counts[number, row] = np.histogram(arrivals[side], edges)[0]
        worst = (delays.sum(axis=0) / counts.sum(axis=0)).max(axis=1)
        noise = 4 * (delays / counts).std(axis=0).max() / 10
        assert worst == pytest.approx([*window.worst_waits], rel=0.03, abs=noise)
        assert window.worst_wait <= 75 and window.worst_queue <= 25
        assert window.delay == pytest.approx(delays.sum() / 100, rel=0.03)


@pytest.mark.slow
def test_a_peak_that_only_one_side_could_bear_is_left_out():
    site = {"lane.length": "0.5 mi", "lane.speed": "55 mph", "vehicles.heavy_share": "12%"}
    scenario = load_scenario(None, site | {"demand.counts": CASES / "14_peak_day.csv"})
    result = closures(scenario, max_wait="2 min")
    assert spans(result) == [("00:00", "07:00"), ("08:00", "12:00")]
    assert all(max(each.worst_waits) <= 120 and not each.has_overload for each in result.windows)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"between": "night"}, "--between"),
        ({"between": "07:10-07:20"}, "--between"),
        ({"min_length": -1}, "--min-length"),
        ({"value_of_time": "-3"}, "--value-of-time"),
        ({"value_of_time": float("nan")}, "--value-of-time"),
        ({"max_wait": 0}, "--max-wait"),
    ],
)
def test_bad_options_are_refused(given, message, tidal):
    with pytest.raises(InputError, match=message):
        closures(tidal, **given)


def test_it_needs_counts_with_a_good_day(with_counts, ideal_works):
    with pytest.raises(InputError, match="--counts"):
        closures(ideal_works)
    with pytest.raises(InputError, match="Row 3"):
        closures(with_counts(ideal_works, ["7:00,1,1", "8:00,-,1"]))


@pytest.mark.slow
def test_the_command_writes_its_report_and_runs_a_night(
    with_counts, ideal_works, onelane, tmp_path
):
    with_counts(ideal_works, days("2024-05-13", 2))
    site = ("--model", "ideal", "--headway", "2s", "--length", "250m", "--speed", "30km/h")
    asked = ("--day", "2024-05-13", "--day", "2024-05-14", "--between", "23:00-01:00")
    run = ("--run", "--replications", "2", "--jobs", "1", "-o", "out")
    done = onelane("closures", *site, "--counts", "counts.csv", *asked, *run)
    assert "Mon 13 May 23:00  Tue 14 May 01:00" in done.stdout, done.stderr
    check = json.loads((tmp_path / "out/result.json").read_text())["check"]
    assert (check["start"], check["measured"]["head_on"]) == ("2024-05-13T23:00", 0)
    assert check["measured"]["vehicles"] == pytest.approx(720, abs=4 * 720**0.5)
    assert check["measured"]["mean_wait_s"] == pytest.approx(check["replayed"]["mean_wait_s"], 0.02)
    with (tmp_path / "out/windows.csv").open() as stream:
        assert [row["hours"] for row in csv.DictReader(stream)] == ["1", "2", "1"]
    assert "95th percentile" in (tmp_path / "out/report.html").read_text()
    assert (tmp_path / "out/figures/closures.svg").exists()


@pytest.mark.slow
def test_the_motorways_fortnight(third_party_data):
    result = closures(load_scenario("roadworks", {"demand.counts": third_party_data / MOTORWAY}))
    clock = result.series.clock
    for window in result.windows:
        assert clock.local(window.start).hour not in range(9, 20)
    covering = [(a, b) for a, b in spans(result) if a < "2023-03-26T01:00" < "2023-03-26T04" < b]
    assert len(covering) == 1 and len(clock.days) == 14
