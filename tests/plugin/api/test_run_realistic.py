import itertools

import numpy as np
import pytest

from onelane.networks import xml
from onelane.plugin import plan, run
from onelane.scenarios import load_scenario

WIDE_TAIL = '<routes><vType id="car" speedDev="0.2"/></routes>'


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["fixed", "detected"])
def test_the_predicted_delay_holds_in_sumo(rule):
    result = run(load_scenario("roadworks", {"signal.clearance": rule}), hours=2, replications=4)
    comparison = result.comparison
    assert result.failures == ()
    assert comparison.difference.lies_within(0, 0.05 * result.mean_wait)
    assert not comparison.measured.wait.overall.lies_outside(
        result.mean_wait, 0.05 * result.mean_wait
    )


def test_the_plan_is_in_whole_seconds_and_its_parts_add_up():
    document = plan("roadworks").to_json()
    times = [time for side in ("left", "right") for time in document["signal"][side].values()]
    assert all(time == int(time) and time > 0 for time in times)
    assert sum(times) == document["signal"]["cycle_s"] == sum(document["periods_s"].values())
    left = document["predicted"]["left"]
    assert sum(left["parts"].values()) == pytest.approx(left["mean_wait_s"])


def test_field_values_override_the_calibration():
    values = {"lane.headway": "2 s", "vehicles.start_loss": "3 s", "vehicles.end_loss": "1 s"}
    result = plan(load_scenario("roadworks", values))
    timing, stream = result.signal.left, result.site.model.site.left
    assert stream.headway == 2
    assert stream.travel_time == 1 + timing.all_red + timing.red_amber + 3


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        ({"signal.all_red": "40 s"}, True),
        ({"signal.clearance_speed": "30 km/h"}, True),
        ({"signal.clearance_speed": "12 km/h"}, False),
    ],
)
def test_a_short_all_red_draws_a_warning(values, warned):
    result = plan(load_scenario("roadworks", values))
    assert any("too short" in warning for warning in result.warnings) == warned


def meetings_in_plain_sumo(plain_sumo, folder):
    """Steps at which both directions are on the shared edge, by SUMO's own positions."""
    (folder / "edges.txt").write_text("edge:left_lane\nedge:right_lane\n")
    plain_sumo(
        folder,
        *("--fcd-output", folder / "fcd.xml", "--fcd-output.attributes", "lane"),
        *("--fcd-output.filter-edges.input-file", folder / "edges.txt", "--end", "4000"),
    )
    steps = xml.read(folder / "fcd.xml").iter("timestep")
    return sum(len({vehicle.get("id").split(".")[0] for vehicle in step}) > 1 for step in steps)


@pytest.mark.slow
def test_speeds_with_no_lower_bound_turn_on_the_hold_which_keeps_it_safe(plain_sumo, tmp_path):
    (tmp_path / "types.xml").write_text(WIDE_TAIL)
    values = {"vehicles.types": str(tmp_path / "types.xml"), "signal.all_red": "8 s"}
    scenario = load_scenario(
        "bridge", {**values, "demand.left": "300 vph", "demand.right": "300 vph"}
    )
    held = run(scenario, tmp_path / "held", hours=1, replications=1)
    assert held.signal.hold
    assert held.to_json()["safe_clearance"]["left"]["risk"] == 0.001
    assert held.failures == ()
    assert meetings_in_plain_sumo(plain_sumo, tmp_path / "held") == 0

    bare = run(
        scenario.with_values({"signal.hold": False}), tmp_path / "bare", hours=1, replications=1
    )
    assert bare.comparison.measured.safety.head_on > 0
    assert meetings_in_plain_sumo(plain_sumo, tmp_path / "bare") > 0


@pytest.mark.slow
def test_the_detected_program_alone_runs_as_the_controller_does(plain_sumo, tmp_path):
    scenario = load_scenario("roadworks", {"signal.clearance": "detected"})
    result = run(scenario, tmp_path, hours=0.5, replications=1)
    plain_sumo(
        tmp_path, "--vehroute-output", tmp_path / "routes.xml", "--vehroute-output.exit-times"
    )
    entered = {
        vehicle.get("id"): float(vehicle.find("route").get("exitTimes").split()[0])
        for vehicle in xml.read(tmp_path / "routes.xml").iter("vehicle")
    }
    sides = result.comparison.measured.samples[0].vehicles
    names = list(itertools.chain(sides.left.names, sides.right.names))
    controlled = np.concatenate([sides.left.entry, sides.right.entry])
    assert [entered[name] for name in names] == pytest.approx(controlled, abs=1.01)
