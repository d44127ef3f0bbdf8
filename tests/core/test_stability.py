import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onelane.core import stability
from onelane.core.errors import InfeasibleError, InputError
from onelane.core.methods import predict
from onelane.core.model import HOUR, Pair, Site, Stream

WORKS = Site(Stream(300 / HOUR, 30, 2), Stream(300 / HOUR, 30, 2))


def test_the_papers_bounds_agree_with_each_other():
    period = stability.symmetric_period_bound(420, 3.5, 0.05)
    assert period == pytest.approx(420 / 0.65)
    assert stability.symmetric_flow_bound(420, 3.5, period) == pytest.approx(0.05)
    tube = Site(Stream(0.05, 420, 3.5), Stream(0.05, 420, 3.5))
    assert stability.period_bound(tube, "left", period) == pytest.approx(period)
    assert stability.symmetric_period_bound(420, 3.5, 1 / 7) == math.inf


def test_the_first_vehicle_widens_the_papers_bound():
    assert stability.symmetric_period_bound(30, 2, 300 / HOUR) == pytest.approx(45)
    assert tuple(stability.saturation(WORKS, Pair(45, 45))) == pytest.approx((7.5 / 8, 7.5 / 8))


@pytest.mark.slow
@given(st.floats(0, 0.35), st.floats(0, 0.35), st.floats(1, 9), st.sampled_from([0, 0.2]))
def test_no_stable_periods_are_shorter_on_either_side(left, right, travel_time, spread):
    site = Site(
        Stream(left / 2, travel_time, 2, headway_cv=spread),
        Stream(right / 2.7, 5, 2.7, headway_cv=spread),
    )
    grid = (Pair(*periods) for periods in itertools.product(range(1, 46), repeat=2))
    stable = [periods for periods in grid if stability.is_stable(site, periods)]
    least = Pair(min(each.left for each in stable), min(each.right for each in stable))
    assert stability.shortest_stable_periods(site) == least


def test_periods_are_found_within_a_hair_of_capacity():
    site = WORKS.with_flows(Pair(0.25, 0.249999))
    assert stability.is_stable(site, stability.shortest_stable_periods(site))


def test_demand_over_capacity_is_told_the_capacity():
    with pytest.raises(InfeasibleError, match=r"1800 veh/h \(1200 left, 600 right\)"):
        stability.require_capacity(WORKS.with_flows(Pair(1400 / HOUR, 700 / HOUR)))


@pytest.mark.parametrize("method", ["exact", "paper", "simulation"])
@pytest.mark.parametrize(
    ("periods", "message"),
    [
        (Pair(60, 40), "from the right.*shortest stable periods are 45 s"),
        (Pair(30, 60), "left period must exceed the 30 s"),
    ],
)
def test_unstable_periods_are_told_the_remedy(method, periods, message):
    with pytest.raises(InfeasibleError, match=message):
        predict(WORKS, periods, method)


@pytest.mark.parametrize("period", [0, -5, math.inf, math.nan])
def test_a_period_must_be_a_time(period):
    with pytest.raises(InputError, match="finite time above zero"):
        stability.require_stable(WORKS, Pair(60, period))
