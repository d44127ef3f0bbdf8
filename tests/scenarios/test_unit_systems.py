import pytest

from onelane.core.errors import InputError
from onelane.scenarios import Scenario, load_scenario
from onelane.scenarios.unit_systems import Units


@pytest.mark.parametrize(
    ("lane", "system"),
    [
        ({"length": "300 m", "speed": "30 km/h"}, None),
        ({"length": "0.5 miles", "speed": "30 km/h"}, "us"),
        ({"length": "300 m", "speed": {"left": "20 MPH", "right": "8 m/s"}}, "uk"),
        ({"travel_time": "1 min", "speed": "20 mph"}, "us"),
    ],
)
def test_a_scenario_keeps_the_system_that_it_was_written_in(lane, system):
    scenario = Scenario.from_table({"lane": lane})
    assert scenario.units == system
    assert Scenario.from_table(scenario.to_table()).units == system


def test_an_unknown_system_is_refused():
    with pytest.raises(InputError, match="metric"):
        load_scenario("roadworks", {"units": "imperial"})


@pytest.mark.parametrize(
    ("system", "metric", "converted"),
    [
        ("us", "A queue of 1,524 m, or 16.09344 km.", "A queue of 5000 ft, or 10 mi."),
        ("us", "Between 3.048 and 30.48 m.", "Between 10 and 100 ft."),
        ("uk", "120 m at 13.4112 m/s", "120 m at 30 mph"),
        (
            "us",
            'Write "300 m". 5 min, 2.6 m/s², edge a1 m',
            'Write "300 m". 5 min, 2.6 m/s², edge a1 m',
        ),
    ],
)
def test_a_message_is_converted_but_for_what_it_quotes(system, metric, converted):
    assert Units(system).converted(metric) == converted
