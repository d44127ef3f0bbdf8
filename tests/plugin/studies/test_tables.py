import json
import sqlite3
from contextlib import closing
from importlib.metadata import version

import numpy as np
import pytest
from scipy import stats

from onelane.core.errors import InputError
from onelane.core.estimate import Estimate, Means
from onelane.core.model import Pair
from onelane.plugin import predict, run, study
from onelane.plugin.studies.answers import RunSummary, decode, encode
from onelane.plugin.studies.pooling import paired_difference
from onelane.plugin.sumo.logs import Safety
from onelane.scenarios import Scenario, load_scenario, load_study

pytestmark = pytest.mark.slow

SHORT = 'hours = "3 min"\nreplications = 2'


def summary(wait, vehicles=10):
    mean = Estimate(wait, np.inf)
    return RunSummary(1.0, Pair(vehicles, 0), Means(mean, mean, mean), wait, mean, Safety())


@pytest.mark.parametrize("replications", [1, 3])
def test_a_case_is_what_run_gives(study_file, tmp_path, replications):
    source = study_file(f"hours = 0.2\nreplications = {replications}\nseed = 5")
    [row] = study(source, tmp_path / "out", jobs=1).rows
    alone = run(row.case.scenario, hours=0.2, replications=replications, seed=5, jobs=1)
    expected, measured = alone.comparison, row.measured
    assert (row.plan.periods, row.plan.mean_wait) == (alone.periods, alone.mean_wait)
    assert (measured.verdict, measured.vehicles) == (expected.verdict, expected.measured.vehicles)
    for ours, theirs in (
        (measured.wait.overall, expected.measured.wait.overall),
        (measured.wait.right, expected.measured.wait.right),
        (measured.beyond_replay, expected.difference),
    ):
        assert (ours.mean, ours.ci95) == pytest.approx((theirs.mean, theirs.ci95))


def test_results_pool_the_runs_and_pair_them(unbroken, rows):
    results, runs = (rows(unbroken[1] / name) for name in ("results.csv", "runs.csv"))
    assert [line["lane.length_m"] for line in results] == ["60"] * 4 + ["100"] * 4
    assert float(results[0]["demand.left_veh_s"]) == pytest.approx(200 / 3600)
    assert len(runs) == 200
    first, *others = (line for line in results if line["status"] == "ok")
    for line in others:
        own = [run for run in runs if run["case"] == line["case"]]
        waits, counts = ([float(run[key]) for run in own] for key in ("wait_s", "vehicles"))
        assert float(line["measured_wait_s"]) == pytest.approx(np.average(waits, weights=counts))
        assert line["reference_case"] == first["case"]
        difference = float(line["measured_wait_s"]) - float(first["measured_wait_s"])
        assert float(line["difference_s"]) == pytest.approx(difference)


def test_cases_meet_the_same_arrivals(study_file, tmp_path, rows):
    vary = '"periods.both" = ["20 s"]\n"signal.clearance" = ["fixed", "detected"]'
    study(study_file('hours = "6 min"\nreplications = 4', vary), tmp_path / "out", jobs=1)
    counts = [line["vehicles"] for line in rows(tmp_path / "out" / "runs.csv")]
    assert counts[:4] == counts[4:]
    assert len(set(counts)) > 1


def test_equal_runs_give_students_paired_interval():
    ours, theirs = np.random.default_rng(1).normal(30, 3, (2, 12))
    found = paired_difference(list(map(summary, ours)), list(map(summary, theirs[:9])))
    interval = stats.ttest_rel(ours[:9], theirs[:9]).confidence_interval()
    assert (found.mean - found.ci95, found.mean + found.ci95) == pytest.approx(tuple(interval))


def test_a_summary_is_stored_to_the_last_digit():
    assert decode(encode(summary(0.1 + 0.2))) == summary(0.1 + 0.2)


def test_result_json_records_what_it_takes_to_repeat(unbroken):
    document = json.loads((unbroken[1] / "result.json").read_text())
    cases = load_study(unbroken[0]).cases
    assert [Scenario.from_table(case["scenario"]) for case in document["cases"]] == [
        case.scenario for case in cases
    ]
    assert (document["study"]["seed"], len(set(document["study"]["sumo_seeds"]))) == (1, 50)
    assert document["versions"]["sumo"] == version("eclipse-sumo")
    assert document["versions"]["onelane"] == version("onelane")


def test_a_case_that_cannot_be_done_is_a_row_with_its_reason(study_file, tmp_path, onelane, rows):
    vary = """
        "lane.headway, demand.left, signal.clearance, method" = [
            ["2 s", "2000 veh/h", "fixed", "exact"],
            ["2 furlongs", "200 veh/h", "fixed", "exact"],
            ["0.2 s", "200 veh/h", "fixed", "exact"],
            ["2 s", "30 veh/h", "detected", "paper"],
            ["2 s", "0 veh/h", "fixed", "exact"],
        ]"""
    done = onelane("study", study_file(SHORT, vary), "-o", "out", "--jobs", 1, "--json")
    lines = rows(tmp_path / "out" / "results.csv")
    assert done.returncode == 0
    assert [line["status"] for line in lines] == ["infeasible", "invalid", *["refused"] * 2, "ok"]
    assert [bool(line["reason"]) for line in lines] == [True] * 4 + [False]
    assert lines[2]["predicted_wait_s"] and not lines[2]["measured_wait_s"]
    assert json.loads(done.stdout)["reference_case"] == 5


def test_an_unsafe_case_fails_the_command_and_the_rest_go_on(study_file, tmp_path, onelane, rows):
    vary = '"signal.all_red" = ["1 s", "6 s"]\n"periods.both" = ["10 s"]'
    source = study_file('hours = "6 min"\nreplications = 2', vary)
    for _ in ("fresh", "resumed"):
        done = onelane("study", source, "-o", "out", "--jobs", 1)
        assert done.returncode == 1
        assert "case 1 unsafe" in done.stderr
    unsafe, safe = rows(tmp_path / "out" / "results.csv")
    assert (unsafe["status"], safe["status"], safe["head_on"]) == ("unsafe", "ok", "0")
    assert int(unsafe["head_on"]) > 0


def test_names_stay_text_and_a_study_may_only_predict(study_file, tmp_path, rows):
    vary = 'name = ["=1+1", "<script>", "a,\\"b"]\n"periods.both" = ["20.3 s"]'
    result = study(study_file("sumo = false", vary), tmp_path / "out", jobs=1)
    lines = rows(tmp_path / "out" / "results.csv")
    assert [line["name"] for line in lines] == ["'=1+1", "<script>", 'a,"b']
    assert not any(cell.startswith("=") for line in lines for cell in line.values())
    expected = predict(result.rows[0].case.scenario, (20.3, 20.3)).mean_wait
    assert float(lines[0]["predicted_wait_s"]) == pytest.approx(expected)
    assert (result.plans.needed, result.runs.needed) == (1, 0)
    assert not (tmp_path / "out" / "runs.csv").exists()


def test_cases_share_a_calibration_that_travels_with_their_tasks(tmp_path, monkeypatch):
    source, out = tmp_path / "real.toml", tmp_path / "out"
    text = f'[study]\nscenario = "roadworks"\n{SHORT}\n[vary]\n"demand.left" = '
    source.write_text(text + '["300 veh/h", "200 veh/h"]')
    first = study(source, out, replications=1, jobs=1).rows[0]
    assert first.plan.mean_wait == predict(load_scenario("roadworks"), first.plan.periods).mean_wait
    with closing(sqlite3.connect(out / "study.sqlite")) as store:
        query = "SELECT count(*) FROM answers WHERE answer LIKE '%Calibration%'"
        assert store.execute(query).fetchone() == (1,)

    monkeypatch.setenv("ONELANE_CACHE", str(tmp_path / "elsewhere"))
    source.write_text(text + '["100 veh/h"]')
    assert study(source, out, replications=1, jobs=1).statuses == {"ok": 1}
    assert not (tmp_path / "elsewhere").exists()


@pytest.mark.parametrize(
    "flag", [{"hours": 0}, {"replications": 0}, {"replications": 10_001}, {"seed": -1}, {"jobs": 0}]
)
def test_a_bad_setting_is_refused_before_anything_is_written(study_file, tmp_path, flag):
    with pytest.raises(InputError, match=f"--{next(iter(flag))} is"):
        study(study_file(), tmp_path / "out", **flag)
    assert not (tmp_path / "out").exists()


def test_too_many_runs_are_refused(study_file, tmp_path):
    vary = '"lane.length" = { from = "100 m", to = "200 m", step = "1 m" }'
    with pytest.raises(InputError, match="1,010,000 runs"):
        study(study_file("replications = 10000", vary), tmp_path / "out")
