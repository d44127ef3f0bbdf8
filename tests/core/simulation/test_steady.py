import math
from dataclasses import replace

import numpy as np
import pytest

from onelane.core.errors import InfeasibleError, InputError
from onelane.core.model import SIDES, Batch, Interval, Pair, Site, Stream, per_side
from onelane.core.simulation import replay, shared_arrivals, simulate

WORKS = Stream(300 / 3600, 30, 2)
FOUR_SIGMA = 4 / 1.96


@pytest.mark.slow
def test_every_reference_row_is_met_within_sampling_error(reference_waits):
    scores = []
    for seed, (site, periods, row) in enumerate(reference_waits):
        found = simulate(site, periods, vehicles=300_000, seed=seed)
        scores.append((found.mean_wait - row["mean_wait_s"]) / found.ci95 * 1.96)
        noise = FOUR_SIGMA * found.ci95 / found.mean_wait
        assert found.mean_wait == pytest.approx(row["mean_wait_s"], rel=noise), row
        assert found.p95_wait == pytest.approx(row["p95_wait_s"], rel=2 * noise), row
        for side in SIDES:
            own = found[side]
            counting = 4 * math.sqrt(site[side].batch.mean_square * 10 / 300_000)
            assert own.mean_wait == pytest.approx(row[f"wait_{side}_s"], abs=FOUR_SIGMA * own.ci95)
            assert own.mean_queue == pytest.approx(row[f"queue_{side}"], rel=noise + counting)
    # Independent standard scores: no bias overall, and intervals of the right width.
    assert abs(np.mean(scores)) < 4 / math.sqrt(len(scores))
    assert np.std(scores) == pytest.approx(1, abs=4 / math.sqrt(2 * len(scores)))


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["fixed", "detected"])
def test_unlike_sides_agree_with_a_long_replay(rule):
    left = Stream(0.07, 21.5, 2.3, Batch((0.6, 0.1, 0.3)), min_clearance=12)
    site, periods = Site(left, Stream(0.04, 33, 0, min_clearance=25), rule), Pair(62.0, 35.0)
    demand = [Interval(0, 3e6, site.flows)]
    arrivals = per_side(lambda side: shared_arrivals(demand, site[side].batch, 3, 0)[side])
    entries = replay(site, periods, arrivals)
    found = simulate(site, periods, vehicles=330_000)
    for side, end in zip(SIDES, (62, 97), strict=True):
        waits = entries[side] - arrivals[side]
        missed = (entries[side] - end) // 97 > (arrivals[side] - end) // 97
        assert found[side].mean_wait == pytest.approx(waits.mean(), abs=3 * found[side].ci95)
        assert found[side].missed_green == pytest.approx(missed.mean(), abs=0.015)


def test_a_side_without_flow_has_the_wait_of_a_lone_vehicle():
    found = simulate(Site(WORKS, replace(WORKS, flow=0)), Pair(70, 40), vehicles=200_000)
    assert found.right.mean_wait == pytest.approx(100**2 / (2 * 110))
    assert found.right.p95_wait == pytest.approx(100 - 0.05 * 110, rel=0.01)
    assert found.mean_wait == pytest.approx(found.left.mean_wait)


def test_no_traffic_at_all_leaves_the_least_clearance():
    empty = replace(WORKS, flow=0, min_clearance=4)
    found = simulate(Site(empty, empty, "detected"), Pair(40, 40))
    assert found.mean_wait == pytest.approx(44**2 / 160)


@pytest.mark.parametrize("spread", [0.0, 0.3, 1.0])
def test_an_endless_green_is_the_pollaczek_khinchine_queue(spread):
    stream = Stream(0.25, 0, 2, headway_cv=spread)
    found = simulate(Site(stream, Stream(0, 0, 2)), Pair(500, 1e-3), vehicles=500_000)
    expected = 0.25 * 4 * (1 + spread**2) / (2 * 0.5)
    assert found.mean_wait == pytest.approx(expected, abs=FOUR_SIGMA * found.ci95)


@pytest.mark.slow
def test_the_warm_up_holds_at_95_percent_saturation():
    """One slot a cycle makes an M/D/1 queue served on the clock: W = cycle / 2(1 − ρ)."""
    stream = Stream(0.95 / 62, 30, 2)
    found = simulate(Site(stream, stream), Pair(31, 31), vehicles=100_000)
    # A vehicle that arrives in the one second of green can gain a cycle: at most 1 s on average.
    assert found.mean_wait == pytest.approx(62 / 0.1, abs=FOUR_SIGMA * found.ci95 + 1)
    assert not found.warnings


@pytest.mark.slow
def test_one_seed_gives_neighbouring_plans_the_same_traffic():
    site = Site(WORKS, WORKS)
    runs = [
        [simulate(site, Pair(61, right), vehicles=50_000, seed=seed) for right in (61, 61.5)]
        for seed in range(8)
    ]
    differences = [first.mean_wait - second.mean_wait for first, second in runs]
    independent = math.sqrt(2) * runs[0][0].ci95 / 1.96
    assert np.std(differences) < independent / 3
    assert simulate(site, Pair(61, 61), vehicles=50_000, seed=0) == runs[0][0]


def test_bad_input_is_refused():
    with pytest.raises(InfeasibleError):
        simulate(Site(WORKS, WORKS), Pair(35, 35))
    with pytest.raises(InputError, match="at least one vehicle"):
        simulate(Site(WORKS, WORKS), Pair(61, 61), vehicles=0)
