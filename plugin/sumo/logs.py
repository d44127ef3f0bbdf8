"""Reads what SUMO logged about a run."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import cast

from lxml import etree

from onelane.core.model import Arm
from onelane.core.notice import Notice, texts
from onelane.networks import xml
from onelane.networks.layout import SiteLayout

_CLOCK_RESOLUTION = 2e-3
_CHUNK = 2**16
_TELEPORT = re.compile(
    r"(?:Teleporting vehicle '(?P<starts>.*?)'; .*?lane='(?P<lane>.*?)'"
    r"|Vehicle '(?P<ends>.*?)' ends teleporting on edge '(?P<edge>.*?)')"
    r".*?time=(?P<time>\d+(?:\.\d+)?)"
)


@dataclass(slots=True)
class Passage:
    """One vehicle's way through the shared lane. Infinite times never came."""

    vehicle: str
    side: Arm
    vehicle_type: str
    entry: float
    cleared: float = math.inf


@dataclass(frozen=True, slots=True)
class Trip:
    """`lost` is SUMO's timeLoss plus departDelay, so far if the trip is unfinished."""

    planned_departure: float
    lost: float
    arrival: float

    @property
    def finished(self) -> bool:
        return self.arrival >= 0


@dataclass(frozen=True, slots=True)
class Teleport:
    vehicle: str
    time: float


@dataclass(frozen=True)
class Safety:
    head_on: int = 0
    collisions: int = 0
    teleports: int = 0
    gridlocks: int = 0
    unfinished: int = 0
    fallbacks: int = 0
    """Runs in which a detector read as faulty, so that the periodic plan took over."""

    def __add__(self, more: "Safety") -> "Safety":
        return Safety(*(getattr(self, f.name) + getattr(more, f.name) for f in fields(self)))

    @property
    def failures(self) -> tuple[str, ...]:
        return texts(self.notices, "failure")

    @property
    def notices(self) -> tuple[Notice, ...]:
        counts = {
            "head-on meeting": self.head_on,
            "collision": self.collisions,
            "teleport": self.teleports,
            "gridlock": self.gridlocks,
            "unfinished trip": self.unfinished,
        }
        failures = tuple(
            Notice(name.split()[0], f"{n} {name}{'s' * (n > 1)}", "failure")
            for name, n in counts.items()
            if n
        )
        fell_back = (
            f"A detector read as faulty in {self.fallbacks} of the runs, so that the periodic "
            "plan took over. A vehicle that stands on a detector can cause this."
        )
        return failures + (Notice("fall-back", fell_back),) * bool(self.fallbacks)


def elements(path: Path, tag: str, skip: bytes | None = None) -> Iterator[xml.Element]:
    """Stream a large output file. Lines that hold `skip` are dropped before they are parsed."""
    parser = etree.XMLPullParser(tag=tag)
    with xml.opened(path) as stream:
        while lines := stream.readlines(_CHUNK):
            parser.feed(b"".join([line for line in lines if not skip or skip not in line]))
            for _, element in parser.read_events():
                assert isinstance(element, xml.Element)
                yield element
                element.clear()
        parser.close()


def read_passages(path: Path) -> list[Passage]:
    """Through the site, in order of entry."""
    return [passage for _, passage in _read_loops(path, "entry", "exit")]


def read_segment_passages(path: Path) -> list[list[Passage]]:
    """Over each segment between side roads, in order of entry, by the end they drive from."""
    segments = defaultdict(list)
    for number, passage in _read_loops(path, "in", "out"):
        segments[number].append(passage)
    return list(segments.values())


def _read_loops(path: Path, first: str, last: str) -> list[tuple[str, Passage]]:
    """Each passage from a loop of the first kind to one of the last, with that loop's number."""
    passages: list[tuple[str, Passage]] = []
    inside: dict[tuple[str, str], Passage] = {}
    for event in elements(path, "instantOut", skip=b' state="stay"'):
        state = event.get("state")
        side, place, number = event.get("id", "").split(".")
        vehicle, time = event.get("vehID", ""), float(event.attrib["time"])
        # A vehicle can be on two short segments at once.
        key = vehicle, number if first == "in" else ""
        if place == first and state == "enter":
            inside[key] = Passage(vehicle, cast("Arm", side), event.get("type", ""), time)
            passages.append((number, inside[key]))
        elif place == last and state == "leave" and key in inside:
            inside.pop(key).cleared = time
    return sorted(passages, key=lambda each: each[1].entry)


def read_trips(path: Path, end: float) -> dict[str, Trip]:
    trips = {}
    for trip in elements(path, "tripinfo"):
        departure, held = float(trip.attrib["depart"]), float(trip.attrib["departDelay"])
        trips[trip.get("id", "")] = Trip(
            planned_departure=(end if departure < 0 else departure) - held,
            lost=float(trip.attrib["timeLoss"]) + held,
            arrival=float(trip.attrib["arrival"]),
        )
    return trips


def count_head_on(passages: Iterable[Passage]) -> int:
    """How often a direction began to enter while the other was still inside."""
    busy_until: dict[Arm, float] = {"left": -math.inf, "right": -math.inf}
    meetings, met = 0, False
    for passage in passages:
        oncoming = busy_until["right" if passage.side == "left" else "left"]
        meets = passage.entry < oncoming - _CLOCK_RESOLUTION
        meetings += meets and not met
        met = meets
        # A vehicle that never left may have ended its trip inside; the controller sees those.
        if math.isfinite(passage.cleared):
            busy_until[passage.side] = max(busy_until[passage.side], passage.cleared)
    return meetings


def count_collisions(path: Path, lanes: frozenset[str] | None) -> int:
    return sum(lanes is None or hit.get("lane") in lanes for hit in elements(path, "collision"))


def read_jammed_lanes(log: Path) -> frozenset[str]:
    """The lanes from which SUMO teleported a vehicle."""
    events = _TELEPORT.finditer(log.read_text("utf-8", "replace"))
    return frozenset(event["lane"] for event in events if event["starts"])


def read_teleports(log: Path, layout: SiteLayout | None) -> list[Teleport]:
    """All of them; or with a layout, those that start at the site or end in its shared lane."""
    lanes = layout.lane_ids if layout else frozenset()
    shared = {*layout.left.shared_edges, *layout.right.shared_edges} if layout else set()
    found: list[Teleport] = []
    elsewhere: set[str] = set()
    for event in _TELEPORT.finditer(log.read_text("utf-8", "replace")):
        vehicle, time = event["starts"] or event["ends"], float(event["time"])
        if event["starts"] and layout and event["lane"] not in lanes:
            elsewhere.add(vehicle)
        elif event["starts"] or (vehicle in elsewhere and event["edge"] in shared):
            found.append(Teleport(vehicle, time))
            elsewhere.discard(vehicle)
    return found
