from dataclasses import replace

import pytest

from onelane.core.errors import InputError
from onelane.core.vehicles.behaviour import VehicleKind
from onelane.core.vehicles.clearance import safe_clearance

STEADY = VehicleKind("car", 5.0, 2.5, 2.0, 1.0, 0.0, 50.0, 1e4, 1.0, 0.1, 0.8)


def test_a_bounded_fleet_is_covered_down_to_its_slowest():
    found = safe_clearance(315, 10, [STEADY], 1.0, 0.001)
    # 320 m at 8 m/s, 8/(2·2) s to pull away, and the least margin.
    assert (found.driving, found.start, found.all_red, found.risk) == (40, 2, 43, None)


def test_speeds_with_no_lower_bound_is_covered_to_the_stated_risk():
    found = safe_clearance(315, 10, [replace(STEADY, least_factor=0.2)], 1.0, 0.001)
    assert found.speed == pytest.approx(10 * (1 - 3.0902 * 0.1), 1e-4)
    assert found.risk == 0.001


def test_the_slowest_kind_sets_the_speed_and_the_longest_the_distance():
    bicycle = replace(STEADY, name="bicycle", length=2.0, desired_speed=5.0)
    found = safe_clearance(100, 10, [replace(STEADY, length=20.0), bicycle], 1.0, 0.001)
    assert (found.vehicle, found.distance, found.speed) == ("bicycle", 120, 4)


def test_dawdling_costs_half_of_sigma_times_a_steps_acceleration():
    assert safe_clearance(315, 10, [replace(STEADY, imperfection=0.5)], 1.0, 0.001).speed == 7.5


def test_a_clearance_speed_replaces_the_fleets():
    assert safe_clearance(315, 10, [STEADY], 1.0, 0.001, clearance_speed=4).all_red == 82


def test_a_tail_that_reaches_a_standstill_is_refused():
    wild = replace(STEADY, factor_deviation=0.33, least_factor=-5.0)
    with pytest.raises(InputError, match="Bound its speeds"):
        safe_clearance(100, 10, [wild], 1.0, 0.0001)
