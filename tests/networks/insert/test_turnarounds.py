"""Traffic that turns round just beyond a site, into the queue that waits there."""

from dataclasses import replace

import pytest

from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.working_copy import set_up
from onelane.networks.insert.works import BASELINE_CONFIG, WORKS_NET, place_works

ROADS = ("W A", "A M", "M B", "B E", "M S", "B N", "A T")
NODES = {"M": (300, 0), "S": (300, -100), "T": (0, 100)}
SITE = {"edges": ["AM", "MB"], "start": 220, "length": 150}
"""It ends about 20 m before B, and 220 m after A."""


def vehicle(key, edges, more=""):
    return f'<vehicle id="{key}" depart="0" {more}><route edges="{edges}"/></vehicle>'


def turns(net):
    return {(link.get("from"), link.get("to")) for link in xml.read(net).iter("connection")}


def banned(net, routes, folder, metres):
    (folder / "d.rou.xml").write_text(f"<routes>{routes}</routes>")
    works = place_works(read_scenario(None, net, [folder / "d.rou.xml"]), *SITE.values())
    (folder / "copy").mkdir()
    return set_up(replace(works, no_turning=metres), folder / "copy")


def test_a_trip_that_must_leave_the_lane_anyway_is_not_made_to_turn_into_the_queue(
    build_town, inserted, tmp_path
):
    routes = {
        "starts": vehicle("starts", "MB BM MA AW", 'departPos="5"'),
        "ends": vehicle("ends", "WA AM MB BM"),
        "starts_beyond": vehicle("starts_beyond", "MB BM MA AW", 'departPos="-5"'),
        "passes": vehicle("passes", "WA AM MB BM MA AW"),
    }
    copy = inserted(
        build_town(tmp_path / "t", ROADS, NODES), routes="".join(routes.values()), **SITE
    )
    edges = {key: copy.element(key)[0].get("edges") for key in routes}
    assert edges["starts"] == "BM.approach BM MA.shared MA AW"
    assert edges["ends"] == "WA AM.approach AM MB.shared MB"
    assert all("MB BM.approach" in edges[key] for key in ("starts_beyond", "passes"))
    assert copy.run("--time-to-teleport", "-1")[1].keys() == routes.keys()


@pytest.mark.parametrize("options", [[], ["--lefthand"], ["--tls.set", "B"]])
def test_only_turnarounds_within_the_ban_are_closed(options, build_town, tmp_path):
    net = build_town(tmp_path / "t", ROADS, NODES, options=options)
    working = banned(net, vehicle("v", "WA AM MB BM MA AW"), tmp_path, 100)
    left_open = turns(working.folder / WORKS_NET)
    assert ("MB", "BM.approach") not in left_open
    assert {("MA", "AM.approach"), ("BN", "NB")} <= left_open
    (passing,) = working.passed.right
    assert passing.since_leaving == ("MB", "BN", "NB", "BM.approach")
    assert any("closes these turnarounds" in note and "'MB'" in note for note in working.copy.notes)


@pytest.mark.parametrize(("metres", "loop"), [(0, ("MB", "BM.approach")), (100, ())])
def test_a_trip_is_not_taken_to_turn_where_it_no_longer_can(metres, loop, build_town, tmp_path):
    trip = '<trip id="t" depart="0" from="WA" via="MB BM" to="AW"/>'
    working = banned(build_town(tmp_path / "t", ROADS, NODES), trip, tmp_path, metres)
    assert [each.since_leaving for each in working.passed.right] == [loop]


def test_a_route_that_never_meets_the_site_is_led_round_a_closed_turnaround(build_town, tmp_path):
    net = build_town(
        tmp_path / "t", (*ROADS, "E F", "E G"), {**NODES, "F": (900, 0), "G": (600, 90)}
    )
    working = banned(net, vehicle("v", "BE EB BN"), tmp_path, 300)
    assert ("BE", "EB") not in turns(working.folder / WORKS_NET)
    run_program("sumo", ["-c", BASELINE_CONFIG, "-n", WORKS_NET], cwd=working.folder)


def test_a_turnaround_stays_open_if_a_bus_has_no_other_way(build_town, tmp_path):
    cars_only = {edge: {"disallow": "bus"} for edge in ("BN", "BE")}
    working = banned(build_town(tmp_path / "t", ROADS, NODES, cars_only), "", tmp_path, 100)
    assert ("MB", "BM.approach") in turns(working.folder / WORKS_NET)


def test_the_turnaround_of_a_dead_end_stays_open(build_town, tmp_path):
    net = build_town(tmp_path / "t", ("W A", "A M", "M B", "M S"), NODES)
    working = banned(net, vehicle("v", "WA AM MB BM MA AW"), tmp_path, 100)
    assert ("MB", "BM.approach") in turns(working.folder / WORKS_NET)
    assert not working.copy.notes
