"""Files that the first release wrote. They stay as they are: every later release must open them."""

import importlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import traci

from onelane import plugin
from onelane.networks.binaries import binary
from onelane.plugin.studies.answers import decode
from onelane.scenarios import Scenario, load_scenario

FILES = Path(__file__).parent / "format-1"
RESULT = json.loads((FILES / "result.json").read_text("utf-8"))
NAMED_IN_THE_MANUAL = {
    "plugin": "Controller calibrate capacity compare insert plan predict reproduce_paper run study",
    "plugin.report": "write_report",
    "plugin.cli": "main",
    "scenarios": "Scenario load_scenario load_study load_counts read_counts CountOptions",
    "core.errors": "OnelaneError InputError InfeasibleError MethodRefusedError SumoError",
    "core.model": "Stream Site Pair Batch",
    "core.limits": "Limits",
    "core.methods": "predict",
    "core.search": "best_plan",
    "core.simulation": "simulate replay",
}


def leaves(value, path=""):
    if not isinstance(value, dict):
        return {path: value}
    return {
        at: leaf
        for key, part in value.items()
        for at, leaf in leaves(part, f"{path}/{key}").items()
    }


@pytest.mark.parametrize("module", NAMED_IN_THE_MANUAL)
def test_the_import_paths_hold(module):
    found = importlib.import_module(f"onelane.{module}")
    assert [name for name in NAMED_IN_THE_MANUAL[module].split() if not hasattr(found, name)] == []


def test_the_scenario_opens_from_its_file_and_from_the_result():
    scenario = load_scenario(FILES / "scenario.toml")
    assert (scenario.lane.length, scenario.signal.max_cycle) == (200, 180)
    assert Scenario.from_table(RESULT["scenario"]) == scenario


@pytest.mark.slow
def test_the_same_run_keeps_every_key_and_figure():
    result = plugin.run(FILES / "scenario.toml", hours=0.25, replications=2, jobs=1)
    now, then = leaves(result.to_json()), leaves(RESULT)
    assert set(then) <= set(now)
    figures = {key: value for key, value in then.items() if isinstance(value, int | float)}
    assert {key: now[key] for key in figures} == pytest.approx(figures, rel=0.01, abs=0.02)


@pytest.mark.slow
def test_the_controller_runs_from_its_stored_setup(tmp_path):
    plugin.plan(FILES / "scenario.toml", tmp_path, hours=0.25)
    for name in ("controller.json", "signal.add.xml"):
        shutil.copy(FILES / name, tmp_path)
    traci.start([binary("sumo"), "-c", str(tmp_path / "run.sumocfg")], label="released")
    with closing(traci.getConnection("released")) as sumo:
        controller = plugin.Controller.from_folder(tmp_path, sumo)
        sumo.addStepListener(controller)
        while sumo.simulation.getTime() < 400:
            sumo.simulationStep()
    assert len(controller.waits) > 20
    assert not controller.head_on


@pytest.mark.slow
def test_the_study_store_opens_whole_and_takes_new_answers(tmp_path):
    shutil.copy(FILES / "study.sqlite", tmp_path)
    assert plugin.study(FILES / "study.toml", tmp_path, jobs=1).statuses == {
        "ok": 1,
        "infeasible": 1,
    }
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as store:
        answers = [decode(text) for (text,) in store.execute("SELECT answer FROM answers")]
    kinds = [type(answer).__name__ for answer in answers]
    assert sorted(kinds) == sorted(2 * ["CasePlan", "Refusal", "RunSummary", "RunSummary"])
