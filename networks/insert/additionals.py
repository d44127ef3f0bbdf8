"""Rewrites detectors, stopping places, rerouters, signs, zones and edge data for the cut edges."""

from collections.abc import Callable
from copy import deepcopy

from onelane.networks import xml
from onelane.networks.insert.calibrators import rewrite_calibrator
from onelane.networks.insert.places import END, STOPPING_PLACES, Places, edge_of, label, number
from onelane.networks.insert.rerouters import rewrite_closure, rewrite_rerouter
from onelane.networks.layout.links import edge_id

_Rule = Callable[[Places, xml.Element], None]


def rewrite_additional(places: Places, element: xml.Element) -> None:
    if rule := _RULES.get(element.tag):
        rule(places, element)
    if edges := element.get("nextEdges"):
        element.set("nextEdges", places.expand(edges))


def _loop(places: Places, loop: xml.Element) -> None:
    """A loop with a length must lie on one lane, so it keeps to the piece that holds its middle."""
    edge, length = edge_of(loop), number(loop, "length")
    if not (places.touches(edge) and length):
        places.keep_point(loop)
        return
    course = places.site.course_of[edge]
    start = course.position(edge, number(loop, "pos") or 0.0)
    piece = places.spot(edge, start + length / 2).piece
    kept = min(length, piece.length)
    places.put(loop, piece)
    loop.set("pos", xml.text(min(piece.local(start), piece.length - kept)))
    loop.set("length", xml.text(kept))
    # Rounding must not put its end beyond the lane's.
    loop.set("friendlyPos", "true")
    if start < piece.start or piece.end < min(start + length, course.position(edge, END)):
        shortened = f", and shortens it to {kept:.0f} m" if kept < length else ""
        places.remark(
            f"{label(loop)} lies across an end of the site, so the copy moves it wholly onto "
            f"edge {piece.id!r}{shortened}."
        )


def _area_detector(places: Places, detector: xml.Element) -> None:
    """One that spans a stop line becomes a detector over several lanes."""
    lanes = detector.get("lanes", detector.get("lane", "")).split()
    edges = [edge_id(lane) for lane in lanes]
    if target := detector.get("to"):
        detector.set("to", places.lane_parts(target)[0])
    if not any(map(places.touches, edges)):
        return
    start, end, length = (number(detector, key) for key in ("pos", "endPos", "length"))
    if "lane" in detector.attrib and length is not None and (start is None or end is None):
        # SUMO carries a given length on over the lanes ahead or behind.
        if start is None:
            detector.set("endPos", xml.text(END if end is None else end))
        places.keep_point(detector, "endPos" if start is None else "pos")
        return
    parts = [part for lane in lanes for part in places.lane_parts(lane)]
    if places.touches(edges[-1]):
        spot = places.spot(edges[-1], END if end is None else end)
        parts = parts[: len(parts) - places.parts(edges[-1])[::-1].index(spot.piece.id)]
        detector.set("endPos", xml.text(spot.position))
    if places.touches(edges[0]):
        spot = places.spot(edges[0], start or 0.0)
        parts = parts[places.parts(edges[0]).index(spot.piece.id) :]
        detector.set("pos", xml.text(spot.position))
    for key in ("lane", "length"):
        detector.attrib.pop(key, "")
    detector.set("lanes", " ".join(parts))
    detector.set("friendlyPos", "true")


def _access(places: Places, access: xml.Element) -> None:
    if number(access, "pos") is not None:
        places.keep_point(access)
    else:
        places.move_point(access)


def _poi(places: Places, poi: xml.Element) -> None:
    if poi.get("lane"):
        places.keep_point(poi)


def _wire(places: Places, segment: xml.Element) -> None:
    """A segment lies on one lane, so it keeps its part of the piece where it starts."""
    edge = edge_of(segment)
    if places.touches(edge):
        course, end = places.site.course_of[edge], number(segment, "endPos")
        piece = places.spot(edge, number(segment, "startPos") or 0.0).piece
        places.keep_point(segment, "startPos")
        segment.set("endPos", xml.text(piece.local(course.position(edge, end or END))))


def _speed_sign(places: Places, sign: xml.Element) -> None:
    """The works' own limit holds in the shared lane."""
    shared = {piece.lane() for piece in places.site.inside}
    lanes = [part for lane in sign.get("lanes", "").split() for part in places.lane_parts(lane)]
    if kept := [lane for lane in lanes if lane not in shared]:
        sign.set("lanes", " ".join(kept))
    elif lanes and (parent := sign.getparent()) is not None:
        parent.remove(sign)


def _zone(places: Places, zone: xml.Element) -> None:
    edges = zone.get("edges", "").split()
    for edge in filter(places.touches, edges):
        for tag in ("tazSource", "tazSink"):
            rewrite_additional(places, xml.add(zone, tag, id=edge, weight=1))
        zone.set("edges", " ".join(other for other in edges if not places.touches(other)))
    if zone.get("edges") == "":
        del zone.attrib["edges"]


def _edge_list(places: Places, element: xml.Element) -> None:
    if edges := element.get("edges"):
        element.set("edges", places.expand(edges))


def _outside(position: float) -> _Rule:
    def rule(places: Places, element: xml.Element) -> None:
        if places.touches(edge := element.get("id", "")):
            element.set("id", places.outside(edge, position, element).piece.id)

    return rule


def _route_probe(places: Places, probe: xml.Element) -> None:
    if edge := probe.get("edge"):
        probe.set("edge", places.parts(edge)[0])


def _for_each_part(places: Places, element: xml.Element) -> None:
    """Repeat the element for every piece of its edge, and share out a travel time."""
    edge = element.get("id", "")
    if not places.touches(edge):
        return
    pieces = places.site.course_of[edge].parts(edge)
    for piece in pieces:
        part = element if piece is pieces[-1] else deepcopy(element)
        if part is not element:
            element.addprevious(part)
        for item in (part, *part.iterchildren("lane")):
            item.set("id", piece.id + item.get("id", "").removeprefix(edge))
            if (time := number(item, "traveltime")) is not None:
                share = piece.length / sum(other.length for other in pieces)
                item.set("traveltime", xml.text(time * share))


_RULES: dict[str, _Rule] = {
    **dict.fromkeys(STOPPING_PLACES, Places.move_span),
    **dict.fromkeys(("inductionLoop", "e1Detector"), _loop),
    **dict.fromkeys(("instantInductionLoop", "detEntry", "detExit"), Places.keep_point),
    **dict.fromkeys(("laneAreaDetector", "e2Detector"), _area_detector),
    **dict.fromkeys(("edgeData", "laneData"), _edge_list),
    **dict.fromkeys(("closingReroute", "closingLaneReroute"), rewrite_closure),
    **dict.fromkeys(("tazSource", "vaporizer", "viaProbReroute"), _outside(0.0)),
    **dict.fromkeys(("tazSink", "destProbReroute"), _outside(END)),
    "routeProbe": _route_probe,
    "access": _access,
    "calibrator": rewrite_calibrator,
    "edge": _for_each_part,
    "overheadWireSegment": _wire,
    "poi": _poi,
    "rerouter": rewrite_rerouter,
    "taz": _zone,
    "variableSpeedSign": _speed_sign,
}
