"""Notes the vehicles near the shared lane and what its signal shows, for a time-space diagram."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from onelane.core.model import SIDES, Pair, Side
from onelane.networks.layout import SiteLayout

_LOOKS = 200
_SHORTEST_VIEW = 120.0


@dataclass(frozen=True)
class Trajectory:
    side: Side
    times: tuple[float, ...]
    positions: tuple[float, ...]
    """Metres past the vehicle's own stop line."""


@dataclass(frozen=True)
class SignalState:
    """What the stop lines show from `since` on, in SUMO's letters."""

    since: float
    colours: Pair[str]


class Tracer:
    def __init__(self, layout: SiteLayout, sumo: Any, window: tuple[float, float] | None) -> None:
        self.next_look, self._end = window or (math.inf, math.inf)
        self._every = (self._end - self.next_look) / _LOOKS
        self._layout = layout
        self._sumo = sumo
        self._points: dict[tuple[Side, str], list[tuple[float, float]]] = defaultdict(list)
        self._signals: list[SignalState] = []

    def look(self, now: float) -> None:
        """Call this whenever the signal has been set."""
        is_due = now >= self.next_look - 1e-3
        if is_due or (self._signals and self.next_look < math.inf):
            self._note_signal(now)
        if is_due:
            self._note_vehicles(now)

    def _note_signal(self, now: float) -> None:
        state = self._sumo.trafficlight.getRedYellowGreenState(self._layout.tls_id)
        colours = self._layout.map(lambda way: str(state[way.signal_links[0]]))
        self._signals.append(SignalState(now, colours))

    def _note_vehicles(self, now: float) -> None:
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

    def signals(self) -> tuple[SignalState, ...]:
        """Each change, and then the last look, which ends the record."""
        intervals = groupby(self._signals[:-1], lambda state: state.colours)
        return (*(next(interval) for _, interval in intervals), *self._signals[-1:])

    def trajectories(self) -> tuple[Trajectory, ...]:
        return tuple(
            Trajectory(side, tuple(time for time, _ in points), tuple(at for _, at in points))
            for (side, _), points in self._points.items()
        )
