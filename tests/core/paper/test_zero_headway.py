import numpy as np
import pytest
from scipy.integrate import quad

from onelane.core.model import Batch, Pair, Site, Stream
from onelane.core.paper import predict_by_paper, zero_headway
from onelane.core.simulation import simulate

# In minutes, with T = 7: λ, P, E[C], E[C²], E[W].
TABLE = [
    (0.1, 8, 2.86276, 13.80157, 3.86268),
    (0.25, 10, 4.07101, 20.68733, 5.05269),
    (1, 10, 6.02492, 37.12447, 6.44057),
    (1, 16, 6.00091, 36.99818, 7.57855),
]


def tube(flow):
    return Site(Stream(flow, 7, 0), Stream(flow, 7, 0), "detected")


@pytest.mark.parametrize(("flow", "period", "mean", "mean_square", "wait"), TABLE)
def test_the_exact_values_are_met_to_their_digits(flow, period, mean, mean_square, wait):
    found = predict_by_paper(tube(flow), Pair(period, period))
    clearance = found.details.left.clearance
    assert (clearance.mean, clearance.mean_square) == pytest.approx((mean, mean_square), abs=5e-6)
    assert found.mean_wait == pytest.approx(wait, abs=5e-6)
    assert zero_headway.symmetric_wait(period, clearance) == pytest.approx(wait, abs=5e-6)


def test_equation_8_is_mended():
    assert zero_headway.approximate_mean_clearance(7, 0.2, 12) == pytest.approx(3.33295, abs=5e-6)


@pytest.mark.parametrize("period", [7.3, 8, 10.5, 12, 14, 20])
def test_8_and_9_are_the_moments_of_7(period):
    def survival(time):
        return zero_headway.approximate_survival(7, 0.2, period, time)

    kinks = np.arange(7, 0, 7 - period)[1:]
    mean = quad(survival, 0, 7, points=kinks)[0]
    square = quad(lambda time: 2 * time * survival(time), 0, 7, points=kinks)[0]
    assert zero_headway.approximate_mean_clearance(7, 0.2, period) == pytest.approx(mean)
    assert zero_headway.approximate_square_clearance(7, 0.2, period) == pytest.approx(square)


def test_7_approaches_6_when_no_cycle_is_empty():
    times = np.linspace(0, 7, 30)
    exact = zero_headway.clearance_survival(tube(1), Pair(8, 8), "left", times)
    rough = [zero_headway.approximate_survival(7, 1, 8, time) for time in times]
    assert exact == pytest.approx(rough, abs=2 * np.exp(-16))


@pytest.mark.slow
def test_unlike_sides_with_batches_agree_with_the_simulation():
    left = Stream(0.06, 50, 0, Batch.geometric(2), min_clearance=8)
    site, periods = Site(left, Stream(0.02, 20, 0), "detected"), Pair(30, 55)
    found, sampled = predict_by_paper(site, periods), simulate(site, periods, vehicles=500_000)
    for side in ("left", "right"):
        assert found[side].mean_wait == pytest.approx(
            sampled[side].mean_wait, abs=2 * sampled[side].ci95
        )
