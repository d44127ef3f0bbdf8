"""Watches the shared lane for both directions at once, and for gridlock."""

from typing import Any

from traci.constants import LAST_STEP_MEAN_SPEED as _SPEED
from traci.constants import LAST_STEP_VEHICLE_NUMBER as _COUNT

from onelane.core.model import SIDES, Side
from onelane.networks.layout import SiteLayout

GRIDLOCK_AFTER = 300.0
"""Seconds for which the same vehicles stand in the lane before it counts as locked."""
_STANDING = 0.1


class LaneWatch:
    def __init__(self, layout: SiteLayout, connection: Any) -> None:
        self.head_on = 0
        self.gridlock = False
        self.occupied: dict[Side, bool] = dict.fromkeys(SIDES, False)
        self._layout = layout
        self._sumo = connection
        self._standing: tuple[frozenset[str], float] = (frozenset(), 0.0)
        self._next_gridlock_check = 0.0
        # Subscribed values come with each step's answer, which saves a round trip on a socket.
        for side in SIDES:
            connection.lanearea.subscribe(layout.detector_id(side), (_COUNT, _SPEED))

    def look(self, now: float) -> None:
        met_before = all(self.occupied.values())
        self.occupied = {side: self.count(side) > 0 for side in SIDES}
        if all(self.occupied.values()) and not met_before:
            self.head_on += 1
        if now >= self._next_gridlock_check:
            self._next_gridlock_check = now + GRIDLOCK_AFTER / 5
            self._check_gridlock(now)

    def count(self, side: Side) -> int:
        return int(self._reading(side, _COUNT))

    def inside(self, side: Side) -> tuple[str, ...]:
        return tuple(self._sumo.lanearea.getLastStepVehicleIDs(self._layout.detector_id(side)))

    def least_time_to_clear(self, side: Side) -> float:
        """How long the rearmost vehicle needs at its top speed: no need to look before then."""
        remaining = self._layout[side].clear_distance
        for lane in self._layout[side].watched[0]:
            if vehicles := self._sumo.lane.getLastStepVehicleIDs(lane.id):
                remaining -= self._sumo.vehicle.getLanePosition(vehicles[0])
                return float(max(remaining, 0) / self._sumo.vehicle.getAllowedSpeed(vehicles[0]))
            remaining -= lane.length
        return 0.0

    def _reading(self, side: Side, variable: int) -> float:
        values = self._sumo.lanearea.getSubscriptionResults(self._layout.detector_id(side))
        return float(values[variable])

    def _check_gridlock(self, now: float) -> None:
        standing = frozenset(
            vehicle
            for side in SIDES
            if self.occupied[side] and self._reading(side, _SPEED) < _STANDING
            for vehicle in self.inside(side)
        )
        before, since = self._standing
        if not before or not before <= standing:
            self._standing = (standing, now)
        elif now - since >= GRIDLOCK_AFTER:
            self.gridlock = True
