"""Deals with vehicles that stand on the site for long, which no signal plan could work round.

SUMO has no road works of its own, so its users often model them as a standing vehicle.
"""

from onelane.networks import xml
from onelane.networks.insert.inventory import Inventory
from onelane.networks.insert.places import Places, label, number
from onelane.networks.sumo_entries import is_set
from onelane.networks.vehicle_types import DEFAULT_TYPE

_LONG_STOP = 300.0
"""Seconds. A lane that is blocked for this long counts as locked."""
_CAR_LENGTH = 5.0


def clear_long_stops(vehicle: xml.Element, places: Places, inventory: Inventory) -> bool:
    """Make the vehicle's long stops on the site harmless. Return whether it was taken out.

    One that sets off where it stands is the user's own model of the works. Any other parks.
    """
    for stop in vehicle.iterfind("stop"):
        edge, end = inventory.halt(stop)
        if is_set(stop.get("parking", "")) or "parkingArea" in stop.attrib:
            continue
        if not places.touches(edge) or not _is_on_site(vehicle, edge, end, places, inventory):
            continue
        starts_here = _first_edge(vehicle, inventory) in ("", edge)
        until = (number(stop, "until") or 0.0) - (number(vehicle, "depart") or 0.0)
        duration = max(number(stop, "duration") or 0.0, until * starts_here)
        if duration < _LONG_STOP:
            continue
        stands = f"{label(vehicle)} stands on the site for {duration:,.0f} s"
        if starts_here and (parent := vehicle.getparent()) is not None:
            parent.remove(vehicle)
            places.left_out.add((vehicle.tag, vehicle.get("id", "")))
            places.remark(
                f"{stands}, so it is taken to be your own model of the works. The copy has the "
                "shared lane in its place, and leaves the vehicle out of the baseline too."
            )
            return True
        stop.set("parking", "true")
        places.remark(f"{stands}, which would close the road. In the copy it parks off the road.")
    return False


def _is_on_site(
    vehicle: xml.Element, edge: str, end: float, places: Places, inventory: Inventory
) -> bool:
    """Return whether its front, its middle or its tail stands there."""
    kind = inventory.vehicle_type(vehicle.get("type", DEFAULT_TYPE))
    length = number(kind, "length") or _CAR_LENGTH
    front = places.site.course_of[edge].position(edge, end)
    return any(places.is_inside(edge, max(front - back, 0.0)) for back in (0, length / 2, length))


def _first_edge(vehicle: xml.Element, inventory: Inventory) -> str:
    """Return "" for a trip that names none, and so sets off at its first stop."""
    route = next(vehicle.iterfind("route"), inventory.routes.get(vehicle.get("route", "")))
    if route is not None:
        return next(iter(route.get("edges", "").split()), "unknown")
    origins = ("from", "fromTaz", "fromJunction", "fromXY", "fromLonLat")
    return next((vehicle.get(key, "") for key in origins if key in vehicle.attrib), "")
