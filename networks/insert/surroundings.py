"""The roads around a site: how long they are, and how much queue fits before a junction."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from onelane.core.model import Pair, PerArm, per_side
from onelane.networks import xml
from onelane.networks.insert.network import Network, lanes, length
from onelane.networks.layout import Lane, SiteLayout
from onelane.networks.layout.links import TURNAROUNDS, edge_id, from_lane, to_lane

_FURTHEST = 3000.0


@dataclass(frozen=True)
class QueueRoom:
    lanes: tuple[str, ...]
    """In driving order: up to the stop line, or from the exit on."""
    length: float
    junction: str | None
    """None where the road comes from the network's edge, or from very far."""
    gives_way: bool = False
    """Of an exit: whether its traffic meets a signal there, or gives way whichever way it goes."""


@dataclass(frozen=True)
class Surroundings:
    rooms: PerArm[QueueRoom]
    lengths: Mapping[str, float]
    """Of every edge."""
    exits: Pair[QueueRoom]
    """The road beyond the shared lane, by the side that leaves along it."""


def read_surroundings(net_file: Path, layout: SiteLayout) -> Surroundings:
    network = Network(net_file)
    lengths = {key: length(lanes(edge)[0]) for key, edge in network.roads.items()}
    rooms = layout.map(lambda way: _room(network, way.approach))
    return Surroundings(rooms, lengths, per_side(lambda side: _exit(network, layout[side].exit)))


def _room(network: Network, approach: Lane) -> QueueRoom:
    """Walk upstream through the nodes at which the road only carries on."""
    chain, total = [approach.id], approach.length
    while total < _FURTHEST:
        edge = edge_id(chain[0])
        node = network.ends(edge)[0]
        feeders = [
            link
            for link in network.links_to[edge]
            if to_lane(link) == chain[0] and _carries_on(network, link)
        ]
        if _is_junction(network, node, feeders):
            return QueueRoom(tuple(chain), total, node)
        if not feeders or from_lane(feeders[0]) in chain:
            break
        chain.insert(0, from_lane(feeders[0]))
        total += sum(map(length, (network.lane(chain[0]), *network.lanes_within(feeders[0]))))
    return QueueRoom(tuple(chain), total, None)


def _exit(network: Network, first: Lane) -> QueueRoom:
    """Walk downstream through the nodes at which the road only carries on."""
    chain, total = [first.id], first.length
    while total < _FURTHEST:
        edge = edge_id(chain[-1])
        node = network.ends(edge)[1]
        onward = [
            link
            for link in network.links_from[edge]
            if from_lane(link) == chain[-1] and _carries_on(network, link)
        ]
        if _is_junction(network, node, onward):
            gives_way = all(link.get("state") != "M" for link in onward)
            return QueueRoom(tuple(chain), total, node, gives_way)
        if not onward or to_lane(onward[0]) in chain:
            break
        chain.append(to_lane(onward[0]))
        total += sum(map(length, (network.lane(chain[-1]), *network.lanes_within(onward[0]))))
    return QueueRoom(tuple(chain), total, None)


def _carries_on(network: Network, link: xml.Element) -> bool:
    between_roads = link.get("from") in network.roads and link.get("to") in network.roads
    return between_roads and link.get("dir") not in TURNAROUNDS


def _is_junction(network: Network, node: str, links: list[xml.Element]) -> bool:
    neighbours = {end for road in network.roads_at(node) for end in network.ends(road)} - {node}
    return len(neighbours) > 2 or any(link.get("tl") for link in links)
