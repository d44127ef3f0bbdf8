"""Sites with side roads, in a user's network."""

import json
from pathlib import Path

import pytest

from onelane import plugin
from onelane.core.errors import InputError
from onelane.core.model import HOUR
from onelane.networks import xml
from onelane.networks.binaries import run_program

CASES = Path(__file__).parents[3] / "cases" / "networks"
NODES = {"W": (-400, 0), "A": (0, 0), "M": (100, 0), "E": (600, 0), "S": (100, -300)}
SITE = {"edge": "AM", "start": 20, "length": 150, "jobs": 1}

pytestmark = pytest.mark.slow


def town(folder, flows, roads=("WA", "AM", "ME", "MS"), nodes=NODES, options=(), turning=False):
    """W - A - M - E, with a side road at M. `flows` are in veh/h, for a quarter of an hour."""
    folder.mkdir()
    places, edges = xml.document("nodes", "nodes_file"), xml.document("edges", "edges_file")
    for name in sorted(set("".join(roads))):
        xml.add(places, "node", id=name, x=nodes[name][0], y=nodes[name][1])
    for edge in (*roads, *(road[::-1] for road in roads)):
        xml.add(edges, "edge", id=edge, from_=edge[0], to=edge[1])
    xml.write(places, folder / "n.nod.xml")
    xml.write(edges, folder / "n.edg.xml")
    files = ["-n", "n.nod.xml", "-e", "n.edg.xml", "-o", "n.net.xml"]
    run_program("netconvert", [*files, f"--no-turnarounds={not turning}", *options], cwd=folder)
    routes = xml.document("routes", "routes_file")
    for key, flow in flows.items():
        start, end = key.split()
        xml.add(routes, "flow", id=start + end, from_=start, to=end, end=900, vehsPerHour=flow)
    xml.write(routes, folder / "d.rou.xml")
    return {"net": folder / "n.net.xml", "routes": folder / "d.rou.xml"}


def plain_trips(copy):
    options = ["--tripinfo-output", "trips.xml", "--collision.check-junctions"]
    warnings = run_program("sumo", ["-c", "run.sumocfg", *options], cwd=copy)
    assert "ollision" not in warnings
    assert "eleport" not in warnings
    return list(xml.read(copy / "trips.xml").iter("tripinfo"))


def kinds(result):
    return {notice.kind for notice in result.notices}


@pytest.mark.parametrize(
    ("case", "flows"),
    [
        ("tls-side-road", {"wa": 250, "eb": 250, "sm": 60}),
        ("tls-crossroads", {"wa": 200, "eb": 200, "na": 300, "sa": 300}),
        ("tls-turning-in", {"wa": 30, "eb": 250, "na": 300, "sa": 0}),
    ],
)
def test_a_hand_built_site_with_side_roads_is_timed(case, flows, tmp_path):
    result = plugin.insert(CASES / case / "s.sumocfg", tmp_path, tls="T", jobs=1)
    counted = {way.approach.edge: result.counted.flows[arm] for arm, way in result.layout.items()}
    assert counted.keys() == flows.keys()
    for edge, flow in flows.items():
        # Three standard deviations of half an hour's Poisson count.
        assert counted[edge] * HOUR == pytest.approx(flow, abs=3 * 2 * (flow / 2) ** 0.5)
    assert result.siting.check.runs
    assert result.failures == ()
    assert plain_trips(tmp_path)


def test_an_unknown_edge_is_refused_with_near_ids():
    with pytest.raises(InputError, match="Nearest ids: 'be'"):
        plugin.insert(CASES / "tls-unknown-edge/s.sumocfg", tls="T", edge="be_typo")


def test_a_length_runs_on_past_a_side_road_in_left_hand_traffic(tmp_path):
    flows = {"WA ME": 160, "WA MS": 40, "EM AW": 160, "SM AW": 40, "SM ME": 80}
    files = town(tmp_path / "town", flows, options=["--lefthand"])
    result = plugin.insert(output=tmp_path / "out", run=True, replications=1, **files, **SITE)
    site = json.loads((tmp_path / "out/result.json").read_text())["site"]
    (road,) = result.site.scenario.side_roads
    assert (site["edges"], site["side1"]["approach"]) == (["AM", "ME"], "SM")
    assert road.at == pytest.approx(80, abs=3)
    turning = [flow * HOUR for flow in (road.to_left, road.to_right, road.from_left)]
    assert turning == pytest.approx([40, 80, 40], rel=0.15)
    assert result.failures == ()
    assert list(result.run.passed) == [50, 40, 30]
    measured, replayed = result.run.comparison.measured, result.run.comparison.replayed
    assert replayed.overall.mean == pytest.approx(measured.wait.overall.mean, rel=0.1)
    assert len(plain_trips(tmp_path / "out")) == 120


def test_a_side_road_with_no_traffic_is_served_on_demand(tmp_path):
    files = town(tmp_path / "town", {"WA ME": 200, "EM AW": 200})
    result = plugin.insert(output=tmp_path / "out", **files, **SITE)
    assert result.signal.on_demand == ("side1",)
    late = '<trip id="late" depart="900" from="SM" to="AW"/></routes>'
    routes = tmp_path / "out/scenario/d.rou.xml"
    routes.write_text(routes.read_text().replace("</routes>", late))
    assert "late" in {trip.get("id") for trip in plain_trips(tmp_path / "out")}


def test_a_turnaround_that_locks_the_site_is_closed(tmp_path):
    """One in four from the left turns round at B, 20 m past the site, and drives back."""
    nodes = {**NODES, "B": (197, 0), "N": (197, 300)}
    roads = ("WA", "AM", "MB", "BE", "MS", "BN")
    files = town(tmp_path / "town", {"WA BE": 180, "EB AW": 240}, roads, nodes, turning=True)
    back = '<flow id="U" end="900" number="15"><route edges="WA AM MB BM MA AW"/></flow></routes>'
    files["routes"].write_text(files["routes"].read_text().replace("</routes>", back))
    result = plugin.insert(output=tmp_path / "out", **files, **SITE)
    ((first, check),) = result.siting.rejected
    assert (first.no_turning, check.worst.locked, check.worst.obstacle) == (0, True, "own queue")
    assert (result.start, result.siting.chosen.length, result.failures) == (20, 150, ())
    assert any("closes these turnarounds" in text for text in result.warnings)
    assert len(plain_trips(tmp_path / "out")) == 45 + 60 + 15


def test_six_side_roads_are_timed_and_the_copy_opens_again(tmp_path):
    places = {"M": 50, "K": 90, "L": 130}
    nodes = {**NODES, **{key: (x, 0) for key, x in places.items()}}
    sides = dict(zip("NSOTPU", "MMKKLL", strict=True))
    nodes |= {key: (places[at], 200 if key in "NOP" else -200) for key, at in sides.items()}
    roads = ("WA", "AM", "MK", "KL", "LE", *(key + at for key, at in sides.items()))
    flows = {"WA LE": 100, "EL AW": 100, **{f"{key}{at} AW": 12 for key, at in sides.items()}}
    result = plugin.insert(
        output=tmp_path / "out", **town(tmp_path / "t", flows, roads, nodes), **SITE
    )
    assert (len(result.layout.side_roads), result.failures) == (6, ())
    assert len(plain_trips(tmp_path / "out")) == 25 + 25 + 6 * 3
    assert plugin.plan(tmp_path / "out", jobs=1).periods == result.periods
    sheet = (tmp_path / "out/sheet.html").read_text("utf-8")
    assert sheet.count(">Intergreen, s<") == 2
    assert all(f">To {key}{at}<" in sheet for key, at in sides.items())


def test_where_room_is_short_the_busier_end_does_not_get_the_less(tmp_path):
    nodes = {**NODES, "B": (230, 0), "N": (230, 300), "T": (0, 300)}
    roads = ("WA", "AM", "MB", "BE", "MS", "BN", "AT")
    files = town(tmp_path / "town", {"WA BE": 60, "EB AW": 420}, roads, nodes)
    result = plugin.insert(**files, edge=["AM", "MB"], length=150, jobs=1)
    assert result.predicted.right.p95_queue * 7.5 > result.rooms.right.length
    assert result.rooms.right.length == pytest.approx(result.rooms.left.length, abs=2)


def test_queues_that_lead_away_from_each_other_are_not_oncoming(tmp_path):
    """A van halts beyond each exit, so the side road's traffic stands on both segments."""
    files = town(tmp_path / "town", {"SM AW": 200, "SM ME": 200, "WA MS": 20})
    vans = "".join(
        f'<vehicle id="{edge}" depart="0" departPos="{at}"><route edges="{edge}"/>'
        f'<stop edge="{edge}" endPos="{at}" duration="200"/></vehicle>'
        for edge, at in (("MA", -1), ("ME", 90))
    )
    files["routes"].write_text(files["routes"].read_text().replace("<flow", vans + "<flow", 1))
    runs = plugin.insert(**files, **SITE).siting.check.runs
    assert {each.obstacle for run in runs for each in run.blockages} == {"stop"}


def test_crossings_get_a_walk_only_under_a_plan_that_always_gives_one(tmp_path):
    options = ["--sidewalks.guess", "--crossings.guess", "--tls.set", "M"]
    files = town(tmp_path / "town", {"WA ME": 200, "EM AW": 200}, options=options)
    fixed = plugin.insert(output=tmp_path / "out", **files, **SITE)
    phases = list(xml.read(tmp_path / "out/signal.add.xml").iter("phase"))
    assert (len(fixed.layout.crosswalks), fixed.signal.on_demand) == (3, ())
    for crosswalk in fixed.layout.crosswalks:
        assert {phase.get("state")[crosswalk.signal_links[0]] for phase in phases} == {"G", "r"}
    detected = plugin.insert(overrides={"signal.clearance": "detected"}, **files, **SITE)
    assert "zebra-crossings" in kinds(detected) - kinds(fixed)
    state = detected.layout.signal_state("left", "G")
    for crosswalk in fixed.layout.crosswalks:
        assert state[crosswalk.signal_links[0]] == "O"
        assert all(state[link].islower() for link in crosswalk.crossed_by)


def test_the_plan_is_for_those_who_do_not_take_a_detour(tmp_path):
    nodes = {**NODES, "M": (400, 0), "E": (800, 0), "S": (200, -420)}
    roads = ("WA", "AM", "ME", "AS", "SM")
    files = town(tmp_path / "town", {"WA ME": 500, "EM AW": 500}, roads, nodes)
    result = plugin.insert(output=tmp_path / "out", **files, **{**SITE, "start": 120})
    # The way round is 500 m longer.
    trips = plain_trips(tmp_path / "out")
    diverted = sum(float(trip.get("routeLength")) > 1400 for trip in trips) / len(trips)
    assert diverted > 0.25
    assert result.diverted_share == pytest.approx(diverted, abs=0.15)
    assert sum(result.site.model.flows) * HOUR == pytest.approx(1000 * (1 - diverted), abs=150)
    assert "diverted" in kinds(result)


def test_a_junction_that_the_queue_would_block_is_offered_as_part_of_the_site(tmp_path):
    files = town(tmp_path / "town", {"WA ME": 250, "EM AW": 250, "SM ME": 40})
    result = plugin.insert(**files, **{**SITE, "edge": "ME", "start": 15})
    offer = result.siting.offer
    assert (offer.junction, offer.placement.edges) == ("M", ("AM", "ME"))
    place = {"start": offer.placement.start, "length": offer.placement.length}
    taken = plugin.insert(**files, edge=offer.placement.edges, jobs=1, **place)
    assert taken.mean_wait == pytest.approx(offer.mean_wait)
    assert [way.approach.edge for way in taken.layout.side_roads] == ["SM"]
    assert taken.layout.right.approach.length == pytest.approx(
        result.layout.right.approach.length, abs=0.05
    )
