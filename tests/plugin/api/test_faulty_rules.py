"""A user's rule that fails, starves an arm or overloads the site is reported as such."""

import re
import sys

import pytest

from onelane.core.errors import InfeasibleError, InputError
from onelane.plugin import capacity
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.options import PlanOptions
from onelane.scenarios import load_scenario

RULES = """\
import math
from onelane.plugin import Control, Decision

class Raises(Control):
    def decide(self, seen): return 1 / 0

class Exits(Control):
    def decide(self, seen): raise SystemExit

class FailsToStart(Raises):
    def __init__(self): len(3)

class OnlyLeft(Control):
    def decide(self, seen): return Decision("left")

class Restless(Control):
    longest_cycle = math.inf
    def decide(self, seen): return Decision("right", seen.now + 1e-4)

class Silent(Control):
    def decide(self, seen): pass

class Twitch(Control):
    def decide(self, seen):
        return Decision("right" if (seen.green or seen.last_green) == "left" else "left")

class NoBoundFair(Control):
    longest_cycle = math.inf
    def decide(self, seen):
        if seen.green and seen[seen.green].calls: return Decision(seen.green)
        arm = min(("left", "right"), key=lambda arm: seen[arm].called_at)
        return Decision(arm if seen[arm].calls else None)

class Timer(Control):
    def decide(self, seen):
        if not seen.green: return Decision("right" if seen.last_green == "left" else "left")
        end = seen.green_since + {"left": 30, "right": 10}[seen.green]
        return Decision(None) if seen.reached(end) else Decision(seen.green, end)

class NoTime(Control):
    def decide(self, seen): return Decision("left", math.nan)

class NoArm(Control):
    def decide(self, seen): return Decision("side1")

class NoCycle(NoBoundFair):
    longest_cycle = math.nan

class NoSettings(NoBoundFair):
    def settings(self): pass
"""


@pytest.fixture(autouse=True)
def _rules_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "rules.py").write_text(RULES)


def planned(scenario, name, values=(), effort=0.05):
    options = PlanOptions(
        control=f"rules.py:{name}", with_paper=False, for_sumo=False, effort=effort
    )
    return make_plan(scenario.with_values(dict(values)), options)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("OnlyLeft", "on the right arm waited"),
        ("Restless", "on the left arm waited"),
        ("Silent", "on the left arm and the right arm waited"),
        ("Raises", r"rules.py, line 5: ZeroDivisionError: division by zero"),
        ("Exits", r"rules.py, line 8: SystemExit"),
        ("FailsToStart", r"rules.py, line 11: TypeError"),
        ("NoTime", "until=nan"),
        ("NoArm", "side1"),
        ("NoCycle", "nan as its longest_cycle"),
        ("NoSettings", "None as its settings"),
    ],
)
def test_the_refusal_names_the_fault(ideal_works, name, message):
    with pytest.raises(InputError, match=message):
        planned(ideal_works, name, effort=0.01)


@pytest.mark.slow
def test_a_rule_that_gives_only_the_shortest_greens_overloads_both_arms():
    with pytest.raises(InfeasibleError, match=r"overloads the site.* left arm.* right arm"):
        planned(load_scenario("roadworks"), "Twitch", effort=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [("\nclass A(:", "line 2: SyntaxError"), ("import absent", "line 1: ModuleNotFoundError")],
)
def test_a_file_that_cannot_be_loaded_is_named_with_its_line(ideal_works, tmp_path, text, message):
    (tmp_path / "rules.py").write_text(text)
    with pytest.raises(InputError, match=f"rules.py, {message}"):
        planned(ideal_works, "A")


def test_a_rule_with_no_longest_cycle_runs(ideal_works):
    assert 20 < planned(ideal_works, "NoBoundFair").mean_wait < 45


def test_a_starved_side_road_is_named():
    site = load_scenario("side-road", {"vehicles.model": "ideal", "lane.headway": "2 s"})
    with pytest.raises(InfeasibleError, match=r"on the side road 'Mill Lane' \(side1\) waited"):
        planned(site, "NoBoundFair")


def test_only_the_overloaded_arm_is_named_with_what_it_passes(ideal_works):
    """In each cycle of 100 s the right green passes 5 vehicles, which is 180 veh/h."""
    assert planned(ideal_works, "Timer", {"demand.right": "150 veh/h"}).mean_wait < 100
    with pytest.raises(InfeasibleError) as refusal:
        planned(ideal_works, "Timer", {"demand.right": "240 veh/h"}, effort=0.1)
    [(arm, passed)] = re.findall(r"the (\w+) arm it passes about (\d+) of 240", str(refusal.value))
    assert arm == "right" and int(passed) == pytest.approx(180, rel=0.1)
    assert "left" not in str(refusal.value)


def test_over_a_day_an_overloaded_peak_draws_a_warning_and_more_is_refused(ideal_works, tmp_path):
    def day(usual):
        rows = f"time,left,right\n06:00,50,{usual}\n07:00,50,360\n08:00,50,{usual}\n"
        (tmp_path / "day.csv").write_text(rows)
        return planned(ideal_works, "Timer", {"demand.counts": str(tmp_path / "day.csv")})

    [warning] = [each.text for each in day(10).notices if each.kind == "rule-overload"]
    assert "from 07:00 to 08:00" in warning and "right arm" in warning
    with pytest.raises(InfeasibleError, match="right arm"):
        day(300)


def test_capacity_does_not_take_an_error_for_a_limit(ideal_works, tmp_path):
    rule = """
class FailsWhenBusy(NoBoundFair):
    def decide(self, seen):
        assert seen.left.calls < 25
        return super().decide(seen)
"""
    (tmp_path / "rules.py").write_text(RULES + rule)
    with pytest.raises(InputError, match=r"^The control 'FailsWhenBusy' failed"):
        capacity(ideal_works, 300, control="rules.py:FailsWhenBusy")
