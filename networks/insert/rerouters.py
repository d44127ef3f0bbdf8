"""Rewrites rerouters, and the closures that they hold, for the cut edges."""

from copy import deepcopy
from itertools import product

from lxml import etree

from onelane.networks import xml
from onelane.networks.insert.permissions import Permission
from onelane.networks.insert.places import Places, label
from onelane.networks.insert.site import Piece
from onelane.networks.layout.links import edge_id


def rewrite_rerouter(places: Places, rerouter: xml.Element) -> None:
    """A rerouter acts as a vehicle enters its edge, so it moves to the edge's first piece."""
    edges = rerouter.get("edges", "").replace(";", " ").split()
    if not any(map(places.touches, edges)):
        return
    rerouter.set("edges", " ".join(places.parts(edge)[0] for edge in edges))
    later = [part for edge in edges for part in places.parts(edge)[1:]]
    if later and rerouter.find("*/parkingAreaReroute") is not None:
        # A parking area can fill while a driver waits at the signal, so drivers look again.
        again = deepcopy(rerouter)
        again.set("id", f"{rerouter.get('id')}.{places.site.tls_id}")
        again.set("edges", " ".join(later))
        for interval in again.iterchildren("interval"):
            interval[:] = interval.findall("parkingAreaReroute")
        rerouter.addnext(again)


def rewrite_closure(places: Places, closure: xml.Element) -> None:
    """Fit a <closingReroute> or a <closingLaneReroute> to the pieces of its edge.

    A vehicle that is on an edge as it closes drives on to its end. So the car lane closes on the
    first piece only, and on the others it is only opened to whoever the closure lets in.
    """
    key, is_lane = closure.get("id", ""), closure.tag == "closingLaneReroute"
    edge = edge_id(key) if is_lane else key
    if not places.touches(edge):
        return
    first, *later = pieces = places.site.course_of[edge].parts(edge)
    lane = key.removeprefix(edge)
    closure.set("id", first.id + lane)
    if not (closure.get("allow") or closure.get("disallow")):
        # Such a closure of a whole edge stops nobody, and only turns routes away from it.
        for piece in later if lane != f"_{first.car_lane}" else ():
            closure.addnext(copy := deepcopy(closure))
            copy.set("id", piece.id + lane)
        return
    wanted = Permission.of(closure)
    for piece, (index, usual) in product(pieces, enumerate(first.permissions)):
        if is_lane and lane != f"_{index}":
            continue
        opens = usual | wanted != usual
        if opens and index != piece.car_lane and piece in places.site.inside:
            _set_lane(closure, piece, index, usual)
            places.remark(
                f"{label(next(closure.iterancestors('rerouter'), closure))} opens lane "
                f"'{edge}_{index}' to more traffic, which would pass the works without a signal. "
                "The copy does not open it inside the site."
            )
        elif piece is not first and index != piece.car_lane:
            _set_lane(closure, piece, index, wanted)
        elif piece is not first and opens:
            _set_lane(closure, piece, index, usual | wanted)


def _set_lane(closure: xml.Element, piece: Piece, index: int, permission: Permission) -> None:
    """SUMO applies the entries for lanes after those for edges, and the last for a lane holds."""
    entry = {"id": piece.lane(index), **permission.attributes}
    closure.addnext(etree.Element("closingLaneReroute", entry))
