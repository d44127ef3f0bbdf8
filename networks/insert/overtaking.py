"""Overtaking on the opposite lane, which a network allows by a lane's <neigh>."""

from collections.abc import Iterator

from onelane.networks import xml
from onelane.networks.insert.network import Network, lanes, name
from onelane.networks.insert.site import WorkSite
from onelane.networks.layout.links import LinkGraph, edge_id, from_lane, to_lane


def keep(network: Network, site: WorkSite) -> None:
    """Point each piece of the baseline at the piece that faces it."""
    facing = {}
    left, right = site.courses
    for own, other in zip(left.pieces, reversed(right.pieces), strict=True):
        for piece, twin in ((own, other), (other, own)):
            for lane in lanes(network.edges[piece.id]):
                neighbour = lane.find("neigh")
                if neighbour is not None and edge_id(old := neighbour.get("lane", "")) == twin.edge:
                    facing[name(lane)] = twin.id + old.removeprefix(twin.edge)
                    neighbour.set("lane", facing[name(lane)])
    if not facing:
        return
    vias = {(from_lane(x), to_lane(x)): x.get("via", "") for x in LinkGraph(network.root).links}
    for lane in network.root.iterfind("edge/lane"):
        if name(lane).startswith(f":{site.tls_id}."):
            start, end = next((ends for ends, via in vias.items() if via == name(lane)), ("", ""))
            if opposite := vias.get((facing.get(end, ""), facing.get(start, ""))):
                xml.add(lane, "neigh", lane=opposite)
                del lane.attrib["changeLeft"], lane.attrib["changeRight"]


def remove(network: Network, site: WorkSite) -> Iterator[str]:
    """Nobody may overtake a queue at the works. Yield a warning if anybody could before."""
    pieces = [network.edges[piece.id] for course in site.courses for piece in course.pieces]
    closed = {name(lane) for edge in pieces for lane in lanes(edge)}
    allowed = any(edge.find("lane/neigh") is not None for edge in pieces)
    # SUMO crashes if a vehicle can overtake across a junction, but not on the edge beyond it.
    for link in network.root.iterchildren("connection") if allowed else ():
        if not closed.isdisjoint((from_lane(link), to_lane(link))):
            closed.update(via for via in map(name, network.lanes_within(link)))
    for lane in network.root.iterfind("edge/lane[neigh]"):
        for neighbour in lane.findall("neigh"):
            if name(lane) in closed or neighbour.get("lane") in closed:
                lane.remove(neighbour)
    if allowed:
        edges = " and ".join(repr(course.approach.edge) for course in site.courses)
        yield (
            f"Your network allows overtaking on the opposite lane of {edges}. With the works, "
            "nobody overtakes there, so a vehicle that stops on the road holds up all behind it."
        )
