"""Small towns made with netconvert, and plain runs of what is inserted into them."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import pytest

from onelane.core.control.periodic import Periodic
from onelane.core.timing import PeriodTiming, ScheduledPlan, SignalPlan
from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.config import write_config
from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.works import BASELINE_NET, WORKS_NET, place_works
from onelane.networks.program import write_program

NODES = {"W": (-200, 0), "A": (0, 0), "B": (400, 0), "E": (600, 0), "N": (400, 150), "S": (0, -150)}
ROADS = ("W A", "A B", "B E", "B N", "A S")


def _build(folder, roads=ROADS, nodes=None, edges=None, options=(), more=""):
    """Each road "A B" gives edges AB and BA. `edges` adds attributes; None leaves one out."""
    folder.mkdir(parents=True, exist_ok=True)
    places, root = xml.document("nodes", "nodes_file"), xml.document("edges", "edges_file")
    used = {node for road in roads for node in road.split()}
    for name, (x, y, *kind) in {**NODES, **(nodes or {})}.items():
        if name in used or name in (nodes or {}):
            xml.add(
                places, "node", id=name, x=x, y=y, **dict(zip(("type", "tl"), kind, strict=False))
            )
    for start, end in (pair for road in roads for pair in itertools.permutations(road.split())):
        if (given := (edges or {}).get(start + end, {})) is not None:
            xml.add(root, "edge", **{"id": start + end, "from": start, "to": end, **given})
    xml.write(places, folder / "n.nod.xml")
    xml.write(root, folder / "n.edg.xml")
    (folder / "more.edg.xml").write_text(f"<edges>{more}</edges>")
    files = ["-n", "n.nod.xml", "-e", "n.edg.xml,more.edg.xml", "-o", "town.net.xml"]
    run_program("netconvert", [*files, "--offset.disable-normalization", *options], cwd=folder)
    return folder / "town.net.xml"


@pytest.fixture(scope="session")
def build_town():
    return _build


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """W - A - B - E with a side road at A and at B, footways, and a signal at B."""
    options = ["--sidewalks.guess", "--crossings.guess", "--tls.set", "B"]
    return _build(tmp_path_factory.mktemp("town"), options=options)


@pytest.fixture(scope="session")
def chain(tmp_path_factory):
    """A - M - B, where M has a footpath, a crossing and turnarounds."""
    return _build(
        tmp_path_factory.mktemp("chain"),
        ("W A", "A M", "M B", "B E"),
        {"M": (200, 30), "P": (200, 100)},
        options=["--sidewalks.guess", "--crossings.guess", "--no-turnarounds.geometry", "false"],
        more='<edge id="path" from="M" to="P" allow="pedestrian"/>',
    )


@dataclass
class Inserted:
    folder: Path
    works: object
    layout: object
    notes: tuple

    def run(self, *options, config="run.sumocfg"):
        """Plain sumo: its warnings, and the finished trips of vehicles and people by id."""
        trips = self.folder / "trips.xml"
        arguments = ["-c", self.folder / config, "--tripinfo-output", trips, *options]
        warnings = run_program(
            "sumo", [*arguments, "--xml-validation.net", "always"], cwd=self.folder.parent
        )
        return warnings, {trip.get("id"): trip for trip in xml.read(trips).iterchildren("*")}

    def element(self, key, tag="*"):
        files = (xml.read(path) for path in (self.folder / "scenario").glob("*.xml*"))
        return next(e for root in files for e in root.iter(tag) if e.get("id") == key)


@pytest.fixture
def inserted(tmp_path):
    """Insert works with a generous fixed plan, into a scenario or a network with these files."""

    def insert(source, edges=("AB",), start=100, length=200, routes="", additional=""):
        if source.suffix == ".sumocfg":
            scenario = read_scenario(source)
        else:
            (tmp_path / "d.rou.xml").write_text(f"<routes>{routes}</routes>")
            (tmp_path / "a.add.xml").write_text(f"<additional>{additional}</additional>")
            scenario = read_scenario(
                None, source, [tmp_path / "d.rou.xml"], [tmp_path / "a.add.xml"]
            )
        folder = tmp_path / "copy"
        folder.mkdir()
        works = place_works(scenario, edges, start, length)
        layout, copy = works.write_networks(folder), works.write_files(folder, outputs=True)
        timing = PeriodTiming(round(layout.left.length / 7), 1, 40, 4)
        plan = SignalPlan(timing, timing, hold=True, min_green=5)
        write_program(
            folder / "signal.add.xml", layout, Periodic((ScheduledPlan(0, plan),)), scenario.step
        )
        if layout.side_roads:
            # The network's own cautious program runs.
            (folder / "signal.add.xml").write_text("<additional/>")
        options = {**copy.options, "end": min(works.end, scenario.end or 3000)}
        write_config(folder / "baseline.sumocfg", {**options, "net-file": BASELINE_NET})
        added = ",".join(filter(None, [options.get("additional-files"), "signal.add.xml"]))
        write_config(
            folder / "run.sumocfg", {**options, "net-file": WORKS_NET, "additional-files": added}
        )
        return Inserted(folder, works, layout, copy.notes)

    return insert
