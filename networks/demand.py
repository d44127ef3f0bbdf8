"""Writes given arrivals as SUMO vehicles."""

import heapq
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

from lxml import etree

from onelane.core.model import Arm, Floats, Pair, PerArm
from onelane.networks import xml
from onelane.networks.fleet import Fleet
from onelane.networks.road import Road

NO_HEAD_STARTS: Pair[tuple[float, ...]] = Pair((), ())


def vehicle_id(arm: Arm, number: int) -> str:
    return f"{arm}.{number}"


def write_demand(
    path: Path,
    road: Road,
    fleet: Fleet,
    departures: PerArm[Floats],
    begin: float = 0.0,
    head_starts: PerArm[tuple[float, ...]] = NO_HEAD_STARTS,
    destinations: PerArm[Sequence[Arm]] | None = None,
) -> None:
    """Each vehicle sets off from the start of its approach, at its full speed.

    Each arm's first ones may be on their way at `begin`, so many metres along. `destinations` holds
    the arm by which each vehicle leaves; without it, each drives to the end farther from it.
    """
    root = xml.document("routes", "routes_file")
    root.extend(etree.fromstring(fleet.definitions))
    for ends in permutations(road.arms, 2):
        xml.add(root, "route", id=_route_id(*ends), edges=" ".join(road.route(*ends)))
    by_arm = (
        [(time, arm, number) for number, time in enumerate(times.tolist())]
        for arm, times in departures.items()
    )
    for time, arm, number in heapq.merge(*by_arm):
        start = road.positions[arm]
        to: Arm = "right" if start <= road.length / 2 else "left"
        if destinations is not None:
            to = destinations[arm][number]
        on_its_way = arm in head_starts.arms and number < len(head_starts[arm])
        # A side road's vehicles are like those of the main road whom they follow.
        rightwards = road.positions[to] >= start and arm != "right"
        xml.add(
            root,
            "vehicle",
            id=vehicle_id(arm, number),
            type=fleet.type_ids.left if rightwards else fleet.type_ids.right,
            route=_route_id(arm, to),
            depart=f"{max(time, begin):.3f}",
            departPos=head_starts[arm][number] if on_its_way else 0,
            departSpeed="max" if on_its_way else "desired",
        )
    xml.write(root, path)


def _route_id(origin: Arm, destination: Arm) -> str:
    is_through = {origin, destination} == {"left", "right"}
    return origin if is_through else f"{origin}_to_{destination}"
