"""Writes given arrivals as SUMO vehicles."""

import heapq
from pathlib import Path

from lxml import etree

from onelane.core.model import SIDES, Arm, Floats, Pair
from onelane.networks import xml
from onelane.networks.bottleneck import route_edges
from onelane.networks.fleet import Fleet

NO_HEAD_STARTS: Pair[tuple[float, ...]] = Pair((), ())


def vehicle_id(side: Arm, number: int) -> str:
    return f"{side}.{number}"


def write_demand(
    path: Path,
    fleet: Fleet,
    departures: Pair[Floats],
    begin: float = 0.0,
    head_starts: Pair[tuple[float, ...]] = NO_HEAD_STARTS,
) -> None:
    """Each vehicle sets off from the start of its approach, at its full speed.

    Each side's first ones may be on their way at `begin`, so many metres along.
    """
    root = xml.document("routes", "routes_file")
    root.extend(etree.fromstring(fleet.definitions))
    for side in SIDES:
        xml.add(root, "route", id=side, edges=" ".join(route_edges(side)))
    by_side = (
        [(time, side, number) for number, time in enumerate(departures[side].tolist())]
        for side in SIDES
    )
    for time, side, number in heapq.merge(*by_side):
        on_its_way = number < len(head_starts[side])
        xml.add(
            root,
            "vehicle",
            id=vehicle_id(side, number),
            type=fleet.type_ids[side],
            route=side,
            depart=f"{max(time, begin):.3f}",
            departPos=head_starts[side][number] if on_its_way else 0,
            departSpeed="max" if on_its_way else "desired",
        )
    xml.write(root, path)
