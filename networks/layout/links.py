"""The connections of a built network, and who gives way to whom."""

from collections import defaultdict

from onelane.networks import xml
from onelane.networks.layout.site import Lane

LIGHT_CLASSES = frozenset({"pedestrian", "bicycle", "scooter", "wheelchair"})
TURNAROUNDS = ("t", "T")
"""The `dir` of a turnaround, in right-hand and in left-hand traffic."""


def from_lane(link: xml.Element) -> str:
    return f"{link.get('from')}_{link.get('fromLane')}"


def to_lane(link: xml.Element) -> str:
    return f"{link.get('to')}_{link.get('toLane')}"


def link_index(link: xml.Element) -> int:
    return int(link.attrib["linkIndex"])


def edge_id(lane_id: str) -> str:
    return lane_id.rpartition("_")[0]


class LinkGraph:
    def __init__(self, root: xml.Element) -> None:
        self.edges = {edge.get("id", ""): edge for edge in root.iterchildren("edge")}
        self.junctions = {node.get("id", ""): node for node in root.iterchildren("junction")}
        self.links = list(root.iterchildren("connection"))
        self.leaving: dict[str, list[xml.Element]] = defaultdict(list)
        """By lane."""
        for link in self.links:
            self.leaving[from_lane(link)].append(link)

    def lane(self, lane_id: str) -> Lane:
        element = self._element(lane_id)
        return Lane(lane_id, float(element.attrib["length"]), float(element.attrib["speed"]))

    def ends(self, edge: str) -> tuple[str, str]:
        return self.edges[edge].get("from", ""), self.edges[edge].get("to", "")

    def function(self, link: xml.Element, end: str) -> str | None:
        """Of the edge at the "from" or "to" end: "crossing", "walkingarea", or None for a road."""
        return self.edges[link.get(end, "")].get("function")

    def is_carriageway(self, lane_id: str) -> bool:
        lane = self._element(lane_id)
        allowed = set(lane.get("allow", "all").split())
        return bool(allowed - LIGHT_CLASSES) and "all" not in lane.get("disallow", "").split()

    def is_shared(self, lane_id: str) -> bool:
        edge = self.edges[edge_id(lane_id)]
        return bool(edge.get("bidi")) and not edge.get("function") and self.is_carriageway(lane_id)

    def within(self, link: xml.Element) -> list[Lane]:
        """The lanes on which a connection crosses its junction."""
        via = link.get("via")
        return [self.lane(via), *self.within(self.leaving[via][0])] if via else []

    def links_at(self, node: str) -> list[xml.Element]:
        """A junction's connections, in the order of its right-of-way table."""
        return [
            link
            for lane in self.junctions[node].get("incLanes", "").split()
            for link in self.leaving[lane]
            if self.function(link, "to") != "walkingarea"
            and (self.function(link, "from") != "walkingarea" or self.is_crossing(link))
        ]

    def is_crossing(self, link: xml.Element) -> bool:
        return "crossing" in (self.function(link, "from"), self.function(link, "to"))

    def related(self, node: str, column: str) -> dict[xml.Element, set[xml.Element]]:
        """For each link, those that are its "foes", or its "response": those it gives way to."""
        links = self.links_at(node)
        found: dict[xml.Element, set[xml.Element]] = {link: set() for link in links}
        for link, row in zip(links, self.junctions[node].iterchildren("request"), strict=False):
            bits = zip(links, reversed(row.get(column, "")), strict=False)
            found[link] = {foe for foe, bit in bits if bit == "1"}
        return found

    def _element(self, lane_id: str) -> xml.Element:
        edge, _, index = lane_id.rpartition("_")
        return list(self.edges[edge].iterchildren("lane"))[int(index)]
