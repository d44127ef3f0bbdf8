"""Watches who enters the shared lane in a run: when, on which signal, and for how long.

It goes by loops, the signal's own log and TraCI. A user's files can switch none of these off, as
they can a vehicle's devices.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from traci.constants import LAST_STEP_PERSON_ID_LIST as _PEOPLE
from traci.constants import LAST_STEP_VEHICLE_ID_LIST as _VEHICLES

from onelane.core.model import SIDES, Arm
from onelane.networks.insert.journeys import type_of
from onelane.networks.layout import SiteLayout
from onelane.networks.layout.links import LIGHT_CLASSES
from onelane.plugin.sumo.logs import Passage, elements

_LONGEST_GAP = 10.0
"""Seconds between two looks at the lane."""
_SPEEDING = 1.5
"""Assumed: nobody drives faster than this many times the road's limit."""
_CLOCK_RESOLUTION = 2e-3
_MAY_ENTER = "GgyYOo"


@dataclass(frozen=True, slots=True)
class Entry:
    """One vehicle that passed a stop line."""

    vehicle: str
    vehicle_type: str
    arm: Arm
    time: float
    into_red: float | None
    """Seconds for which its signal had shown red. None if it showed green or amber."""
    crossing: float | None
    """Seconds until its tail had left the lane. None if the run ended first."""
    allowed_speeds: tuple[float, float] | None
    """The least and the most in m/s that its type and the lane allowed it, if a look caught it."""


@dataclass(frozen=True)
class LaneUse:
    """Everyone who was seen in the shared lane."""

    entries: tuple[Entry, ...] = ()
    intruders: tuple[str, ...] = ()
    """The vehicles that got into the site, or along it, without passing a stop line."""
    walkers: tuple[str, ...] = ()
    """The people who were on foot in the shared lane itself."""

    def __add__(self, more: "LaneUse") -> "LaneUse":
        return LaneUse(
            self.entries + more.entries,
            tuple(dict.fromkeys(self.intruders + more.intruders)),
            tuple(dict.fromkeys(self.walkers + more.walkers)),
        )

    @property
    def on_red(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.into_red is not None]

    @property
    def longest_crossing(self) -> float | None:
        return max((entry.crossing for entry in self.entries if entry.crossing), default=None)


class StopLineWatch:
    """Looks at the site's edges so often that nobody can drive along them unseen."""

    def __init__(self, layout: SiteLayout, connection: Any) -> None:
        self._layout = layout
        self._sumo = connection
        self._edges = [edge for side in SIDES for edge in layout[side].shared_edges]
        self._lanes = layout.lane_ids
        fastest = _SPEEDING * max(way.approach.speed for _, way in layout.items())
        self._gap = min(layout.left.length / fastest, _LONGEST_GAP)
        self._step = float(connection.simulation.getDeltaT())
        self._allowed: dict[str, tuple[float, float]] = {}
        self._walkers: dict[str, None] = {}
        self.next_look = float(connection.simulation.getTime())
        for edge in self._edges:
            connection.edge.subscribe(edge, (_VEHICLES, _PEOPLE))

    def look(self, now: float) -> None:
        if now < self.next_look - self._step / 2:
            return
        self.next_look = now + self._step * max(self._gap // self._step, 1)
        for edge in self._edges:
            seen = self._sumo.edge.getSubscriptionResults(edge)
            for name in seen[_VEHICLES]:
                self._note_vehicle(name)
            for name in seen[_PEOPLE]:
                self._note_person(name)

    def lane_use(self, passages: Sequence[Passage], signal_log: Path) -> LaneUse:
        """Join what was seen to the loops' passages and the signal's log, once the run is over."""
        reds = {
            arm: _RedTimes(signal_log, way.signal_links[0]) for arm, way in self._layout.items()
        }
        entries = tuple(
            Entry(
                each.vehicle,
                type_of(each.vehicle, each.vehicle_type),
                each.side,
                each.entry,
                # A loop's clock is one step behind the signal's.
                reds[each.side].elapsed(each.entry + self._step),
                each.cleared - each.entry if math.isfinite(each.cleared) else None,
                self._allowed.get(each.vehicle),
            )
            for each in passages
        )
        entered = {entry.vehicle for entry in entries}
        intruders = tuple(name for name in self._allowed if name not in entered)
        return LaneUse(entries, intruders, tuple(self._walkers))

    def _note_vehicle(self, name: str) -> None:
        vehicles = self._sumo.vehicle
        is_new = name not in self._allowed
        if is_new and vehicles.getLaneID(name) not in self._lanes and self._is_light(name):
            return  # It has a lane of its own beside the site.
        allowed = float(vehicles.getAllowedSpeed(name))
        least, most = self._allowed.get(name, (allowed, allowed))
        self._allowed[name] = min(least, allowed), max(most, allowed)

    def _is_light(self, name: str) -> bool:
        return self._sumo.vehicle.getVehicleClass(name) in LIGHT_CLASSES

    def _note_person(self, name: str) -> None:
        people = self._sumo.person
        if name in self._walkers or people.getLaneID(name) not in self._lanes:
            return
        if not people.getVehicle(name):
            self._walkers[name] = None


class _RedTimes:
    """When one link of the signal turned red, and when it stopped being red."""

    def __init__(self, log: Path, link: int) -> None:
        self._changes = list(self._read(log, link))

    def elapsed(self, time: float) -> float | None:
        """Return for how long it had been red at this time, or None if it was not red.

        The instant of a change is not red: a vehicle that waits right on the line passes it then.
        """
        since, was_red = self._last_change(time - _CLOCK_RESOLUTION)
        _, stays_red = self._last_change(time + _CLOCK_RESOLUTION)
        return max(time - since, 0.0) if was_red and stays_red else None

    def _last_change(self, time: float) -> tuple[float, bool]:
        last = bisect_left(self._changes, time, key=lambda change: change[0]) - 1
        return self._changes[max(last, 0)]

    @staticmethod
    def _read(log: Path, link: int) -> Iterator[tuple[float, bool]]:
        before = None
        for state in elements(log, "tlsState"):
            is_red = state.get("state", "")[link] not in _MAY_ENTER
            if is_red != before:
                yield float(state.attrib["time"]), is_red
            before = is_red
