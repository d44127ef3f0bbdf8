import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from onelane.core.errors import InputError
from onelane.core.model import HOUR, SIDES, Pair
from onelane.core.simulation import replay_schedule
from onelane.plugin import plan, predict, run
from onelane.scenarios import load_scenario

CASES = Path(__file__).parents[3] / "scenarios/counts/cases"
DFT = "counts/uk_dft_rawcount_perth_kinross_A85_A827.csv"
MOTORWAY = "counts/de_bast_zst5171_2023-03-20_to_04-02.csv"


def random_day(intervals, random):
    def times(side):
        counts = [random.poisson(e.flows[side] * (e.end - e.start)) for e in intervals]
        parts = zip(intervals, counts, strict=True)
        return np.concatenate([random.uniform(e.start, e.end, count) for e, count in parts])

    return Pair(times("left"), times("right"))


@pytest.mark.slow
@pytest.mark.parametrize("clearance", ["fixed", "detected"])
def test_a_tidal_days_delay_is_within_three_per_cent_of_event_simulation(tidal, clearance):
    result = plan(tidal.with_values({"signal.clearance": clearance}))
    day, random, delays = result.day, np.random.default_rng(1), []
    for _ in range(500):
        arrivals = random_day(day.counts.intervals, random)
        entries = replay_schedule(result.site.model.site, day.periods, arrivals)
        delays.append(sum(map(np.sum, entries)) - sum(map(np.sum, arrivals)))
    assert day.predicted.total_delay == pytest.approx(np.mean(delays), rel=0.03)
    assert day.predicted.overloads[0].start == pytest.approx(7 * HOUR, abs=400)


@pytest.mark.slow
def test_the_simulation_method_samples_the_same_plans(tidal):
    real = tidal.with_values({"vehicles.model": "realistic", "lane.headway": None})
    exact, sampled = plan(real), plan(real, method="simulation")
    assert sampled.day.schedule == exact.day.schedule
    assert (sampled.predicted.method, exact.predicted.ci95) == ("simulation", None)
    assert 0 < abs(sampled.mean_wait - exact.mean_wait) < 2 * sampled.predicted.ci95


def test_a_queue_over_capacity_grows_and_drains_as_a_fluid_does(with_counts, ideal_works):
    """Greens of 30 s in 120 s pass 450 veh/h: 450 are left over, and go at 350 an hour."""
    scenario = with_counts(ideal_works, ["07:00,900,100", "08:00,100,100", "09:00,100,100"])
    [overload] = predict(scenario, (60, 60)).to_json()["day"]["overloads"]
    assert overload["peak_queue"] == pytest.approx(450, abs=20)
    assert overload["peak_queue_m"] == pytest.approx(overload["peak_queue"] * 2 * 30 / 3.6, 0.1)
    assert overload["duration_s"] == pytest.approx(HOUR * (1 + 450 / 350), abs=240)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ideal", "roadworks"])
def test_unchanging_counts_give_the_steady_wait(name, with_counts, ideal_works):
    steady = ideal_works if name == "ideal" else load_scenario(name)
    best = plan(steady)
    left, right = (round(flow * HOUR) for flow in steady.demand.flows)
    scenario = with_counts(steady, [f"{hour}:00,{left},{right}" for hour in range(24)])
    assert predict(scenario, best.periods).mean_wait == pytest.approx(best.mean_wait, rel=0.02)


@pytest.mark.slow
def test_more_plans_gain_over_the_best_single_one(tidal):
    one, two, four = (plan(tidal, max_plans=most).day for most in (1, 2, None))
    assert [max(day.plan_numbers) for day in (one, two)] == [1, 2]
    assert 2 < max(four.plan_numbers) <= 4
    assert 0 == one.gain < 0.5 < four.gain
    assert four.predicted.intervals[0].periods != four.predicted.intervals[1].periods
    given = predict(tidal, four.single.periods).day
    assert four.gain == pytest.approx(1 - four.predicted.total_delay / given.predicted.total_delay)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limits", "hours"),
    [
        ({}, [(6, 11)]),
        ({"max_wait": "1.5 min"}, [(6, 7), (8, 11)]),
        ({"max_queue": 12}, [(6, 7), (8, 9), (10, 11)]),
        ({"max_queue": "200 m"}, [(6, 7), (8, 9), (10, 11)]),
        ({"max_wait": 10}, []),
    ],
)
def test_closure_windows_leave_out_the_hours_past_the_limit(tidal, limits, hours):
    """A red lasts 60 s and the other side's green, so 600 veh/h queue more than 12 vehicles."""
    closures = plan(tidal, **limits).day.closures
    assert [(window.start / HOUR, window.end / HOUR) for window in closures.windows] == hours


def test_a_day_that_keeps_within_the_limit_is_one_window(with_counts):
    rows = ["00:00,100,40", "00:15,230,50", "00:30,60,100", "00:45,30,60"]
    day = plan(with_counts(load_scenario("roadworks"), rows)).day
    assert max(interval.mean_wait for interval in day.predicted.intervals) < 300
    assert [(window.start, window.end) for window in day.closures.windows] == [(0, HOUR)]


@pytest.mark.slow
def test_the_command_prints_and_writes_the_day(tidal, onelane, tmp_path):
    words = ("plan", "roadworks", "--counts", "counts.csv", "--max-green", "90")
    shown = onelane(*words, "--max-wait", "3min", "-o", "out").stdout
    for part in ("5 intervals of 60 min", "left: 2050", "peak: 07:00-08:00", "Over capacity"):
        assert part in shown
    assert "best single plan" in shown and "It cannot be shut 07:00-08:00" in shown

    result = json.loads((tmp_path / "out/result.json").read_text())
    intervals = result["intervals"]
    assert [each["start_s"] for each in intervals] == [hour * HOUR for hour in range(6, 11)]
    assert result["periods_s"] == intervals[1]["periods_s"]
    delay = sum((e["left_veh_h"] + e["right_veh_h"]) * e["mean_wait_s"] for e in intervals)
    assert result["day"]["delay_veh_h"] == pytest.approx(delay / HOUR)
    assert result["predicted"]["mean_wait_s"] == pytest.approx(delay / 3550)

    with (tmp_path / "out/timing.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert (rows[0]["from"], rows[-1]["until"]) == ("06:00:00", "11:00:00")
    for row, following in itertools.pairwise(rows):
        assert (float(following["start_s"]) - float(row["start_s"])) % float(row["cycle_s"]) == 0
        times = [key for key in row if key.startswith(("left", "right")) and "period" not in key]
        assert sum(float(row[key]) for key in times) == float(row["cycle_s"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "paper"}, "steady traffic"),
        ({"max_plans": 0}, "--max-plans is 0"),
        ({"max_plans": 2, "periods": (60, 60)}, "leave out --max-plans"),
        ({"max_wait": "soon"}, "--max-wait"),
        ({"max_wait": float("nan")}, "--max-wait is nan"),
        ({"max_queue": "0"}, "--max-queue is"),
        ({"max_queue": "3 min"}, "number of vehicles"),
        ({"periods": (20, 60)}, "no green"),
    ],
)
def test_what_makes_no_sense_with_counts_is_refused(tidal, given, message):
    with pytest.raises(InputError, match=message):
        run(tidal, **given)


@pytest.mark.parametrize("name", ["max_plans", "max_wait"])
def test_a_days_limits_are_refused_without_counts(ideal_works, name):
    with pytest.raises(InputError, match="--counts"):
        plan(ideal_works, **{name: 3})


def test_counts_with_no_vehicle_are_refused(with_counts, ideal_works):
    with pytest.raises(InputError, match="no vehicle"):
        plan(with_counts(ideal_works, ["07:00,0,0", "08:00,0,0"]))


@pytest.mark.slow
def test_the_motorway_has_windows_at_night_and_is_not_run(third_party_data, tmp_path):
    values = {"demand.counts": third_party_data / MOTORWAY, "demand.day": "2023-03-21"}
    scenario = load_scenario("roadworks", values)
    result = plan(scenario)
    first, *_, last = result.day.closures.windows
    assert first.start == 0 < first.end <= 6 * HOUR < 20 * HOUR <= last.start
    assert any("cannot stay shut" in warning for warning in result.warnings)
    with pytest.raises(InputError, match=r"too much to run.*00:00-"):
        run(scenario, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_published_day_runs_in_plain_sumo(third_party_data, tmp_path, plain_sumo):
    with (third_party_data / DFT).open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["count_point_id"] == "91047"]
    total = sum(int(r["all_motor_vehicles"]) for r in rows if "2019-10-03" in r["count_date"])
    values = {"counts": third_party_data / DFT, "site": "91047", "day": "2019-10-03"}
    result = plan(load_scenario("roadworks", {"demand": values}), tmp_path)
    assert result.day.predicted.vehicles == pytest.approx(total)
    assert len(plain_sumo(tmp_path)) == (tmp_path / "demand.rou.xml").read_text().count("<vehicle ")


@pytest.mark.slow
def test_the_trucks_in_the_counts_size_the_all_red(onelane):
    """A truck needs 10.8 s for 127 m, 6 s to pull away and a margin of 1 s."""
    site = ("--counts", CASES / "03_trucks_ignored.csv", "--length", "120m", "--speed", "30mph")
    result = json.loads(onelane("plan", *site, "--json").stdout)
    assert result["day"]["counts"]["heavy_share"] == pytest.approx(0.2)
    assert result["signal"]["left"]["all_red_s"] == 18


@pytest.mark.slow
def test_no_repeated_flag_for_counts_is_dropped(onelane):
    files = [CASES / f"10_one_way_{way}.csv" for way in ("nb", "sb")]
    site = ("plan", "agv-tube", "--counts", files[0], "--counts", files[1])
    assert "495 vehicles" in onelane(*site).stdout
    assert "given 2 times" in onelane(*site, "--site", "1", "--site", "2").stderr


def case_plan(name, site, **options):
    values = {"demand.counts": next(CASES.glob(f"{name}*")), **site}
    return plan(load_scenario(None if "lane.length" in site else "roadworks", values), **options)


def kinds(result):
    return [notice.kind for notice in result.notices]


def test_a_quiet_road_gets_short_greens():
    schedule = case_plan("13", {}).day.schedule
    assert max(entry.plan[side].green for entry in schedule for side in SIDES) <= 15


@pytest.mark.slow
def test_the_night_has_a_short_plan_that_returns_at_round_times():
    result = case_plan("16", {"signal.max_green": "3 min"})
    day = result.day
    night = day.schedule[0].plan
    assert max(night.left.green, night.right.green) < result.signal.left.green / 4
    assert day.plan_numbers[0] == day.plan_numbers[-1] and max(day.plan_numbers) <= 4
    for before, entry, set_for in zip(
        day.schedule, day.schedule[1:], day.set_for[1:], strict=False
    ):
        assert set_for % 900 == 0
        assert 0 <= entry.start - set_for < before.plan.cycle


@pytest.mark.slow
def test_a_switch_makes_no_overload_and_both_sides_are_shown():
    site = {"lane.length": "0.5 mi", "lane.speed": "55 mph", "vehicles.heavy_share": "12%"}
    result = case_plan("14", site, max_wait="2 min")
    assert max(max(each.saturation) for each in result.day.predicted.intervals) < 1
    assert result.day.predicted.overloads == ()
    [window] = result.to_json()["day"]["closure_windows"]
    assert window["worst_wait_s"] <= 120 < window["right"]["worst_wait_s"]


@pytest.mark.slow
def test_detected_greens_are_shown_as_they_run_and_a_timer_is_warned_of(tmp_path):
    """Greens of 7 s in a cycle of 60 s pass under 200 veh/h, and up to 370 come."""
    site = {
        **{"lane.length": "120 m", "lane.speed": "30 mph", "vehicles.heavy_share": "6%"},
        **{"signal.red_amber": "2 s", "signal.min_green": "7 s", "signal.clearance": "detected"},
    }
    result = case_plan("15", site, max_plans=1, output=tmp_path)
    assert "timer-overload" in kinds(result)
    assert min(result.mean_greens[0]) > result.signal.left.green + 5
    sheet = (tmp_path / "sheet.html").read_text()
    assert "Mean greens as run" in sheet and "plain timer" in sheet
    fixed = case_plan("15", site | {"signal.clearance": "fixed"}, max_plans=1)
    assert (fixed.mean_greens, kinds(fixed)) == ((), [])


@pytest.mark.slow
def test_a_long_red_comes_with_the_cost_of_a_shorter_one(ideal_works):
    busy = ideal_works.with_values({"demand.left": "1000 veh/h", "demand.right": "420 veh/h"})
    free, held = plan(busy), plan(busy.with_values({"signal.max_red": "4 min"}))
    [notice] = [each for each in free.notices if each.kind == "long-red"]
    assert f"{held.mean_wait:.0f} s in place of {free.mean_wait:.0f} s" in notice.text
    assert "long-red" not in kinds(held) + kinds(plan(ideal_works))
    assert "cannot have --max-red 4min" in " ".join(plan("agv-tube").warnings)


@pytest.mark.slow
def test_a_days_plans_keep_max_queue_or_say_that_they_cannot(with_counts, ideal_works):
    rows = ["06:00,100,100", "07:00,300,300", "08:00,300,300", "09:00,100,100"]
    free = plan(with_counts(ideal_works, rows))
    most = free.predicted.left.p95_queue - 1
    held = plan(with_counts(ideal_works, rows, max_queue={"left": most}))
    assert held.predicted.left.p95_queue <= most
    assert held.binding[0].cost == pytest.approx(held.mean_wait - free.mean_wait)
    hopeless = plan(with_counts(ideal_works, rows, max_queue=3))
    assert "broken-limit" in {notice.kind for notice in hopeless.notices}


@pytest.mark.slow
def test_the_mean_greens_are_those_that_sumos_vehicles_leave():
    """An all-red ends once the other side's last vehicle has cleared, and lasts 1 s at least."""
    scenario = load_scenario("roadworks", {"signal.clearance": "detected"})
    result = run(scenario, hours=3, replications=1, jobs=1)
    [sample], signal = result.comparison.measured.samples, result.signal
    for side, offset, leaving in (("left", 0, "right"), ("right", signal.left.period, "left")):
        gone, timing = sample.vehicles[leaving], signal[side]
        starts = offset + signal.cycle * np.arange(5, 3 * HOUR // signal.cycle)
        all_reds = [max(gone.cleared[gone.entry < at + 2].max() - at, 1) for at in starts]
        greens = timing.green + timing.all_red - np.array(all_reds)
        noise = 3 * greens.std() / len(greens) ** 0.5
        assert result.mean_greens[0][side] == pytest.approx(greens.mean(), abs=1 + noise)
        assert greens.mean() > timing.green + 1 + noise
