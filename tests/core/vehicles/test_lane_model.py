from dataclasses import replace

import numpy as np
import pytest

from onelane.core.errors import InfeasibleError
from onelane.core.limits import Limits
from onelane.core.model import Batch, Pair
from onelane.core.paper.moments import Moments
from onelane.core.simulation import simulate
from onelane.core.vehicles.behaviour import Behaviour, TravelTimes
from onelane.core.vehicles.delay import FluidCycle
from onelane.core.vehicles.intergreen import Intergreen
from onelane.core.vehicles.lane_model import LaneModel, RealVehicles

ALIKE = TravelTimes(crossing=30.0, onward=40.0)
# Uneven headways, but no cost of a stop beyond the start-up loss, and nobody slow to follow.
PLAIN = Behaviour(2.4, 0.15, 2.0, 2.0, 2.0, 2.0, (ALIKE,) * 9, (0.1,), (ALIKE,), 0.0, 30.0)


def lane(flow, all_red=35.0, **signal):
    intergreen = Intergreen(Pair(all_red, all_red), "fixed", amber=3, red_amber=1, **signal)
    limits = Limits(min_green=5, overhead=intergreen.overhead, amber=3)
    vehicles = RealVehicles(Pair(PLAIN, PLAIN), 1.0)
    return LaneModel(vehicles, intergreen, limits, Pair(flow, flow), Batch())


def test_the_time_between_effective_greens_is_the_sum_of_its_pieces():
    assert lane(0.1).site.left.travel_time == 2 + 35 + 1 + 2


def test_a_held_all_red_that_is_too_short_is_a_detected_clearance():
    site = lane(0.1, all_red=10.0, hold=True).site
    assert (site.clearance, site.left.min_clearance) == ("detected", 2 + 10 + 1 + 2)
    assert site.left.travel_time == 30 + 0.5 + 1 + 2


@pytest.mark.slow
@pytest.mark.parametrize("period", [87.0, 88.0, 89.0, 110.0])
def test_uneven_discharge_matches_a_simulation_with_random_headways(period):
    model, periods = lane(0.1), Pair(period, period)
    parts = model.predict(periods).left.parts
    sampled = simulate(model.site, periods, vehicles=1_500_000, seed=3)
    found = parts.queue + parts.uneven_discharge
    assert found == pytest.approx(sampled.mean_wait, abs=0.01 * found + 2 * sampled.ci95)


@pytest.mark.slow
def test_real_vehicles_have_no_saw_teeth():
    waits = [lane(0.1).predict(Pair(period, 110.0)).mean_wait for period in np.arange(90, 100, 0.5)]
    assert (np.diff(waits) < 0).all()


def test_the_open_road_gives_back_the_md1_wait():
    parts = lane(0.1).parts(Pair(110.0, 110.0)).left
    assert parts.open_road == pytest.approx(-0.24 * 2.4 / (2 * 0.76))
    assert (parts.stops, parts.following) == pytest.approx((0, 0), abs=1e-9)


def test_a_period_with_no_green_is_refused():
    with pytest.raises(InfeasibleError, match="39 s"):
        lane(0.1).intergreen.plan(Pair(39.0, 100.0))


@pytest.mark.parametrize(("place", "lag"), [(2, -1.5), (3, -0.8)])
def test_a_short_green_gains_only_the_head_start_of_its_last_vehicle(place, lag):
    """The green ends as that vehicle enters, so the lags of those before it cannot matter."""
    stream, green = lane(0.002).site.left, (place - 1) * PLAIN.headway + lag
    speeding_up, even = (
        FluidCycle(stream, replace(PLAIN, lags=lags), 100.0, green, Moments(0.0))
        for lags in ((-3.0, -1.5, -0.8, -0.3, 0.0), (lag,))
    )
    assert speeding_up.uneven_discharge(None) == pytest.approx(even.uneven_discharge(None))
