import json

import pytest

from onelane.core.errors import InputError
from onelane.scenarios import Scenario, load_scenario, load_study

TEXT = """
[lane]
length = "200 m"
speed = "30 km/h"
[demand]
left = "360 veh/h"
right = "180 veh/h"
[[side_roads]]
name = "Mill Lane"
at = "150 m"
To-Left = "36 veh/h"
to_right = "72 veh/h"
from_left = "36 veh/h"
[[side_roads]]
at = "100 ft"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "site.toml").write_text(TEXT)
    return tmp_path / "site.toml"


def test_arms_are_numbered_from_the_left(file):
    scenario = load_scenario(file)
    assert list(scenario.arm_names) == ["left", "right", "Side road 2", "Mill Lane"]
    assert list(scenario.flows) == pytest.approx([0.1, 0.05, 0.0, 0.03])
    assert scenario.side_roads[1].at == pytest.approx(30.48)
    assert Scenario.from_table(json.loads(json.dumps(scenario.to_table()))) == scenario
    assert "side_roads" not in load_scenario("roadworks").to_table()


def test_overrides_change_add_and_remove_side_roads(file):
    changes = {"side_roads.1.at": "0 m", "side_roads.2": None, "side_roads.3": {"at": "200 m"}}
    roads = load_scenario(file).with_values(changes).side_roads
    assert [(road.at, road.to_left) for road in roads] == [(0, 0.01), (200, 0)]
    assert load_scenario(file, {"side_roads.1.from_left": None}).side_roads[0].from_left == 0
    assert load_scenario(file, {"side_roads": None}).side_roads == ()
    assert load_scenario("roadworks", {"side_roads.1.at": "80 m"}).flows.side_roads == (0,)


def test_a_study_varies_a_side_road(file):
    vary = '[vary]\nside_roads.1.at = { from = "50 m", to = "150 m", step = "50 m" }'
    file.write_text(TEXT + vary)
    assert [case.scenario.side_roads[0].at for case in load_study(file).cases] == [50, 100, 150]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"side_roads.1.at": "201 m"}, "side_roads.1.at is 201 m, past the right stop line"),
        ({"side_roads.2.to_left": "-1 veh/h"}, "side_roads.2.to_left"),
        ({"side_roads.2.name": "mill lane"}, "its own name"),
        ({"side_roads.2.name": "Left"}, "its own name"),
        ({"side_roads.2.from_left": "325 veh/h"}, "add up to 361 veh/h"),
        ({"side_roads.2.at": None}, "no side_roads.2.at"),
        ({"side_roads.4.at": "1 m"}, "there are 2"),
        ({"side_roads.1.to_lft": "1 veh/h"}, 'Did you mean "to_left"'),
        ({"side_roads": {"at": "1 m"}}, "double brackets"),
        ({"side_road": [{"at": "1 m"}]}, 'Did you mean "side_roads"'),
        ({"side_roads": "Mill Lane"}, "a table for each"),
        ({"side_roads": [{"at": "9 m"}] * 3}, "At most two"),
        ({"side_roads": [{"at": f"{n} m"} for n in range(5)]}, "may hold 4"),
        ({"lane.length": None, "lane.speed": None, "lane.travel_time": "30 s"}, "only a travel"),
    ],
)
def test_faults_are_named(file, changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(file, changes)
