"""Runs a scenario past detectors on and around the cut road, which time every vehicle.

Detectors need no device in the vehicle, so nothing in the user's files can switch them off.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.config import write_config
from onelane.networks.insert.network import Network, lanes, length
from onelane.networks.insert.scenario import seconds
from onelane.networks.insert.site import WorkSite
from onelane.networks.insert.working_copy import with_additional

_FROM_END = 1.0
"""Metres. A vehicle that arrives does so just short of its edge's end."""
_TOTALS = {
    "vehicles set off": ("vehicles", "inserted"),
    "vehicles are teleported": ("teleports", "total"),
    "people are still on their way at the end": ("persons", "running"),
}


@dataclass(frozen=True)
class Checkpoint:
    """A line across one of the user's edges."""

    edge: str
    is_at_end: bool
    piece: str
    """The edge of the copy that it lies on."""
    lane_count: int
    inset: float


@dataclass(frozen=True)
class Sightings:
    """What one run shows."""

    times: Mapping[Checkpoint, Mapping[str, float]]
    """When each vehicle first passed."""
    totals: Mapping[str, float]
    """For the whole network, by the words that follow the number in a sentence."""
    speed_factors: Mapping[str, str]
    """What SUMO drew for each vehicle, as far as it tells."""


def checkpoints(network: Network, site: WorkSite) -> list[Checkpoint]:
    """Both ends of each cut edge, and then the end of each edge that adjoins one."""

    def at(edge: str, *, is_at_end: bool) -> Checkpoint:
        own = lanes(network.roads[edge])
        piece, size = edge, min(map(length, own))
        if course := site.course_of.get(edge):
            part = course.parts(edge)[-1 if is_at_end else 0]
            piece, size = part.id, part.length
        return Checkpoint(edge, is_at_end, piece, len(own), min(_FROM_END, size / 3))

    nodes = dict.fromkeys(node for edge in site.course_of for node in network.ends(edge))
    around = dict.fromkeys(edge for node in nodes for edge in network.roads_at(node))
    return [
        *(at(edge, is_at_end=end) for edge in site.course_of for end in (False, True)),
        *(at(edge, is_at_end=True) for edge in around if edge not in site.course_of),
    ]


@dataclass(frozen=True)
class TimedScenario:
    folder: Path
    """The paths in `options` start here, and the run writes here."""
    options: Mapping[str, object]
    points: Sequence[Checkpoint]
    is_cut: bool

    def run(self, end: float, variation: Mapping[str, int], ignored: Collection[str]) -> Sightings:
        """Run it with these further options, and leave out the vehicles and flows in `ignored`."""
        detectors, log, totals, trips, config = (
            self.folder / f"checkpoints.{name}"
            for name in ("add.xml", "log.xml", "totals.xml", "trips.xml", "sumocfg")
        )
        xml.write(self._detectors(log.name), detectors)
        outputs = {"statistic-output": totals.name, "tripinfo-output": trips.name}
        options = {**self.options, **outputs, **variation, "end": end, "no-warnings": True}
        write_config(config, with_additional(options, detectors.name))
        run_program("sumo", ["-c", config], cwd=self.folder)
        return Sightings(self._times(log, ignored), _read_totals(totals), _read_factors(trips))

    def _detectors(self, log: str) -> xml.Element:
        root = xml.document("additional", "additional_file")
        for number, point in enumerate(self.points):
            for index in range(point.lane_count):
                xml.add(
                    root,
                    "instantInductionLoop",
                    id=f"onelane.checkpoint.{index}.{number}",
                    lane=f"{point.piece if self.is_cut else point.edge}_{index}",
                    pos=-point.inset if point.is_at_end else point.inset,
                    file=log,
                )
        return root

    def _times(self, log: Path, ignored: Collection[str]) -> dict[Checkpoint, dict[str, float]]:
        times: dict[Checkpoint, dict[str, float]] = defaultdict(dict)
        with xml.opened(log) as stream:
            for _, event in etree.iterparse(stream, tag="instantOut"):
                vehicle = event.get("vehID", "")
                if vehicle not in ignored and vehicle.rpartition(".")[0] not in ignored:
                    point = self.points[int(event.get("id", "").rpartition(".")[2])]
                    times[point].setdefault(vehicle, seconds(event.get("time")) or 0.0)
                event.clear()
        return {point: times[point] for point in self.points}


def _read_factors(path: Path) -> dict[str, str]:
    factors = {}
    with xml.opened(path) as stream:
        for _, trip in etree.iterparse(stream, tag="tripinfo"):
            factors[trip.get("id", "")] = trip.get("speedFactor", "")
            trip.clear()
    return factors


def _read_totals(path: Path) -> dict[str, float]:
    root = xml.read(path)
    return {
        words: sum(float(element.get(key, 0)) for element in root.iterchildren(tag))
        for words, (tag, key) in _TOTALS.items()
    }
