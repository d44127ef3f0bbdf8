"""Cuts the site into a built network.

The network is edited as it stands. A pass through netconvert would rebuild every junction, and
with them lane lengths, right of way and the ids that the user's other files rely on.
"""

from collections import defaultdict
from copy import deepcopy
from itertools import pairwise
from pathlib import Path

from onelane.core.model import SIDES, Side, other
from onelane.networks import xml
from onelane.networks.insert.geometry import Line
from onelane.networks.insert.junctions import add_junction, place, remove_turnarounds
from onelane.networks.insert.network import Network, car_lane, lanes, length, name, shape
from onelane.networks.insert.site import Carriageway, Piece, WorkSite
from onelane.networks.layout import SiteLayout

_FALLBACK_GREEN = 30
_FALLBACK_AMBER = 4
_FALLBACK_SLOWNESS = 2.0
_LAST_VERSION_WITHOUT_BIDI = (1, 0)


def write_network(source: Path, site: WorkSite, speed: float | None, path: Path) -> None:
    """Write the network with works of this speed limit; with None, cut alike but without works."""
    network = Network(source)
    if speed is not None:
        _name_old_shared_tracks(network)
        for piece in site.courses.left.inside[:-1]:
            remove_turnarounds(network, network.ends(piece.edge)[1])
    for side in SIDES:
        _cut(network, site, side)
    if speed is not None:
        _share(network, site, speed)
    links: list[str] = []
    for side in SIDES:
        entering, leaving = site.courses[side].pieces[:2], site.courses[other(side)].pieces[-2:]
        signal = None if speed is None else (site.tls_id, len(links))
        links += add_junction(network, _node(site, side), (entering, leaving), signal)
    if speed is not None:
        _add_fallback_program(network, site, speed, links)
    xml.write(network.root, path)


def write_unshared(source: Path, layout: SiteLayout, path: Path) -> None:
    """Write a network that has its shared lane with a lane each way again, and always green."""
    network = Network(source)
    for lane in (*layout.left.inside, *layout.right.inside):
        network.edges[lane.edge].attrib.pop("bidi", "")
    for logic in network.root.iterchildren("tlLogic"):
        if name(logic) == layout.tls_id:
            links = len(next(logic.iterchildren("phase")).get("state", ""))
            logic.set("type", "static")
            logic[:] = []
            xml.add(logic, "phase", duration=_FALLBACK_GREEN, state="G" * links)
    xml.write(network.root, path)


def _node(site: WorkSite, side: Side) -> str:
    return f"{site.tls_id}.{side}"


def _cut(network: Network, site: WorkSite, side: Side) -> None:
    course = site.courses[side]
    for edge_id in course.edges:
        old, parts = network.edges[edge_id], course.parts(edge_id)
        outline = _outline(network, old)
        for piece in parts:
            new = network.edges[piece.id] = _piece_of(old, piece, outline)
            old.addprevious(new)
            _set_nodes(new, piece, course, _node(site, side), _node(site, other(side)))
        network.root.remove(old)
        for link in network.links_to[edge_id]:
            link.set("to", parts[0].id)
        # A prohibition names two connections, as "from->to".
        for rule in network.root.iterchildren("prohibition"):
            for key in ("prohibitor", "prohibited"):
                start, _, end = rule.get(key, "").partition("->")
                if end == edge_id:
                    rule.set(key, f"{start}->{parts[0].id}")


def _outline(network: Network, edge: xml.Element) -> Line:
    if edge.get("shape"):
        return shape(edge)
    nodes = (network.junctions[node] for node in network.ends(name(edge)))
    return Line.parse(" ".join(f"{n.get('x')},{n.get('y')},{n.get('z', 0)}" for n in nodes))


def _piece_of(old: xml.Element, piece: Piece, outline: Line) -> xml.Element:
    new, guide = deepcopy(old), car_lane(old)
    new.set("id", piece.id)
    cuts = piece.start / length(guide), piece.end / length(guide)

    def cut(line: Line) -> str:
        # Lanes on a bend differ in length, so each is cut abreast of the car lane.
        start, end = (x if x in (0, 1) else line.nearest(shape(guide).at(x))[0] for x in cuts)
        return str(line.between(start, end) if start < end else line.between(*cuts))

    new.set("shape", cut(outline))
    if new.get("length"):
        new.set("length", xml.text(piece.length))
    if distance := float(new.get("distance", 0)):
        new.set("distance", xml.text(distance + piece.start))
    for index, lane in enumerate(lanes(new)):
        lane.set("id", f"{piece.id}_{index}")
        lane.set("length", xml.text(piece.length))
        lane.set("shape", cut(shape(lane)))
    # Without `neigh`, nobody overtakes the queue on the other side of the road.
    for child in list(new.iter("neigh", *(["stopOffset"] if piece.id != piece.edge else []))):
        parent = child.getparent()
        assert parent is not None
        parent.remove(child)
    return new


def _set_nodes(
    edge: xml.Element, piece: Piece, course: Carriageway, entry: str, exit_: str
) -> None:
    for (before, after), node in ((course.pieces[:2], entry), (course.pieces[-2:], exit_)):
        if piece == before:
            edge.set("to", node)
        if piece == after:
            edge.set("from", node)


def _share(network: Network, site: WorkSite, speed: float) -> None:
    """Close the right's lane: both directions drive on the left's."""
    left = [network.edges[piece.id] for piece in site.courses.left.inside]
    right = [network.edges[piece.id] for piece in reversed(site.courses.right.inside)]
    for own, twin in zip(left, right, strict=True):
        _overlay(car_lane(own), car_lane(twin), speed)
        for edge in (own, twin):
            # This form of a shared lane is the one that netedit keeps when it saves.
            edge.set("spreadType", "center")
            edge.set("shape", str(shape(car_lane(edge))))
            _keep_to_lanes(edge)
    for (first, twin_first), (second, twin_second) in pairwise(zip(left, right, strict=True)):
        forward = network.lanes_within(network.car_link(first, second))
        backward = network.lanes_within(network.car_link(twin_second, twin_first))
        if len(forward) == len(backward) == 1:
            _overlay(forward[0], backward[0], speed)


def _overlay(lane: xml.Element, twin: xml.Element, speed: float) -> None:
    twin.set("shape", str(shape(lane).reversed()))
    twin.set("length", lane.attrib["length"])
    for own, facing in ((lane, twin), (twin, lane)):
        own.set("speed", xml.text(speed))
        edge = own.getparent()
        assert edge is not None
        edge.set("bidi", name(facing).rpartition("_")[0])


def _keep_to_lanes(edge: xml.Element) -> None:
    """A cyclist who passed the open signal of the bike lane must not swerve into the shared one."""
    if len(lanes(edge)) > 1:
        for lane in lanes(edge):
            lane.set("customShape", "1")
            lane.set("changeLeft", "authority")
            lane.set("changeRight", "authority")


def _name_old_shared_tracks(network: Network) -> None:
    """SUMO guesses an old network's two-way tracks, but only while no edge names its twin."""
    version = tuple(int(part) for part in network.root.get("version", "0.0").split(".")[:2])
    if version > _LAST_VERSION_WITHOUT_BIDI or any(e.get("bidi") for e in network.roads.values()):
        return
    between = defaultdict(list)
    for key, edge in network.roads.items():
        between[network.ends(key)].append(edge)
    for key, edge in network.roads.items():
        start, end = network.ends(key)
        for twin in between[end, start] if edge.get("spreadType") == "center" else ():
            backward = [lane.get("shape", "").split()[::-1] for lane in reversed(lanes(twin))]
            if backward == [lane.get("shape", "").split() for lane in lanes(edge)]:
                edge.set("bidi", name(twin))


def _add_fallback_program(network: Network, site: WorkSite, speed: float, links: list[str]) -> None:
    """A cautious program, for whoever opens the network without the planned one."""
    logic = xml.add(network.root, "tlLogic", id=site.tls_id, type="static", programID=0, offset=0)
    entries = site.courses.map(lambda course: links.index(course.approach.lane()))
    all_red = round(_FALLBACK_SLOWNESS * site.length / speed + _FALLBACK_AMBER)
    for side in SIDES:
        for colour, duration in (("r", all_red), ("G", _FALLBACK_GREEN), ("y", _FALLBACK_AMBER)):
            state = ["G"] * len(links)
            state[entries[side]], state[entries[other(side)]] = colour, "r"
            xml.add(logic, "phase", duration=duration, state="".join(state))
    place(network, logic)
