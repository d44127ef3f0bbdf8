import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onelane.core.control import Control, Decision
from onelane.core.errors import InfeasibleError
from onelane.core.model import ARMS, Pair, PerArm, per_arm
from onelane.core.simulation.driving import ArmTraffic, drive
from onelane.core.vehicles.intergreen import Intergreen


class Erratic(Control):
    """Decides at random, and falsifies what it was shown."""

    def __init__(self, intergreen, seed):
        self.intergreen, self.rng = intergreen, random.Random(seed)

    def decide(self, seen):
        for _, reading in seen.items():
            reading.last_entry, reading.occupied = -math.inf, False
        choice = self.rng.choice([None, seen.green, seen.green, *seen.arms])
        return Decision(choice, seen.now + self.rng.uniform(-1, 9))


class FirstCome(Control):
    def __init__(self, intergreen):
        self.intergreen = intergreen

    def decide(self, seen):
        if seen.green and seen[seen.green].calls:
            return Decision(seen.green)
        arm = min(seen.arms, key=lambda arm: seen[arm].called_at)
        return Decision(arm if seen[arm].calls else None)


def meetings(record, needed):
    """Pairs of entries from different arms that are closer than the first needs to clear."""
    return sum(
        int(((gaps >= 0) & (gaps < needed(first, second) - 1e-5)).sum())
        for first, second in itertools.permutations(record.entries.arms, 2)
        for gaps in [record.entries[second][:, None] - record.entries[first]]
    )


def random_site(seed, count, clearance, amber):
    rng, arms = np.random.default_rng(seed), ARMS[:count]
    between = per_arm(arms, lambda _: per_arm(arms, lambda _: float(rng.uniform(2, 40))))
    longest = between.map(max)
    intergreen = Intergreen(longest, clearance, amber, amber / 3, False, 1, amber, between=between)
    traffic = longest.map(lambda time: ArmTraffic(2, time, preview=amber, amber_used=amber))
    return intergreen, traffic, per_arm(arms, lambda _: rng.uniform(0, 600, 15))


@pytest.mark.slow
@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.integers(0, 10**6),
    st.integers(2, 6),
    st.sampled_from(["fixed", "timed", "detected"]),
    st.sampled_from([0.0, 3.0]),
)
def test_random_decisions_never_bring_a_meeting(seed, count, clearance, amber):
    intergreen, traffic, arrivals = random_site(seed, count, clearance, amber)
    record = drive(Erratic(intergreen, seed), traffic, arrivals)
    assert meetings(record, intergreen.all_red_between) == 0
    greens = np.array(sorted(np.vstack(list(record.greens)).tolist()))
    assert (greens[:-1, 1] - greens[:-1, 0] >= intergreen.min_green - 1e-5).all()
    assert (greens[1:, 0] - greens[:-1, 1] >= amber + 1 + amber / 3 - 1e-5).all()
    for own in record.greens:
        assert (own[1:, 0] - own[:-1, 1] >= amber + 5 + amber / 3 - 1e-5).all()


def test_the_count_of_meetings_sees_an_all_red_that_is_too_short():
    intergreen, traffic, arrivals = random_site(1, 3, "fixed", 0.0)
    short = Intergreen(PerArm.of([1.0] * 3), "fixed")
    assert meetings(drive(Erratic(short, 1), traffic, arrivals), intergreen.all_red_between) > 0


@pytest.mark.parametrize(("clearance", "entry"), [("fixed", 45), ("timed", 40), ("detected", 30)])
def test_each_clearance_counts_from_its_own_moment(clearance, entry):
    control = FirstCome(Intergreen(Pair(40, 40), clearance, min_green=5))
    traffic = Pair(ArmTraffic(2, 30), ArmTraffic(2, 30))
    record = drive(control, traffic, Pair(np.array([0.0]), np.array([1.0])))
    assert [*record.entries.left, *record.entries.right] == [0, entry]


@pytest.mark.parametrize(("clearance", "met"), [("fixed", 0), ("timed", 1), ("detected", 1)])
def test_only_a_fixed_clearance_is_safe_from_a_missed_vehicle(clearance, met):
    control = FirstCome(Intergreen(Pair(30, 30), clearance))
    traffic = Pair(ArmTraffic(2, 30), ArmTraffic(2, 30))
    arrivals = Pair(np.array([0.0, 20.0]), np.array([21.0]))
    record = drive(control, traffic, arrivals, missed=iter([False, True, False]).__next__)
    assert meetings(record, lambda *_: 30) == met


def test_a_rule_that_starves_an_arm_is_refused():
    class LeftOnly(FirstCome):
        def decide(self, seen):
            return Decision("left", seen.now + 60)

    traffic = Pair(ArmTraffic(2, 30), ArmTraffic(2, 30))
    arrivals = Pair(np.arange(1.0, 1e5, 60), np.ones(1))
    with pytest.raises(InfeasibleError, match="on the right arm waited over"):
        drive(LeftOnly(Intergreen(Pair(30, 30), "fixed")), traffic, arrivals)
