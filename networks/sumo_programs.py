"""The static programs that SUMO's own tools make for the bottleneck."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from onelane.core.model import HOUR, SIDES, Pair, Side
from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.bottleneck import TLS_ID, build_network, route_edges
from onelane.networks.demand import write_demand
from onelane.networks.layout import SiteLayout, read_layout
from onelane.networks.road_setup import RoadSetup


@dataclass(frozen=True)
class ToolPhase:
    """Both sides are red unless `side` shows another colour."""

    duration: float
    side: Side
    colour: str


def alternate_one_way(setup: RoadSetup) -> list[ToolPhase]:
    """netconvert's own program for a joined signal with `tlLayout="alternateOneWay"`."""
    with tempfile.TemporaryDirectory() as name:
        net = Path(name, "road.net.xml")
        return _phases(_built(setup, net), net)


def cycle_adaptation(
    setup: RoadSetup, flows: Pair[float], options: Sequence[str]
) -> list[ToolPhase]:
    """What tlsCycleAdaptation.py makes of netconvert's program, given an hour of these flows."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        layout = _built(setup, folder / "road.net.xml")
        hour = flows.map(lambda flow: np.linspace(0, HOUR - 0.5, round(flow * HOUR)))
        write_demand(folder / "hour.rou.xml", setup.road, setup.fleet, hour)
        files = ("-n", "road.net.xml", "-r", "hour.rou.xml", "-o", "adapted.add.xml", "-b", "0")
        run_program("tlsCycleAdaptation.py", [*files, *options], cwd=folder)
        return _phases(layout, folder / "adapted.add.xml")


def _built(setup: RoadSetup, net: Path) -> SiteLayout:
    # The approaches play no part in the program, and may have no length yet.
    road = replace(setup.road, approach_length=Pair(100.0, 100.0))
    build_network(road, net, exit_signals=True)
    return read_layout(net, TLS_ID, route_edges("left")[0])


def _phases(layout: SiteLayout, file: Path) -> list[ToolPhase]:
    phases = []
    for phase in xml.read(file).iter("phase"):
        colours = {side: phase.get("state", "")[layout[side].signal_links[0]] for side in SIDES}
        side = next((side for side in SIDES if colours[side] != "r"), SIDES[0])
        phases.append(ToolPhase(float(phase.attrib["duration"]), side, colours[side]))
    return phases
