"""A built SUMO network, indexed for reading and changing in place."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.geometry import Line
from onelane.networks.insert.permissions import Permission
from onelane.networks.layout.links import LIGHT_CLASSES, edge_id, from_lane, to_lane

_RAIL_CLASSES = frozenset(
    {"tram", "rail_urban", "rail", "rail_electric", "rail_fast", "subway", "cable_car"}
)
_DEFAULT_WIDTH = 3.2
_EDGES_OF_ONE_ROAD = 4


class Network:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.root = xml.read(path)
        if self.root.tag != "net":
            raise InputError(
                f"{path} is not a SUMO network: it starts with <{self.root.tag}>, not <net>. "
                "Give the .net.xml file that netconvert or netedit wrote."
            )
        self.edges = {name(edge): edge for edge in self.root.iterchildren("edge")}
        self.junctions = {name(node): node for node in self.root.iterchildren("junction")}
        self.roads = {key: edge for key, edge in self.edges.items() if edge.get("from")}
        """The edges that routes name: those not within a junction."""
        self.links_from: dict[str, list[xml.Element]] = defaultdict(list)
        self.links_to: dict[str, list[xml.Element]] = defaultdict(list)
        for link in self.root.iterchildren("connection"):
            self.links_from[link.get("from", "")].append(link)
            self.links_to[link.get("to", "")].append(link)

    def lane(self, lane_id: str) -> xml.Element:
        edge, _, index = lane_id.rpartition("_")
        return lanes(self.edges[edge])[int(index)]

    def ends(self, edge: str) -> tuple[str, str]:
        return self.roads[edge].get("from", ""), self.roads[edge].get("to", "")

    def roads_at(self, node: str) -> list[str]:
        """The edges that start or end at a junction and carry vehicles."""
        edges = self._edges_at[node]
        return [key for key in edges if not all(map(is_footway, lanes(self.roads[key])))]

    def is_fork(self, node: str) -> bool:
        """Whether more meets here than the two directions of one road."""
        return len(self.roads_at(node)) > _EDGES_OF_ONE_ROAD

    def side_roads_at(self, node: str) -> int:
        """How many roads lead to a junction, beside the two directions of one."""
        entering = (self.roads[key] for key in self._edges_at[node] if self.ends(key)[1] == node)
        return sum(bool(car_lanes(edge)) for edge in entering) - 2

    @cached_property
    def _edges_at(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for key in self.roads:
            for node in dict.fromkeys(self.ends(key)):
                found[node].append(key)
        return found

    def car_link(self, start: xml.Element, end: xml.Element) -> xml.Element | None:
        """The connection from one edge's car lane to the next one's."""
        wanted = name(car_lane(start)), name(car_lane(end))
        links = self.links_from[name(start)]
        return next((link for link in links if (from_lane(link), to_lane(link)) == wanted), None)

    def lanes_within(self, link: xml.Element | None) -> list[xml.Element]:
        """The lanes on which a connection crosses its junction."""
        if link is None or not (via := link.get("via")):
            return []
        onward = self.links_from[edge_id(via)]
        following = next((other for other in onward if from_lane(other) == via), None)
        return [self.lane(via), *self.lanes_within(following)]

    def bypassing(self, lane_id: str) -> frozenset[str]:
        """The vehicle classes that have a lane of their own beside this one."""
        own = self.lane(lane_id)
        others = [lane for lane in lanes(self.edges[edge_id(lane_id)]) if lane is not own]
        return frozenset(kind for kind in LIGHT_CLASSES if any(permits(x, kind) for x in others))

    def unused_id(self, wanted: str) -> str:
        """An id that no edge, junction or signal has, nor starts with before a dot."""
        taken = [*self.edges, *self.junctions, *map(name, self.root.iterchildren("tlLogic"))]
        candidate, number = wanted, 1
        while any(key == candidate or key.startswith(f"{candidate}.") for key in taken):
            number += 1
            candidate = f"{wanted}{number}"
        return candidate


def name(element: xml.Element) -> str:
    return element.get("id", "")


def lanes(edge: xml.Element) -> list[xml.Element]:
    return list(edge.iterchildren("lane"))


def length(lane: xml.Element) -> float:
    return float(lane.attrib["length"])


def width(lane: xml.Element) -> float:
    return float(lane.get("width", _DEFAULT_WIDTH))


def shape(element: xml.Element) -> Line:
    return Line.parse(element.get("shape", ""))


def permits(lane: xml.Element, vehicle_class: str) -> bool:
    permission = Permission.of(lane)
    return (vehicle_class in permission.classes) != permission.is_ban


def is_footway(lane: xml.Element) -> bool:
    """Whether no vehicle at all may use the lane."""
    return lane.get("allow") == "pedestrian" or lane.get("disallow") == "all"


def has_rails(lane: xml.Element) -> bool:
    """Whether the lane is meant for trams or trains; one that allows everything is not."""
    if allowed := lane.get("allow"):
        return not _RAIL_CLASSES.isdisjoint(allowed.split())
    return permits(lane, "tram") and not (permits(lane, "rail") or permits(lane, "rail_urban"))


def car_lanes(edge: xml.Element) -> list[xml.Element]:
    """The lanes for motor traffic of any kind."""
    return [
        lane
        for lane in lanes(edge)
        if set((lane.get("allow") or "all").split()) - LIGHT_CLASSES - _RAIL_CLASSES - {"ship"}
        and "all" not in lane.get("disallow", "").split()
    ]


def car_lane(edge: xml.Element) -> xml.Element:
    return car_lanes(edge)[0]


def top_speed(edges: Iterable[xml.Element]) -> float:
    """The limit of a road of several edges. A slower one among them may be a speed bump."""
    return max(float(car_lane(edge).attrib["speed"]) for edge in edges)
