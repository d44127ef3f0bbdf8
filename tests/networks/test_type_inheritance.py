"""A type that inherits is written out so that SUMO reads it as it reads the original."""

import pytest

from onelane.networks.fleet import Fleet, fleet_from_xml
from onelane.plugin.site.kinds import read_kinds

SPREAD = 'speedFactor="normc(1,0.3,0.4,1.2)"'
PAIRS = [
    ('speedDev="0">', SPREAD),
    (f"{SPREAD}>", 'speedFactor="0.8"'),
    (f"{SPREAD}>", 'speedDev="0.05"'),
    (f'{SPREAD} speedDev="0.2">', 'speedFactor="norm(0.9,0.1)"'),
    ('vClass="truck" accel="0.7">', 'vClass="passenger"'),
    ('vClass="truck">', 'length="20"'),
    ('length="6">', 'vClass="bicycle"'),
    ('carFollowModel="IDM" tau="2">', 'carFollowModel="Krauss"'),
    ('><carFollowing-IDM accel="1" tau="1.7"/>', 'accel="2"'),
]


@pytest.mark.slow
def test_sumo_gives_a_resolved_type_the_values_of_the_original():
    types = "".join(
        f'<vType id="base{n}" {base}</vType><vType id="heir{n}" refId="base{n}" {heir}/>'
        for n, (base, heir) in enumerate(PAIRS)
    )
    original = f"<routes>{types}</routes>"
    resolved = fleet_from_xml(original)
    twice = fleet_from_xml(resolved.definitions)

    def values(fleet):
        # The least speed factor is read from the text, since SUMO does not tell it.
        return [{**vars(kind), "least_factor": None} for kind in read_kinds((fleet, ()))]

    assert values(resolved) == values(twice) == values(Fleet(original, _plain(resolved)))


def _plain(fleet):
    return fleet.type_ids.map(lambda _: "base0")
