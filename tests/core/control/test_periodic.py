import itertools

from hypothesis import given
from hypothesis import strategies as st

from onelane.core.control.periodic import advance, planned_stage
from onelane.core.timing import PeriodTiming, ScheduledPlan, SignalPlan


def schedule(**rule):
    timing = PeriodTiming(all_red=4, red_amber=1, green=3, amber=2)
    return (ScheduledPlan(0.0, SignalPlan(timing, timing, min_all_red=1, min_green=2, **rule)),)


def shown(plans, occupied):
    """One letter a second; `occupied` says for each whether the lane has a vehicle in it."""
    stage, stages = planned_stage(plans, 0.0), []
    for now, busy in enumerate(occupied):
        stage = advance(stage, plans, float(now), {"left": busy, "right": busy})
        stages.append(stage)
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


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 70)), max_size=12), st.booleans())
def test_no_green_starts_into_an_occupied_lane_and_the_sides_take_turns(spells, detected):
    occupied = [busy for busy, seconds in spells for _ in range(seconds)]
    plans = schedule(clearance="detected") if detected else schedule(hold=True)
    for busy, (before, after) in zip(
        occupied[1:], itertools.pairwise(shown(plans, occupied)), strict=True
    ):
        if before.colour == "r" != after.colour:
            assert not busy
        assert (before.side != after.side) == (before.colour == "y" != after.colour)
