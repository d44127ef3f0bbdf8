"""Responsive control and users' own rules, through the commands."""

import json
import os
import subprocess
import sys
import textwrap

import psutil
import pytest

from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.plugin import Control, Decision, plan, predict, run
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.options import PlanOptions
from onelane.scenarios import load_scenario

RULE = """
from onelane.plugin import Control, Decision

class FirstCome(Control):
    def decide(self, seen):
        if seen.green and seen[seen.green].calls:
            return Decision(seen.green)
        arm = min(seen.arms, key=lambda arm: seen[arm].called_at)
        return Decision(arm if seen[arm].calls else None)
"""


def quick(scenario, values=(), control="actuated", **options):
    options = PlanOptions(control=control, with_paper=False, for_sumo=False, effort=0.05, **options)
    return make_plan(scenario.with_values(dict(values)), options)


@pytest.mark.slow
@pytest.mark.parametrize(("clearance", "reference"), [("fixed", 37.23), ("detected", 28.87)])
def test_tuned_settings_match_an_independent_simulation(ideal_works, clearance, reference):
    values = {"signal.clearance": clearance, "signal.detector_range": "0 m"}
    found = predict(ideal_works.with_values(values), control="actuated")
    assert found.mean_wait == pytest.approx(reference, rel=0.02)
    dials = found.to_json()["control"]
    assert dials["kind"] == "actuated"
    assert all(value % 1 == 0 for side in ("left", "right") for value in dials[side].values())


@pytest.mark.parametrize("control", ["actuated", "adaptive"])
def test_no_vehicle_is_shown_more_than_the_longest_red(ideal_works, control):
    found = quick(ideal_works, {"signal.max_red": "85 s", "signal.clearance": "timed"}, control)
    assert all(green.max_green <= 25 for green in found.control.program.greens)
    assert found.warnings == ()


def test_a_limit_on_the_queue_is_kept_or_refused(ideal_works):
    values = {"demand.left": "600 veh/h", "signal.clearance": "timed"}
    free = quick(ideal_works, values).predicted.right.p95_queue
    held = quick(ideal_works, values | {"signal.max_queue": {"left": 99, "right": free - 2}})
    assert held.predicted.right.p95_queue < free
    with pytest.raises(InfeasibleError, match="max_queue"):
        quick(ideal_works, values | {"signal.max_queue": 3})


def test_dialled_in_settings_are_kept(ideal_works):
    values = {
        "signal.extension": "4 s",
        "signal.dialled_max_green": {"left": "50 s", "right": "40 s"},
    }
    found = quick(ideal_works, values)
    assert found.control.settings()["right"] == {
        "min_green_s": 0,
        "extension_s": 4,
        "max_green_s": 40,
    }
    assert found.mean_wait > quick(ideal_works).mean_wait and not found.is_optimised
    with pytest.raises(InfeasibleError, match="grows without end"):
        quick(ideal_works, {"signal.dialled_max_green": "5 s"})
    assert "no effect on a periodic plan" in plan(ideal_works.with_values(values)).warnings[0]


def test_a_lone_direction_hardly_waits(ideal_works):
    found = quick(ideal_works, {"demand.right": 0})
    load = 300 / 3600 * 2
    assert found.mean_wait == pytest.approx(load / (1 - load), rel=0.1)  # M/D/1
    assert 5 < found.predicted.right.mean_wait < 40


@pytest.mark.parametrize(
    ("control", "values", "is_long"),
    [
        ("actuated", {"demand.left": "1 veh/h", "demand.right": "1 veh/h"}, False),
        ("actuated", {"lane.length": "1500 m"}, True),  # two all-reds of 180 s
        ("periodic", {"demand.right": 0, "signal.max_cycle": "600 s"}, False),
    ],
)
def test_only_a_red_at_which_someone_waits_is_called_long(ideal_works, control, values, is_long):
    found = quick(ideal_works, values, control)
    assert sum(found.periods) > 360
    assert any(notice.kind == "long-red" for notice in found.notices) == is_long


def test_one_set_of_settings_serves_a_day(ideal_works, tmp_path):
    (tmp_path / "day.csv").write_text("time,left,right\n06:00,0,0\n07:00,300,300\n08:00,1100,800\n")
    found = quick(ideal_works, {"demand.counts": str(tmp_path / "day.csv")})
    night, usual, peak = (each.mean_wait for each in found.day.predicted.intervals)
    assert night == 0 and usual == pytest.approx(37.23, rel=0.1) and peak > 4 * usual
    assert found.day.predicted.overloads[0].start == 8 * 3600


def test_a_scenario_cannot_name_code():
    with pytest.raises(InputError, match="give one of"):
        load_scenario("roadworks", {"signal.control": "rule.py:FirstCome"})


@pytest.mark.parametrize(
    ("control", "message"),
    [
        ("actuted", "actuated"),
        ("missing.py:Rule", "not a file"),
        ("rule.py", "Name the rule too"),
        ("rule.py:FirstCame", "FirstCome"),
        ("rule.py:Decision", "Subclass that"),
        ("rule.py:Control", "`decide` method"),
    ],
)
def test_a_wrong_control_is_refused(ideal_works, tmp_path, monkeypatch, control, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "rule.py").write_text(RULE)
    with pytest.raises(InputError, match=message):
        plan(ideal_works, control=control)


def test_a_senseless_answer_and_the_papers_method_are_refused(ideal_works):
    class North(Control):
        def decide(self, seen):
            return Decision("north")

    with pytest.raises(InputError, match="north"):
        quick(ideal_works, control=North)
    with pytest.raises(MethodRefusedError):
        quick(ideal_works, method="paper")


@pytest.mark.slow
def test_a_rule_from_a_script_runs_and_is_not_stored(tmp_path):
    script = RULE + textwrap.dedent("""
        from onelane.plugin import run
        run("roadworks", "out", control=FirstCome, hours=0.3, replications=1)
    """)
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (result["control"]["kind"], result["measured"]["head_on"]) == ("FirstCome", 0)
    assert result["measured"]["mean_wait_s"] == pytest.approx(
        result["replayed"]["mean_wait_s"], rel=0.25
    )
    assert "FirstCome" not in (tmp_path / "out" / "controller.json").read_text()


@pytest.mark.slow
def test_an_error_in_a_rule_ends_the_run_with_its_traceback(tmp_path):
    parent = psutil.Process()

    class FailsInSumo(Control):
        home = parent.pid

        def decide(self, seen):
            if os.getpid() != self.home and seen.now > 100:
                raise ZeroDivisionError("in my rule")
            return Decision(
                "left" if seen.now % 300 < 150 else "right", seen.now // 150 * 150 + 150
            )

    before = set(parent.children(recursive=True))
    with pytest.raises(ZeroDivisionError, match="in my rule") as caught:
        run("roadworks", tmp_path / "out", control=FailsInSumo, hours=0.2, replications=2)
    assert "in decide" in caught.value.__notes__[0]
    assert set(parent.children(recursive=True)) <= before and not (tmp_path / "out").exists()
