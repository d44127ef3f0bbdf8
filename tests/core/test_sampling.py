import math

import numpy as np
import pytest
from scipy import stats

from onelane.core.estimate import estimate_mean
from onelane.core.model import Batch, Interval, Pair
from onelane.core.simulation import shared_arrivals


def test_equal_groups_get_students_interval():
    groups = list(np.random.default_rng(1).normal(size=(6, 40)))
    low, high = stats.ttest_1samp(np.mean(groups, axis=1), 0).confidence_interval()
    found = estimate_mean(groups)
    assert (found.mean - found.ci95, found.mean + found.ci95) == pytest.approx((low, high))


def test_too_few_vehicles_give_no_interval():
    assert estimate_mean([np.ones(3), np.ones(0)]).ci95 == math.inf
    assert math.isnan(estimate_mean([np.ones(0)]).mean)


def test_a_longer_run_only_adds_arrivals():
    short, long = (
        shared_arrivals([Interval(0, end, Pair(0.1, 0.2))], Batch.geometric(2), 5, 0).left
        for end in (1000, 9000)
    )
    assert short == pytest.approx(long[long < 1000])


def test_arrivals_follow_each_intervals_flow():
    flows = (0.5, 0.0, 0.1)
    day = [Interval(n * 20_000, (n + 1) * 20_000, Pair(flow, 0.0)) for n, flow in enumerate(flows)]
    arrivals = shared_arrivals(day, Batch(), 1, 0)
    counts = np.histogram(arrivals.left, [0, 20_000, 40_000, 60_000])[0]
    expected = 20_000 * np.array(flows)
    assert (abs(counts - expected) <= 4 * np.sqrt(expected)).all()
    assert len(arrivals.right) == 0
