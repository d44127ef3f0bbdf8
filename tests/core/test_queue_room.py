import numpy as np
import pytest
from scipy.stats import poisson

from onelane.core.limits import Limits
from onelane.core.model import Pair, Stream
from onelane.core.queue_room import QueueEstimator, queue_reach, turning_lock_chance


@pytest.mark.parametrize("mean", [0.5, 2, 5, 12, 30])
def test_a_rare_queue_is_about_one_in_a_thousand(mean):
    reach = queue_reach(Stream(1e-9, 30, 2), mean, poisson.ppf(0.95, mean), spacing=1)
    assert reach.rare == pytest.approx(poisson.ppf(0.999, mean), abs=2.5, rel=0.06)


def test_a_shorter_site_has_shorter_queues_and_takes_more_traffic():
    estimator = QueueEstimator.for_cars(
        Pair(600 / 3600, 0.1), 200, 30 / 3.6, Limits(5, max_green=120)
    )
    assert estimator.reaches(50).left.usual < estimator.reaches(200).left.usual
    assert estimator.reaches(50).right.usual < estimator.reaches(50).left.usual
    assert estimator.reaches(2000) is None


@pytest.mark.parametrize(("queue", "platoon", "places"), [(1, 1.3, 1.3), (9, 11, 6.4), (6, 8, 9)])
def test_the_chance_of_a_turning_lock_is_that_of_drawn_cycles(queue, platoon, places):
    draw, cycles = np.random.default_rng(1), 200_000
    full = draw.poisson(0.6 * queue, cycles) >= int(places)
    others = draw.poisson(platoon, cycles)
    locked = full & (draw.integers(0, others + 1) >= round(places))
    error = 4 * (locked.mean() / cycles) ** 0.5
    assert turning_lock_chance(queue, platoon, places) == pytest.approx(locked.mean(), abs=error)
