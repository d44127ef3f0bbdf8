"""One small result of each kind, each written by its own command and read back as a user would."""

import base64
from dataclasses import dataclass
from pathlib import Path

import pytest
from lxml import html

from onelane import plugin
from onelane.networks.binaries import run_program
from onelane.plugin.output.report import write_report
from onelane.scenarios import load_scenario

NAME = '<script>alert("x")</script> =1+1 $x$ {{ 7*7 }} 道路工事'
LANE = {
    "name": NAME,
    "description": '<img src="x" onerror="alert(1)">',
    "lane.travel_time": "20 s",
    "lane.headway": "2 s",
    "demand.left": "300 veh/h",
    "demand.right": "200 veh/h",
    "vehicles.model": "ideal",
    "vehicles.step_length": "0.5 s",
}
BRIEF = {"hours": 0.2, "replications": 2, "jobs": 1}
STUDY = r"""
name = '<script>alert("x")</script>'
[lane]
travel_time = "20 s"
headway = "2 s"
[demand]
right = "200 veh/h"
[vehicles]
model = "ideal"
step_length = "0.5 s"
[vary]
"demand.left" = ["100 veh/h", "300 veh/h", "1900 veh/h"]
name = ["<script>", "=1+1", '$\frac{x$', "道路工事"]
[study]
hours = 0.1
replications = 1
"""


@dataclass
class Report:
    folder: Path
    result: object
    name: str = "report.html"

    def __post_init__(self):
        self.source = (self.folder / self.name).read_text("utf-8")
        self.page = html.fromstring(self.source)
        self.text = self.words(self.page.find("body"))

    @staticmethod
    def words(element):
        return " ".join(" ".join(element.itertext()).replace("\N{WORD JOINER}", "").split())

    @property
    def sheet(self):
        return Report(self.folder, self.result, "sheet.html")

    @property
    def facts(self):
        return [self.words(each) for each in self.page.find_class("value")]

    @property
    def figures(self):
        return {path.stem: path.read_bytes() for path in self.folder.glob("figures/*")}

    @property
    def embedded(self):
        return [base64.b64decode(uri.split(",")[1]) for uri in self.page.xpath("//img/@src")]

    def row(self, label):
        """The other cells of the first table row that starts with this one."""
        [first, *_] = self.page.xpath("//tbody/tr[th = $label]", label=label)
        return [self.words(cell) for cell in first[1:]]


@pytest.fixture(scope="session")
def lane():
    return lambda changes=(): load_scenario(None, LANE | dict(changes))


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """Call a command with an output folder."""

    def write(command, *source, page="report.html", **options):
        folder = tmp_path_factory.mktemp("report")
        return Report(folder, command(*source, output=folder, **options), page)

    return write


@pytest.fixture(scope="session")
def reported(written):
    """Report a result that is at hand."""
    return lambda result: written(lambda output: write_report(output, result) or result)


@pytest.fixture(scope="session")
def run(written, lane):
    return written(plugin.run, lane({"signal.clearance": "detected"}), **BRIEF)


@pytest.fixture(scope="session")
def gridlock(written, lane):
    return written(plugin.run, lane({"signal.all_red": "4 s"}), **BRIEF)


@pytest.fixture(scope="session")
def compare(written, lane):
    return written(
        plugin.compare, lane({"demand.left": "40 veh/h", "signal.max_red": "60 s"}), **BRIEF
    )


@pytest.fixture(scope="session")
def with_counts(lane, tmp_path_factory):
    path = tmp_path_factory.mktemp("counts") / "counts.csv"
    steady = {"demand.left": None, "demand.right": None}
    path.write_text(
        "time,direction,count\n"
        + "".join(
            f"{time},<b>in</b>,{left}\n{time},out,{right}\n"
            for time, left, right in (("07:00", 30, 20), ("07:15", 260, 60), ("07:30", 0, 0))
        )
    )
    return lane(steady | {"demand.counts": str(path), "signal.max_cycle": "120 s"})


@pytest.fixture(scope="session")
def day_plan(written, with_counts):
    return written(plugin.plan, with_counts, max_wait="1 min")


@pytest.fixture(scope="session")
def day_run(written, with_counts):
    return written(plugin.run, with_counts, hours=0.25, replications=1, jobs=1)


@pytest.fixture(scope="session")
def insert(written, tmp_path_factory):
    folder = tmp_path_factory.mktemp("street")
    grid = ["--grid", "--grid.x-number", "4", "--grid.y-number", "1", "--grid.length", "200"]
    run_program("netgenerate", [*grid, "-o", "street.net.xml"], cwd=folder)
    (folder / "street.rou.xml").write_text(
        '<routes><flow id="a" from="A0B0" to="C0D0" end="900" period="exp(0.06)"/>'
        '<flow id="b" from="D0C0" to="B0A0" end="900" period="exp(0.04)"/></routes>'
    )
    files = {"net": folder / "street.net.xml", "routes": folder / "street.rou.xml"}
    site = {"edge": "B0C0", "start": 60, "length": 60}
    return written(plugin.insert, **files, **site, run=True, replications=1, jobs=1)


@pytest.fixture(scope="session")
def study(written, tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_text(STUDY, "utf-8")
    return written(plugin.study, path, jobs=1)
