"""Scenarios whose files do not tell who comes to the site. SUMO does."""

import math
import re
from dataclasses import replace

import pytest

from onelane.core.errors import InfeasibleError
from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.insert import working_copy
from onelane.plugin import insert, plan
from onelane.plugin.evaluation.network.siting.lane_safety import judged
from onelane.plugin.output.tables.site import all_red_lines
from onelane.plugin.sumo.logs import Safety
from onelane.plugin.sumo.run import SumoRun, run_sumo
from onelane.plugin.sumo.stop_lines import Entry, LaneUse
from onelane.scenarios import load_scenario

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("brief_calibration")]
SHORT = {"edge": "e", "start": 250, "length": 100, "jobs": 1}
LONG = {"edge": "BC", "start": 300, "length": 300, "jobs": 1}
CARS_ONLY = '<routes><vType id="car" speedDev="0"/></routes>'


def inserted(folder, site=SHORT, **more):
    return insert(folder / "s.sumocfg", folder / "out", **site, **more)


def notice(result, kind):
    (found,) = (each for each in result.notices if each.kind == kind)
    return found


def hourly(result):
    return [3600 * flow for flow in result.counted.flows]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def longest_in_plain_sumo(folder):
    """Seconds on the shared edges, by SUMO's own record of each route."""
    log = folder / "routes.xml"
    wanted = ["--vehroute-output", log, "--vehroute-output.exit-times"]
    run_program("sumo", ["-c", folder / "out/run.sumocfg", *wanted])
    stays = []
    for route in xml.read(log).iterfind(".//route[@exitTimes]"):
        edges, times = route.get("edges").split(), route.get("exitTimes").split()
        inside = (i for i, edge in enumerate(edges) if edge.endswith(".shared"))
        stays += [float(times[i]) - float(times[i - 1]) for i in inside]
    return max(stays)


def test_vehicles_that_a_calibrator_adds_past_the_site_are_not_counted(case):
    # The left flow is 0.06 a second for 1,200 s.
    left = hourly(inserted(case("networks/calibrator-past-site")))[0]
    assert left == pytest.approx(216, abs=3 * 3 * math.sqrt(72))


def test_vehicles_that_a_calibrator_past_the_site_removes_are_not_counted(case):
    folder = case("networks/calibrator-past-site")
    edit(folder / "a.add.xml", 'vehsPerHour="500"', 'vehsPerHour="60"')
    result = inserted(folder)
    assert hourly(result)[0] == pytest.approx(60, abs=3 * 3 * math.sqrt(20))
    assert any("'c1'" in each.text and "before the site" in each.text for each in result.notices)


def test_a_flow_that_begins_at_zero_before_the_scenario_does(case):
    assert hourly(inserted(case("networks/begin-zero"), LONG)) == pytest.approx([10, 6], rel=0.1)


def test_vehicles_without_a_route_device_are_counted_and_covered(case):
    result = inserted(case("networks/no-vehroute-device"), LONG)
    assert "--max-green" in notice(result, "longer-greens").text
    assert "tractor" in result.site.scenario.vehicles.types_xml
    assert result.signal.right.all_red > 315 / 3


def test_a_limit_on_the_greens_that_the_user_gave_is_kept(case):
    with pytest.raises(InfeasibleError, match="within --max-green 120s"):
        inserted(case("networks/no-vehroute-device"), LONG, overrides={"signal.max_green": "2 min"})


def test_a_stop_beyond_the_exit_is_not_put_down_to_a_distant_junction(case):
    result = inserted(case("networks/stopped-vehicle-opposites"))
    assert "behind a vehicle at a scheduled stop" in notice(result, "blocked-exit").text
    assert "longer-greens" not in [each.kind for each in result.notices]


def test_trips_without_a_trip_device_are_in_the_networks_loss(case):
    folder = case("networks/no-tripinfo-device")
    result = inserted(folder, LONG, run=True, replications=1)
    assert result.run.trips == sum(result.run.passed) > 80


def test_an_inherited_type_gets_the_all_red_of_the_same_type_written_out(case):
    folder = case("networks/refid-speed-spread")
    result = inserted(folder)
    assert result.site.clearances.left.is_safe
    assert result.signal.left.all_red > longest_in_plain_sumo(folder)
    edit(folder / "r.rou.xml", 'refId="base"', "")
    assert inserted(folder).signal.left.all_red == result.signal.left.all_red


def test_the_all_red_covers_the_type_that_a_calibrator_gives(case):
    folder = case("networks/calibrator-changes-type")
    assert inserted(folder).signal.right.all_red > longest_in_plain_sumo(folder) > 100 / 2.5


def test_a_few_very_slow_vehicles_get_a_plan(case):
    assert inserted(case("networks/slow-type-calibration")).signal.right.all_red > 100 / 2.5


def test_people_on_foot_in_the_lane_are_named(case):
    folder = case("networks/walkers-no-footway")
    edit(folder / "s.sumocfg", "3600", "1200")
    result = inserted(folder)
    assert re.search(r"'p[ew]\.0'.*on foot", notice(result, "people-on-lane").text)
    assert "people on foot in the lane" in result.site.clearances.left.not_covered

    again = plan(folder / "out")
    assert notice(again, "seen-by-insert").severity == "unsafe"
    assert not again.site.clearances.left.is_safe


def test_works_that_were_modelled_as_a_standing_vehicle_are_replaced(case):
    result = inserted(case("networks/works-as-stopped-vehicle"))
    assert hourly(result)[0] == pytest.approx(200, abs=3 * math.sqrt(200))
    assert result.failures == ()
    assert any("vehicle 'works'" in text and "own model" in text for text in result.warnings)
    assert "baseline-differs" not in [each.kind for each in result.notices]


def test_a_jam_far_upstream_is_not_the_signals_queue(case):
    result = inserted(case("networks/parked-taxi-as-queue"), run=True, replications=2)
    # A red of about 70 s gathers 4 vehicles of 7.5 m on average, and hardly ever 14.
    assert 30 < result.run.queues.left.longest < 105


@pytest.fixture
def misread(case, monkeypatch):
    """A scenario with slow vehicles, of which the plan is told nothing."""
    monkeypatch.setattr(working_copy, "passing_types", lambda *_: CARS_ONLY)
    return case("networks/slow-type-calibration")


def test_the_all_red_grows_to_cover_what_the_fleet_missed(misread, meetings):
    result = inserted(misread, overrides={"signal.hold": False})
    assert "of type 'slow'" in notice(result, "longer-all-red").text
    assert result.signal.right.all_red > longest_in_plain_sumo(misread) > 100 / 2.5
    assert meetings(misread / "out") == 0


def test_an_all_red_that_the_user_set_stays_and_is_not_called_safe(misread):
    result = inserted(misread, overrides={"signal.all_red": "20 s"})
    assert result.signal.right.all_red == 20
    assert "driving slowly" in notice(result, "short-all-red").text
    assert next(all_red_lines(result.site)).startswith("All-red")

    timer = plan(load_scenario(misread / "out", {"signal.all_red": None, "signal.hold": False}))
    assert "insert watched" in notice(timer, "short-all-red").text
    assert next(all_red_lines(timer.site)).startswith("All-red")


@pytest.fixture
def safe(case):
    folder = case("networks/refid-speed-spread")
    return inserted(folder), folder


def test_a_vehicle_that_sets_off_inside_or_runs_the_red_is_seen(safe):
    result, folder = safe
    assert next(all_red_lines(result.site)).startswith("Safe all-red")
    assert next(all_red_lines(plan(folder / "out").site)).startswith("Safe all-red")
    # The program starts with an all-red of over 40 s.
    (folder / "more.rou.xml").write_text(
        """<routes><vType id="runner" jmDriveAfterRedTime="300"/>
        <trip id="inside" depart="0" from="-e.shared" departPos="20" to="-in"/>
        <trip id="late" type="runner" depart="0" from="e.approach" to="out"/></routes>"""
    )
    options = ("--route-files", str(folder / "more.rou.xml"))
    run = SumoRun(folder / "out/run.sumocfg", result.layout, None, 300, options)
    use = run_sumo(replace(run, watch_stop_lines=True)).lane_use
    assert use.intruders == ("inside",)
    assert [entry.vehicle for entry in use.on_red] == ["late"]
    assert use.on_red[0].into_red == pytest.approx(250 / 12, abs=6)

    def seen(use):
        plan = judged(result, result.layout, use, Safety())
        new = plan.notices[len(result.notices) :]
        return plan.site.clearances.left.is_safe, {each.kind: each.severity for each in new}

    assert seen(LaneUse()) == (True, {})
    assert seen(use) == (False, {"other-way-in": "unsafe", "red-entry": "unsafe"})
    held = Entry("held", "car", "left", 10.0, None, 90.0, (8.3, 8.3))
    assert seen(LaneUse((held,))) == (False, {})
    fast = replace(held, crossing=100 / 14)
    assert seen(LaneUse((fast,) * 10)) == (True, {"speed-limit-ignored": "warning"})


def test_a_vehicle_that_waits_right_on_the_stop_line_does_not_run_the_red(safe):
    result, folder = safe
    (folder / "more.rou.xml").write_text(
        '<routes><trip id="first" depart="0" from="e.approach" departPos="250" to="out"/></routes>'
    )
    options = ("--route-files", str(folder / "more.rou.xml"))
    run = SumoRun(folder / "out/run.sumocfg", result.layout, None, 300, options)
    (entry,) = run_sumo(replace(run, watch_stop_lines=True)).lane_use.entries
    assert entry.time > 40
    assert entry.into_red is None
