"""Follows the main road through a junction, for a site that is longer than its named edges."""

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert import refusals
from onelane.networks.insert.network import Network, car_lanes, name
from onelane.networks.layout.links import TURNAROUNDS

_BENDS = {"s": 2, "L": 1, "R": 1}
"""SUMO's `dir` for straight on, and for bearing left or right."""


def continuation(network: Network, edge: xml.Element, *, ahead: bool = True) -> xml.Element | None:
    """The edge on which this road goes on, ahead or behind, if that could take a shared lane too.

    That is the one of the same street, or else the straightest. A road ends at a T-junction.
    """
    links, end = (network.links_from, "to") if ahead else (network.links_to, "from")
    ranks: dict[str, tuple[bool, int]] = {}
    for link in links[name(edge)]:
        other = network.roads.get(link.get(end, ""))
        if other is not None and car_lanes(other) and link.get("dir") not in TURNAROUNDS:
            same_street = bool(edge.get("name")) and edge.get("name") == other.get("name")
            ranks[name(other)] = same_street, _BENDS.get(link.get("dir", ""), 0)
    best = max(ranks, key=ranks.__getitem__, default=None)
    if best is None or (len(ranks) > 1 and not any(ranks[best])):
        return None
    return network.roads[best] if _could_be_shared(network, network.roads[best]) else None


def _could_be_shared(network: Network, edge: xml.Element) -> bool:
    try:
        refusals.check_site(network, [edge], [refusals.opposite(network, edge)])
    except InputError:
        return False
    return True
