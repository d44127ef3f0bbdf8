"""Sites with side roads, in a user's network."""

from pathlib import Path

import pytest

from onelane import plugin
from onelane.core.errors import InputError

CASES = Path(__file__).parents[3] / "cases" / "networks"


@pytest.mark.parametrize("case", ["tls-side-road", "tls-crossroads", "tls-turning-in"])
def test_a_hand_built_site_with_side_roads_is_refused(case, tmp_path):
    with pytest.raises(InputError, match="Side roads lead into"):
        plugin.insert(CASES / case / "s.sumocfg", tmp_path / "out", tls="T")
    assert not (tmp_path / "out").exists()


def test_an_unknown_edge_is_refused_with_near_ids():
    with pytest.raises(InputError, match="Nearest ids: 'be'"):
        plugin.insert(CASES / "tls-unknown-edge/s.sumocfg", tls="T", edge="be_typo")
