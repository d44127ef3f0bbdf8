from itertools import pairwise

import pytest

from onelane.core.errors import InputError
from onelane.networks.insert.locate import locate, other_sites
from onelane.networks.insert.network import Network

THROUGH_M = {"roads": ("W A", "A M", "M B", "B E"), "nodes": {"M": (200, 0)}}
TRAM_ON_TOP = {
    "nodes": {"T": (50, -1), "U": (350, -1)},
    "more": '<edge id="t" from="T" to="U" allow="tram" spreadType="center"/>',
}
TRAM_CROSSING = {
    "roads": THROUGH_M["roads"],
    "nodes": {"M": (200, 0), "T": (200, 90)},
    "more": '<edge id="t" from="T" to="M" allow="tram"/>',
}
CENTRED = {"spreadType": "center"}


def test_by_default_most_of_the_edge_with_room_at_both_ends(town):
    left, right = (site := locate(Network(town), ["BA"])).courses
    assert (left.approach.edge, right.approach.edge) == ("BA", "AB")
    assert site.length > left.approach.length + left.exit.length
    assert min(left.approach.length, right.approach.length) > 70


def test_a_length_alone_is_centred(town):
    left = locate(Network(town), ["AB"], span=100).courses.left
    assert left.approach.length == pytest.approx(left.exit.length, abs=0.02)


def test_edges_outside_the_stop_lines_stay_whole_and_may_have_side_roads(town):
    site = locate(Network(town), ["WA", "AB", "BE"], 250, 200)
    assert set(site.course_of) == {"AB", "BA"}


def test_a_length_runs_on_along_the_main_road_and_not_down_a_side_road(town):
    ahead = locate(Network(town), ["AB"], 300, 150)
    assert (ahead.courses.left.edges, ahead.start) == (("AB", "BE"), 300)
    behind = locate(Network(town), ["BE"], span=250)
    assert behind.courses.left.edges == ("AB", "BE")
    with pytest.raises(InputError, match="'NB' is too short"):
        locate(Network(town), ["NB"], 50, 150)


def test_a_site_turns_a_corner_only_if_it_must(town):
    site = locate(Network(town), ["NB"], span=150)
    assert site.courses.left.edges in {("NB", "BA"), ("NB", "BE")}


def test_a_site_does_not_run_on_into_a_road_that_is_closed_to_cars(build_town, tmp_path):
    network = Network(build_town(tmp_path, edges={"BE": {"allow": "bus"}}))
    with pytest.raises(InputError, match="too short"):
        locate(network, ["AB"], 300, 150)
    with pytest.raises(InputError, match="Cars may use only one of 'AB' and 'BE'"):
        locate(network, ["AB", "BE"], 300, 150)


def test_cars_must_be_able_to_leave_a_site_with_side_roads_by_its_ends(build_town, tmp_path):
    """The road is closed to them from the plain node M on."""
    closed = {edge: {"allow": "delivery"} for edge in ("MB", "BM")}
    net = build_town(tmp_path, ("W A", "A M", "M B", "A S"), {"M": (60, 0)}, closed)
    with pytest.raises(InputError, match="Cars may use only one of 'AM' and 'MB'"):
        locate(Network(net), ["WA", "AM", "MB"], 150, 150)


def test_many_side_roads_are_taken_in_only_if_there_is_no_other_place(build_town, tmp_path):
    """Three crossroads lie close together, after a long road."""
    row, places = ["W", "A", "M", "K", "L", "B"], {"M": 60, "K": 100, "L": 140}
    nodes = {f"{key}{n}": (x, y) for key, x in places.items() for n, y in enumerate((90, -90))}
    roads = [*map(" ".join, pairwise(row)), *(f"{key[0]} {key}" for key in nodes)]
    network = Network(build_town(tmp_path, roads, nodes | {k: (x, 0) for k, x in places.items()}))
    assert "LB" not in locate(network, ["MK"], span=150).course_of
    assert ["LB" in site.course_of for site in other_sites(network, ["MK"], 150)].count(True) >= 1
    assert len(locate(network, ["AM"], 20, 150).courses.left.forks) == 3


def test_a_tiny_edge_may_lie_inside(build_town, tmp_path):
    tiny = {"MK": {"length": 0.2}, "KM": {"length": 0.2}}
    net = build_town(tmp_path, ("A M", "M K", "K B"), {"M": (200, 0), "K": (205, 0)}, tiny)
    assert locate(Network(net), ["AM", "MK", "KB"], 100, 200).courses.left.inside[1].length == 0.2


def test_a_site_leaves_the_middle_of_the_named_road_only_if_it_must(build_town, tmp_path):
    """The road starts at A. A stop line before the middle of AM puts the other one in K."""
    nodes = {"M": (60, 0), "K": (168, 0), "N": (60, 90), "S": (168, 90)}
    network = Network(build_town(tmp_path, ("A M", "M K", "K B", "M N", "K S"), nodes))
    middle = float(network.lane("AM_0").get("length")) / 2
    assert locate(network, ["AM"], span=100).start < middle
    assert middle < locate(network, ["AM"], span=145).start < 2 * middle


def test_a_first_car_may_wait_on_two_edges_but_not_in_a_junction(build_town, tmp_path):
    """Every edge around M is too short for a whole car and a taper."""
    nodes = {f"P{x}": (x, 0) for x in range(12, 133, 12)}
    row = ["A", *nodes, "B"]
    roads = [" ".join(pair) for pair in pairwise(row)]
    network = Network(build_town(tmp_path / "plain", roads, nodes))
    site = locate(network, ["P108P120"], span=60)
    assert 2 <= site.courses.left.approach.length < 10
    assert locate(network, site.road.edges, site.start, 60).courses == site.courses
    signals = ["--tls.set", ",".join(nodes)]
    network = Network(build_town(tmp_path / "signals", roads, nodes, options=signals))
    with pytest.raises(InputError, match="too near a junction"):
        locate(network, ["P108P120"], span=60)


def test_a_default_stop_line_steps_out_of_a_junction(build_town, tmp_path):
    net = build_town(tmp_path, ("A M", "M B"), {"M": (82, 0)})
    assert locate(Network(net), ["AM", "MB"]).start == pytest.approx(76, abs=0.2)


@pytest.mark.parametrize(
    ("edges", "start", "span", "message"),
    [
        (["AB1"], None, None, "no edge 'AB1'. Nearest ids: 'AB'"),
        (["AB", "WA"], None, None, "does not follow 'AB', which leads to 'BE', 'BN'"),
        (["AB", "AB"], None, None, "once"),
        (["AB"], 100, 600, "'AB' 'BE' is too short for a site of 600 m.*--length 4..m"),
        (["AB"], 380, None, "too short.*smaller --from"),
        (["AB"], 0, 100, "--from is 0 m.*at least 10 m"),
        (["AB"], 50, 5, "--length is 5 m.*at least 20 m"),
        (["AB"], 50, float("nan"), "--length is nan"),
        (["WA", "AB"], 195, 100, "too near a junction.*put it at"),
    ],
)
def test_a_wrong_place_is_refused(town, edges, start, span, message):
    with pytest.raises(InputError, match=message):
        locate(Network(town), edges, start, span)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variant", "edges", "message"),
    [
        ({"edges": {"BA": None}}, "AB", "one-way road"),
        ({"edges": {"BA": {"allow": "bicycle"}}}, "AB", "one-way road"),
        ({"edges": {"BA": {"shape": "400,0 200,-120 0,0"}}}, "AB", "one-way road"),
        ({"edges": {"BA": {"numLanes": 2}}}, "AB", "'BA' has 2 lanes"),
        ({"edges": {"AB": {"allow": "pedestrian"}}}, "AB", "no lane for cars"),
        ({"nodes": {"B": (45, 0)}}, "AB", "too short: it is 3. m"),
        ({"edges": {"AB": {"allow": "passenger tram"}}}, "AB", "track on edge 'AB'"),
        (TRAM_ON_TOP, "AB", "track on edge 't'"),
        (TRAM_CROSSING, "AM MB", "track on edge 't'"),
        (
            {"edges": {"AB": {**CENTRED, "bidi": True}, "BA": {**CENTRED, "bidi": True}}},
            "AB",
            "--tls",
        ),
    ],
)
def test_an_unfit_road_is_refused(build_town, tmp_path, variant, edges, message):
    with pytest.raises(InputError, match=message):
        locate(Network(build_town(tmp_path, **variant)), edges.split())
