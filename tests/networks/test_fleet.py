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


def test_distributions_may_hold_built_in_types_other_distributions_and_derived_types():
    fleet = fleet_from_xml(
        """<routes><vType id="base" length="9"/><vType id="van" refId="base"/>
        <vTypeDistribution id="inner" vTypes="van DEFAULT_TAXITYPE" probabilities="3 1"/>
        <vTypeDistribution id="m" vTypes="inner DEFAULT_BIKETYPE" probabilities="0.8 0.2"/>
        </routes>"""
    )
    assert shares(fleet) == {"van": 0.6, "default_taxitype": 0.2, "default_biketype": 0.2}
    assert fleet.vehicle_types[0].get("length") == "9"


def test_a_distribution_of_an_unknown_type_is_refused():
    with pytest.raises(InputError, match="'typo', which is no vType"):
        fleet_from_xml('<r><vType id="a"/><vTypeDistribution id="m" vTypes="a typo"/></r>')
