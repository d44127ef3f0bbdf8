import json

import pytest

IDEAL = "--model ideal --travel-time 30 --headway 2"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (f"plan {IDEAL} --left 1000 --right 1000", "capacity is 1800 veh/h"),
        # 2·P/12 arrivals must stay below ⌈(P − 30)/2⌉ slots.
        (f"predict {IDEAL} --left 300 --right 300 --periods 40 40", "stable periods are 45 s"),
        ("plan roadworks --length -5m", "lane.length"),
        ("plan agv-tube --set lane.hedway=2s", 'mean "headway"'),
        ("plan roadworks --length 5furlongs", "furlongs"),
        ("plan nowhere.toml", "nowhere.toml"),
        ("plan", "roadworks"),
        ("plan agv-tube --max-cycle 600", "max_cycle"),
        ("predict agv-tube", "--periods"),
        ("run agv-tube --hours nan", "--hours"),
        ("run agv-tube --hours 1000 --replications 1000", "limit"),
        ("run agv-tube --headway 0", "two steps"),
        ("run agv-tube --periods 700.013 600", "multiple"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(onelane, tmp_path, words, remedy):
    output = () if words.startswith("predict") else ("-o", "out")
    done = onelane(*words.split(), *output)
    assert (done.returncode, done.stdout) == (2, "")
    [message] = done.stderr.splitlines()
    assert remedy in message
    assert not list(tmp_path.iterdir())


def test_the_papers_method_lands_near_the_papers_optimum(onelane):
    found = json.loads(onelane("plan", "agv-tube", "--method", "paper", "--json").stdout)
    assert found["periods_s"] == pytest.approx({"left": 705, "right": 600}, abs=30)
    assert 8.1 < found["predicted"]["mean_wait_s"] / 60 <= 8.16
    assert found["paper"]["periods_s"] == found["periods_s"]


@pytest.mark.slow
def test_a_binding_limit_and_the_papers_refusal_are_shown(onelane):
    words = f"plan {IDEAL} --left 100 --right 100 --clearance detected --max-cycle 72"
    shown = onelane(*words.split()).stdout
    assert "max_cycle = 72 s binds" in shown
    assert "The paper's method refuses" in shown


@pytest.mark.slow
def test_an_unsafe_run_exits_1_and_says_so(onelane, tmp_path):
    words = f"run {IDEAL} --left 300 --right 300 --all-red 10 --hours 0.2 --replications 1 --json"
    done = onelane(*words.split(), "-o", "a, b & c")
    assert done.returncode == 1
    assert "FAILED" in done.stderr
    assert json.loads(done.stdout)["measured"]["head_on"] > 0
    assert (tmp_path / "a, b & c" / "result.json").read_text() == done.stdout


@pytest.mark.slow
def test_a_stale_sumo_home_is_ignored(onelane, tmp_path, monkeypatch, plain_sumo):
    monkeypatch.setenv("SUMO_HOME", str(tmp_path))
    assert (
        onelane(
            "plan", "bridge", "--model=ideal", "--headway=2", "--hours=.1", "-o", "out"
        ).returncode
        == 0
    )
    assert plain_sumo(tmp_path / "out")


def test_help_lists_the_flags_for_counts_under_their_own_heading(onelane):
    general, counts = onelane("plan", "--help").stdout.split("Traffic counts:")
    assert "--length" in general and "--time-column" not in general
    assert "--counts" in counts and "--time-column" in counts and "--length" not in counts


@pytest.mark.slow
def test_a_steady_plan_and_its_folder_need_no_plotting_library(onelane, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = onelane(*f"plan {IDEAL} --left 100 --right 100 --hours 0.1 -o out".split())
    assert "sheet.html" in done.stdout
    assert "numpy" in done.stderr and "matplotlib" not in done.stderr


def test_an_error_speaks_the_units_that_were_asked_for(onelane):
    words = "plan roadworks --units us --set side_roads.1.name=A --set side_roads.1.at=2000ft"
    assert "2000 ft, past the right stop line at 984 ft" in onelane(*words.split()).stderr


def test_a_hopeless_limit_is_refused_before_calibrating(onelane):
    done = onelane("plan", "roadworks", "--length", "16km", "--max-cycle", "100")
    assert done.returncode == 2
    assert "3840 s" in done.stderr
    assert "Calibrating" not in done.stderr
