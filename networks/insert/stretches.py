"""A road as its edges in a row, and where along it the stop lines may stand."""

import math
from dataclasses import dataclass
from itertools import pairwise

from onelane.networks import xml
from onelane.networks.insert.main_road import continuation
from onelane.networks.insert.network import Network, car_lane, length, name
from onelane.networks.insert.site import TAPER, NamedRoad

LEAST_ROOM = 10.0
"""Metres of its own edge before a stop line: one waiting car, clear of the junction behind."""
LEAST_PIECE = 1.0
_TIGHT_ROOM = 2.0
"""The same at a pinch, where the rest of the car can stand on the edge behind."""
AMPLE_ROOM = 80.0
"""Metres before a junction, beyond which more room does not count in placing a site."""
_START_STEP = 2


@dataclass(frozen=True)
class Stretch:
    """An edge of the road, and where along the road it starts."""

    edge: xml.Element
    offset: float
    after_junction: bool = True
    """False where the road only carries on, from the stretch before."""

    @property
    def end(self) -> float:
        return self.offset + length(car_lane(self.edge))


def measure(network: Network, edges: list[xml.Element]) -> list[Stretch]:
    road = [Stretch(edges[0], 0.0)]
    for before, edge in pairwise(edges):
        within = network.lanes_within(network.car_link(before, edge))
        node = before.get("to", "")
        has_signal = any(link.get("tl") for link in network.links_from[name(before)])
        offset = road[-1].end + sum(map(length, within))
        road.append(Stretch(edge, offset, has_signal or network.is_fork(node)))
    return road


def stop_line_ranges(road: list[Stretch], *, tight: bool = False) -> NamedRoad:
    """`tight` lets the first waiting car stand on two edges, with no junction between."""
    junctions = [index for index, part in enumerate(road) if part.after_junction or not index]
    entries, exits = [], []
    for first, after in pairwise((*junctions, len(road))):
        low, high = road[first].offset + LEAST_ROOM, road[after - 1].end - LEAST_ROOM
        own, taper = _TIGHT_ROOM if tight else LEAST_ROOM, TAPER + LEAST_PIECE
        entries += [(max(part.offset + own, low), part.end - taper) for part in road[first:after]]
        exits += [(part.offset + taper, min(part.end - own, high)) for part in road[first:after]]
    return NamedRoad(
        tuple(name(part.edge) for part in road),
        tuple(part.offset for part in road),
        tuple(entries),
        tuple(exits),
    )


def named(network: Network, edges: list[xml.Element]) -> NamedRoad:
    return stop_line_ranges(measure(network, edges))


def run_on(
    network: Network,
    road: list[Stretch],
    total: float,
    *,
    ahead: bool = True,
    may_turn: bool = False,
) -> list[Stretch]:
    """With as much more of the main road, ahead or behind, as makes it `total` metres long."""
    edges = [stretch.edge for stretch in road]
    while road[-1].end < total - 1e-6:
        onward = continuation(network, edges[-1 if ahead else 0], ahead=ahead, may_turn=may_turn)
        if onward is None or onward in edges:
            break
        edges = [*edges, onward] if ahead else [onward, *edges]
        road = measure(network, edges)
    return road


def off_middle(start: float, span: float, middle: float) -> float:
    """Metres by which a site misses the middle of the named road."""
    return max(start - middle, middle - start - span, 0.0)


def starts_over(
    network: Network, road: list[Stretch], named: tuple[float, float], span: float, *, tight: bool
) -> list[float]:
    """Those of the sites that lie on the `named` part of the road, the best first.

    That is one that holds its middle, or else the most of it; then the one with the most room at
    its tighter end; then the most central.
    """
    (first, last), ranges = named, stop_line_ranges(road, tight=tight)
    middle = (first + last) / 2
    wanted = range(math.ceil(middle - span), math.floor(middle) + 1, _START_STEP)
    found = {ranges.nearest_start(start, span) for start in (first - span, *wanted, last)}
    starts = [start for start in found if start is not None and first - span < start < last]
    forks = [
        pair for pair in pairwise(road) if starts and network.is_fork(pair[0].edge.get("to", ""))
    ]

    def merit(start: float) -> tuple[float, float, float]:
        behind = max((after.offset for _, after in forks if after.offset <= start), default=0.0)
        ends = (before.end for before, _ in forks if before.end >= start + span)
        rooms = start - behind, min(ends, default=road[-1].end) - start - span
        return (
            off_middle(start, span, middle),
            -min(*rooms, AMPLE_ROOM),
            abs(start + span / 2 - middle),
        )

    return sorted(starts, key=merit)
