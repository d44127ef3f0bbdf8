import pytest
from typer.testing import CliRunner

from onelane.plugin.cli.app import _app_for

# The lane takes 30 s to cross, so an all-red of 10 s lets vehicles meet.
LANE = "--model ideal --travel-time 30 --headway 2"
SITE = f"{LANE} --left 100 --right 100"
STUDY = """
[lane]
travel_time = "30 s"
headway = "2 s"
[vehicles]
model = "ideal"
[demand]
left = "100 veh/h"
right = "100 veh/h"
[signal]
all_red = "10 s"
[vary]
"demand.left" = ["100 veh/h"]
[study]
sumo = false
"""


def status(words):
    done = CliRunner().invoke(_app_for(words.split()), words.split(), catch_exceptions=False)
    return done.exit_code


@pytest.mark.parametrize(
    "words",
    [
        f"plan {SITE}",
        f"predict {SITE} --periods 60 60 --json",
        f"closures {LANE} --counts counts.csv",
    ],
)
def test_only_strict_fails_an_unsafe_plan(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_text("time,left,right\n7:00,50,50\n8:00,50,50\n")
    assert status(f"{words} --all-red 10") == 0
    assert status(f"{words} --all-red 10 --strict") == 1
    assert status(f"{words} --all-red 35 --strict") == 0


@pytest.mark.slow
def test_strict_fails_a_capacity_that_rests_on_an_unsafe_all_red():
    assert status(f"capacity {SITE} --max-wait 15s --all-red 10 --strict") == 1


@pytest.mark.slow
def test_strict_fails_a_study_with_an_unsafe_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    assert status("study study.toml -o out --jobs 1 --strict") == 1


@pytest.mark.parametrize("command", ["run", "compare", "insert"])
def test_the_commands_that_run_sumo_have_it_too(command):
    assert "--strict" in CliRunner().invoke(_app_for([command]), [command, "--help"]).output
