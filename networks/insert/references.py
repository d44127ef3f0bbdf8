"""Whether anything of the user's lies on the cut road, or refers to it."""

import re
from collections.abc import Callable

from onelane.networks import xml
from onelane.networks.insert.inventory import Inventory
from onelane.networks.insert.jumps import is_jump
from onelane.networks.insert.network import Network
from onelane.networks.insert.scenario import UserScenario
from onelane.networks.insert.site import WorkSite
from onelane.networks.layout.links import edge_id

_JOURNEYS = ("vehicle", "trip", "flow")
_NAMES_EDGES = re.compile(r".*([eE]dges?|[lL]anes?)|from|to|via")
_NAMED_AFTER_EDGE = re.compile(
    r"(closing|closingLane|destProb|viaProb)Reroute|taz.+|vaporizer|edge"
)


def refers_to_road(
    scenario: UserScenario, inventory: Inventory, network: Network, site: WorkSite
) -> bool:
    """Traffic that only drives along the road, or from one of its ends, does not count.

    Attributes are told by their names, so this also finds elements that no rule rewrites.
    """
    road = site.course_of.keys()
    if any(network.edges[edge].find(".//neigh") is not None for edge in road):
        return True

    def names_road(text: str) -> bool:
        return any(word in road or edge_id(word) in road for word in text.replace(";", " ").split())

    for element in scenario.elements("additional-files", "route-files", "weight-files"):
        if element.tag in _JOURNEYS:
            found = names_road(element.get("via", "")) or _journey_refers(element, site, inventory)
        else:
            found = element.tag != "route" and any(map(names_road, _edge_texts(element)))
        if found or (element.tag == "stop" and is_jump(element)):
            return True
    return False


def _edge_texts(element: xml.Element) -> list[str]:
    """An edge's id is often a number, so not every attribute that equals it names it."""
    keys = [key for key in map(str, element.attrib) if _NAMES_EDGES.fullmatch(key)]
    if _NAMED_AFTER_EDGE.fullmatch(str(element.tag)):
        keys.append("id")
    return [element.get(key, "") for key in keys]


def is_placed_on_road(
    journey: xml.Element, site: WorkSite, inventory: Inventory, how: Callable[[str], bool]
) -> bool:
    """Whether it starts or ends on a cut edge, at a position that `how` accepts."""
    return any(
        way[end] in site.course_of
        for end, key in ((0, "departPos"), (-1, "arrivalPos"))
        if how(journey.get(key, "base"))
        for way in _ways(journey, inventory)
    )


def _journey_refers(journey: xml.Element, site: WorkSite, inventory: Inventory) -> bool:
    if "departEdge" in journey.attrib or "arrivalEdge" in journey.attrib:
        return any(edge in site.course_of for way in _ways(journey, inventory) for edge in way)
    return is_placed_on_road(journey, site, inventory, lambda place: place not in ("base", "max"))


def _ways(journey: xml.Element, inventory: Inventory) -> list[list[str]]:
    """Return the edges of each route that it may take, or a trip's two ends."""
    source = inventory.route_of(journey)
    if source is None:
        return [[journey.get("from", ""), journey.get("to", "")]]
    return [route.get("edges", "").split() for route in inventory.members(source)]
