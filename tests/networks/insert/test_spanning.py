"""Sites that span junctions, run in plain SUMO under the network's own cautious program."""

from itertools import permutations

import pytest

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.working_copy import set_up
from onelane.networks.insert.works import BASELINE_NET, WORKS_NET, place_works

ROADS = ("W A", "A M", "M K", "K B", "B E", "M N", "M S", "K T")
NODES = {"M": (150, 0), "K": (230, 5), "N": (150, 120), "S": (140, -120), "T": (230, -120)}
ENDS = {"W": "WA AW", "E": "EB BE", "N": "NM MN", "S": "SM MS", "T": "TK KT"}
SITE = {"edges": ["AM", "MK", "KB"], "start": 80, "length": 220}
FOOTWAYS = ["--sidewalks.guess", "--crossings.guess"]
EVERY_MOVEMENT = "".join(
    f'<flow id="{a}{b}" from="{ENDS[a].split()[0]}" to="{ENDS[b].split()[1]}" end="300" '
    'number="2"/>'
    for a, b in permutations(ENDS, 2)
)
WALKERS = "".join(
    f'<personFlow id="p{a}" begin="0" end="600" number="8"><walk from="{a}" to="{b}"/></personFlow>'
    for a, b in (("NM", "MS"), ("AM", "MK"), ("SM", "KM"))
)


@pytest.fixture(scope="module")
def signalled(build_town, tmp_path_factory):
    """A crossroads with a signal and crossings at M, and a T-junction at K."""
    options = [*FOOTWAYS, "--tls.set", "M"]
    return build_town(tmp_path_factory.mktemp("signalled"), ROADS, NODES, options=options)


def meetings(fcd, net):
    twins = {edge.get("id"): edge.get("bidi") for edge in xml.read(net).iter("edge")}
    steps = (
        {vehicle.get("lane").rpartition("_")[0] for vehicle in step.iter("vehicle")}
        for step in xml.read(fcd).iter("timestep")
    )
    return sum(any(twins[edge] in edges for edge in edges) for edges in steps)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [[], ["--lefthand"], ["--default.junctions.type", "allway_stop"], ["--no-internal-links"]],
    ids=["plain", "left-hand", "all-way stop", "no internal lanes"],
)
def test_every_movement_passes_with_no_meeting(options, build_town, inserted, tmp_path):
    net = build_town(tmp_path / "town", ROADS, NODES, options=options)
    copy = inserted(net, routes=EVERY_MOVEMENT, **SITE)
    checks = ["--fcd-output", tmp_path / "fcd.xml", "--collision.check-junctions"]
    warnings, trips = copy.run(*checks, "--time-to-teleport", "-1")
    assert (warnings, len(trips)) == ("", 40)
    assert meetings(tmp_path / "fcd.xml", copy.folder / WORKS_NET) == 0
    assert {way.approach.edge for way in copy.layout.side_roads} == {"NM", "SM", "TK"}
    assert copy.layout.side_roads[-1].position == pytest.approx(150, abs=5)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--tls.set", "M"]], ids=["priority", "signal"])
def test_cyclists_with_a_lane_of_their_own_can_turn_every_way(
    options, build_town, inserted, tmp_path
):
    bike_lanes = {edge: {"bikeLaneWidth": 1.5} for edge in ("WA", "AM", "MK", "KB", "BE")}
    bike_lanes |= {edge[::-1]: given for edge, given in bike_lanes.items()}
    net = build_town(tmp_path / "town", ROADS, NODES, bike_lanes, options)
    bikes = EVERY_MOVEMENT.replace('<flow id="', '<flow type="DEFAULT_BIKETYPE" id="bike')
    copy = inserted(net, routes=EVERY_MOVEMENT + bikes, **SITE)
    warnings, trips = copy.run("--collision.check-junctions", "--time-to-teleport", "-1")
    assert (warnings, len(trips)) == ("", 80)


@pytest.mark.slow
def test_a_junctions_signal_is_replaced_and_its_crossings_get_a_walk(signalled, inserted, tmp_path):
    program = (
        '<tlLogic id="M" type="static" programID="own"><phase duration="9" state="{}"/></tlLogic>'
    )
    links = len(xml.read(signalled).find("tlLogic/phase").get("state"))
    copy = inserted(
        signalled, routes=WALKERS + EVERY_MOVEMENT, additional=program.format("r" * links), **SITE
    )
    warnings, trips = copy.run("--collision.check-junctions", "--time-to-teleport", "-1")
    assert len(trips) == 40 + 24
    assert "ollision" not in warnings
    assert "jammed" not in warnings
    assert any("replaces its signal 'M'" in note for note in copy.notes)
    signals = {
        name: {link.get("tl") for link in xml.read(copy.folder / name).iter("connection")} - {None}
        for name in (WORKS_NET, BASELINE_NET)
    }
    assert signals == {WORKS_NET: {"onelane"}, BASELINE_NET: {"M"}}
    crossed = {
        edge.get("id"): set(edge.get("crossingEdges", "").split())
        for edge in xml.read(signalled).iter("edge")
    }
    assert len(copy.layout.crosswalks) == 4
    for crosswalk in copy.layout.crosswalks:
        over_main_road = bool(crossed[crosswalk.lane.edge] & {"AM", "MK"})
        assert ("left" in crosswalk.walks_with) != over_main_road
        assert ("side1" in crosswalk.walks_with) == over_main_road


def test_a_crossing_that_every_stage_drives_over_becomes_a_zebra(build_town, inserted, tmp_path):
    net = build_town(
        tmp_path / "town",
        ("W A", "A M", "M B", "B E"),
        {"M": (200, 0, "traffic_light"), "P": (200, 90)},
        options=FOOTWAYS,
        more='<edge id="path" from="M" to="P" allow="pedestrian"/>',
    )
    walker = '<person id="p" depart="0"><walk from="AM" to="path"/></person>'
    copy = inserted(net, ["AM", "MB"], routes=walker)
    assert any("people on foot have priority" in note for note in copy.notes)
    assert copy.run()[1].keys() == {"p"}


def test_trips_that_start_or_end_between_the_junctions_are_kept(signalled, inserted):
    routes = {
        "first_off": "AM MN",
        "middle_off": "MK KT",
        "in_middle": "NM MK",
        "in_last": "TK KB",
        "in_first": "NM MA",
        "middle": "KM",
        "turns": "WA AM MK KM MN",
        "turns_to_start": "MK KM MN",
        "turns_to_end": "NM MK KM",
    }
    vehicles = "".join(
        f'<vehicle id="{key}" depart="0" departPos="{100 if key == "first_off" else 5}">'
        f'<route edges="{edges}"/></vehicle>'
        f'<trip id="trip_{key}" depart="0" from="{edges.split()[0]}" to="{edges.split()[-1]}"/>'
        for key, edges in routes.items()
    )
    copy = inserted(signalled, routes=vehicles, **SITE)
    _, trips = copy.run("--time-to-teleport", "-1")
    assert trips.keys() == {*routes, *(f"trip_{key}" for key in routes)}
    inside = {lane.id for section in copy.layout.sections for lane in section.lanes}
    ends = {trip.get(key) for trip in trips.values() for key in ("departLane", "arrivalLane")}
    assert not ends & inside
    assert copy.element("turns_to_start")[0].get("edges") == "BK.approach BK KM MN"
    assert copy.element("turns_to_end")[0].get("edges") == "NM MK KB.shared KB"


def test_a_stop_that_its_route_could_not_follow_is_refused(signalled, inserted):
    bus = '<vehicle id="bus" depart="0"><route edges="NM MK KT"/>'
    bus += '<stop edge="MK" until="9"/></vehicle>'
    with pytest.raises(InputError, match="between two side roads"):
        inserted(signalled, routes=bus, **SITE)


def test_a_trip_with_no_other_way_than_to_turn_round_inside_is_refused(build_town, tmp_path):
    turn = tmp_path / "turn.con.xml"
    turn.write_text(
        '<connections><connection from="AM" to="MA"/><connection from="AM" to="MB"/></connections>'
    )
    options = ["--no-turnarounds", "-x", turn]
    net = build_town(tmp_path / "town", ("W A", "A M", "M B"), {"M": (200, 0)}, options=options)
    routes = tmp_path / "d.rou.xml"
    routes.write_text('<routes><trip id="t" depart="0" from="WA" to="AW"/></routes>')
    works = place_works(read_scenario(None, net, [routes]), ["AM", "MB"], 100, 200)
    (tmp_path / "copy").mkdir()
    with pytest.raises(InputError, match="no other way"):
        set_up(works, tmp_path / "copy")
