"""Notes where the vehicles near the shared lane are, for a time-space diagram."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from onelane.core.model import SIDES, Side
from onelane.networks.layout import SiteLayout

_LOOKS = 200
_SHORTEST_VIEW = 120.0


@dataclass(frozen=True)
class Trajectory:
    side: Side
    times: tuple[float, ...]
    positions: tuple[float, ...]
    """Metres past the vehicle's own stop line."""


class Tracer:
    def __init__(self, layout: SiteLayout, sumo: Any, window: tuple[float, float] | None) -> None:
        self.next_look, self._end = window or (math.inf, math.inf)
        self._every = (self._end - self.next_look) / _LOOKS
        self._layout = layout
        self._sumo = sumo
        self._points: dict[tuple[Side, str], list[tuple[float, float]]] = defaultdict(list)

    def look(self, now: float) -> None:
        if now < self.next_look - 1e-3:
            return
        self.next_look = round(now + self._every, 3) if now < self._end else math.inf
        for side in SIDES:
            way = self._layout[side]
            view, offset = max(way.length / 2, _SHORTEST_VIEW), -way.approach.length
            for lane in (way.approach, *way.inside, way.exit):
                for name in reversed(self._sumo.lane.getLastStepVehicleIDs(lane.id)):
                    position = offset + self._sumo.vehicle.getLanePosition(name)
                    if position < -view:
                        break
                    self._points[side, name].append((now, position))
                offset += lane.length

    def trajectories(self) -> tuple[Trajectory, ...]:
        return tuple(
            Trajectory(side, tuple(time for time, _ in points), tuple(at for _, at in points))
            for (side, _), points in self._points.items()
        )
