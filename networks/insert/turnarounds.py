"""The places where a vehicle can turn round: inside a site, and into its queues."""

from collections.abc import Iterator
from dataclasses import dataclass

from onelane.core.model import SIDES, other
from onelane.networks import xml
from onelane.networks.insert.main_road import ways_on
from onelane.networks.insert.network import Network, car_lane, length, name
from onelane.networks.insert.site import Carriageway, WorkSite
from onelane.networks.layout.links import TURNAROUNDS


@dataclass(frozen=True)
class Turnaround:
    """From the road that leaves the site into the one that leads to it."""

    link: xml.Element
    distance: float
    """Metres before the stop line."""
    edges_away: int
    """Between it and the site's own edges."""


def inside(network: Network, site: WorkSite) -> list[xml.Element]:
    """Those where a vehicle would turn to face the one behind it."""
    return [
        link
        for side in SIDES
        for edge in site.courses[side].edges[:-1]
        for link in network.links_from[edge]
        if link.get("to") in site.courses[other(side)].edges
    ]


def into_queues(network: Network, site: WorkSite, reach: float) -> list[Turnaround]:
    """Those on the main road within `reach` metres of a stop line, the nearest first."""
    found = (each for course in site.courses for each in _before(network, site, course, reach))
    return sorted(found, key=lambda each: each.distance)


def _before(
    network: Network, site: WorkSite, course: Carriageway, reach: float
) -> Iterator[Turnaround]:
    road, distance = [network.roads[course.approach.edge]], course.approach.length
    while distance <= reach:
        for link in network.links_to[name(road[-1])]:
            if link.get("dir") in TURNAROUNDS and link.get("from") in network.roads:
                yield Turnaround(link, distance, len(road) - 1)
        behind = next(iter(ways_on(network, road[-1], ahead=False)), None)
        if behind is None or behind in road or name(behind) in site.course_of:
            return
        road.append(behind)
        distance += length(car_lane(behind))
