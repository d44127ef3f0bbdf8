"""Rewrites rerouters, and the closures that they hold, for the cut edges."""

from copy import deepcopy
from itertools import product

from lxml import etree

from onelane.networks import xml
from onelane.networks.insert.permissions import Permission
from onelane.networks.insert.places import Places, label, number
from onelane.networks.insert.site import Piece
from onelane.networks.layout.links import edge_id


def rewrite_rerouter(places: Places, rerouter: xml.Element) -> None:
    """A rerouter acts on whoever is on its edge, so it covers every piece.

    A driver then meets it on each. One that decides by chance must be met once, on the first.
    """
    edges = rerouter.get("edges", "").replace(";", " ").split()
    if any(map(places.touches, edges)):
        count = 1 if _decides_by_chance(rerouter) else None
        rerouter.set("edges", " ".join(x for edge in edges for x in places.parts(edge)[:count]))


def _decides_by_chance(rerouter: xml.Element) -> bool:
    choices = (
        len(list(interval.iterchildren("destProbReroute", "routeProbReroute", "viaProbReroute")))
        for interval in rerouter.iterchildren("interval")
    )
    # The intervals of one that has none of its own lie in another file, which is not seen here.
    return number(rerouter, "probability") not in (None, 1) or max(choices, default=2) > 1


def rewrite_closure(places: Places, closure: xml.Element) -> None:
    """Fit a <closingReroute> or a <closingLaneReroute> to the pieces of its edge.

    Nobody may be caught in the shared lane as the road closes. So the car lane closes on the first
    piece only, and on the others it is only opened to whoever the closure lets in.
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
