"""A few generated scenarios, and proof that their judge can fail a copy.

benchmarks/generated_scenarios.py runs as many as one likes.
"""

import json
import math
import shutil
import subprocess

import pytest
from lxml import etree

from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.working_copy import set_up
from onelane.networks.insert.works import place_works
from onelane.plugin.evaluation.network.baseline import baseline_notices
from onelane.plugin.evaluation.network.siting.diverting import has_detour_at_hand

from .generator import WORKS_LENGTH, add, write
from .judge import CLEAN, FAILED, REFUSED, insert, judge_command, judge_seed, valid_scenario, watch

# These seeds draw the default car alone, so they share one calibration.
FIRST_SEED, *OTHER_SEEDS = 72, 95, 96


@pytest.fixture(scope="module")
def inserted(tmp_path_factory):
    """The finished command, the copy, and the passing times in plain SUMO on the original."""
    folder = tmp_path_factory.mktemp("generated")
    scenario, runs = valid_scenario(FIRST_SEED, folder / "original")
    return insert(scenario, folder), folder / "copy", runs


@pytest.mark.slow
@pytest.mark.parametrize("seed", OTHER_SEEDS)
def test_a_generated_scenario_is_safe_or_draws_a_warning(seed, tmp_path):
    record = judge_seed(seed, tmp_path)
    assert record["outcome"] != FAILED, record


@pytest.mark.slow
def test_the_judge_passes_a_right_count_and_fails_a_wrong_one(inserted):
    done, copy, runs = inserted
    assert judge_command(done, copy, runs) == (CLEAN, [])
    result = json.loads(done.stdout)
    result["site"]["left"]["counted_veh_h"] *= 2.5
    miscounted = subprocess.CompletedProcess([], 0, json.dumps(result), "")
    outcome, [cause] = judge_command(miscounted, copy, runs)
    assert outcome == FAILED and "on the left" in cause


@pytest.mark.slow
def test_the_watcher_sees_meetings_stands_and_teleports_under_a_signal_that_is_always_green(
    inserted, tmp_path
):
    copy = shutil.copytree(inserted[1], tmp_path / "copy")
    signal = etree.parse(copy / "signal.add.xml").getroot()
    program = signal.find("tlLogic")
    links = len(program.find("phase").get("state"))
    program.set("type", "static")
    program[:] = []
    add(program, "phase", duration=100, state="G" * links)
    write(signal, copy / "signal.add.xml")
    end = float(etree.parse(copy / "run.sumocfg").find(".//begin").get("value")) + 900
    faults = watch(copy / "run.sumocfg", "--end", str(end), "--time-to-teleport", "320")
    assert [fault.split()[0] for fault in faults] == ["head-on", "teleports", "a"], faults


@pytest.mark.parametrize(
    ("status", "said", "outcome"),
    [
        (1, "Traceback (most recent call last):\nKeyError: 16", FAILED),
        (1, "Error: sumo failed: it stopped without a message.", FAILED),
        (2, "Error: The scenario does not run even without the works.", FAILED),
        (2, "Counting ...\nError: Vehicle 'a' jumps into the site.", REFUSED),
    ],
)
def test_a_crash_or_blame_on_valid_files_is_no_refusal(status, said, outcome):
    assert judge_command(subprocess.CompletedProcess([], status, "", said), None, [])[0] == outcome


def test_trips_that_may_go_round_a_speed_sign_are_counted_as_they_drive(tmp_path):
    scenario, runs = valid_scenario(2122, tmp_path / "original", first_draw=1)
    assert "variable speed sign on e" in scenario.features
    files = read_scenario(tmp_path / "original/s.sumocfg")
    counted = set_up(place_works(files, ["e"], scenario.start, WORKS_LENGTH), tmp_path).passings
    plain = sum(len(run["left"][0]) for run in runs) / len(runs)
    assert plain > 10
    assert len(counted.left) == pytest.approx(plain, abs=3 * math.sqrt(plain))


def test_a_detour_that_draws_other_numbers_in_the_copy_is_named(tmp_path):
    """Crawling vehicles send most trips round the original road, but not round the cut one."""
    scenario, runs = valid_scenario(7168, tmp_path / "original")
    assert "flow of crawler" in scenario.features
    files = read_scenario(tmp_path / "original/s.sumocfg")
    working = set_up(place_works(files, ["e"], scenario.start, WORKS_LENGTH), tmp_path)
    assert has_detour_at_hand(working, wait=100) and not has_detour_at_hand(working, wait=10)
    (notice,) = baseline_notices(working, 1200, has_detour=True)
    assert f"and {len(runs[0]['left'][0])} in the original" in notice.text
