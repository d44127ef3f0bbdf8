import csv
import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from lxml import etree

from onelane.networks.binaries import sumo_home
from onelane.plugin import plan, run
from onelane.plugin.sumo.backend import backend
from onelane.plugin.sumo.logs import Safety
from onelane.scenarios import load_scenario

pytestmark = pytest.mark.slow

RULES = ("fixed", "detected")
SCHEMAS = {
    "run.sumocfg": "sumoConfiguration",
    "road.net.xml": "net_file",
    "demand.rou.xml": "routes_file",
    "signal.add.xml": "additional_file",
    "gap-actuated.add.xml": "additional_file",
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("site", "hours", "tolerance"), [("tube", 1.5, 0.01), ("works", 1, 0.02)])
def test_sumo_meets_the_replay_under_the_controller_and_alone(
    ideal_works, plain_sumo, tmp_path, rule, site, hours, tolerance
):
    scenario = load_scenario("agv-tube") if site == "tube" else ideal_works
    result = run(
        scenario.with_values({"signal.clearance": rule}), tmp_path, hours=hours, replications=1
    )
    comparison = result.comparison
    measured = comparison.measured.wait.overall.mean
    assert comparison.measured.safety == Safety()
    assert measured == pytest.approx(comparison.replayed.overall.mean, rel=tolerance)

    with (tmp_path / "vehicles.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    alone = plain_sumo(tmp_path)
    assert set(alone) == {row["vehicle"] for row in rows}
    counted = [alone[row["vehicle"]] for row in rows if row["measured"] == "true"]
    assert np.mean(counted) == pytest.approx(measured, rel=0.02)
    assert json.loads((tmp_path / "result.json").read_text())["measured"]["vehicles"] == len(
        counted
    )


def test_an_uneven_site_off_every_lattice_meets_the_replay(ideal_works):
    values = {
        "lane.length": "317 m",
        "lane.speed.left": "17 mph",
        "lane.headway": {"left": "2.27 s", "right": "1.9 s"},
        "lane.left_hand": True,
        "demand.batch_mean": 1.5,
    }
    comparison = run(ideal_works.with_values(values), hours=0.7, replications=1).comparison
    assert comparison.measured.safety == Safety()
    assert abs(comparison.difference.mean) < 0.02 * comparison.replayed.overall.mean


@pytest.mark.parametrize("rule", RULES)
def test_the_files_validate_against_sumos_schemas(ideal_works, tmp_path, rule):
    plan(ideal_works.with_values({"signal.clearance": rule}), tmp_path, hours=0.1)
    for name, schema in SCHEMAS.items():
        validator = etree.XMLSchema(file=sumo_home() / "data" / "xsd" / f"{schema}.xsd")
        validator.assertValid(etree.parse(tmp_path / name))
    kind = etree.parse(tmp_path / "signal.add.xml").find("tlLogic").get("type")
    assert kind == {"fixed": "static", "detected": "actuated"}[rule]


def test_too_short_an_all_red_fails_the_run_and_the_hold_saves_it(ideal_works):
    hasty = ideal_works.with_values({"signal.all_red": "15 s"})
    result = run(hasty, hours=0.3, replications=1)
    safety = result.comparison.measured.safety
    assert safety.head_on > 0
    assert safety.gridlocks == 1
    assert result.comparison.verdict != "agrees"
    assert any("UNSAFE" in warning for warning in result.warnings)

    held = run(hasty.with_values({"signal.hold": True}), hours=0.3, replications=1)
    assert held.failures == ()
    assert abs(held.comparison.difference.mean) < 0.02 * held.mean_wait


def test_libsumo_and_the_socket_give_equal_results(ideal_works, monkeypatch):
    if backend() != "libsumo":
        pytest.skip("install the fast extra, which brings a libsumo of SUMO's version")
    scenario = ideal_works.with_values({"signal.clearance": "detected"})
    in_process = run(scenario, hours=0.15, replications=2, jobs=1).to_json()
    monkeypatch.setenv("ONELANE_BACKEND", "socket")
    by_socket = run(scenario, hours=0.15, replications=2, jobs=2).to_json()
    backends = [result["versions"].pop("backend") for result in (in_process, by_socket)]
    assert backends == ["libsumo", "socket"]
    assert by_socket == in_process
    assert in_process["verdict"] == "inconclusive"


def test_no_flow_on_one_side_runs(ideal_works):
    result = run(ideal_works.with_values({"demand.right": "0 veh/h"}), hours=0.3, replications=2)
    assert result.failures == ()
    assert result.to_json()["measured"]["right"]["mean_wait_s"] is None
    assert abs(result.comparison.difference.mean) < 0.02 * result.mean_wait


def test_the_papers_error_at_road_works_is_called_a_difference(ideal_works):
    values = {"lane.length": "500 m", "demand.left": "150 veh/h", "demand.right": "150 veh/h"}
    scenario = ideal_works.with_values({**values, "signal.clearance": "detected"})
    result = run(scenario, periods=(80, 80), method="paper", hours=0.5, replications=3)
    assert result.comparison.verdict == "differs"


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run for a screen")
def test_the_gui_shows_the_same_run(command_line, onelane):
    words = "run --travel-time 150 --headway 3 --left 30 --right 30 --model ideal --json"
    words = [*words.split(), "--periods", "180", "180", "--hours", "0.01", "--replications", "1"]
    words += ["--set", "vehicles.step_length=1s"]
    shown = subprocess.run(
        ["xvfb-run", "-a", *command_line, *words, "--gui"], capture_output=True, timeout=300
    )
    with_window, without = json.loads(shown.stdout), json.loads(onelane(*words).stdout)
    assert with_window.pop("versions")["backend"] == "socket"
    del without["versions"]
    assert with_window == without


@pytest.mark.skipif(os.name != "posix" or os.uname().sysname != "Linux", reason="X11 only")
def test_the_gui_with_no_screen_says_so(onelane, monkeypatch):
    monkeypatch.setenv("DISPLAY", "")
    done = onelane("run", "agv-tube", "--gui", "--replications", "1")
    assert done.returncode == 1
    assert "no screen" in done.stderr
