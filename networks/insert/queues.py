"""Measures in a run how far each stop line's queue reaches."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from onelane.core.model import SIDES, Arm, PerArm, per_arm
from onelane.networks import xml
from onelane.networks.insert.surroundings import QueueRoom, Surroundings
from onelane.networks.layout.links import edge_id

_LAST_CAR = 10.0
_STANDING = {"speedThreshold": 0.1, "timeThreshold": 3}
_NEAREST_ZONE = 40.0
_ZONE_GROWTH = 1.5
_SPARE = 15.0
"""Metres. A jam that is shorter than a zone by less than this may go on beyond the zone."""


@dataclass(frozen=True)
class QueueRecord:
    longest: float
    """Metres, up to the room that there is."""
    cycles_full: int
    """The cycles in which a vehicle stood at the far end of that room."""


def write_queue_detectors(path: Path, around: Surroundings, cycle: float, log: Path) -> None:
    """Write ever longer zones that end at each stop line, and one at the far end of its room.

    SUMO reports the longest jam anywhere in a zone, even one behind a taxi far upstream. So the
    signal's queue is read from the shortest zone that it does not fill.
    """
    root = xml.document("additional", "additional_file")
    shared = {"period": cycle, "file": log, "friendlyPos": True}
    for arm, room in around.rooms.items():
        for reach, lanes, start in _zones(room, around):
            zone = {"lanes": " ".join(lanes), "pos": start, "endPos": -0.1}
            xml.add(root, "laneAreaDetector", id=f"onelane.{arm}.{reach:.0f}", **zone, **shared)
        tail = {"lane": room.lanes[0], "pos": 0, "length": _LAST_CAR, **_STANDING}
        xml.add(root, "laneAreaDetector", id=f"onelane.{arm}.tail", **tail, **shared)
    xml.write(root, path)


def read_queues(log: Path, arms: Sequence[Arm] = SIDES) -> PerArm[QueueRecord]:
    jams: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for cycle in xml.read(log).iterfind("interval"):
        _, arm, zone = cycle.get("id", "").split(".")
        jams[arm][zone].append(float(cycle.attrib["maxJamLengthInMeters"]))

    def record(arm: Arm) -> QueueRecord:
        at_tail = jams[arm].pop("tail", [])
        reaches = sorted(jams[arm], key=float)
        cycles = zip(*(jams[arm][reach] for reach in reaches), strict=True)
        queues = (_from_stop_line(list(map(float, reaches)), lengths) for lengths in cycles)
        return QueueRecord(max(queues, default=0.0), sum(jam > 0 for jam in at_tail))

    return per_arm(arms, record)


def _from_stop_line(reaches: Sequence[float], jams: Sequence[float]) -> float:
    ended = (jam for reach, jam in zip(reaches, jams, strict=True) if jam < reach - _SPARE)
    return next(ended, jams[-1])


def _zones(room: QueueRoom, around: Surroundings) -> Iterator[tuple[float, Sequence[str], float]]:
    """Yield each zone's length, its lanes, and where it starts on the first of them."""
    reach, covered = _NEAREST_ZONE, 0.0
    for first in reversed(range(len(room.lanes))):
        covered += around.lengths[edge_id(room.lanes[first])]
        while reach < covered - 1:
            yield reach, room.lanes[first:], covered - reach
            reach *= _ZONE_GROWTH
    yield covered, room.lanes, 0.0
