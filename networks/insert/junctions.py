"""The junctions of a site: the two new ones at its ends, and any that it encloses."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations, pairwise

from onelane.core.model import Floats
from onelane.networks import xml
from onelane.networks.insert.geometry import Line
from onelane.networks.insert.network import (
    Network,
    is_footway,
    lanes,
    name,
    permits,
    shape,
    width,
)
from onelane.networks.insert.site import TAPER, Piece
from onelane.networks.layout.links import LinkGraph

_ORDER = ("edge", "tlLogic", "junction", "connection")


def place(network: Network, element: xml.Element) -> None:
    """Move a new element to where SUMO expects its kind."""
    earlier = _ORDER[: _ORDER.index(element.tag) + 1]
    network.root.remove(element)
    next(network.root.iterchildren(*earlier, reversed=True)).addnext(element)


def add_junction(
    network: Network, node: str, ways: Sequence[Sequence[Piece]], signal: tuple[str, int] | None
) -> list[str]:
    """Join each pair of pieces, lane by lane, and return the lane that each link comes from.

    No link is another's foe, so a vehicle at the stop line never holds up one that leaves.
    `signal` is the signal's id and the index of this junction's first link.
    """
    pairs = [(network.edges[before.id], network.edges[after.id]) for before, after in ways]
    has_internal = any(edge.get("function") == "internal" for edge in network.edges.values())
    incoming: list[str] = []
    internal: list[str] = []
    linked: list[str] = []
    for before, after in pairs:
        inner = f":{node}_{len(linked)}"
        edge = _add(network, "edge", id=inner, function="internal") if has_internal else None
        for start, end in zip(lanes(before), lanes(after), strict=True):
            incoming.append(name(start))
            if start.get("allow") == "pedestrian" and _has_walking_areas(network):
                continue
            via = None if edge is None else _add_internal_lane(edge, start, end)
            control = {"tl": signal[0], "linkIndex": signal[1] + len(linked)} if signal else {}
            state = "O" if signal else "M"
            _connect(network, name(start), name(end), via=via, **control, state=state)
            if via:
                internal.append(via)
                _connect(network, via, name(end), state="M")
            linked.append(name(start))
    if _has_walking_areas(network):
        incoming += _add_walking_area(network, node, pairs)
    outline = _outline([before for before, _ in pairs], [after for _, after in pairs])
    x, y, z = (shape(pairs[0][0]).at(1) + shape(pairs[0][1]).at(0)) / 2
    junction = _add(
        network,
        "junction",
        id=node,
        type="traffic_light" if signal else "priority",
        x=round(x, 2),
        y=round(y, 2),
        z=round(z, 2) or None,
        incLanes=" ".join(incoming),
        intLanes=" ".join(internal),
        shape=outline,
    )
    nobody = "0" * len(linked)
    for index in range(len(linked)):
        xml.add(junction, "request", index=index, response=nobody, foes=nobody, cont=0)
    return linked


def remove_links(network: Network, node: str, unwanted: Collection[xml.Element]) -> None:
    """Take connections out of a junction, with their lanes and their right of way."""
    junction = network.junctions[node]
    links = LinkGraph(network.root).links_at(node)
    turns = [index for index, link in enumerate(links) if link in unwanted]
    requests = list(junction.iterchildren("request"))
    for index, request in enumerate(requests):
        request.set("index", str(index - sum(turn < index for turn in turns)))
        for key in ("response", "foes"):
            bits = reversed(request.get(key, ""))
            request.set(key, "".join(b for i, b in enumerate(bits) if i not in turns)[::-1])
        if index in turns:
            junction.remove(request)
    gone = {name(lane) for index in turns for lane in network.lanes_within(links[index])}
    for index in turns:
        network.root.remove(links[index])
    for edge_id in {lane_id.rpartition("_")[0] for lane_id in gone}:
        for element in (network.edges[edge_id], *network.links_from[edge_id]):
            network.root.remove(element)
    for key, other in network.junctions.items():
        if key in gone:
            network.root.remove(other)
        elif key == node or key.startswith(f":{node}_"):
            for listed in ("incLanes", "intLanes"):
                other.set(
                    listed, " ".join(x for x in other.get(listed, "").split() if x not in gone)
                )


def keep_to_lanes(edge: xml.Element) -> None:
    """A cyclist who passed the open signal of the bike lane must not swerve into the shared one."""
    if len(lanes(edge)) > 1:
        for lane in lanes(edge):
            lane.set("customShape", "1")
            lane.set("changeLeft", "authority")
            lane.set("changeRight", "authority")


def _add(network: Network, tag: str, **attributes: object) -> xml.Element:
    element = xml.add(network.root, tag, **attributes)
    place(network, element)
    return element


def _connect(network: Network, start: str, end: str, **more: object) -> None:
    (from_, _, from_index), (to, _, to_index) = start.rpartition("_"), end.rpartition("_")
    ends = {"from": from_, "to": to, "fromLane": from_index, "toLane": to_index}
    _add(network, "connection", **ends, dir="s", **more)


def _add_internal_lane(edge: xml.Element, start: xml.Element, end: xml.Element) -> str:
    lane = xml.add(
        edge,
        "lane",
        id=f"{name(edge)}_{len(edge)}",
        index=len(edge),
        **{key: start.get(key) for key in ("allow", "disallow", "width", "friction")},
        speed=min(float(start.attrib["speed"]), float(end.attrib["speed"])),
        length=TAPER,
        shape=Line.through(shape(start).at(1), shape(end).at(0)),
        changeLeft="authority",
        changeRight="authority",
    )
    return name(lane)


def _has_walking_areas(network: Network) -> bool:
    return any(edge.get("function") == "walkingarea" for edge in network.edges.values())


def _add_walking_area(
    network: Network, node: str, pairs: list[tuple[xml.Element, xml.Element]]
) -> list[str]:
    """Carry each footway past the junction, on its own side of the road."""
    added: list[str] = []
    for before, after in pairs:
        walkable = [i for i, lane in enumerate(lanes(before)) if permits(lane, "pedestrian")]
        if not walkable:
            continue
        index = next((i for i in walkable if is_footway(lanes(before)[i])), walkable[0])
        start, end = lanes(before)[index], lanes(after)[index]
        corners = shape(start).corners(-1, width(start)), shape(end).corners(0, width(end))
        edge = _add(network, "edge", id=f":{node}_w{len(added)}", function="walkingarea")
        area = f"{name(edge)}_0"
        outline = Line.through(*corners[0], *reversed(corners[1]))
        size = {"length": TAPER, "width": width(start), "shape": outline}
        xml.add(edge, "lane", id=area, index=0, allow="pedestrian", speed=2.78, **size)
        for link in pairwise((name(start), area, name(end))):
            _connect(network, *link, state="M")
        added.append(area)
    return added


def _outline(before: list[xml.Element], after: list[xml.Element]) -> Line:
    """The four outer corners of the lanes that meet here: each way's pieces before and after."""

    def widest(arriving: xml.Element, leaving: xml.Element) -> tuple[Floats, Floats]:
        corners = [
            corner
            for edge, end in ((arriving, -1), (leaving, 0))
            for lane in lanes(edge)
            for corner in shape(lane).corners(end, width(lane))
        ]
        return max(combinations(corners, 2), key=lambda pair: math.dist(*pair))

    outer, inner = widest(before[0], after[1]), widest(before[1], after[0])
    return Line.through(*outer, *sorted(inner, key=lambda corner: math.dist(corner, outer[1])))
