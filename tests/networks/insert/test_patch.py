import math

import pytest
import sumolib
from lxml import etree

from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.insert.works import BASELINE_NET, WORKS_NET
from onelane.networks.layout import read_layout

FLOWS = """<flow id="l" from="WA" to="BE" end="600" number="50"/>
<flow id="r" from="EB" to="AW" end="600" number="50"/>"""
U_SHAPE = "0,0 0,300 40,300 40,0"
VARIANTS = {
    "plain": {},
    "left-hand": {"options": ["--lefthand", "--sidewalks.guess", "--walkingareas"]},
    "no internal lanes": {"options": ["--no-internal-links"]},
    "footways without walking areas": {"options": ["--sidewalks.guess"]},
    "bike lane on one side": {"edges": {"AB": {"bikeLaneWidth": 1.5, "sidewalkWidth": 2}}},
    "a length of its own": {"edges": {"AB": {"length": 500}, "BA": {"length": 490}}},
    "U-shaped": {
        "nodes": {"B": (40, 0)},
        "edges": {"AB": {"shape": U_SHAPE}, "BA": {"shape": " ".join(U_SHAPE.split()[::-1])}},
    },
    "odd ids": {"edges": {"AB": {"id": "-a#1[ü]_0.x"}, "BA": {"id": "b+%20"}}},
}


def head_on_steps(fcd, layout):
    inside = [{lane.id for lane in way.inside} for way in (layout.left, layout.right)]
    steps = ({vehicle.get("lane") for vehicle in step} for step in xml.read(fcd).iter("timestep"))
    return sum(all(lanes & side for side in inside) for lanes in steps)


def bidi_lane_in_sumo(net, lane):
    libsumo = pytest.importorskip("libsumo")
    libsumo.start(["sumo", "-n", str(net), "--no-warnings"])
    try:
        return libsumo.lane.getBidiLane(lane)
    finally:
        libsumo.close()


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
def test_traffic_takes_turns_on_a_really_shared_lane(name, build_town, inserted, tmp_path):
    variant = VARIANTS[name]
    edge = variant.get("edges", {}).get("AB", {}).get("id", "AB")
    copy = inserted(build_town(tmp_path / "town", **variant), [edge], routes=FLOWS)
    warnings, trips = copy.run("--fcd-output", tmp_path / "fcd.xml")
    assert (warnings, len(trips)) == ("", 100)
    assert head_on_steps(tmp_path / "fcd.xml", copy.layout) == 0
    left, right = (
        next(lane for lane in way.inside if lane.id[0] != ":")
        for way in (copy.layout.left, copy.layout.right)
    )
    assert bidi_lane_in_sumo(copy.folder / WORKS_NET, left.id) == right.id
    assert left.speed == pytest.approx(30 / 3.6, abs=0.01)
    assert copy.layout.left.length == pytest.approx(190 if "no internal" in name else 200)


@pytest.mark.slow
def test_a_site_over_two_edges_is_shared_throughout(chain, inserted, tmp_path):
    walkers = '<person id="p" depart="0"><walk from="WA" to="path"/></person>'
    copy = inserted(chain, ["AM", "MB"], routes=walkers + FLOWS)
    warnings, trips = copy.run("--fcd-output", tmp_path / "fcd.xml")
    assert (warnings, len(trips)) == ("", 101)
    assert head_on_steps(tmp_path / "fcd.xml", copy.layout) == 0
    assert copy.layout.left.length == pytest.approx(200, abs=0.02)
    net = copy.folder / WORKS_NET
    for lane, twin in zip(
        copy.layout.left.inside[1:-1], copy.layout.right.inside[-2:0:-1], strict=True
    ):
        assert bidi_lane_in_sumo(net, lane.id) == twin.id
    turns = "connection[@dir='t'][@from='AM']"
    assert xml.read(chain).find(turns) is not None
    assert xml.read(net).find(turns) is None


def test_the_rest_of_the_network_is_untouched(town, inserted):
    def others(path):
        texts = (etree.tostring(element) for element in xml.read(path))
        return [text for text in texts if not any(w in text for w in (b"AB", b"BA", b"onelane"))]

    assert b"<tlLogic" in b"".join(others(town))
    assert others(inserted(town).folder / WORKS_NET) == others(town)


def test_the_stop_line_is_where_it_was_asked_for(town, inserted):
    net = sumolib.net.readNet(str(inserted(town).folder / WORKS_NET))
    start = sumolib.net.readNet(str(town)).getLane("AB_1").getShape()[0]
    assert math.dist(start, net.getLane("AB.approach_1").getShape()[-1]) == pytest.approx(100, 1e-3)
    assert math.dist(start, net.getLane("BA.approach_1").getShape()[-1]) == pytest.approx(300, 1e-3)


@pytest.mark.slow
def test_the_baseline_drives_like_the_uncut_network(town, inserted, tmp_path):
    steady = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>'
    _, cut = inserted(town, routes=steady + FLOWS).run(config="baseline.sumocfg")
    files = ["-n", town, "-r", tmp_path / "d.rou.xml", "--tripinfo-output", tmp_path / "t.xml"]
    run_program("sumo", files)
    uncut = {trip.get("id"): trip for trip in xml.read(tmp_path / "t.xml").iter("tripinfo")}
    for key in ("arrival", "routeLength"):
        assert {name: float(trip.get(key)) for name, trip in cut.items()} == pytest.approx(
            {name: float(trip.get(key)) for name, trip in uncut.items()}, abs=0.05
        )


def test_a_waiting_queue_does_not_slow_those_who_leave(town, inserted, tmp_path):
    routes = """<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0" length="16" width="2.6"/>
    <flow id="r" from="BA" to="AW" end="10" number="3"/>
    <trip id="l" depart="20" from="AB" to="BE"/>"""
    copy = inserted(town, routes=routes)
    copy.run("--fcd-output", tmp_path / "fcd.xml")
    steps = [
        {v.get("id"): v for v in step} for step in xml.read(tmp_path / "fcd.xml").iter("timestep")
    ]
    leaving = [s for s in steps if "l" in s and 270 < float(s["l"].get("x")) < 320]
    assert leaving
    assert all(
        float(s["l"].get("speed")) > 8.3 and s["r.0"].get("speed") == "0.00" for s in leaving
    )


@pytest.mark.slow
@pytest.mark.parametrize("edges", [["AB"], ["AM", "MB"]])
def test_netconvert_and_so_netedit_keep_the_shared_lane(town, chain, edges, inserted, tmp_path):
    copy = inserted(town if len(edges) == 1 else chain, edges)
    saved = tmp_path / "saved.net.xml"
    run_program("netconvert", ["-s", copy.folder / WORKS_NET, "-o", saved])
    layout = read_layout(saved, "onelane")
    assert bidi_lane_in_sumo(saved, layout.left.inside[1].id) == layout.right.inside[-2].id
    assert not xml.read(copy.folder / BASELINE_NET).xpath("edge[@bidi]")


def test_an_old_network_keeps_its_two_way_tracks(build_town, inserted, tmp_path):
    track = {"allow": "rail", "spreadType": "center"}
    net = build_town(
        tmp_path / "town",
        ("W A", "A B", "B E", "N S"),
        edges={"NS": track, "SN": track},
        nodes={"S": (0, 150)},
    )
    root = xml.read(net)
    root.set("version", "0.27")
    etree.strip_attributes(root, "bidi")
    xml.write(root, net)
    assert bidi_lane_in_sumo(net, "NS_0") == "SN_0"
    assert bidi_lane_in_sumo(inserted(net).folder / WORKS_NET, "NS_0") == "SN_0"


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--lateral-resolution", "0.8"]])
def test_people_who_walk_on_the_carriageway_get_through(build_town, inserted, tmp_path, options):
    net = build_town(tmp_path / "town", options=["--walkingareas", "--tls.set", "B"])
    walkers = "".join(
        f'<personFlow id="{start}" begin="0" end="600" number="3"><walk from="{start}" to="{end}"/>'
        "</personFlow>"
        for start, end in (("WA", "BE"), ("EB", "AW"))
    )
    copy = inserted(net, routes=walkers + FLOWS)
    warnings, trips = copy.run("--fcd-output", tmp_path / "fcd.xml", *options)
    assert ("eleport" in warnings, len(trips)) == (False, 106)
    assert head_on_steps(tmp_path / "fcd.xml", copy.layout) == 0


@pytest.mark.slow
def test_a_second_site_and_an_actuated_signal_just_beyond(build_town, inserted, tmp_path):
    hill = {"AB": {"shape": "0,0,0 200,0,9 400,0,0"}, "BA": {"shape": "400,0,0 200,0,9 0,0,0"}}
    options = ["--tls.set", "B", "--tls.default-type", "actuated"]
    first = inserted(build_town(tmp_path / "town", edges=hill, options=options), routes=FLOWS)
    folder = first.folder.rename(tmp_path / "first")
    second = inserted(folder / "run.sumocfg", ["WA"], 60, 60)
    assert second.layout.tls_id == "onelane2"
    warnings, trips = second.run()
    assert (warnings, len(trips)) == ("", 100)
