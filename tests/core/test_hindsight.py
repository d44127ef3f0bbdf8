import itertools
import math

import numpy as np
import pytest

from onelane.core.errors import InputError, MethodRefusedError
from onelane.core.estimate import estimate_mean
from onelane.core.hindsight import hindsight_entries, hindsight_wait
from onelane.core.model import SIDES, Batch, Interval, Pair, PerArm, Site, Stream, other
from onelane.core.simulation import shared_arrivals

LANE = Stream(0.0, 30.0, 2.0)


def brute_force(site, arrivals):
    """The least total wait over every order of the two sides."""
    total, least = sum(map(len, arrivals)), math.inf
    for places in itertools.combinations(range(total), len(arrivals.left)):
        waiting = {side: sorted(arrivals[side]) for side in SIDES}
        last, waited = dict.fromkeys(SIDES, -math.inf), 0.0
        for place in range(total):
            side = "left" if place in places else "right"
            arrival = waiting[side].pop(0)
            clear = last[other(side)] + site[other(side)].travel_time
            last[side] = max(arrival, last[side] + site[side].headway, clear)
            waited += last[side] - arrival
        least = min(least, waited)
    return least


def small_case(rng):
    """Unequal sides, with ties, batches and empty sides among them."""
    headways = rng.choice([0.0, 0.2, 1.0, 2.0, 2.1, 5.0], 2)
    travel = headways.mean() + rng.choice([0.0, 1.0, 4.0, 30.0]) * rng.random(2)
    site = Site(*(Stream(0.0, *pair) for pair in zip(travel, headways, strict=True)))
    span, decimals = rng.choice([3, 15, 60, 200]), rng.choice([-1, 0, 6])
    return site, Pair(*(rng.uniform(0, span, rng.integers(7)).round(decimals) for _ in SIDES))


@pytest.mark.slow
def test_equals_brute_force_with_entries_that_keep_the_rules():
    rng = np.random.default_rng(1)
    for _ in range(1500):
        site, arrivals = small_case(rng)
        entries = hindsight_entries(site, arrivals)
        total = sum((entries[side] - arrivals[side]).sum() for side in SIDES)
        assert total == pytest.approx(brute_force(site, arrivals), abs=1e-6)
        for side in SIDES:
            assert (entries[side] >= arrivals[side]).all()
            assert (np.diff(np.sort(entries[side])) >= site[side].headway - 1e-9).all()
        lead = entries.right[:, None] - entries.left
        after, before = site.left.travel_time - 1e-9, 1e-9 - site.right.travel_time
        assert ((lead >= after) | (lead <= before)).all()


def test_a_slow_queue_is_broken_off_for_a_long_quick_platoon():
    site = Site(Stream(0.0, 6.0, 10.0), Stream(0.0, 6.0, 0.1))
    arrivals = Pair(np.array([0.0, 0.0, 0.0]), np.full(8, 7.0))
    assert hindsight_entries(site, arrivals).left == pytest.approx([0.0, 13.7, 23.7])


@pytest.mark.slow
def test_matches_the_independent_reference(responsive_rows):
    for site, row in responsive_rows:
        stretch = [Interval(0.0, 30_000 / sum(site.flows), site.flows)]
        arrivals = shared_arrivals(stretch, Batch(), seed=1, replication=0)
        entries = hindsight_entries(site, arrivals)
        order = np.argsort(np.concatenate(list(arrivals)))
        waits = np.concatenate([entries[side] - arrivals[side] for side in SIDES])[order]
        found = estimate_mean(np.array_split(waits, 30))
        assert abs(found.mean - row["hindsight_s"]) < 1.5 * math.hypot(found.ci95, row["ci95_s"])


def test_refusals():
    one = np.zeros(1)
    with pytest.raises(MethodRefusedError, match="two arms"):
        hindsight_wait(Site(LANE, LANE), PerArm.of([one, one, one]))
    with pytest.raises(MethodRefusedError, match="headways"):
        hindsight_wait(Site(*[Stream(0.0, 1.0, 2.0)] * 2), Pair(one, one))
    with pytest.raises(InputError, match="finite"):
        hindsight_wait(Site(LANE, LANE), Pair(one, np.array([math.nan])))
