import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from onelane.core.day import closure_windows, plan_day, predict_day
from onelane.core.errors import InfeasibleError, InputError
from onelane.core.limits import Limits
from onelane.core.model import HOUR, SIDES, Batch, Interval, Pair, Site, Stream
from onelane.core.search import best_plan
from onelane.core.simulation import replay_schedule, shared_arrivals, simulate

RULES = ["fixed", "detected"]
START = 6 * HOUR
TIDE = [(200, 150), (450, 250), (1300, 300), (400, 300), (250, 600), (100, 150)]
MOTORWAY = [(200, 200), (3000, 2500), (4000, 3500), (3000, 3000), (200, 200)]


def lane(rule, travel_time=30, headway=2, **more):
    stream = Stream(0, travel_time, headway, **more)
    return Site(stream, stream, rule)


def counts(veh_h, length=HOUR, repeat=1):
    flows = [Pair(left / HOUR, right / HOUR) for left, right in veh_h for _ in range(repeat)]
    return [
        Interval(START + index * length, START + (index + 1) * length, each)
        for index, each in enumerate(flows)
    ]


def sampled_delays(site, intervals, schedule, replications):
    """[replication, interval], in vehicle-seconds."""
    edges = [*(each.start for each in intervals), intervals[-1].end]

    def once(number):
        arrivals = shared_arrivals(intervals, site.left.batch, 1, number)
        entries = replay_schedule(site, schedule, arrivals)
        return sum(
            np.histogram(arrivals[side], edges, weights=entries[side] - arrivals[side])[0]
            for side in SIDES
        )

    return np.array([once(number) for number in range(replications)])


def assert_agrees(site, intervals, schedule):
    """The total within 3%, and each interval within 3% and its sampling error."""
    found = predict_day(site, intervals, schedule)
    pilot = sampled_delays(site, intervals, schedule, 20).sum(axis=1)
    replications = max(math.ceil((pilot.std() / pilot.mean() / 0.008) ** 2), 30)
    delays = sampled_delays(site, intervals, schedule, replications)
    totals = delays.sum(axis=1)
    half_width = 1.96 * totals.std() / totals.mean() / math.sqrt(replications)
    print(f"total delay: {found.total_delay / totals.mean() - 1:+.1%} ± {half_width:.1%}")
    assert found.total_delay == pytest.approx(totals.mean(), rel=0.03)
    for each, sampled in zip(found.intervals, delays.T, strict=True):
        delay = each.mean_wait * sum(each.flows) * (each.end - each.start)
        noise = 4 * sampled.std() / math.sqrt(replications)
        assert delay == pytest.approx(sampled.mean(), abs=0.03 * sampled.mean() + noise)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_a_tidal_peak_over_capacity_grows_and_drains(rule):
    schedule = [(START, Pair(70, 55)), (START + 57 * 125, Pair(170, 70))]
    schedule.append((schedule[-1][0] + 30 * 240, Pair(65, 95)))
    found = assert_agrees(lane(rule), counts(TIDE), schedule)
    (overload,) = found.overloads
    assert overload.side == "left"
    assert overload.start == pytest.approx(START + 2 * HOUR, abs=240)
    assert overload.peak_time == pytest.approx(START + 3 * HOUR, abs=240)
    assert overload.peak_time < overload.drained < START + 4 * HOUR
    assert found.intervals[2].periods == Pair(170, 70)
    assert found.intervals[2].saturation.left == pytest.approx(1300 / (70 * 15))
    if rule == "fixed":
        backlog, one_red = 1300 - 70 * 15, 1300 / HOUR * 100
        assert overload.peak_queue == pytest.approx(backlog + one_red, rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site", "veh_h", "periods"),
    [
        (lane("detected", 15), [(20, 60), (120, 40), (0, 80), (0, 0), (60, 60)], Pair(20, 22)),
        (lane("detected", 30, min_clearance=8), [(100, 0), (300, 100), (50, 50)], Pair(50, 41)),
        (lane("detected"), [(300, 300), (620, 620), (300, 300)], Pair(75, 75)),
        (lane("detected", batch=Batch.geometric(2)), [(300, 200), (900, 200)], Pair(90, 60)),
        (lane("detected", 420, 3.5), [(100, 60), (350, 120), (100, 60)], Pair(800, 600)),
        (lane("detected", 420, 0), [(10, 30), (60, 5), (20, 20)], Pair(500, 600)),
        (lane("fixed"), MOTORWAY[:3], Pair(400, 380)),
    ],
    ids=["light", "min-clearance", "both-over", "batches", "tube", "no-headway", "motorway"],
)
def test_other_days_agree_with_the_replay(site, veh_h, periods):
    assert_agrees(site, counts(veh_h), [(START, periods)])


def steady(site, periods, cycles=60):
    intervals = counts([(0, 0)] * 3, length=cycles // 3 * sum(periods))
    intervals = [replace(each, flows=site.flows) for each in intervals]
    return predict_day(site, intervals, [(START, periods)]).intervals[1]


@pytest.mark.slow
def test_steady_days_meet_the_reference_table(reference_waits):
    for site, periods, row in reference_waits:
        found = steady(site, periods, cycles=15)
        if busy := max(found.saturation) > 0.7:
            found = steady(site, periods, cycles=150 if max(found.saturation) > 0.88 else 45)
        print(f"{max(found.saturation):.0%}: {found.mean_wait / row['mean_wait_s'] - 1:+.2%}")
        tolerance = 0.025 if busy else 0.005
        assert found.mean_wait == pytest.approx(row["mean_wait_s"], rel=tolerance), row
        assert found.mean_queues.left == pytest.approx(row["queue_left"], rel=tolerance), row


@pytest.mark.parametrize("rule", RULES)
def test_uneven_headways_agree_with_the_simulation_and_gain_capacity_smoothly(rule):
    site = lane(rule, headway_cv=0.25).with_flows(Pair(300 / HOUR, 250 / HOUR))
    found, sampled = steady(site, Pair(56, 52)), simulate(site, Pair(56, 52), vehicles=500_000)
    assert found.mean_wait == pytest.approx(sampled.mean_wait, rel=0.015)
    assert found.p95_queues.left == pytest.approx(sampled.left.p95_queue, abs=1)
    waits = [steady(site, Pair(left, 52)).waits.left for left in np.arange(55, 58, 0.5)]
    assert np.diff(waits).min() > 2 * np.diff(waits).max()


def test_an_empty_day_has_no_delay_and_the_wait_of_a_lone_vehicle():
    found = predict_day(lane("fixed"), counts([(0, 0)]), [(START, Pair(40, 40))])
    assert (found.total_delay, found.overloads) == (0, ())
    assert found.intervals[0].mean_wait == pytest.approx(70**2 / 160)


@pytest.mark.parametrize(
    ("intervals", "schedule", "message"),
    [
        ([], [(START, Pair(60, 60))], "no interval"),
        (counts(TIDE)[::2], [(START, Pair(60, 60))], "no gap"),
        (counts([(math.nan, 1)]), [(START, Pair(60, 60))], "give flows"),
        (counts([(1, 1)], repeat=200), [(START, Pair(60, 60))], "a week"),
        (counts(TIDE), [(0, Pair(60, 60))], "start of the counts"),
        (counts(TIDE), [(START, Pair(60, 30))], "right period of 30 s"),
    ],
)
def test_bad_input_is_refused(intervals, schedule, message):
    with pytest.raises(InputError, match=message):
        predict_day(lane("fixed"), intervals, schedule)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_a_day_plan_keeps_its_limits_and_switches_at_cycle_ends(rule):
    site, intervals = lane(rule), counts(TIDE, length=900, repeat=4)
    limits = Limits(8, 150, 230, 190, step=0.5, overhead=Pair(35, 36), amber=3)
    plan = plan_day(site, intervals, limits, 3)
    assert 1 < len({periods for _, periods in plan.schedule}) <= 3 and plan.schedule[0][0] == START
    for (start, periods), (switch, _) in itertools.pairwise(plan.schedule):
        assert (switch - start) % sum(periods) == 0
    for (_, periods), side in itertools.product(plan.schedule, SIDES):
        assert 8 <= limits.green(site, periods, side) <= 150 and periods[side] % 0.5 == 0
        assert sum(periods) <= 230 and limits.red(site, periods, side) <= 190
    schedules = plan.schedule, [(START, plan.single_periods)]
    ours, single = (sampled_delays(site, intervals, each, 40).sum() for each in schedules)
    assert plan.gain == pytest.approx(1 - ours / single, abs=0.05)
    assert plan.gain > 0.2


@pytest.mark.parametrize(
    ("rule", "veh_h", "wait"),
    [("fixed", (400, 300), 78.872), ("detected", (400, 300), 69.527)],
)
def test_a_steady_day_gets_the_steady_optimum(rule, veh_h, wait):
    """The waits are those of optima.csv."""
    site, intervals = lane(rule, 55), counts([veh_h], repeat=8)
    plan = plan_day(site, intervals, Limits(), 1)
    sampled = simulate(site.with_flows(intervals[0].flows), plan.single_periods)
    assert plan.schedule == ((START, plan.single_periods),)
    assert sampled.mean_wait < 1.005 * wait + 2 * sampled.ci95


@pytest.mark.slow
def test_no_nearby_single_plan_is_much_better_in_a_peak():
    site, intervals = lane("fixed"), counts(TIDE)
    plan = plan_day(site, intervals, Limits(), 1)
    for left, right in itertools.product((0.85, 1, 1.15), repeat=2):
        periods = Pair(plan.single_periods.left * left, plan.single_periods.right * right)
        rival = predict_day(site, intervals, [(START, periods)])
        assert plan.prediction.total_delay < 1.02 * rival.total_delay


@pytest.mark.slow
def test_in_a_tunnel_more_plans_do_no_harm():
    site, intervals = lane("fixed", 360), counts(TIDE, length=900, repeat=4)
    few, many = (plan_day(site, intervals, Limits(), most).prediction for most in (3, 12))
    assert many.total_delay < 1.03 * few.total_delay


def test_a_motorway_gets_a_finite_cycle_and_starves_neither_side():
    plan = plan_day(lane("fixed"), counts(MOTORWAY), Limits(), 3)
    assert all(sum(periods) <= 900 for _, periods in plan.schedule)
    peak = plan.prediction.intervals[2]
    assert 0.5 < peak.waits.left / peak.waits.right < 2
    assert {overload.side for overload in plan.prediction.overloads} == set(SIDES)


@pytest.mark.slow
def test_quiet_hours_wait_little_longer_than_under_their_own_best_plan():
    site, quiet = lane("fixed"), [(40, 30), (120, 90), (300, 250)]
    intervals = counts([*quiet, (1150, 380), *quiet[::-1]])
    plan = plan_day(site, intervals, Limits(), 2)
    assert [each.periods for each in plan.switches].count(plan.switches[0].periods) == 2
    for each in (*plan.prediction.intervals[:3], *plan.prediction.intervals[-2:]):
        assert each.mean_wait < 4 / 3 * best_plan(site.with_flows(each.flows), Limits()).mean_wait


def test_a_plan_that_gains_next_to_nothing_is_left_out():
    intervals = counts([(300, 280), (320, 290), (290, 300), (310, 300)])
    assert len(plan_day(lane("fixed"), intervals, Limits(), 4).switches) == 1


def test_a_late_switch_alone_is_no_overload():
    """The short plan passes 225 veh/h, and runs on for three minutes into 900 veh/h."""
    schedule = [(START, Pair(40, 40)), (START + 47 * 80, Pair(150, 60))]
    assert not predict_day(lane("fixed"), counts([(50, 50), (900, 100)]), schedule).overloads


def test_contradictory_limits_are_infeasible():
    with pytest.raises(InfeasibleError, match="max_cycle"):
        plan_day(lane("fixed"), counts(TIDE), Limits(min_green=20, max_cycle=90), 3)
    with pytest.raises(InputError, match="max_plans"):
        plan_day(lane("fixed"), counts(TIDE), Limits(), 0)


@pytest.mark.parametrize("limit", [{"max_wait": 90}, {"max_queue": 20}])
def test_a_motorway_can_be_shut_only_in_its_quiet_hours(limit):
    intervals = counts(MOTORWAY, length=900, repeat=4)
    windows = closure_windows(lane("fixed"), intervals, Limits(), **limit)
    assert [(each.start / HOUR, each.end / HOUR) for each in windows] == [(6, 7), (10, 11)]


@pytest.mark.parametrize(("max_wait", "count"), [(41, 0), (43, 1)])
def test_a_window_opens_at_the_best_steady_wait(max_wait, count):
    """optima.csv: no plan gives 300 veh/h each way less than about 41.9 s."""
    intervals = counts([(300, 300)], length=3 * HOUR)
    assert len(closure_windows(lane("fixed"), intervals, Limits(), max_wait=max_wait)) == count


def test_a_window_carries_its_queue():
    """With 60 s of green in 180 s, a side passes 600 veh/h: 700 add 25 vehicles an interval."""
    intervals = counts([(700, 700)], length=900, repeat=8)
    window = closure_windows(lane("fixed"), intervals, Limits(max_cycle=180), max_queue=100)[0]
    assert (window.start, window.end) == (START, START + 3 * 900)
    assert 75 < window.worst_queue <= 100


def test_sparse_night_counts_make_one_window():
    intervals = counts([(12, 0), (0, 8), (0, 0), (4, 16), (20, 0), (8, 8)], length=900)
    (window,) = closure_windows(lane("fixed"), intervals, Limits(), max_wait=45)
    assert (window.start, window.end) == (START, intervals[-1].end)


def test_windows_need_a_limit():
    with pytest.raises(InputError, match="need a limit"):
        closure_windows(lane("fixed"), counts(TIDE), Limits())
