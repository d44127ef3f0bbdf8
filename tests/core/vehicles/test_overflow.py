import numpy as np
import pytest
from scipy import stats

from onelane.core.errors import MethodRefusedError
from onelane.core.model import Batch, Stream
from onelane.core.slots import count_distribution
from onelane.core.vehicles.overflow import mean_overflow


def iterated_overflow(arrivals, slots):
    """M' = (M + A - S)+, applied until it settles."""
    change, most = np.convolve(arrivals, slots[::-1]), len(slots) - 1
    queue = np.eye(1, 600)[0]
    for _ in range(1500):
        moved = np.convolve(queue, change)
        queue = np.append(moved[: most + 1].sum(), moved[most + 1 : most + 600])
    return queue @ np.arange(600)


@pytest.mark.parametrize(("mean", "slots", "spread"), [(3, 5, 0), (17, 20.4, 0.7), (90, 104, 5)])
def test_poisson_overflow_matches_the_iterated_chain(mean, slots, spread):
    chances = count_distribution(slots, spread)
    expected = iterated_overflow(stats.poisson.pmf(np.arange(250), mean), chances)
    assert mean_overflow(Stream(mean / 100, 30, 2), 100, chances) == pytest.approx(expected, 1e-5)


def test_pairs_overflow_as_the_iterated_chain_says():
    arrivals = np.zeros(120)
    arrivals[::2] = stats.poisson.pmf(np.arange(60), 4)
    chances = count_distribution(11.5, 0.5)
    found = mean_overflow(Stream(0.08, 30, 2, Batch((0.0, 1.0))), 100, chances)
    assert found == pytest.approx(iterated_overflow(arrivals, chances), 1e-5)


def test_one_slot_is_the_md1_queue():
    found = mean_overflow(Stream(0.009, 30, 2), 100, np.array([0.0, 1.0]))
    assert found == pytest.approx(0.9**2 / (2 * 0.1), 1e-6)


def test_more_arrivals_than_slots_are_refused():
    with pytest.raises(MethodRefusedError, match="spare green"):
        mean_overflow(Stream(0.2, 30, 2), 100, count_distribution(19.5, 1))
