"""A wrong prediction must never be told that it agrees, in any pipeline."""

from dataclasses import replace

import pytest

from onelane import plugin
from onelane.plugin.evaluation.criteria import criteria_for
from onelane.plugin.evaluation.evaluating import evaluate, judgement, summarise
from onelane.plugin.evaluation.settings import RunSettings

pytestmark = pytest.mark.slow
COARSE = {"vehicles.step_length": "0.25 s"}


def spoiled(result, factor):
    wrong = replace(result.predicted, mean_wait=result.mean_wait * factor)
    return replace(result, predicted=wrong)


@pytest.fixture(scope="module")
def steady(ideal_works):
    return plugin.run(ideal_works.with_values(COARSE), hours=0.5, replications=3, jobs=1)


@pytest.fixture(scope="module")
def day(ideal_works, tmp_path_factory):
    path = tmp_path_factory.mktemp("day") / "counts.csv"
    path.write_text("time,left,right\n07:00,60,40\n07:15,150,70\n07:30,50,90\n")
    works = ideal_works.with_values({**COARSE, "demand.counts": str(path)})
    return plugin.run(works, replications=3, jobs=1)


@pytest.mark.parametrize("kind", ["steady", "day"])
@pytest.mark.parametrize(
    ("factor", "verdict"), [(1, "agrees"), (0.95, "differs"), (1.05, "differs")]
)
def test_a_prediction_5_percent_wrong_differs(request, kind, factor, verdict):
    result = request.getfixturevalue(kind)
    samples = result.comparison.measured.samples
    wrong = spoiled(result, factor)
    criteria = criteria_for(wrong, result.testbed.settings, in_network=False)
    found = evaluate(wrong, result.testbed, samples, criteria)
    assert found.checks.sumo_against_replay.verdict == "agrees"
    assert found.verdict == found.checks.prediction_against_replay.verdict == verdict


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_wrong_solver_is_caught_by_the_command(ideal_works, monkeypatch, factor):
    from onelane.core import exact

    right = exact.predict_exactly

    def wrong(*given):
        found = right(*given)
        return replace(found, mean_wait=found.mean_wait * factor)

    monkeypatch.setattr(exact, "predict_exactly", wrong)
    result = plugin.run(ideal_works.with_values(COARSE), hours=0.5, replications=2, jobs=1)
    assert result.to_json()["verdict"] == "differs"
    assert "long independent run" in result.comparison.reason


@pytest.mark.parametrize("in_network", [False, True])
@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_stored_runs_and_networks_are_held_to_it_too(steady, factor, in_network):
    """As a study judges: from summaries. A network's wider tolerance is for SUMO alone."""
    found = steady.comparison
    runs = [
        summarise(steady.testbed, sample, waits)
        for sample, waits in zip(found.measured.samples, found.replayed_waits, strict=True)
    ]
    criteria = criteria_for(spoiled(steady, factor), RunSettings(), in_network=in_network)
    assert judgement(runs, criteria).verdict == "differs"
