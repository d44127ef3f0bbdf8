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
AMPLE_ROOM = 80.0
"""Metres before a junction, beyond which more room does not count in placing a site."""
_START_STEP = 2


@dataclass(frozen=True)
class Stretch:
    """An edge of the road, and where along the road it starts."""

    edge: xml.Element
    offset: float

    @property
    def end(self) -> float:
        return self.offset + length(car_lane(self.edge))


def measure(network: Network, edges: list[xml.Element]) -> list[Stretch]:
    road = [Stretch(edges[0], 0.0)]
    for before, edge in pairwise(edges):
        within = network.lanes_within(network.car_link(before, edge))
        road.append(Stretch(edge, road[-1].end + sum(map(length, within))))
    return road


def stop_line_ranges(road: list[Stretch]) -> NamedRoad:
    return NamedRoad(
        tuple(name(part.edge) for part in road),
        tuple(part.offset for part in road),
        tuple((part.offset + LEAST_ROOM, part.end - TAPER - LEAST_PIECE) for part in road),
        tuple((part.offset + TAPER + LEAST_PIECE, part.end - LEAST_ROOM) for part in road),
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


def starts_over(network: Network, road: list[Stretch], middle: float, span: float) -> list[float]:
    """Those of the sites that hold `middle`: first by the room at the tighter end, then centred."""
    ranges = stop_line_ranges(road)
    wanted = range(math.ceil(middle - span), math.floor(middle) + 1, _START_STEP)
    found = {ranges.nearest_start(start, span) for start in wanted}
    starts = [start for start in found if start is not None and start < middle < start + span]
    forks = [
        pair for pair in pairwise(road) if starts and network.is_fork(pair[0].edge.get("to", ""))
    ]

    def merit(start: float) -> tuple[float, float]:
        behind = max((after.offset for _, after in forks if after.offset <= start), default=0.0)
        ends = (before.end for before, _ in forks if before.end >= start + span)
        rooms = start - behind, min(ends, default=road[-1].end) - start - span
        return -min(*rooms, AMPLE_ROOM), abs(start + span / 2 - middle)

    return sorted(starts, key=merit)
