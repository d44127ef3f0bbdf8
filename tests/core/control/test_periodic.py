import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onelane.core.control.interlock import SignalController
from onelane.core.control.periodic import Periodic
from onelane.core.model import Pair, PerArm, Site, Stream
from onelane.core.simulation import ArmTraffic, drive, replay_schedule
from onelane.core.timing import PeriodTiming, ScheduledPlan, SignalPlan
from onelane.core.vehicles.intergreen import Intergreen


def schedule(**rule):
    timing = PeriodTiming(all_red=4, red_amber=1, green=3, amber=2)
    return (ScheduledPlan(0.0, SignalPlan(timing, timing, min_all_red=1, min_green=2, **rule)),)


def shown(plans, occupied):
    """One letter a second; `occupied` says for each whether the lane has a vehicle in it."""
    signal, stages = SignalController(Periodic(plans)), []
    for now, busy in enumerate(occupied):
        for side in ("left", "right"):
            signal.report_occupied(side, busy)
        signal.update(float(now))
        stages.append(SimpleNamespace(side=signal.interlock.arm, colour=signal.interlock.colour))
    return stages


def colours(plans, occupied):
    return "".join(stage.colour for stage in shown(plans, [mark == "x" for mark in occupied]))


def test_a_fixed_plan_ignores_the_lane():
    assert colours(schedule(), "x" * 20) == "rrrruGGGyy" * 2


def test_a_detected_clearance_gives_its_spare_time_to_the_green():
    assert colours(schedule(clearance="detected"), "." * 10 + "xxx" + "." * 7) == (
        "ruGGGGGGyy" + "rrruGGGGyy"
    )


def test_a_long_hold_keeps_the_minimum_green_and_the_cycle_catches_up():
    assert colours(schedule(hold=True), "x" * 6 + "." * 24) == (
        "rrrrrruGGyy" + "rrrruGGyy" + "rrrruGGGyy"
    )


def test_no_green_starts_that_the_next_plan_would_bring_back_at_once():
    [first] = schedule(clearance="detected")
    plans = (first, ScheduledPlan(20.0, first.plan))
    assert colours(plans, "x" * 14 + "." * 10) == "r" * 21 + "uGG"


@pytest.mark.slow
@given(st.lists(st.tuples(st.booleans(), st.integers(1, 70)), max_size=12), st.booleans())
def test_no_green_starts_into_an_occupied_lane_and_the_sides_take_turns(spells, detected):
    occupied = [busy for busy, seconds in spells for _ in range(seconds)]
    plans = schedule(clearance="detected") if detected else schedule(hold=True)
    stages = shown(plans, occupied)
    for busy, (before, after) in zip(occupied[1:], itertools.pairwise(stages), strict=True):
        if before.colour == "r" != after.colour:
            assert not busy
    greens = [side for side, _ in itertools.groupby(s.side * (s.colour == "G") for s in stages)]
    assert all(first != second for first, second in itertools.pairwise(filter(None, greens)))


@pytest.mark.slow
@pytest.mark.parametrize("clearance", ["fixed", "detected"])
@pytest.mark.parametrize("seed", range(8))
def test_the_quick_replay_equals_the_general_simulation(clearance, seed):
    rng = np.random.default_rng(seed)
    crossing, headway = Pair(*rng.uniform(5, 40, 2)), Pair(*rng.uniform(0.5, 4, 2))
    first, second = (Pair(*(rng.uniform(3, 40, 2) + max(crossing)).round(2)) for _ in range(2))
    plans = [(100.0, first), (100 + 9 * sum(first), second)]
    arrivals = Pair(*rng.uniform(100, 3000, (2, int(rng.integers(20, 300)))))
    site = Site(*(Stream(0, *each) for each in zip(crossing, headway, strict=True)), clearance)
    intergreen = Intergreen(crossing, clearance)
    control = Periodic(tuple(ScheduledPlan(at, intergreen.plan(periods)) for at, periods in plans))
    traffic = Pair(*map(ArmTraffic, headway, crossing))
    general = drive(control, traffic, arrivals, start=100).entries
    for quick, slow in zip(replay_schedule(site, plans, arrivals), general, strict=True):
        assert slow == pytest.approx(quick, abs=1e-3)


def test_side_roads_take_their_turns_in_the_order_given():
    intergreen = Intergreen(PerArm.of([10, 20, 5]), "fixed", order=("left", "side1", "right"))
    control = Periodic((ScheduledPlan(0.0, intergreen.plan(PerArm.of([30, 25, 14]))),))
    arrivals = PerArm.of([np.array([0.0, 31.0])] * 3)
    record = drive(control, arrivals.map(lambda _: ArmTraffic(2, 5)), arrivals)
    assert [times.tolist() for times in record.entries] == [[20, 89], [49, 51], [40, 42]]
