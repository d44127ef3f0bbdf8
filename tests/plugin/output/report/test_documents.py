"""What holds for every kind of page."""

import re

import matplotlib
import pytest
from lxml import etree

pytestmark = pytest.mark.slow

KINDS = ("run", "gridlock", "compare", "day_plan", "day_run", "insert", "study")


@pytest.fixture(params=KINDS)
def report(request):
    return request.getfixturevalue(request.param)


def test_nothing_is_fetched_and_nothing_runs(report):
    assert not report.page.xpath("//script|//link|//iframe|//object|//embed|//a|//form")
    assert not report.page.xpath("//@*[starts-with(name(), 'on')]")
    assert all(uri.startswith("data:image/svg+xml;") for _, _, uri, _ in report.page.iterlinks())
    assert not re.search(r"https?:|@import|url\(", report.source)
    for image in report.embedded:
        drawing = etree.fromstring(image)
        assert not drawing.xpath("//*[local-name() = 'script']")
        assert all(uri.startswith("#") for uri in drawing.xpath("//@*[local-name() = 'href']"))
        assert not re.search(rb"url\((?!#)|@import", image)


def test_each_figure_has_a_file_and_an_alt_text(report):
    assert report.figures
    assert sorted(report.embedded) == sorted(report.figures.values())
    assert all(len(image.get("alt")) > 30 for image in report.page.iter("img"))


def test_no_unknown_number_leaks(report):
    assert not re.search(r"\b(nan|inf|None)\b", report.text)


def test_a_name_stays_text(run):
    name = run.result.site.scenario.name
    assert name.startswith("<script>")
    assert run.words(run.page.find(".//h1")) == name
    assert run.page.findtext(".//title").startswith(name)
    assert run.result.site.scenario.description in run.text


def test_varied_names_stay_text_in_tables_and_figures(study):
    names = ["<script>", "=1+1", r"$\frac{x$", "道路工事"]
    assert [study.row(str(case))[1] for case in (1, 2, 3, 4)] == names
    assert set(names) <= set(etree.fromstring(study.figures["waits-1"]).itertext())


def test_a_direction_in_the_counts_stays_text(day_plan):
    assert "(<b>in</b>) 290 vehicles" in day_plan.text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["run", "study"])
def test_the_same_bytes_whatever_the_users_matplotlib_settings(kind, request, reported):
    first = request.getfixturevalue(kind)
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}):
        again = reported(first.result)
        assert matplotlib.rcParams["font.size"] == 30
    assert again.source == first.source
