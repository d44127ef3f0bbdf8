import csv
import sqlite3
import subprocess
import time
from contextlib import closing, suppress

import psutil
import pytest

from onelane.plugin import study

SITE = """
[lane]
length = "60 m"
speed = "36 km/h"
headway = "2 s"

[demand]
left = "200 veh/h"
right = "150 veh/h"

[vehicles]
model = "ideal"
step_length = "0.5 s"
"""
TWO_HUNDRED_RUNS = """
[study]
replications = 50
hours = "3 min"

[vary]
"lane.length" = ["60 m", "100 m"]
"signal.clearance" = ["fixed", "detected"]
"demand.left" = ["200 veh/h", "2000 veh/h"]
"""


@pytest.fixture
def study_file(tmp_path):
    """A study of a short lane with ideal vehicles, whose runs take a few hundredths of a second."""

    def write(settings="", vary="", top=""):
        path = tmp_path / "study.toml"
        path.write_text(f"{top}\n{SITE}\n[study]\n{settings}\n[vary]\n{vary}\n", "utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The file of a study of 200 runs, and the folder that one undisturbed worker filled."""
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "study.toml").write_text(SITE + TWO_HUNDRED_RUNS)
    result = study(folder / "study.toml", folder / "out", jobs=1)
    assert (result.runs.needed, result.statuses) == (200, {"ok": 4, "infeasible": 4})
    return folder / "study.toml", folder / "out"


@pytest.fixture(scope="session")
def tables():
    return lambda folder: [(folder / name).read_bytes() for name in ("results.csv", "runs.csv")]


@pytest.fixture(scope="session")
def rows():
    def read(path):
        with path.open(newline="", encoding="utf-8") as stream:
            return list(csv.DictReader(stream))

    return read


@pytest.fixture(scope="session")
def stored_runs():
    """Each stored run with its place in the store, which a repeated run would not keep."""

    def read(folder):
        query = "SELECT rowid, key, number FROM answers WHERE answer LIKE '%RunSummary%'"
        if (folder / "study.sqlite").exists():
            with (
                suppress(sqlite3.OperationalError),
                closing(sqlite3.connect(folder / "study.sqlite")) as store,
            ):
                return set(store.execute(query))
        return set()

    return read


@pytest.fixture(scope="session")
def until():
    def wait(condition, seconds=300):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.05)

    return wait


@pytest.fixture(scope="session")
def are_gone():
    def check(processes):
        def is_alive(process):
            with suppress(psutil.NoSuchProcess):
                return process.status() != psutil.STATUS_ZOMBIE

        return not any(map(is_alive, processes))

    return check


@pytest.fixture
def started(command_line):
    """Start `onelane study` in the background. It does not outlive the test."""
    processes = []

    def start(*words):
        command = [*command_line, "study", *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(psutil.Popen(command, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        if process.poll() is None:
            process.kill()
            process.communicate()
