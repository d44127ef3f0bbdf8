import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from onelane.core.errors import InputError
from onelane.plugin import insert, study
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.studies import tasks
from onelane.plugin.studies.result import Work
from onelane.plugin.studies.store import open_store

SHORT = 'hours = "3 min"\nreplications = 2'


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_200_runs_killed_midway_and_resumed_give_the_unbroken_tables(
    unbroken, tmp_path, started, stored_runs, until, are_gone, tables
):
    source, expected = unbroken
    out = tmp_path / "out"
    for ending, stored, jobs in ((signal.SIGINT, 30, 1), (signal.SIGKILL, 100, 2)):
        process = started(source, "-o", out, "--jobs", jobs)
        until(lambda stored=stored: len(stored_runs(out)) >= stored)
        children = process.children(recursive=True)
        assert len(children) >= jobs
        process.send_signal(ending)
        _, errors = process.communicate(timeout=60)
        until(lambda children=children: are_gone(children), 20)
        assert process.returncode == (130 if ending == signal.SIGINT else -ending)
        assert "Traceback" not in errors
    finished = stored_runs(out)
    assert 100 <= len(finished) < 180
    assert not (out / "results.csv").exists()

    process = started(source, "-o", out, "--jobs", 2)
    until(lambda: len(stored_runs(out)) >= len(finished) + 5)
    process.children()[0].kill()
    printed, _ = process.communicate(timeout=300)

    assert process.returncode == 0
    assert f"SUMO runs: 200, of which {len(finished)} reused" in printed
    assert finished < stored_runs(out)
    assert tables(out) == tables(expected)


@pytest.mark.slow
def test_a_crash_is_no_answer(study_file, tmp_path, started, rows):
    source, out = study_file(SHORT), tmp_path / "out"
    study(source, out, replications=1, jobs=1)
    process = started(source, "-o", out, "--jobs", 1)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for child in process.children():
                if "_serve" in " ".join(child.cmdline()):
                    child.kill()
        time.sleep(0.05)
    process.communicate()
    [row] = rows(out / "results.csv")
    assert (process.returncode, row["status"], row["measured_wait_s"]) == (1, "failed", "")
    assert "killed" in row["reason"]

    again = study(source, out, jobs=1)
    assert (again.statuses, again.runs) == ({"ok": 1}, Work(needed=2, reused=1))


@pytest.mark.slow
def test_a_changed_study_reuses_just_what_still_holds(study_file, tmp_path, tables, monkeypatch):
    out = tmp_path / "out"

    def runs(vary, top="", **settings):
        return study(study_file(SHORT, vary, top), out, jobs=1, **settings).runs

    one, two = '"demand.left" = ["200 veh/h"]', '"demand.left" = ["250 veh/h", "200 veh/h"]'
    assert runs(one) == Work(2, 0)
    first = tables(out)
    assert runs(one, top='name = "renamed"') == Work(2, 2)
    assert runs(two, replications=3) == Work(6, 2)
    assert runs(one, seed=2) == Work(2, 0)
    assert tables(out)[0] != first[0]
    assert runs(one, hours=0.1) == Work(2, 0)
    assert runs(one) == Work(2, 2)
    assert tables(out) == first
    upgraded = tasks.versions() | {"sumo": "2.0"}
    monkeypatch.setattr(tasks, "versions", lambda: upgraded)
    assert runs(one) == Work(2, 0)


@pytest.mark.slow
def test_a_precision_is_reached_by_the_same_runs_whatever_is_stored(
    study_file, tmp_path, tables, rows
):
    source = study_file('hours = "6 min"\nreplications = 3\nprecision = "8%"')
    [row] = study(source, tmp_path / "fresh", jobs=1).rows
    wait, count = row.measured.wait.overall, row.measured.replications
    assert count > 3 and wait.ci95 <= 0.08 * wait.mean and row.measured.is_precise

    study(study_file('hours = "6 min"'), tmp_path / "used", replications=count + 5, jobs=2)
    source = study_file('hours = "6 min"\nreplications = 3\nprecision = "8%"')
    assert study(source, tmp_path / "used").runs == Work(count, count)
    assert tables(tmp_path / "used") == tables(tmp_path / "fresh")

    source = study_file('hours = "6 min"\nprecision = "0.001 s"\nmax_replications = 5')
    result = study(source, tmp_path / "used")
    [line] = rows(tmp_path / "used" / "results.csv")
    assert (line["replications"], line["precision_met"]) == ("5", "false")
    assert "not reached the precision" in result.warnings[0]


@pytest.mark.slow
def test_a_second_command_on_a_folder_is_refused(study_file, tmp_path, onelane):
    with open_store(tmp_path / "out"):
        done = onelane("study", study_file(SHORT), "-o", "out")
    assert done.returncode == 2
    assert "Another study is running" in done.stderr


@pytest.mark.parametrize("name", ["results.csv", "runs.csv", "result.json", "study.sqlite"])
def test_a_foreign_file_is_left_alone(study_file, tmp_path, name):
    (tmp_path / name).write_text("mine, and precious")
    with pytest.raises(InputError, match=f"{name}.*another folder"):
        study(study_file(SHORT), tmp_path)
    assert (tmp_path / name).read_text() == "mine, and precious"


@pytest.mark.parametrize(
    ("pragma", "message"), [("application_id", "did not write"), ("user_version", "format 9")]
)
def test_a_store_of_another_kind_is_refused(study_file, tmp_path, pragma, message):
    with open_store(tmp_path), closing(sqlite3.connect(tmp_path / "study.sqlite")) as other:
        other.execute(f"PRAGMA {pragma} = 9")
    with pytest.raises(InputError, match=message):
        study(study_file(SHORT), tmp_path)


@pytest.mark.slow
def test_a_study_inside_its_scenarios_folder_is_reused_and_keeps_its_lock(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "cases/networks/study-inside-works", tmp_path / "s")
    monkeypatch.chdir(tmp_path / "s")
    insert(sumocfg="s.sumocfg", output="out", edge="e", start="250 m", length="100 m")
    first, second = (study("study.toml", "out/study", replications=1, jobs=1) for _ in range(2))
    assert (first.runs, second.runs, second.plans) == (Work(1, 0), Work(1, 1), Work(1, 1))
    measured = second.rows[0].measured
    assert f"measured {measured.vehicles} of the 500 vehicles" in measured.reason

    task = tasks.PlanTask(second.rows[0].case.scenario, PlanOptions(), None)
    rival = "import sqlite3; sqlite3.connect('.study.lock', timeout=0).execute('BEGIN EXCLUSIVE')"
    with open_store(Path("out/another")):
        key = task.key
        done = subprocess.run([sys.executable, "-c", rival], cwd="out/another", capture_output=True)
    assert b"locked" in done.stderr
    Path("out/more.add.xml").write_text("<additional/>")
    assert task.key != key


@pytest.mark.slow
def test_a_case_that_cannot_run_is_named_before_the_work(study_file, tmp_path, onelane):
    vary = '"demand.left" = ["200 veh/h", "3000 veh/h"]\n"signal.max_green" = ["60 s", "1 s"]'
    source = study_file(SHORT, vary, top='[signal]\nmin_green = "5 s"')
    told = onelane("study", source, "-o", tmp_path / "out", "--jobs", "1").stderr
    order = [told.index(words) for words in ("Case 2", "Planning", "Case 3", "Running SUMO")]
    assert order == sorted(order)
