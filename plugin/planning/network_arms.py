"""A site's side roads in a user's network, as the tables of a scenario."""

import math
from collections import Counter

from onelane.core.model import HOUR, SIDES, Arm
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.plugin.site.network_paths import heading
from onelane.scenarios import Scenario

_LONGEST_NAME = 50
_APART = 0.01
"""Metres. No more than two side roads of a scenario may share a place."""


def side_road_tables(working: WorkingCopy, lane: Scenario) -> list[dict[str, object]]:
    """`lane` is the site without them. Those who turn off keep their share of its flows."""
    layout, tables = working.layout, []
    assert lane.lane.length is not None
    for number, arm in enumerate(layout.arms[len(SIDES) :], 1):
        way, passed = layout[arm], working.passed[arm]
        at = min(way.position, lane.lane.length - _APART * len(layout.arms)) + _APART * number
        table: dict[str, object] = {"name": _name(working, arm), "at": f"{at:.2f} m"}
        headings = Counter(heading(layout, arm, each.movement) for each in passed)
        for side in SIDES:
            share = headings[side] / max(len(passed), 1)
            table[f"to_{side}"] = _flow(share * working.demand.flows[arm])
            turning = [each.movement.to == arm for each in working.passed[side]]
            share = sum(turning) / max(len(turning), 1)
            table[f"from_{side}"] = _flow(share * (getattr(lane.demand, side) or 0.0))
        tables.append(table)
    return tables


def _name(working: WorkingCopy, arm: Arm) -> str:
    """Its edge, where that will do for a name."""
    edge = working.layout[arm].approach.edge
    taken = [*SIDES, *(way.approach.edge.casefold() for way in working.layout.side_roads)]
    if len(edge) <= _LONGEST_NAME and taken.count(edge.casefold()) == 1:
        return edge
    return f"{edge[:_LONGEST_NAME]} ({arm})"


def _flow(flow: float) -> str:
    """Rounded down, so that parts never add up to more than their whole."""
    return f"{math.floor(flow * HOUR * 100 + 1e-9) / 100:.2f} veh/h"
