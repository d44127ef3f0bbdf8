"""Responsive control in SUMO: as a plain program, under the controller, and with faults."""

import itertools
import re
from dataclasses import replace
from functools import cache

import pytest

from onelane.core.control.own import OwnRule
from onelane.core.control.supervision import SupervisedController
from onelane.networks import xml
from onelane.networks.config import CONFIG_FILE
from onelane.networks.program import write_program
from onelane.networks.road_setup import PROGRAM_FILE
from onelane.plugin import Control, Controller, Decision
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import run_experiment
from onelane.plugin.evaluation.testbeds import open_testbed
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.sumo.connection import connect
from onelane.plugin.sumo.setup import read_setup
from onelane.scenarios import load_scenario

pytestmark = pytest.mark.slow
IDEAL = {"vehicles.model": "ideal", "lane.headway": "2 s", "vehicles.step_length": "0.25 s"}


@cache
def planned(control, clearance, name="roadworks", ideal=False, max_green="60 s"):
    values = {
        "signal.clearance": clearance,
        "signal.max_green": max_green,
        **(IDEAL if ideal else {}),
    }
    options = PlanOptions(control=control, with_paper=False, effort=0.03, jobs=1)
    return make_plan(load_scenario(name, values), options)


@pytest.mark.parametrize(
    "case",
    [
        ("actuated", "detected"),
        ("adaptive", "fixed"),
        ("adaptive", "timed"),
        ("periodic", "timed"),
        ("actuated", "timed", "roadworks", True),
        ("adaptive", "timed", "side-road"),
    ],
    ids=lambda case: "-".join(map(str, case)),
)
def test_the_plain_program_does_what_the_controller_does(case, tmp_path):
    plan = planned(*case)
    control = plan.control.as_program() if plan.control.responsive else plan.control
    with open_testbed(plan, RunSettings(0.4, 1, jobs=1)) as testbed:
        write_program(tmp_path / "plain.xml", testbed.layout, control, plan.site.setup.step)
        programs = [(tmp_path / "plain.xml").read_bytes(), control]
        [plain], [controlled] = run_experiment(testbed, programs)
    assert plain.safety.notices == controlled.safety.notices == ()
    for ours, theirs in zip(controlled.vehicles, plain.vehicles, strict=True):
        assert len(ours.entry) > 5
        assert theirs.entry == pytest.approx(ours.entry, abs=0.01)


class Flicker(Control):
    """Ends each green at once, and asks for the same arm again while it has a call."""

    def decide(self, seen):
        if seen.green:
            return Decision(seen.green if seen[seen.green].waiting else None)
        return Decision(
            next((arm for arm in (seen.last_green, *seen.arms) if arm and seen[arm].calls), None)
        )


def shortest_red(folder, layout, control, take_over_at=0):
    """Between two greens of one arm, in SUMO's own record of the signal."""
    event = '<timedEvent type="SaveTLSStates" source="onelane" dest="states.xml"/>'
    (folder / "states.add.xml").write_text(f"<additional>{event}</additional>")
    files = f"{folder / PROGRAM_FILE},{folder / 'states.add.xml'}"
    with connect(["-c", str(folder / CONFIG_FILE), "-a", files], folder / "sumo.log") as sumo:
        controller = None
        for now in range(1200):
            if controller:
                controller.update(now)
            elif control and now >= take_over_at:
                controller = Controller(layout, control, sumo)
            sumo.simulationStep()
    states = [each.get("state") for each in xml.read(folder / "states.xml").iter("tlsState")]
    reds = []
    for arm in layout.arms:
        shown = "".join(state[layout[arm].signal_links[0]] for state in states)
        assert "Gr" not in shown and "Gu" not in shown
        reds += map(len, re.findall(r"(?<=y)r+(?=u)", shown))
    return min(reds)


def test_a_green_that_returns_shows_five_seconds_of_red(tmp_path):
    plan = planned("adaptive", "fixed")
    program = plan.control.as_program()
    own = replace(program, rule=OwnRule(Flicker(), program.intergreen))
    with open_testbed(plan, RunSettings(0.4, 1)) as testbed:
        testbed.write(tmp_path, plan.control)
    for control in (None, program, own):
        assert shortest_red(tmp_path, testbed.layout, control) == 5


def test_taking_over_a_green_does_not_interrupt_it(tmp_path):
    plan = planned("periodic", "timed")
    with open_testbed(plan, RunSettings(0.4, 1)) as testbed:
        testbed.write(tmp_path, plan.control)
    in_green = plan.signal.cycle + plan.signal.left.period - plan.signal.left.amber - 8
    assert shortest_red(tmp_path, testbed.layout, plan.control, in_green) >= 5


def with_fault(folder, fault):
    """The controller's finding, its meetings, and when each left green began after that."""
    domain, setter, detector, value = fault
    with connect(["-c", str(folder / CONFIG_FILE)], folder / "sumo.log") as sumo:
        controller, shown = Controller.from_folder(folder, sumo), []
        for now in range(1, 2400):
            if now == 200 and detector:
                getattr(getattr(sumo, domain), setter)(f"onelane_{detector}", value)
            sumo.simulationStep()
            controller.update(now)
            if controller.fault:
                shown.append((now, sumo.trafficlight.getRedYellowGreenState("onelane")[0]))
    pairs = itertools.pairwise(shown)
    return controller.fault, controller.head_on, [t for (_, a), (t, b) in pairs if a != b == "G"]


def area(detector, count):
    return "lanearea", "overrideVehicleNumber", detector, count


def loop(detector, idle):
    return "inductionloop", "overrideTimeSinceDetection", detector, idle


@pytest.mark.parametrize(
    ("clearance", "faults"),
    [
        (
            "timed",
            {
                area(None, 0): None,
                area("right_call", 0): ("right", "call", "dead"),
                area("right_call", 1): ("right", "call", "stuck on"),
                loop("left_entry", 3600): ("left", "stop-line", "dead"),
                loop("left_entry", 0): ("left", "stop-line", "stuck on"),
            },
        ),
        (
            "detected",
            {
                area("left_inside", 0): ("left", "lane", "dead"),
                area("left_inside", 1): ("left", "lane", "stuck on"),
            },
        ),
    ],
)
def test_a_failed_detector_sends_control_to_the_periodic_plan(clearance, faults, tmp_path):
    plan = planned("actuated", clearance)
    with open_testbed(plan, RunSettings(0.7, 1)) as testbed:
        testbed.write(tmp_path, plan.control)
    outcomes = [with_fault(tmp_path, fault) for fault in faults]
    cycle = plan.control.supervision.fallback.cycle
    for expected, (fault, meetings, greens) in zip(faults.values(), outcomes, strict=True):
        assert (fault and (fault.arm, fault.detector, fault.state)) == expected
        assert meetings == 0
        assert {b - a for a, b in itertools.pairwise(greens[1:])} == ({cycle} if fault else set())


def test_greens_for_a_silent_arm_do_not_starve_the_other():
    """On this lane the all-red is longer than an unlikely silence."""
    values = {**IDEAL, "lane.length": "2 km", "demand.left": "400 veh/h"}
    options = PlanOptions(control="actuated", with_paper=False, for_sumo=False, effort=0.01)
    control = make_plan(load_scenario("roadworks", values), options).control
    signal, greens = SupervisedController(control, control.supervision, 0.0), []
    for now in map(float, range(8000)):
        signal.report_calls("right", 1 + now % 2 if now > 3000 else 0, now)
        signal.supervise(now)
        signal.update(now)
        greens.append(signal.seen.green)
        if signal.seen.green == "right" and now > 3000:
            signal.report_entry("right", now)
    assert signal.fault is None and "left" in greens[3000:]
    assert greens[3000:].count("right") > 2500


def test_the_stored_control_is_the_planned_one(tmp_path):
    plan = planned("adaptive", "timed")
    with open_testbed(plan, RunSettings(0.1, 1)) as testbed:
        testbed.write(tmp_path, plan.control)
    assert read_setup(tmp_path).control == plan.control
