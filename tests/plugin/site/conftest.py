import re
import shutil
from collections import defaultdict
from pathlib import Path

import pytest

from onelane.networks import xml
from onelane.networks.binaries import run_program, sumo_home, sumo_version
from onelane.plugin.site import slowest, trials
from onelane.plugin.sumo import workers

CASES = Path(__file__).parents[2] / "cases"
README = Path(__file__).parents[3] / "README.md"
XSD = "{http://www.w3.org/2001/XMLSchema}"
VEHICLES = ("vehicleType", "tripType", "flowType", "flowWithoutIDType", "flowCalibratorType")


@pytest.fixture(scope="session")
def schema():
    """By owner, each name in SUMO's schemas with the element that declares it.

    A later SUMO may add entries, which only draw a warning. So the tests that go through every
    entry, or draw from them, hold only for the versions that the README names.
    """
    named = re.search(r"tested .* with SUMO (\d+\.\d+) and (\d+\.\d+)", README.read_text("utf-8"))
    if ".".join(sumo_version().split(".")[:2]) not in named.groups():
        pytest.skip(f"the README does not name SUMO {sumo_version()}")
    folder, found = sumo_home() / "data" / "xsd", defaultdict(dict)
    for path in (*folder.glob("routeTypes.xsd"), *folder.glob("types/route.xsd")):
        for kind in xml.read(path).iterchildren(f"{XSD}complexType"):
            name = kind.get("name")
            if name.startswith(("vType", "cf")) or name in VEHICLES:
                entries = found["vehicle" if name in VEHICLES else "vType"]
                for entry in kind.iter(f"{XSD}attribute", f"{XSD}element"):
                    entries.setdefault(entry.get("name"), entry)
    del found["vType"]["vType"]
    for name in list(found["vType"]):
        if name.startswith("carFollowing-"):
            found["model"][name.removeprefix("carFollowing-")] = None
    for path in folder.rglob("sumoConfiguration*.xsd"):
        for entry in xml.read(path).iter(f"{XSD}element"):
            if entry.get("type", "").endswith("OptionType"):
                found["option"][entry.get("name")] = entry
    return found


@pytest.fixture
def brief_calibration(monkeypatch, tmp_path_factory):
    """A tenth of the vehicles, with no workers, and a cache apart. Safety must hold even so."""
    monkeypatch.setenv("ONELANE_CACHE", str(tmp_path_factory.getbasetemp() / "brief-cache"))
    monkeypatch.setattr(trials, "_QUEUE_CYCLES", (3, 3))
    monkeypatch.setattr(trials, "_LONE_VEHICLES", (60, 60))
    monkeypatch.setattr(trials, "_OPEN_VEHICLES", (20, 40, 60, 60))
    monkeypatch.setattr(slowest, "_PLATOONS", (4, 4))
    monkeypatch.setattr(workers, "run_all", lambda work, tasks, *_: list(map(work, tasks)))


@pytest.fixture
def case(tmp_path):
    return lambda name: Path(shutil.copytree(CASES / name, tmp_path / "case"))


@pytest.fixture
def meetings(tmp_path):
    """Run a written folder in SUMO alone, and count the entries into a lane that was not clear.

    It goes by SUMO's own record of when each vehicle's front left each edge.
    """

    def count(folder, *options):
        log = tmp_path / "routes.xml"
        wanted = [f"--vehroute-output.{key}" for key in ("exit-times", "internal", "last-route")]
        wanted += ["--vehroute-output.write-unfinished", "--vehroute-output", log]
        wanted += ["--human-readable-time", "false"]
        run_program("sumo", ["-c", folder / "run.sumocfg", *wanted, *options])
        stays = sorted(filter(None, map(_stay, xml.read(log).iter("route"))))
        assert len({way for _, _, way in stays}) == 2, "traffic must pass both ways"
        met, cleared = 0, {}
        for entry, exit_, way in stays:
            met += any(time > entry for other, time in cleared.items() if other != way)
            cleared[way] = max(cleared.get(way, 0), exit_)
        return met

    return count


def _stay(route):
    edges = route.get("edges").split()
    times = [float(time) for time in route.get("exitTimes", "").split() if float(time) >= 0]
    times += [float("inf")] * len(edges)
    for index, edge in enumerate(edges):
        if edge.endswith((".shared", "_lane")):
            # The junctions at the two ends, where the network has their lanes, belong to the lane.
            inner = edges[index - 1].startswith(":")
            entry, exit_ = times[index - 1 - inner], times[index + inner]
            return (entry, exit_, edge) if entry < float("inf") else None
    return None
