import importlib
from dataclasses import replace

import pytest

from onelane.plugin import reproduce_paper, study
from onelane.plugin.output.paper.points import points_of
from onelane.scenarios import load_study

pytestmark = pytest.mark.slow


def only(source, keep):
    whole = load_study(source)
    cases = (replace(case, index=at) for at, case in enumerate(filter(keep, whole.cases)))
    return replace(whole, cases=tuple(cases))


def is_sampled(case):
    """A few cheap cases of each bundled study."""
    flows = case.scenario.demand.flows
    if flows.left != flows.right:
        return case.periods.left in (705, 720) and case.periods.right in (600, 615)
    periods = case.periods.left if case.periods else 480
    return flows.left * 60 == pytest.approx(1) and periods in (480, 495)


def test_the_papers_grid_has_the_optimum_that_it_prints(tmp_path):
    result = study(only("paper-7", lambda case: case.method == "paper"), tmp_path, jobs=1)
    best = min(points_of({"grid": result}, "grid"), key=lambda point: point.wait)
    assert tuple(best.periods) == (11.75, 10.0)
    assert best.wait == pytest.approx(8.2, abs=0.05)


def test_a_sample_of_every_study_is_drawn_and_resumed(tmp_path, monkeypatch):
    def sampled(source, *arguments, **settings):
        return study(only(source, is_sampled), *arguments, **settings)

    command = importlib.import_module("onelane.plugin.api.reproduce_paper")
    monkeypatch.setattr(command, "study", sampled)
    result = reproduce_paper(tmp_path, hours=0.3, jobs=1)
    assert not result.failures
    assert sum(found.runs.needed for found in result.studies.values()) == 4
    for number in range(3, 9):
        assert (tmp_path / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")
        assert ("SUMO" in (tmp_path / f"figure-{number}.svg").read_text("utf-8")) == (number > 3)

    again = reproduce_paper(tmp_path, sumo=False)
    assert all(found.plans.reused == found.plans.needed for found in again.studies.values())
    assert not any("SUMO" in path.read_text("utf-8") for path in tmp_path.glob("*.svg"))
