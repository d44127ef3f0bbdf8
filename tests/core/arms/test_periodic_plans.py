import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from onelane.core.arms.paths import ArmPath, with_side_roads
from onelane.core.arms.stages import with_stages
from onelane.core.control.periodic import Periodic
from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.exact import exact_mean_wait
from onelane.core.limits import Limits
from onelane.core.model import HOUR, Batch, Interval, Pair, PerArm
from onelane.core.simulation import ArmTraffic, drive, shared_arrivals, simulate
from onelane.core.stability import is_stable
from onelane.core.timing import ScheduledPlan
from onelane.core.vehicles.intergreen import Intergreen
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel


def ideal(travel, places, flows, headway=2.0, clearance="fixed", batch=1.0, **limits):
    """A lane driven at 1 m/s, on which every vehicle drives past every other arm."""
    at = PerArm.of([0.0, travel, *places])
    signal = Intergreen(Pair(travel, travel), clearance)
    vehicles = IdealVehicles(Pair(travel, travel), Pair(headway, headway))
    lane = LaneModel(vehicles, signal, Limits(**limits), Pair(0.0, 0.0), Batch.geometric(batch))
    paths = at.map(lambda a: (ArmPath(1.0, "left", travel, at.map(lambda b: abs(a - b))),))
    flows = PerArm.of(flow / HOUR for flow in flows)
    return with_side_roads(lane, paths, flows, travel, lambda _, metres: metres)


def test_with_no_headway_each_arm_waits_half_its_red():
    model = ideal(30.0, [10.0], [300, 200, 50], headway=0.0)
    periods = PerArm.of(
        time + green for time, green in zip(model.intergreen.overhead, (20, 15, 5), strict=True)
    )
    found = model.predict(periods)
    assert [found[arm].mean_wait for arm in found.arms] == pytest.approx(
        [red**2 / 200 for red in (80, 85, 95)], rel=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        ideal(30.0, [10.0], [300, 200, 50]),
        ideal(24.5, [8.0, 8.0], [250, 150, 60, 0], headway=2.3, batch=1.5),
    ],
)
def test_exact_waits_match_the_event_simulation(model):
    periods = model.best(serve_all=True).periods
    exact, sampled = model.predict(periods), simulate(model.site, periods)
    assert exact.method == "exact"
    assert abs(exact.mean_wait - sampled.mean_wait) < 1.5 * sampled.ci95 < 0.01 * exact.mean_wait
    for arm in periods.arms:
        assert abs(exact[arm].mean_wait - sampled[arm].mean_wait) <= 2 * sampled[arm].ci95 + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("clearance", ["fixed", "detected"])
def test_the_replay_and_the_simulation_match_a_signal_driven_event_by_event(clearance):
    """With every arm at one distance from every other, a lane that is empty is clear for all."""
    model = ideal(20.0, [5.0, 9.0], [200, 150, 40, 10], clearance=clearance)
    far = model.flows.map(lambda _: model.flows.map(lambda _: 20.0))
    signal = replace(with_stages(model.intergreen, far), order=("left", "side2", "right", "side1"))
    model = replace(model, intergreen=signal, reach=far.map(lambda row: row.map(lambda _: 1.0)))
    periods = PerArm.of([48.0, 42.0, 28.0, 24.0])
    arrivals = shared_arrivals([Interval(0.0, 50 * HOUR, model.flows)], Batch(), 1, 0)
    control = Periodic((ScheduledPlan(0.0, signal.plan(periods)),))
    entries = drive(control, periods.map(lambda _: ArmTraffic(2.0, 20.0)), arrivals).entries
    replayed = model.replay([(0.0, periods)], arrivals)
    for arm in periods.arms:
        assert replayed[arm] == pytest.approx(entries[arm] - arrivals[arm], abs=1e-5)
    sampled = simulate(model.site, periods, vehicles=200_000).mean_wait
    assert np.concatenate(list(replayed)).mean() == pytest.approx(sampled, rel=0.02)


def test_a_stage_waits_for_a_vehicle_from_two_stages_back():
    model = ideal(30.0, [10.0], [300, 200, 50], clearance="detected")
    signal = replace(model.intergreen, order=("left", "side1", "right"))
    arrivals = PerArm.of([np.array([39.0]), np.array([0.0]), np.zeros(0)])
    waits = replace(model, intergreen=signal).replay([(0, PerArm.of([40, 40, 12]))], arrivals)
    assert waits.right.tolist() == [39.0 + 30.0]


def test_all_reds_hold_between_any_two_stages_whatever_the_greens():
    rng = np.random.default_rng(1)
    for arms in rng.integers(3, 7, 30):
        times = rng.integers(1, 60, (arms, arms)) * (1 - np.eye(arms))
        needed = PerArm.of(PerArm.of(row) for row in times.tolist())
        signal = with_stages(Intergreen(Pair(0.0, 0.0), "fixed", 3.0, 1.0), needed)
        now, ended = 0.0, {}
        for arm in signal.stages * 2:
            now += signal.all_red_before(arm)
            assert all(now - end >= needed[other][arm] for other, end in ended.items())
            now = ended[arm] = now + 4.0


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{}, {"max_red": 34.0, "min_green": 2.0}])
def test_the_plan_is_as_good_as_an_exhaustive_search(limits):
    model = ideal(12.0, [5.0], [200, 120, 30], **limits)
    site, bounds, least = model.site, model.limits, math.inf
    for greens in itertools.product(range(1, 15), range(1, 10), range(1, 5)):
        periods = PerArm.of(map(sum, zip(bounds.overhead, greens, strict=True)))
        red = max(bounds.red(site, periods, arm) for arm in site.arms)
        allowed = red <= limits.get("max_red", red) and min(greens) >= limits.get("min_green", 0)
        if allowed and is_stable(site, periods):
            least = min(least, _wait_or_endless(site, periods))
    best = model.best()
    assert least * 0.9999 <= best.mean_wait <= least * 1.005
    assert {limit.name for limit in best.binding} <= set(limits)
    assert bool(best.binding) == bool(limits)


def _wait_or_endless(site, periods):
    try:
        return exact_mean_wait(site, periods)
    except MethodRefusedError:
        return math.inf


@pytest.mark.slow
def test_a_limit_on_a_queue_is_kept_at_a_cost():
    free = ideal(30.0, [10.0], [400, 300, 50])
    most = PerArm.of([free.queues(free.best().periods).left - 2, math.inf, math.inf])
    best = ideal(30.0, [10.0], [400, 300, 50], max_queue=most).best()
    assert free.queues(best.periods).left <= most.left
    assert [limit.name for limit in best.binding] == ["max_queue"]
    with pytest.raises(InfeasibleError, match="max_queue"):
        ideal(30.0, [10.0], [400, 300, 50], max_queue=most.map(lambda _: 3)).best()


@pytest.mark.slow
def test_a_side_road_with_no_traffic_takes_no_time_from_the_cycle():
    without, model = (
        ideal(30.0, [20.0], [300, 200, 50]),
        ideal(30.0, [10.0, 20.0], [300, 200, 0, 50]),
    )
    best, wanted = model.best(), without.best()
    assert best.periods["side1"] == 0
    assert best.mean_wait == pytest.approx(wanted.mean_wait, rel=1e-3)
    assert model.predict(best.periods)["side2"].mean_wait == pytest.approx(
        without.predict(wanted.periods)["side1"].mean_wait, rel=1e-3
    )


def test_one_that_a_crossing_relies_on_keeps_its_stage():
    model = ideal(30.0, [10.0, 20.0], [300, 200, 0, 0])
    model = replace(model, limits=replace(model.limits, always_served=("side2",)))
    assert model.intergreen.plan(model.best().periods).on_demand == ("side1",)


def test_a_call_on_it_is_served_within_the_wait_predicted():
    model = ideal(30.0, [10.0], [300, 200, 0])
    periods = model.best().periods
    control = Periodic((ScheduledPlan(0.0, model.intergreen.plan(periods)),))
    cycle = sum(periods)
    calls = cycle * (5 * np.arange(1, 201) + np.linspace(0, 1, 200, endpoint=False) + 1 / 400)
    arrivals = PerArm.of([np.zeros(0), np.zeros(0), calls])
    entries = drive(control, periods.map(lambda _: ArmTraffic(2.0, 30.0)), arrivals).entries
    wanted = model.predict(periods)["side1"].mean_wait
    assert np.mean(entries["side1"] - calls) == pytest.approx(wanted, abs=cycle / 200)


def test_refusals_give_the_reason():
    model = ideal(30.0, [10.0], [300, 200, 50])
    with pytest.raises(MethodRefusedError, match="two directions"):
        model.best("paper")
    with pytest.raises(InputError, match="2 periods for 3 arms"):
        model.predict(Pair(60.0, 60.0))
    with pytest.raises(InfeasibleError, match="Raise max_cycle"):
        ideal(30.0, [10.0], [300, 200, 50], max_cycle=65.0).best()
    with pytest.raises(InfeasibleError, match="400 side1"):
        ideal(30.0, [10.0], [800, 700, 400]).best()


@pytest.mark.slow
def test_a_clearance_that_varies_is_simulated():
    fixed, detected = (
        ideal(20.0, [8.0], [200, 150, 40], clearance=c) for c in ("fixed", "detected")
    )
    found = detected.predict(detected.best().periods)
    assert found.method == "simulation"
    assert found.mean_wait + found.ci95 < fixed.best().mean_wait
