import pytest

from onelane.core.errors import InputError
from onelane.networks.fleet import default_fleet, fleet_from_xml


def shares(fleet):
    return dict(zip((kind.get("id") for kind in fleet.vehicle_types), fleet.shares, strict=True))


@pytest.mark.parametrize(
    "body",
    [
        '<vType id="a" probability="3"/><vType id="b"/><vType id="p" vClass="pedestrian"/>',
        '<vTypeDistribution id="m"><vType id="a" probability=".6"/>'
        '<vType id="b" probability=".2"/></vTypeDistribution>',
        '<vType id="a"/><vType id="b"/>'
        '<vTypeDistribution id="m" vTypes="a b" probabilities="75 25"/>',
    ],
)
def test_each_way_of_giving_shares_means_the_same(body):
    assert shares(fleet_from_xml(f"<routes>{body}</routes>")) == {"a": 0.75, "b": 0.25}


def test_the_default_fleet_has_trucks_only_when_asked():
    assert shares(default_fleet(0.0)) == {"car": 1.0}
    assert shares(default_fleet(0.2)) == {"car": 0.8, "truck": 0.2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<routes/>", "no vType"),
        ("<routes><vType></routes>", "well-formed"),
        ('<routes><vType id="a" probability="lots"/></routes>', "'lots'"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        fleet_from_xml(text)
