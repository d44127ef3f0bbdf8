"""Follows the main road through a junction, for a site that is longer than its named edges."""

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert import refusals
from onelane.networks.insert.network import Network, car_lanes, name
from onelane.networks.layout.links import TURNAROUNDS

_BENDS = {"s": 2, "L": 1, "R": 1}
"""SUMO's `dir` for straight on, and for bearing left or right."""


def continuation(
    network: Network, edge: xml.Element, *, ahead: bool = True, may_turn: bool = False
) -> xml.Element | None:
    """The edge on which this road goes on, if that could take a shared lane too."""
    onward = ways_on(network, edge, ahead=ahead, may_turn=may_turn)
    pairs = ((other, [edge, other] if ahead else [other, edge]) for other in onward)
    return next((other for other, pair in pairs if _could_be_shared(network, pair)), None)


def ways_on(
    network: Network, edge: xml.Element, *, ahead: bool = True, may_turn: bool = False
) -> list[xml.Element]:
    """The edges on which this road can go on, ahead or behind, the best first.

    That is the one of the same street, or else the straightest. A road ends at a T-junction.
    With `may_turn` it goes round the corner there, into the road of the highest priority.
    """
    links, end = (network.links_from, "to") if ahead else (network.links_to, "from")
    ranks: dict[xml.Element, tuple[bool, int, int]] = {}
    for link in links[name(edge)]:
        other = network.roads.get(link.get(end, ""))
        if other is not None and car_lanes(other) and link.get("dir") not in TURNAROUNDS:
            same_street = bool(edge.get("name")) and edge.get("name") == other.get("name")
            bend = _BENDS.get(link.get("dir", ""), 0)
            ranks[other] = same_street, bend, int(other.get("priority", -1))
    onward = sorted(ranks, key=ranks.__getitem__, reverse=True)
    if may_turn:
        return onward
    return [best for best in onward[:1] if len(ranks) == 1 or any(ranks[best][:2])]


def _could_be_shared(network: Network, edges: list[xml.Element]) -> bool:
    try:
        backward = [refusals.opposite(network, edge) for edge in reversed(edges)]
        refusals.check_site(network, edges, backward)
    except InputError:
        return False
    return True
