"""Mends the routes of vehicles that jump from a stop to the next edge of their route.

On the cut road that next edge could be the shared lane, where they would pass no signal.
"""

from lxml import etree

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.inventory import Inventory
from onelane.networks.insert.places import Places, edge_of, label, number


def is_jump(stop: xml.Element) -> bool:
    pause = number(stop, "jump")
    return pause is not None and pause >= 0


def embed_route(vehicle: xml.Element, places: Places, inventory: Inventory) -> None:
    """Give a vehicle that jumps its own copy of a shared route over the cut road.

    Raises InputError if it jumps from that road and has no route that could be mended.
    """
    jumps = list(filter(is_jump, vehicle.iterchildren("stop")))
    if not jumps or next(vehicle.iter("route"), None) is not None:
        return
    if (shared := inventory.routes.get(vehicle.get("route", ""))) is None:
        for edge in filter(places.touches, (inventory.halt(stop)[0] for stop in jumps)):
            raise InputError(
                f"{label(vehicle)} jumps from a stop on edge {edge!r}, and SUMO finds its route, "
                "so it could land in the shared lane. Give it a route, or take out the jump."
            )
        return
    members = inventory.members(shared)
    if not any(places.touches(edge) for each in members for edge in each.get("edges", "").split()):
        return
    for member in members:
        member.attrib.pop("id", "")
    if shared.tag == "route":
        own = members[0]
        del own.attrib["probability"]
    else:
        own = etree.Element("routeDistribution")
        own.extend(members)
    del vehicle.attrib["route"]
    vehicle.insert(0, own)


def mend_jumps(owner: xml.Element, places: Places, inventory: Inventory) -> None:
    """Take the pieces that a jump passes over out of a rewritten route, or a vehicle's own."""
    for route in owner.iter("route"):
        stops = [*route.iterchildren("stop"), *(() if route is owner else owner.findall("stop"))]
        if not any(map(is_jump, stops)):
            continue
        edges, here = route.get("edges", "").split(), 0
        halts = [_edge_of_halt(stop, places, inventory) for stop in stops]
        for count, (stop, halt) in enumerate(zip(stops, halts, strict=True), 1):
            if halt not in edges[here:]:
                break
            here = edges.index(halt, here)
            if is_jump(stop):
                landing = _landing(edges, here, halts[count : count + 1], owner, places)
                del edges[here + 1 : landing]
                for key in ("departEdge", "arrivalEdge"):
                    if (index := int(number(owner, key) or 0)) > here:
                        owner.set(key, str(max(index - (landing - here - 1), here)))
                here += 1
        if edges:
            route.set("edges", " ".join(edges))


def _edge_of_halt(stop: xml.Element, places: Places, inventory: Inventory) -> str:
    """A stop's own edge is rewritten already, but the inventory has a stopping place's old one."""
    edge, position = inventory.halt(stop)
    if edge_of(stop) or not places.touches(edge):
        return edge_of(stop) or edge
    return places.outside(edge, position).piece.id


def _landing(
    edges: list[str], start: int, next_halt: list[str], owner: xml.Element, places: Places
) -> int:
    """Return the index of the edge after the one that it jumps from, clear of the shared lane."""
    pieces = {piece.id: piece for course in places.site.courses for piece in course.pieces}
    if any(edges[start] == course.approach.id for course in places.site.courses):
        places.remark(
            f"{label(owner)} jumps from a stop before the site, so it passes no signal there and "
            "is not planned for. SUMO counts each such jump as a teleport."
        )
    index = start + 1
    rest = places.parts(pieces[edges[start]].edge) if edges[start] in pieces else [edges[start]]
    for part in rest[rest.index(edges[start]) + 1 :]:
        index += edges[index : index + 1] == [part] and [part] != next_halt
    while index < len(edges) and pieces.get(edges[index]) in places.site.inside:
        places.remark(
            f"{label(owner)} jumps onto an edge inside the site, where it would pass no signal. "
            "In the copy it lands just after the site."
        )
        index += 1
    return index
