import pytest

from onelane.core.errors import InputError
from onelane.networks.fleet import fleet_from_xml
from onelane.networks.sumo_entries import handling
from onelane.networks.sumo_options import driving_options


def caveats(vehicle_type):
    return fleet_from_xml(f"<routes>{vehicle_type}</routes>").caveats


@pytest.mark.parametrize(
    ("owner", "least"), [("vType", 150), ("vehicle", 40), ("model", 12), ("option", 350)]
)
def test_the_table_has_every_entry_of_the_schemas(schema, owner, least):
    assert len(schema[owner]) >= least
    assert [name for name in schema[owner] if handling(owner, name).treatment == "unknown"] == []


def test_every_device_means_the_same_as_a_parameter_and_as_an_option(schema):
    fitted = [name for name in schema["option"] if name.endswith(".probability")]
    for option in (name for name in fitted if name.startswith("device.")):
        assert handling("param", f"has.{option.split('.')[1]}.device") == handling("option", option)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        ("vType", "jmNovelty"),
        ("vehicle", "novelty"),
        ("model", "Novel"),
        ("option", "novel-driving"),
        ("option", "device.novel.probability"),
        ("param", "has.novel.device"),
    ],
)
def test_what_the_table_lacks_draws_a_warning(owner, name):
    assert handling(owner, name).draws_warning


@pytest.mark.parametrize(
    ("vehicle_type", "hazards"),
    [
        ('<vType id="a" color="red" tau="1.2"><param key="fleet" value="7"/></vType>', []),
        ('<vType id="a" jmNovelty="1"/>', [None]),
        ('<vType id="a" jmDriveAfterRedTime="300"/>', ["entering"]),
        ('<vType id="a"><param key="has.bluelight.device" value="true"/></vType>', ["entering"]),
        ('<vType id="a"><param key="has.bluelight.device" value="false"/></vType>', []),
        ('<vType id="a"><carFollowing-KraussPS/></vType>', ["crossing"]),
    ],
)
def test_a_fleet_names_what_no_plan_allows_for(vehicle_type, hazards):
    assert [caveat.hazard for caveat in caveats(vehicle_type)] == hazards


@pytest.mark.parametrize("text", ["fcd-output=a.xml", "lateral-resolution", "seed=1", "x=1"])
def test_a_scenario_takes_only_options_that_change_driving(text):
    with pytest.raises(InputError, match="only options that change"):
        driving_options(text)
