import csv
import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from lxml import etree

from onelane.core.errors import InputError, MethodRefusedError
from onelane.core.model import Pair
from onelane.networks.bottleneck import TLS_ID, build_network
from onelane.networks.layout import read_layout
from onelane.networks.road import Road
from onelane.plugin import capacity, compare, plan, predict, run, study
from onelane.plugin.site.side_roads import road_paths
from onelane.plugin.sumo.run import SumoRun, run_sumo
from onelane.scenarios import load_scenario

TEXT = """
[lane]
length = "100 m"
speed = "36 km/h"
headway = "2 s"
[demand]
left = "250 veh/h"
right = "200 veh/h"
[vehicles]
model = "ideal"
step_length = "0.25 s"
[[side_roads]]
name = "Mill <Lane>"
at = "40 m"
to_left = "60 veh/h"
to_right = "30 veh/h"
from_left = "50 veh/h"
[[side_roads]]
name = "Drive"
at = "70 m"
"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(TEXT)
    return tmp_path / "site.toml"


@pytest.mark.parametrize("places", [(80.0,), (0.0, 120.0, 120.0, 200.0), (12.0, 60.0, 66.0, 186.0)])
def test_conflicts_are_those_of_the_built_network(places, tmp_path):
    road = Road(200.0, Pair(8.0, 9.0), Pair(14.0, 14.0), Pair(100.0, 100.0), side_roads=places)
    build_network(road, tmp_path / "n.xml")
    edges = [f"{arm}_approach" for arm in road.arms]
    layout = read_layout(tmp_path / "n.xml", TLS_ID, edges[0], edges)
    paths = road_paths(road, road.positions.map(lambda _: road.positions))
    for leaving, entering in permutations(road.arms, 2):
        ours = max(way.conflicts[entering] for way in paths[leaving])
        assert ours == pytest.approx(layout.conflict_distance(leaving, entering), abs=0.11)


def test_the_json_holds_each_arm_and_the_matrix(site, onelane):
    found = json.loads(
        onelane("predict", site, "--periods", "25", "30", "20s", "0", "--json").stdout
    )
    assert [arm["name"] for arm in found["arms"]] == ["left", "right", "Mill <Lane>", "Drive"]
    assert [arm["flow_veh_h"] for arm in found["arms"]] == [250, 200, 90, 0]
    # At 10 m/s: 100 m, and 6 m more into a side road, with the vehicle's own length.
    assert found["intergreens_s"][0] == [0, 10, 5, 8]
    assert found["periods_s"] == {"left": 25, "right": 30, "side1": 20, "side2": 0}


def test_what_cannot_be_done_is_refused_with_the_reason(site, tmp_path):
    with pytest.raises(InputError, match="left, right, Mill <Lane>, Drive"):
        predict(site, (30, 30))
    with pytest.raises(InputError, match="side1 period is 0"):
        predict(site, (30, 30, 0, 0))
    with pytest.raises(MethodRefusedError, match="two directions"):
        plan(site, method="paper")
    with pytest.raises(InputError, match="two arms"):
        plan(load_scenario(site, {"demand.counts": tmp_path / "counts.csv"}))


@pytest.mark.slow
def test_ideal_vehicles_in_sumo_wait_as_the_model_says(site, tmp_path):
    result = run(site, hours=0.5, replications=1, jobs=1, output=tmp_path / "out")
    assert not result.failures
    for arm in ("left", "right", "side1"):
        measured = result.comparison.measured.wait[arm].mean
        assert measured == pytest.approx(result.comparison.replayed[arm].mean, rel=0.02)
    routes = etree.parse(tmp_path / "out/demand.rou.xml").xpath("//vehicle/@route")
    turning, through = routes.count("left_to_side1"), routes.count("left")
    assert abs(turning / (turning + through) - 0.2) < 3 * np.sqrt(0.16 / (turning + through))
    for page in ("report.html", "sheet.html"):
        assert "Mill &lt;Lane&gt;" in (tmp_path / "out" / page).read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vehicles", "clearance"),
    [("ideal", "fixed"), *(("realistic", rule) for rule in ("fixed", "timed", "detected"))],
)
def test_an_unexpected_vehicle_is_served_by_the_program_and_the_controller(
    site, tmp_path, clearance, vehicles
):
    scenario = load_scenario(site, {"signal.clearance": clearance})
    if vehicles == "realistic":
        drive = {"side_roads": [{"at": "100 m"}, {"at": "200 m"}], "signal.clearance": clearance}
        scenario = load_scenario("roadworks", drive)
    result = plan(scenario, output=tmp_path / "out", hours=0.2)
    assert "side2" in result.signal.on_demand
    folder, testbed = tmp_path / "out", result.testbed
    demand = etree.parse(folder / "demand.rou.xml")
    for number, vehicle in enumerate(demand.findall("vehicle")[5:60:9]):
        vehicle.set("route", f"side2_to_{('left', 'right')[number % 2]}")
    demand.write(folder / "demand.rou.xml")
    watched = SumoRun(folder / "run.sumocfg", testbed.layout, None, testbed.end)
    logs = list(map(run_sumo, (watched, replace(watched, control=result.control))))
    for log in logs:
        assert not log.safety.failures
        assert sum(passage.side == "side2" for passage in log.passages) == 7
    program, controller = (np.mean([each.entry for each in log.passages]) for log in logs)
    # With no minimum, a green that a call has used up still lasts a step in the program.
    assert vehicles == "ideal" or program == pytest.approx(controller, abs=0.02 * result.mean_wait)


@pytest.mark.slow
def test_under_actuated_control_it_adds_no_delay(site):
    def wait(changes):
        return plan(load_scenario(site, changes), control="actuated").mean_wait

    no_side_road = wait({"side_roads": None})
    assert wait({"side_roads.1": None}) == pytest.approx(no_side_road, rel=0.02)


@pytest.mark.slow
def test_a_comparison_runs_the_rivals_that_take_side_roads(site):
    result = compare(site, hours=0.1, replications=1, jobs=1)
    ran = {each.plan.name: each.measured for each in result.alternatives if each.measured}
    assert {"onelane", "onelane-actuated", "onelane-adaptive", "webster"} <= set(ran)
    assert not any(measured.safety.failures for measured in ran.values())
    assert result.hindsight is None
    assert "no-hindsight" in {notice.kind for notice in result.notices}


@pytest.mark.slow
def test_capacity_and_a_study_keep_the_side_roads(site, tmp_path):
    found = capacity(load_scenario(site, {"side_roads.2": None}), 30.0)
    flows = found.most_traffic.flows
    assert flows["side1"] / flows.left == pytest.approx(90 / 250)
    assert 29 < found.longest_lane.mean_wait <= 30
    vary = '[study]\nsumo = false\n[vary]\nside_roads.2.to_left = ["0 veh/h", "60 veh/h"]'
    site.write_text(TEXT + vary)
    study(site, output=tmp_path / "study", jobs=1)
    quiet, busy = csv.DictReader(
        (tmp_path / "study/results.csv").read_text("utf-8-sig").splitlines()
    )
    assert float(quiet["period_side2_s"]) == 0 < float(busy["period_side2_s"])
    assert float(quiet["predicted_wait_s"]) < float(busy["predicted_wait_s"])
