import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onelane.core.errors import InfeasibleError, InputError
from onelane.core.model import SIDES, Batch, Interval, Pair, Site, Stream, other, per_side
from onelane.core.simulation import replay, replay_schedule, shared_arrivals

NOBODY = np.array([])


def lane(clearance, **changes):
    stream = Stream(**{"flow": 0.1, "travel_time": 30, "headway": 2} | changes)
    return Site(stream, stream, clearance)


def second_by_second(site, plans, arrivals):
    """The rules as worded, on a clock of whole seconds. `plans` gives each cycle's periods."""
    queues = arrivals.map(sorted)
    entries = Pair([], [])
    now = 0
    for periods, side in ((periods, side) for periods in plans for side in SIDES):
        if not any(queues):
            return entries
        leaving, ahead = site[other(side)], entries[other(side)]
        for second in range(now, now + periods[side]):
            occupied = ahead and second < ahead[-1] + leaving.travel_time
            least = leaving.travel_time if site.clearance == "fixed" else leaving.min_clearance
            if occupied or second < now + min(least, leaving.travel_time):
                continue
            while queues[side] and queues[side][0] <= second:
                if entries[side] and second < entries[side][-1] + site[side].headway:
                    break
                queues[side].pop(0)
                entries[side].append(second)
        now += periods[side]
    raise AssertionError("the plans ran out")


streams = st.builds(
    Stream,
    flow=st.just(0.1),
    travel_time=st.integers(0, 9),
    headway=st.integers(0, 4),
    min_clearance=st.integers(0, 5),
)
plans = st.builds(Pair, st.integers(10, 25), st.integers(10, 25))
times = st.lists(st.integers(0, 400), max_size=60).map(sorted)


@given(streams, streams, st.sampled_from(["fixed", "detected"]), plans, plans, times, times)
def test_replay_matches_a_clock_that_ticks(left, right, rule, first, then, lefts, rights):
    site, arrivals = Site(left, right, rule), Pair(lefts, rights)
    expected = second_by_second(
        site, itertools.chain([first] * 3, itertools.repeat(then)), arrivals
    )
    schedule = [(500.0, first), (500.0 + 3 * sum(first), then)]
    found = replay_schedule(site, schedule, arrivals.map(lambda times: np.array(times) + 500.0))
    assert found.map(lambda entries: (entries - 500).tolist()) == expected


@pytest.mark.parametrize(("rule", "first"), [("fixed", 30), ("detected", 0)])
def test_the_lane_starts_empty_with_the_left_period(rule, first):
    entries = replay(lane(rule), Pair(60, 60), Pair(np.zeros(2), NOBODY))
    assert entries.left.tolist() == [first, first + 2]


def test_rounding_never_lets_a_vehicle_in_at_the_end_of_a_period():
    site = lane("fixed", travel_time=30.1, headway=0.1)
    entries = replay(site, Pair(31.1, 31.1), Pair(np.full(5000, 62.2e5), NOBODY)).left
    assert set(np.bincount(((entries - 62.2e5) // 62.2).astype(int))) == {10}


def test_entries_keep_the_order_given():
    entries = replay(lane("fixed"), Pair(60, 60), Pair(np.array([5.0, 1.0]), NOBODY))
    assert entries.left.tolist() == [32, 30]


def test_a_period_without_green_is_refused_and_does_not_hang():
    with pytest.raises(InfeasibleError, match="right period of 30 s has no green"):
        replay(lane("fixed"), Pair(60, 30), Pair(NOBODY, np.zeros(1)))


@pytest.mark.parametrize(
    ("schedule", "arrival"),
    [([], 0), ([(0, Pair(0, 0))], 0), ([(0, Pair(60, 60))], math.nan)],
)
def test_bad_input_is_refused(schedule, arrival):
    with pytest.raises(InputError):
        replay_schedule(lane("fixed"), schedule, per_side(lambda _: np.array([arrival])))


def test_drawn_arrivals_have_the_flow_and_the_batches_asked_for():
    demand = [Interval(1000, 201_000, Pair(0.5, 0.0))]
    arrivals = shared_arrivals(demand, Batch((0.5, 0, 0.5)), 1, 0).left
    assert np.all(np.diff(arrivals) >= 0) and 1000 <= arrivals[0] <= arrivals[-1] < 201_000
    assert len(arrivals) == pytest.approx(100_000, abs=4 * math.sqrt(50_000 * 5))
    assert set(np.unique(arrivals, return_counts=True)[1]) == {1, 3}
