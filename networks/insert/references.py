"""Whether anything of the user's lies on the cut road, or refers to it."""

from onelane.networks import xml
from onelane.networks.insert.jumps import is_jump
from onelane.networks.insert.network import Network
from onelane.networks.insert.works import NewWorks
from onelane.networks.layout.links import edge_id

_JOURNEYS = ("vehicle", "trip", "flow")
_PLACING = ("departPos", "arrivalPos")
_COUNTING = ("departEdge", "arrivalEdge")


def refers_to_road(works: NewWorks, network: Network) -> bool:
    """Traffic that only drives along the road, or from one of its ends, does not count.

    Every attribute is searched for the road's ids, so this finds elements that no rule rewrites.
    """
    road = works.site.course_of.keys()
    if any(network.edges[edge].find(".//neigh") is not None for edge in road):
        return True

    def names_road(text: str) -> bool:
        return any(word in road or edge_id(word) in road for word in text.replace(";", " ").split())

    for element in works.scenario.elements("additional-files", "route-files", "weight-files"):
        if element.tag in _JOURNEYS:
            if names_road(element.get("via", "")) or _is_placed_on_road(element, works):
                return True
        elif (
            element.tag != "route" and any(names_road(str(x)) for x in element.attrib.values())
        ) or (element.tag == "stop" and is_jump(element)):
            return True
    return False


def _is_placed_on_road(journey: xml.Element, works: NewWorks) -> bool:
    if any(key in journey.attrib for key in _COUNTING):
        return any(edge in works.site.course_of for way in _ways(journey, works) for edge in way)
    return any(
        way[end] in works.site.course_of
        for end, key in zip((0, -1), _PLACING, strict=True)
        if journey.get(key, "base") not in ("base", "max")
        for way in _ways(journey, works)
    )


def _ways(journey: xml.Element, works: NewWorks) -> list[list[str]]:
    """Return the edges of each route that it may take, or a trip's two ends."""
    own = next(journey.iterchildren("route", "routeDistribution"), None)
    source = works.inventory.routes.get(journey.get("route", ""), own)
    if source is None:
        return [[journey.get("from", ""), journey.get("to", "")]]
    return [route.get("edges", "").split() for route in works.inventory.members(source)]
