"""A longer site that takes in the junction before one of its stop lines."""

import math

from onelane.core.model import Side
from onelane.networks import xml
from onelane.networks.insert.main_road import continuation
from onelane.networks.insert.network import Network, name
from onelane.networks.insert.site import WorkSite
from onelane.networks.insert.stretches import named

_MOST_EDGES = 20


def past_junction(
    network: Network, site: WorkSite, end: Side, junction: str
) -> tuple[tuple[str, ...], float, float] | None:
    """The edges, start and length with this end's stop line just beyond the junction.

    None if no road beyond it could be narrowed.
    """
    left, ahead = site.courses.left, end == "right"
    edges = [network.roads[key] for key in left.edges]
    has_passed = False
    for _ in range(_MOST_EDGES):
        outer = edges[-1 if ahead else 0]
        has_passed |= outer.get("to" if ahead else "from") == junction
        if (
            onward := continuation(network, outer, ahead=ahead, may_turn=True)
        ) is None or onward in edges:
            return None
        edges = [*edges, onward] if ahead else [onward, *edges]
        if has_passed and (found := _stop_lines(network, site, edges, ahead)):
            return tuple(map(name, edges)), *found
    return None


def _stop_lines(
    network: Network, site: WorkSite, edges: list[xml.Element], ahead: bool
) -> tuple[float, float] | None:
    """The other stop line stays, and the length is in whole metres. None if there is no room."""
    road, left = named(network, edges), site.courses.left
    start = road.offsets[road.edges.index(left.approach.edge)] + left.approach.length
    if ahead:
        low, high = road.exits[-1]
        length = math.ceil(low - start)
        return (round(start, 2), length) if start + length <= high else None
    low, high = road.entries[0]
    length = math.ceil(start + site.length - high)
    start = round(start + site.length - length, 2)
    return (start, length) if start >= low else None
