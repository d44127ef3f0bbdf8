"""On which side of the site a calibrator on the cut road goes.

SUMO lets it remove vehicles and change their types from its edge's start, but add them at `pos`.
So one that acts on vehicles goes before the site, unless on the whole it adds them beyond it.
"""

import math
from collections.abc import Iterable

from onelane.core.model import HOUR, SIDES, Floats, PerArm
from onelane.networks import xml
from onelane.networks.insert.places import Places, edge_of, label, number
from onelane.networks.insert.site import WorkSite


def rewrite_calibrator(places: Places, calibrator: xml.Element) -> None:
    if not places.touches(edge := edge_of(calibrator)):
        return
    course = places.site.course_of[edge]
    given = {key for flow in calibrator.iter("flow") for key in flow.attrib}
    acts = given - {"begin", "end", "speed"}
    piece = places.spot(edge, number(calibrator, "pos") or 0.0).piece
    adds_beyond = (
        _sets_flow_beyond(places.site, calibrator) and calibrator.get("id") not in places.thinning
    )
    if acts and course.approach.edge == edge and piece != course.approach and not adds_beyond:
        places.remark(
            f"{label(calibrator)} acts on vehicles from the start of edge {edge!r}, as SUMO's "
            "calibrators do wherever they stand. So the copy has it just before the site."
        )
        calibrator.set("pos", xml.text(course.approach.end))
    places.move_point(calibrator)
    if acts and edge_of(calibrator) != places.parts(edge)[0]:
        places.remark(
            f"{label(calibrator)} removes or changes vehicles from the start of edge {edge!r} in "
            "your scenario, as SUMO's calibrators do wherever they stand. In the copy it does so "
            "only beyond the works, so those vehicles pass the signal first, and are planned for."
        )


def thinning(
    additionals: Iterable[xml.Element], site: WorkSite, passings: PerArm[Floats]
) -> frozenset[str]:
    """Return the ids of those beyond the site that ask for fewer vehicles than reach it."""
    found = set()
    for calibrator in additionals:
        if calibrator.tag != "calibrator" or not _sets_flow_beyond(site, calibrator):
            continue
        course, surplus = site.course_of[edge_of(calibrator)], 0.0
        times = next(passings[side] for side in SIDES if site.courses[side] is course)
        for flow in calibrator.iter("flow"):
            if (rate := _rate(flow)) is not None and len(times):
                begin = max(number(flow, "begin") or 0.0, times[0])
                end = min(number(flow, "end") or math.inf, times[-1])
                surplus += ((begin <= times) & (times < end)).sum() - rate * max(end - begin, 0)
        if surplus > 0:
            found.add(calibrator.get("id", ""))
    return frozenset(found)


def _sets_flow_beyond(site: WorkSite, calibrator: xml.Element) -> bool:
    if (course := site.course_of.get(edge := edge_of(calibrator))) is None:
        return False
    is_beyond = course.spot(edge, number(calibrator, "pos") or 0.0).piece == course.exit
    return is_beyond and any(_rate(flow) is not None for flow in calibrator.iter("flow"))


def _rate(flow: xml.Element) -> float | None:
    """Return the vehicles a second that it asks for. None if it sets only a speed or a type."""
    for key in ("vehsPerHour", "perHour"):
        if (hourly := number(flow, key)) is not None:
            return hourly / HOUR
    return 1 / period if (period := number(flow, "period")) else None
