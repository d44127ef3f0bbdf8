"""Where a shared lane and its signal lie in a built network."""

from collections import defaultdict
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from onelane.core.errors import InputError
from onelane.core.model import Arm
from onelane.networks import xml


@dataclass(frozen=True)
class Lane:
    id: str
    length: float
    speed: float

    @property
    def edge(self) -> str:
        return self.id.rpartition("_")[0]


@dataclass(frozen=True)
class Direction:
    """One direction's way through the site."""

    approach: Lane
    """Ends at the stop line."""
    inside: tuple[Lane, ...]
    """From this stop line to the other, the lanes within junctions included."""
    exit: Lane
    signal_links: tuple[int, ...]
    clear_distance: float
    """The lane is free of a vehicle once its tail is this far past its stop line."""

    @property
    def length(self) -> float:
        return sum(lane.length for lane in self.inside)

    @property
    def shared_edges(self) -> list[str]:
        """In driving order, without those within junctions."""
        return [lane.edge for lane in self.inside if not lane.id.startswith(":")]

    @property
    def watched(self) -> tuple[tuple[Lane, ...], float]:
        """The lanes up to the clear distance, and where on the last of them it falls."""
        remaining = self.clear_distance
        for count, lane in enumerate(self.inside, 1):
            if remaining <= lane.length:
                return self.inside[:count], remaining
            remaining -= lane.length
        return self.inside, self.inside[-1].length


@dataclass(frozen=True)
class SiteLayout:
    tls_id: str
    link_count: int
    """Links that belong to neither direction (exits, foot and bike lanes) are always open."""
    left: Direction
    right: Direction

    def __getitem__(self, side: Arm) -> Direction:
        return self.left if side == "left" else self.right

    @property
    def lane_ids(self) -> frozenset[str]:
        ways = (self.left, self.right)
        return frozenset(lane.id for way in ways for lane in (way.approach, *way.inside))

    def detector_id(self, side: Arm) -> str:
        return f"{self.tls_id}_{side}_inside"

    def signal_state(self, side: Arm, colour: str) -> str:
        """SUMO's state string with `side` showing `colour` and the other side red."""
        state = ["G"] * self.link_count
        for link in (*self.left.signal_links, *self.right.signal_links):
            state[link] = colour if link in self[side].signal_links else "r"
        return "".join(state)

    def cleared_earlier(self, left: float, right: float) -> "SiteLayout":
        """The same site, free of a vehicle this many metres before the far stop line."""
        return replace(
            self,
            left=replace(self.left, clear_distance=self.left.length - left),
            right=replace(self.right, clear_distance=self.right.length - right),
        )


def read_layout(net_file: Path, tls_id: str, left_edge: str | None = None) -> SiteLayout:
    """Find the two ways through the shared (bidi) lane whose ends signal `tls_id` controls.

    The left is the direction that uses `left_edge`, or else the one with the first signal link.
    """
    network = _Network(xml.read(net_file))
    links = [link for link in network.connections if link.get("tl") == tls_id]
    if not links:
        known = sorted({link.get("tl", "") for link in network.connections} - {""})
        near = get_close_matches(tls_id, known, cutoff=0) or ["none"]
        raise InputError(f"{net_file} has no signal {tls_id!r}. Nearest ids: {', '.join(near)}.")
    entries = defaultdict(list)
    for link in sorted(links, key=_link_index):
        if to_lane(link) in network.shared and from_lane(link) not in network.shared:
            entries[to_lane(link)].append(link)
    if len(entries) != 2:
        raise InputError(
            f"Signal {tls_id!r} controls {len(entries)} entries to a shared (bidi) lane, and "
            "needs two, one at each end. Join the two ends' signals, or insert the site by edge."
        )
    left, right = (network.direction(entry) for entry in entries.values())
    if left_edge in {lane.edge for lane in (right.approach, *right.inside)}:
        left, right = right, left
    return SiteLayout(tls_id, max(map(_link_index, links)) + 1, left, right)


def _link_index(link: xml.Element) -> int:
    return int(link.attrib["linkIndex"])


def from_lane(link: xml.Element) -> str:
    return f"{link.get('from')}_{link.get('fromLane')}"


def to_lane(link: xml.Element) -> str:
    return f"{link.get('to')}_{link.get('toLane')}"


def _is_carriageway(lane: xml.Element) -> bool:
    allowed = set(lane.get("allow", "all").split())
    barred = set(lane.get("disallow", "").split())
    return (
        bool(allowed - {"pedestrian", "bicycle", "scooter", "wheelchair"}) and "all" not in barred
    )


class _Network:
    def __init__(self, root: xml.Element) -> None:
        self.lanes: dict[str, Lane] = {}
        self.shared: set[str] = set()
        for edge in root.iter("edge"):
            for element in edge.iter("lane"):
                lane = _lane(element)
                self.lanes[lane.id] = lane
                if edge.get("bidi") and not edge.get("function") and _is_carriageway(element):
                    self.shared.add(lane.id)
        self.connections = list(root.iter("connection"))
        self.onward: dict[str, xml.Element] = {}
        for link in self.connections:
            if link.get("dir") == "s" or (
                link.get("dir") != "t" and from_lane(link) not in self.onward
            ):
                self.onward[from_lane(link)] = link

    def direction(self, entries: list[xml.Element]) -> Direction:
        entry = next((link for link in entries if link.get("dir") == "s"), entries[0])
        inside: list[Lane] = []
        lane_id = entry.get("via") or to_lane(entry)
        while lane_id.startswith(":") or lane_id in self.shared:
            if lane_id not in self.onward or self.lanes[lane_id] in inside:
                raise InputError(f"The shared lane has no way out after {lane_id!r}. Connect one.")
            inside.append(self.lanes[lane_id])
            lane_id = self.onward[lane_id].get("via") or to_lane(self.onward[lane_id])
        return Direction(
            approach=self.lanes[from_lane(entry)],
            inside=tuple(inside),
            exit=self.lanes[lane_id],
            signal_links=tuple(map(_link_index, entries)),
            clear_distance=sum(lane.length for lane in inside),
        )


def _lane(element: xml.Element) -> Lane:
    length, speed = (float(element.attrib[name]) for name in ("length", "speed"))
    return Lane(element.get("id", ""), length, speed)
