"""Shared lanes that were built by hand."""

from itertools import combinations
from pathlib import Path

import pytest
import sumolib

from onelane.core.errors import InputError
from onelane.networks.insert.existing import secure
from onelane.networks.insert.network import Network
from onelane.networks.layout import read_layout

CASES = Path(__file__).parents[2] / "cases" / "networks"
SHARED = {"spreadType": "center", "bidi": True}


def secured(net, tmp_path, left_edge=None):
    found = secure(Network(net), "T", left_edge, ())
    (tmp_path / "works.net.xml").write_bytes(found.content or net.read_bytes())
    return found, tmp_path / "works.net.xml"


def by_hand(build_town, folder, lanes=(), options=(), **more):
    """W - A - M - B - E, shared from A to B."""
    edges = {edge: {**SHARED, **dict(lanes)} for edge in ("AM", "MA", "MB", "BM")}
    ends = {"A": (0, 0, "traffic_light", "T"), "B": (400, 0, "traffic_light", "T")}
    nodes = {"M": (200, 0), **ends, **more.pop("nodes", {})}
    return build_town(folder, ("W A", "A M", "M B", "B E"), nodes, edges, options, **more)


def test_a_side_road_without_a_signal_gets_one(tmp_path):
    net = CASES / "tls-side-road/n.net.xml"
    with pytest.raises(InputError, match=r"from lane 'sm_0'.*without passing a stop line"):
        read_layout(net, "T")
    found, works = secured(net, tmp_path)
    assert read_layout(works, "T") == found.layout
    assert [way.approach.edge for _, way in found.layout.items()] == ["wa", "eb", "sm"]
    assert any("'sm'" in note for note in found.notes)


@pytest.mark.parametrize("case", ["tls-crossroads", "tls-side-road"])
def test_streams_that_conflict_are_never_let_in_together(case, tmp_path):
    found, works = secured(CASES / case / "n.net.xml", tmp_path)
    net = sumolib.net.readNet(str(works))
    links = [link for node in net.getNodes() for link in node.getConnections() if link.getTLSID()]
    for arm in found.layout.arms:
        state = found.layout.signal_state(arm, "G")
        entering = [link for link in links if not link.getFrom().getBidi()]
        green = [link for link in entering if state[link.getTLLinkIndex()] != "r"]
        assert {link.getFrom().getID() for link in green} == {found.layout[arm].approach.edge}
        for one, another in combinations(green, 2):
            indices = one.getJunctionIndex(), another.getJunctionIndex()
            assert not one.getJunction().areFoes(*indices)


def test_the_left_is_named_by_any_edge_of_its_way(tmp_path):
    net = CASES / "tls-unknown-edge/n.net.xml"
    for edge, approach in {"eb": "eb", "ba": "eb", "aw": "eb", "be": "wa"}.items():
        assert secured(net, tmp_path, left_edge=edge)[0].layout.left.approach.edge == approach
    with pytest.raises(InputError, match=r"'be_typo' is not on the road.*Nearest ids: 'be'"):
        secured(net, tmp_path, left_edge="be_typo")


def test_turnarounds_within_the_lane_are_closed(build_town, tmp_path):
    net = by_hand(build_town, tmp_path, options=["--no-turnarounds.geometry", "false"])
    with pytest.raises(InputError, match="without passing a stop line"):
        read_layout(net, "T")
    found, works = secured(net, tmp_path)
    assert ("AM", "MA") in found.detours.closed
    assert read_layout(works, "T").side_roads == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variant", "message"),
    [
        ({"lanes": {"numLanes": 2}}, "2 lanes"),
        ({"lanes": {"allow": "passenger tram"}}, "track on edge"),
        (
            {"nodes": {"T": (200, 90)}, "more": '<edge id="t" from="T" to="M" allow="tram"/>'},
            "track on edge 't'",
        ),
    ],
)
def test_what_a_new_site_may_not_have_is_refused(build_town, tmp_path, variant, message):
    net = by_hand(build_town, tmp_path, **variant)
    with pytest.raises(InputError, match=message):
        secured(net, tmp_path)
