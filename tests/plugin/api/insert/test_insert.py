"""The command as a user meets it, on small towns whose cars share one calibration."""

import json
import re
import subprocess
import sys

import pytest

from onelane import plugin
from onelane.core.errors import InfeasibleError, InputError
from onelane.networks import xml
from onelane.networks.binaries import run_program

SITE = {"edge": "AB", "start": 200, "length": "150 m", "jobs": 1}
POISSON = 'period="exp(0.07)"'
BEND = "0,0 0,260 40,260 40,0"


def scenario(folder, rate=POISSON, *, bend=False, options=(), more=""):
    """W - A - B - E with a side road at A. AB is straight, or a U whose ends are 40 m apart."""
    folder.mkdir(exist_ok=True)
    nodes = {"W": (-300, 0), "A": (0, 0), "B": (40 if bend else 550, 0), "E": (900, 0)}
    places, edges = xml.document("nodes", "nodes_file"), xml.document("edges", "edges_file")
    for name, (x, y) in {**nodes, "S": (0, -200)}.items():
        xml.add(places, "node", id=name, x=x, y=y)
    shapes = {"AB": BEND, "BA": " ".join(BEND.split()[::-1])} if bend else {}
    for edge in ("WA", "AW", "AB", "BA", "BE", "EB", "AS", "SA"):
        xml.add(edges, "edge", id=edge, from_=edge[0], to=edge[1], shape=shapes.get(edge))
    xml.write(places, folder / "n.nod.xml")
    xml.write(edges, folder / "n.edg.xml")
    files = ["-n", "n.nod.xml", "-e", "n.edg.xml", "-o", "n.net.xml"]
    run_program("netconvert", [*files, *options], cwd=folder)
    span = f'begin="7:00:00" end="8:00:00" {rate} departSpeed="max"'
    (folder / "d.rou.xml").write_text(
        f'<routes><flow id="l" from="WA" to="BE" {span}/><flow id="r" from="EB" to="AW" {span}/>'
        f"{more}</routes>"
    )
    (folder / "town.sumocfg").write_text(
        '<configuration><n value="n.net.xml"/><r value="d.rou.xml"/><b value="25150"/>'
        "</configuration>"
    )
    return folder / "town.sumocfg"


def plain_run(config, scratch):
    log = scratch / "trips.xml"
    warnings = run_program("sumo", ["-c", config, "--tripinfo-output", log], cwd=scratch)
    return warnings, {trip.get("id"): trip for trip in xml.read(log).iter("tripinfo")}


def command(*arguments):
    main = "from onelane.plugin.cli import main; main()"
    line = [sys.executable, "-c", main, "insert", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return scenario(tmp_path_factory.mktemp("town"))


@pytest.mark.slow
@pytest.mark.parametrize("variant", [{"options": ["--lefthand"]}, {"bend": True}])
def test_the_copy_runs_safely_and_the_replay_is_within_a_tenth(variant, tmp_path):
    config = scenario(tmp_path / "town", **variant)
    result = plugin.insert(config, tmp_path / "works", run=True, replications=1, **SITE)
    document = json.loads((tmp_path / "works/result.json").read_text())
    measured, against = document["measured"], document["against_no_works"]
    assert result.failures == ()
    assert document["site"]["length_m"] == pytest.approx(150)
    assert document["replayed"]["mean_wait_s"] == pytest.approx(measured["mean_wait_s"], rel=0.1)
    assert [pattern.kind for pattern in result.arrivals] == ["random", "random"]
    assert not any(map(result.reaches_junction, ("left", "right")))
    # 150 m at 30 km/h in place of 50 km/h takes 7.2 s longer, and braking for it a little more.
    assert against["site_delay_s"] - measured["mean_wait_s"] == pytest.approx(8, abs=2)
    # Every trip passes the site once, and loses a few seconds more in gathering speed after it.
    assert 0 < against["network_delay_per_trip_s"] - against["site_delay_s"] < 6
    warnings, trips = plain_run(tmp_path / "works/run.sumocfg", tmp_path)
    assert (warnings, trips.keys()) == ("", plain_run(config, tmp_path)[1].keys())


@pytest.mark.slow
def test_even_flows_and_a_queue_into_the_junction_are_reported(tmp_path):
    config = scenario(tmp_path / "town", 'vehsPerHour="450"')
    done = command(
        *("--sumocfg", config, "--edge", "AB", "--from", "20m", "--length", "150", "--run"),
        *("--replications", 1, "--hours", 0.5, "--jobs", 1, "--json"),
    )
    site = json.loads(done.stdout)["site"]
    assert done.returncode == 0
    assert site["left"]["counted_veh_h"] == pytest.approx(450, rel=0.01)
    assert site["left"]["arrivals"]["kind"] == "even"
    assert [site[side]["queue"]["reaches_junction"] for side in ("left", "right")] == [True, False]
    assert "queue reaches junction 'A'" in done.stderr
    assert "more evenly spaced" in done.stderr


@pytest.mark.slow
def test_a_blocked_exit_stays_safe_and_is_named_as_the_cause(tmp_path):
    stop = '<trip id="van" depart="7:05:00" from="WA" to="BE">'
    stop += '<stop edge="AB" endPos="375" duration="200"/></trip>'
    config = scenario(tmp_path / "town", more=stop)
    result = plugin.insert(config, run=True, replications=1, hours=0.4, **SITE)
    assert result.failures == ()
    assert result.siting.check.worst.obstacle == "stop"
    assert "left vehicles were held up in the lane" in result.run.causes[0]


@pytest.mark.slow
def test_files_one_by_one_and_flows_of_ones_own(town, tmp_path):
    done = command(
        *("-n", town.with_name("n.net.xml"), "-r", town.with_name("d.rou.xml"), "--edge", "BA"),
        *("--length", "150m", "--left", 500, "--right", "100veh/h", "-o", tmp_path, "--jobs", 1),
    )
    document = json.loads((tmp_path / "result.json").read_text())
    assert "500 and 100 veh/h" in done.stdout
    assert document["site"]["left"]["approach"] == "BA.approach"
    assert document["periods_s"]["left"] > document["periods_s"]["right"]


@pytest.mark.slow
def test_an_existing_lane_gets_only_a_new_program(town, tmp_path):
    first = plugin.insert(town, tmp_path / "first", overrides={"demand.left": "20 veh/h"}, **SITE)
    again = {"tls": "onelane", "run": True, "replications": 1, "hours": 0.3, "jobs": 1}
    second = plugin.insert(tmp_path / "first/run.sumocfg", tmp_path / "second", **again)
    networks = [(tmp_path / name / "works.net.xml").read_bytes() for name in ("first", "second")]
    assert networks[0] == networks[1]
    assert second.periods.left > first.periods.left
    assert second.failures == ()
    comparison = second.run.comparison
    assert comparison.replayed.overall.mean == pytest.approx(
        comparison.measured.wait.overall.mean, rel=0.1
    )
    assert plain_run(tmp_path / "second/run.sumocfg", tmp_path)[0] == ""
    with pytest.raises(InputError, match="a folder of its own"):
        plugin.insert(tmp_path / "first/run.sumocfg", tmp_path / "first", tls="onelane")


@pytest.mark.slow
def test_over_capacity_names_a_length_that_works(town, tmp_path):
    heavy = {"demand.left": "600 veh/h", "demand.right": "600 veh/h", "signal.max_cycle": "200 s"}
    with pytest.raises(InfeasibleError, match="longest site that would work") as refusal:
        plugin.insert(town, tmp_path / "works", overrides=heavy, **SITE)
    assert not (tmp_path / "works").exists()
    longest = re.search(r"--length (\d+m)", str(refusal.value))[1]
    result = plugin.insert(town, overrides=heavy, **{**SITE, "length": longest})
    assert 0.88 < max(result.predicted.left.saturation, result.predicted.right.saturation) < 1


@pytest.mark.slow
def test_more_than_any_site_carries_is_refused(town):
    flood = {"demand.left": "1200 veh/h", "demand.right": "1200 veh/h"}
    with pytest.raises(InfeasibleError, match="No site would work"):
        plugin.insert(town, overrides=flood, **SITE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "--edge ID"),
        ({"edge": "AS"}, "No vehicle of this scenario passes"),
        ({"edge": "AB", "speed": "30"}, "--speed"),
        ({"edge": "AB", "speed": 0}, "at least 3.6 km/h"),
        ({"edge": "AB", "overrides": {"lane.length": "9 m"}}, "comes from your SUMO scenario"),
        ({"tls": "A"}, "no signal 'A'"),
        ({"tls": "A", "length": 100}, "leave out --from"),
    ],
)
def test_bad_requests_are_refused(town, arguments, message):
    with pytest.raises(InputError, match=message):
        plugin.insert(town, **arguments)


@pytest.mark.slow
def test_an_unknown_edge_ends_with_status_2_and_near_ids(town):
    done = command("--sumocfg", town, "--edge", "-AB")
    assert (done.returncode, done.stdout) == (2, "")
    assert "Nearest ids: 'AB'" in done.stderr
