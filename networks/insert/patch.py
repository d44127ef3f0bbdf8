"""Cuts the site into a built network.

The network is edited as it stands. A pass through netconvert would rebuild every junction, and
with them lane lengths, right of way and the ids that the user's other files rely on.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from lxml import etree

from onelane.core.model import SIDES, Side, other
from onelane.networks import xml
from onelane.networks.insert import overtaking, turnarounds
from onelane.networks.insert.detours import Detours, turn_of
from onelane.networks.insert.geometry import Line
from onelane.networks.insert.junctions import add_junction, keep_to_lanes, remove_links
from onelane.networks.insert.network import Network, car_lane, lanes, length, name, shape, top_speed
from onelane.networks.insert.signals import set_fallback_program, take_over
from onelane.networks.insert.site import Carriageway, Piece, WorkSite
from onelane.networks.insert.speeds import (
    class_limits,
    kmh,
    lift_class_limits,
    sign_notes,
    speed_signs,
)
from onelane.networks.layout import SiteLayout
from onelane.networks.layout.corridor import find_corridor
from onelane.networks.layout.links import LinkGraph, from_lane, link_index, to_lane
from onelane.networks.layout.reading import layout_of

_LAST_VERSION_WITHOUT_BIDI = (1, 0)
_ANY_DURATION = 30
_USUAL_QUEUE = 150.0
"""Metres before a stop line in which no route is made to turn round, if that can be helped."""


@dataclass(frozen=True)
class WorksNetwork:
    layout: SiteLayout
    content: bytes | None
    """None where the user's network will do as it is."""
    detours: Detours
    notes: tuple[str, ...]


def write_baseline(
    source: Path, site: WorkSite, additionals: Sequence[xml.Element], path: Path
) -> None:
    """Write the network cut as for the works, but without them."""
    network = Network(source)
    for side in SIDES:
        _cut(network, site, side)
    _add_ends(network, site, signalled=False)
    overtaking.keep(network, site)
    # The other files serve the works too, so the signs for the site itself go into this one.
    for sign in speed_signs(additionals, site):
        if inside := sign.lanes_on(site.inside):
            tapers = _tapers_beside(network, site, inside)
            network.root.append(sign.written("inside", [*inside, *tapers]))
    xml.write(network.root, path)


def _tapers_beside(network: Network, site: WorkSite, lane_ids: Collection[str]) -> list[str]:
    ends = (piece for course in site.courses for piece in (course.approach, course.inside[-1]))
    return [
        via
        for piece in ends
        for link in network.root.iterchildren("connection")
        if link.get("from") == piece.id and (via := link.get("via"))
        if from_lane(link) in lane_ids or to_lane(link) in lane_ids
    ]


def with_works(
    source: Path,
    site: WorkSite,
    speed: float,
    signals_in_use: Collection[str],
    no_turning: float,
    additionals: Sequence[xml.Element],
) -> WorksNetwork:
    """The network with works of this speed limit, in m/s.

    For `no_turning` metres before each stop line, turnarounds that have a way round are closed.
    """
    network = Network(source)
    _name_old_shared_tracks(network)
    detours = _close_turnarounds(network, site, no_turning)
    for side in SIDES:
        _cut(network, site, side)
    notes = [*overtaking.remove(network, site), *_limit_speed(network, site, speed, additionals)]
    _share(network, site, speed)
    _add_ends(network, site, signalled=True)
    corridor = find_corridor(network.root, site.tls_id, site.courses.left.approach.id)
    notes += take_over(network, corridor, signals_in_use)
    layout = layout_of(corridor)
    set_fallback_program(network, layout)
    return WorksNetwork(layout, xml.serialised(network.root), detours, tuple(dict.fromkeys(notes)))


def _close_turnarounds(network: Network, site: WorkSite, closed_within: float) -> Detours:
    inside = turnarounds.inside(network, site)
    near = turnarounds.into_queues(network, site, max(closed_within, _USUAL_QUEUE))
    detours = Detours.around(network, inside, near, closed_within)
    links = [*inside, *(each.link for each in near if turn_of(each.link) in detours.closed)]
    for node in dict.fromkeys(network.ends(link.get("from", ""))[1] for link in links):
        remove_links(network, node, links)
    return detours


def write_unshared(source: Path, layout: SiteLayout, path: Path) -> None:
    """Write a network that has its shared lane with a lane each way again, and always green."""
    network = Network(source)
    for section in layout.sections:
        for lane in section.lanes:
            network.edges[lane.edge].attrib.pop("bidi", "")
    minor = _minor_links(network, layout)
    for logic in network.root.iterchildren("tlLogic"):
        if name(logic) == layout.tls_id:
            links = len(next(logic.iterchildren("phase")).get("state", ""))
            major = "O" if layout.branched else "G"
            state = "".join(major.lower() if link in minor else major for link in range(links))
            logic.set("type", "static")
            logic[:] = []
            xml.add(logic, "phase", duration=_ANY_DURATION, state=state)
    xml.write(network.root, path)


def _minor_links(network: Network, layout: SiteLayout) -> set[int]:
    """Those that give way while every arm is open. Without side roads, no two arms then meet."""
    if not layout.branched:
        return set(layout.giving_way)
    graph = LinkGraph(network.root)
    signalled = [link for link in graph.links if link.get("tl") == layout.tls_id]
    nodes = {graph.ends(link.get("from", ""))[1] for link in signalled} - {""}
    return {
        link_index(link)
        for node in nodes
        for link, foes in graph.related(node, "response").items()
        if foes and link.get("tl") == layout.tls_id
    }


def _add_ends(network: Network, site: WorkSite, *, signalled: bool) -> None:
    links = 0
    for side in SIDES:
        entering, leaving = site.courses[side].pieces[:2], site.courses[other(side)].pieces[-2:]
        signal = (site.tls_id, links) if signalled else None
        links += len(add_junction(network, _node(site, side), (entering, leaving), signal))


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
    if piece.id != piece.edge:
        etree.strip_elements(new, "stopOffset")
    return new


def _set_nodes(
    edge: xml.Element, piece: Piece, course: Carriageway, entry: str, exit_: str
) -> None:
    for (before, after), node in ((course.pieces[:2], entry), (course.pieces[-2:], exit_)):
        if piece == before:
            edge.set("to", node)
        if piece == after:
            edge.set("from", node)


def _limit_speed(
    network: Network, site: WorkSite, speed: float, additionals: Sequence[xml.Element]
) -> Iterator[str]:
    """Put the works' limit on the site, and name what it replaces and what stays slower."""
    limits = class_limits([*network.root.iterchildren("type"), *additionals])
    for course in site.courses:
        usual = top_speed(network.edges[piece.id] for piece in course.pieces)
        edges = [network.edges[piece.id] for piece in course.inside]
        stretches = [
            (car_lane(e), f"edge {p.edge!r}") for e, p in zip(edges, course.inside, strict=True)
        ]
        for before, after in pairwise(edges):
            link = network.car_link(before, after)
            within = network.lanes_within(link)
            if link is not None and link.get("dir") == "s":
                stretches += [(lane, f"junction {before.get('to')!r}") for lane in within]
            elif len(within) == 1:
                within[0].set("speed", xml.text(speed))
        slower = {}
        for lane, place in stretches:
            if (own := float(lane.attrib["speed"])) >= min(usual, speed):
                lane.set("speed", xml.text(speed))
            else:
                slower[place] = own
        if slower:
            place = min(slower, key=slower.__getitem__)
            yield (
                f"Inside the site, {place} keeps its lower limit of {kmh(slower[place])}. The plan "
                "allows for the time at that speed, but a queue passes it more slowly than "
                "predicted, so check the waits with --run."
            )
        for edge in edges:
            yield from lift_class_limits(edge, limits, speed)
    yield from sign_notes(speed_signs(additionals, site), site, speed)


def _share(network: Network, site: WorkSite, speed: float) -> None:
    """Close one lane: both directions drive on that of the traffic from the left."""
    left = [network.edges[piece.id] for piece in site.courses.left.inside]
    right = [network.edges[piece.id] for piece in reversed(site.courses.right.inside)]
    for own, twin in zip(left, right, strict=True):
        _overlay(car_lane(own), car_lane(twin))
        for edge in (own, twin):
            # This form of a shared lane is the one that netedit keeps when it saves.
            edge.set("spreadType", "center")
            edge.set("shape", str(shape(car_lane(edge))))
            keep_to_lanes(edge)
    for (first, twin_first), (second, twin_second) in pairwise(zip(left, right, strict=True)):
        forward = network.lanes_within(network.car_link(first, second))
        backward = network.lanes_within(network.car_link(twin_second, twin_first))
        if len(forward) == len(backward) == 1:
            _overlay(forward[0], backward[0])
    graph = LinkGraph(network.root)
    shared = {name(lane): shape(lane) for lane in map(car_lane, (*left, *right))}
    for edge in left[:-1]:
        for link in graph.links_at(edge.get("to", "")):
            _fit_turn(network.lanes_within(link), link, shared, speed)


def _fit_turn(
    within: list[xml.Element], link: xml.Element, shared: dict[str, Line], speed: float
) -> None:
    """A way into or out of the shared lane takes its speed limit, and bends to where it lies."""
    before, after = shared.get(from_lane(link)), shared.get(to_lane(link))
    for lane in within if before or after else ():
        lane.set("speed", xml.text(min(float(lane.attrib["speed"]), speed)))
    if within and after:
        within[-1].set("shape", str(shape(within[-1]).ending_at(after.at(0))))
    if within and before:
        backward = shape(within[0]).reversed().ending_at(before.at(1))
        within[0].set("shape", str(backward.reversed()))


def _overlay(lane: xml.Element, twin: xml.Element) -> None:
    twin.set("shape", str(shape(lane).reversed()))
    twin.set("length", lane.attrib["length"])
    for own, facing in ((lane, twin), (twin, lane)):
        edge = own.getparent()
        assert edge is not None
        edge.set("bidi", name(facing).rpartition("_")[0])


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
