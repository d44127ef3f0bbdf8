"""What each kind of page says."""

import json
from dataclasses import replace

import pytest

from onelane import plugin
from onelane.plugin.evaluation.ranking import AlternativeResult
from onelane.plugin.planning.alternatives import Alternative
from onelane.plugin.sumo.logs import Safety

pytestmark = pytest.mark.slow


def first_words(report):
    return report.words(report.page.find(".//main")[0])


def test_a_run_opens_with_what_its_json_says(run):
    document = json.loads((run.folder / "result.json").read_text())
    periods, measured = document["periods_s"], document["measured"]
    plan, wait, verdict = run.facts
    assert plan == f"{periods['left']:g} / {periods['right']:g} s"
    assert wait == f"{document['predicted']['mean_wait_s']:.1f} s"
    assert document["verdict"] in verdict.lower()
    overall = f"{measured['mean_wait_s']:.1f} ± {measured['ci95_s']:.1f}"
    assert run.row("Measured in SUMO")[2] == overall
    assert f"SUMO {document['versions']['sumo']}" in run.text
    assert set(run.figures) == {"site", "timing", "time-space", "waits", "queues", "contour"}
    assert not run.page.find_class("alarm")


def test_a_failed_run_says_so_first_and_promises_no_wait(gridlock):
    assert first_words(gridlock).startswith("FAILED and UNSAFE")
    assert "head-on meeting" in first_words(gridlock)
    assert gridlock.page.findtext(".//title").startswith("FAILED")
    assert gridlock.facts[1:] == ["Unknown", "✗ Failed"]
    assert "There was no head-on" not in gridlock.text


def test_too_short_an_all_red_is_unsafe_even_if_nobody_met(written, lane):
    scenario = lane({"signal.all_red": "15 s", "demand.right": "0 veh/h"})
    report = written(plugin.run, scenario, hours=0.1, replications=1, jobs=1, method="paper")
    assert not report.result.failures
    assert first_words(report).startswith("UNSAFE")
    assert report.row("Measured in SUMO")[1] == "–"
    assert "No traffic comes from the right" in report.text


@pytest.mark.filterwarnings("error")
def test_a_run_with_no_vehicles(written, lane):
    scenario = lane({"demand.left": "0 veh/h", "demand.right": "0 veh/h"})
    report = written(plugin.run, scenario, periods=(40, 40), hours=0.1, replications=1, jobs=1)
    assert "No vehicle was measured" in report.text
    assert not {"time-space", "queues", "contour"} & set(report.figures)


def test_given_periods_are_set_beside_the_optimum_and_the_limits(reported, lane):
    scenario = lane({"signal.max_cycle": "70 s"})
    best = plugin.plan(scenario).periods
    report = reported(plugin.predict(scenario, (50, 50), method="simulation"))
    assert "These periods were given" in report.text
    assert "Predicted (simulation)" in report.text
    contour = report.figures["contour"].decode()
    assert f"exact optimum: {best.left:g} / {best.right:g} s" in contour
    assert "max_cycle = 70 s" in contour


def test_a_rival_that_is_refused_or_unsafe_shows_no_wait(compare, reported):
    ours = compare.result.standings[0]
    assert compare.row("onelane")[4].startswith(f"{ours.measured.wait.overall.mean:.1f}")
    crashed = replace(ours.measured, safety=Safety(head_on=1))
    rivals = (
        AlternativeResult(Alternative("no", refused="<why>")),
        AlternativeResult(Alternative("rash"), crashed),
    )
    report = reported(replace(compare.result, alternatives=(ours, *rivals)))
    assert report.row("no") == ["refused", *"–" * 5]
    assert report.row("rash") == ["UNSAFE", *"–" * 5]
    assert "Not run: <why>" in report.text
    assert "not to be used: rash" in report.text
    assert not report.page.find_class("alarm")


def test_a_day_lists_its_plans_overloads_and_windows(day_plan):
    day = json.loads((day_plan.folder / "result.json").read_text())["day"]
    for plan in {each["plan"]: each for each in reversed(day["schedule"])}.values():
        periods = "{left:g} / {right:g}".format(**plan["periods_s"])
        assert day_plan.row(str(plan["plan"]))[:3:2] == [plan["set_for"], periods]
    assert day_plan.facts[2] == "Not run"
    assert "07:15" <= day_plan.row("Right")[0] < "07:30"
    assert "the lane can be shut 07:00–07:15" in day_plan.text


def test_part_of_a_day_is_compared_with_the_same_part(day_run):
    quiet = day_run.result.day.predicted.intervals[0].mean_wait
    assert day_run.result.mean_wait > 2 * quiet
    assert float(day_run.row("Predicted for that time")[2]) == pytest.approx(quiet, rel=0.1)
    assert "until 07:15" in day_run.words(day_run.page.find_class("facts")[0])


def test_a_network_run_of_a_day_is_not_passed_off_as_the_counts(insert, day_plan, reported):
    report = reported(replace(insert.result, day=day_plan.result.day))
    assert "not the counts" in report.words(report.page.find_class("facts")[0])
    assert report.row("Predicted for the counts")


def test_insert_gives_the_site_and_derives_the_all_red(insert):
    assert insert.row("Junction upstream") == [
        room.junction or "none" for room in insert.result.rooms
    ]
    labels = ("Driving time, s", "+ Pulling away, s", "+ Margin, s")
    total = sum(float(insert.row(label)[0]) for label in labels)
    assert -0.15 <= insert.result.signal.right.all_red - total <= 1.15
    assert "Lost in the whole network" in insert.text
    assert "what the signals really showed" in insert.text


def test_a_study_counts_its_cases_and_explains_the_infeasible(study):
    assert study.facts[0] == "12"
    assert "8 ok, 4 infeasible" in study.text
    assert "Cases 9, 10, 11, 12: The demand of 2100 veh/h" in study.text
    assert set(study.figures) == {"waits-1", "agreement"}


def test_a_study_with_an_unsafe_case_says_so_first(study, reported):
    rows = study.result.rows
    unsafe = replace(rows[0], status="unsafe", reason="1 head-on meeting")
    report = reported(replace(study.result, rows=(unsafe, *rows[8:])))
    assert first_words(report).startswith("1 case UNSAFE")
    assert report.facts[1] == "Unknown"
    assert not report.figures


def test_a_large_study_keeps_a_small_page(study, reported):
    rows = (
        replace(row, case=replace(row.case, index=index))
        for index, row in enumerate(study.result.rows * 250)
    )
    report = reported(replace(study.result, rows=tuple(rows)))
    assert "results.csv has all 3,000" in report.text
    assert len(report.source) < 500_000
