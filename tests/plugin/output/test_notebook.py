"""Results in a notebook."""

import csv
import shutil
import sys
from pathlib import Path

import pytest
from lxml import html
from matplotlib.figure import Figure

from onelane.core.errors import InputError, OnelaneError

pytestmark = pytest.mark.slow

NOTEBOOK = Path(__file__).parents[3] / "docs" / "examples" / "tour.ipynb"


def test_a_result_shows_its_tables_and_its_name_stays_text(run):
    shown = html.fromstring(run.result._repr_html_())
    [row] = shown.xpath("//tr[th = 'Measured in SUMO']")
    assert [run.words(cell) for cell in row[1:]] == run.row("Measured in SUMO")
    assert run.result.site.scenario.name in shown.text_content()
    assert not shown.xpath("//script")


def test_a_failed_run_says_so_first(gridlock):
    assert html.fromstring(gridlock.result._repr_html_()).findtext("p").startswith("FAILED")


def test_frames_hold_what_the_files_hold(run, day_plan, study, compare):
    vehicles = run.result.frame("vehicles")
    wait = run.result.comparison.measured.wait.overall.mean
    assert vehicles[vehicles.measured].wait_s.mean() == pytest.approx(wait, abs=0.001)
    assert day_plan.result.frame("intervals").right_veh_h.tolist() == [120, 1040, 0]
    assert compare.result.frame("plans").name[0] == "onelane"
    with (study.folder / "results.csv").open(encoding="utf-8") as stream:
        assert study.result.frame("cases").status.tolist() == [
            row["status"] for row in csv.DictReader(stream)
        ]


@pytest.mark.parametrize("kind", ["run", "day_plan", "study", "compare"])
def test_each_figure_stays_in_the_room_of_the_axes_given(kind, request):
    report = request.getfixturevalue(kind)
    for name in {"plans"} if kind == "compare" else report.figures:
        figure = Figure()
        neighbour, ax = figure.subplots(1, 2)
        assert report.result.plot(name, ax) is ax
        assert ax.has_data() and not neighbour.has_data()
        assert all(each.get_position().x0 > 0.5 for each in figure.axes if each is not neighbour)


def test_what_is_missing_is_named(day_plan, monkeypatch):
    with pytest.raises(InputError, match="intervals"):
        day_plan.result.frame("vehicles")
    with pytest.raises(InputError, match="timing"):
        day_plan.result.plot("contour")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(OnelaneError, match=r"onelane\[notebook\]"):
        day_plan.result.frame("intervals")


def test_the_notebook_is_stored_without_outputs_and_runs(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(shutil.copy(NOTEBOOK, tmp_path), 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    shown = {kind for cell in code for output in cell.outputs for kind in output.get("data", ())}
    assert {"text/html", "image/png"} <= shown
