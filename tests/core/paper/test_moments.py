import numpy as np
import pytest
from scipy.stats import poisson

from onelane.core.paper.moments import Moments, excess_over, fit_two_moments


@pytest.mark.parametrize(
    ("mean", "variance"),
    [(0.3, 0.21), (6, 0), (6.5, 0.3), (180, 70), (9, 9), (9, 9.001), (9, 30), (4, 20), (2, 40)],
)
def test_the_fit_has_the_moments_asked_for(mean, variance):
    chances, counts = fit_two_moments(Moments(mean, variance), 3000), np.arange(3000)
    assert chances.min() >= 0
    assert chances.sum() == pytest.approx(1)
    assert chances @ counts == pytest.approx(mean)
    assert chances @ (counts - mean) ** 2 == pytest.approx(variance, abs=1e-6)


def test_the_excess_of_a_poisson_count():
    counts = np.arange(3000)
    chances, excess = poisson.pmf(counts, 1000), np.maximum(counts - 1020, 0)
    found, none = excess_over(Moments(1000, 1000), 1020)
    assert (found.mean, found.mean_square) == pytest.approx((chances @ excess, chances @ excess**2))
    assert none == pytest.approx(poisson.cdf(1020, 1000))
