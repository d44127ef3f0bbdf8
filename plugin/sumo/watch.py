"""Watches the shared lane for both directions at once, and for gridlock."""

from typing import Any

from traci.constants import LAST_STEP_MEAN_SPEED as _SPEED
from traci.constants import LAST_STEP_VEHICLE_NUMBER as _COUNT

from onelane.core.model import SIDES, Side
from onelane.networks.layout import SiteLayout
from onelane.plugin.sumo.blockage import BlockageWatch

_CRAWL = 1.0
_STANDING_CHECK_EVERY = 10.0


class LaneWatch:
    def __init__(self, layout: SiteLayout, connection: Any) -> None:
        self.head_on = 0
        self.blocking = BlockageWatch(layout, connection)
        self.occupied: dict[Side, bool] = dict.fromkeys(SIDES, False)
        self._layout = layout
        self._sumo = connection
        self._meeting = False
        self._teleported: set[str] = set()
        self._next_standing_check = 0.0
        # Subscribed values come with each step's answer, which saves a round trip on a socket.
        for side in SIDES:
            connection.lanearea.subscribe(layout.detector_id(side), (_COUNT, _SPEED))

    @property
    def gridlock(self) -> bool:
        return self.blocking.lock is not None

    def look(self, now: float) -> None:
        before, self.occupied = self.occupied, {side: self.count(side) > 0 for side in SIDES}
        if all(self.occupied.values()) or any(self.occupied[s] > before[s] for s in SIDES):
            self._teleported.update(self._sumo.simulation.getEndingTeleportIDList())
        met_before, self._meeting = self._meeting, all(self.occupied.values()) and self._drove_in()
        self.head_on += self._meeting and not met_before
        if now >= self._next_standing_check:
            self._next_standing_check = now + _STANDING_CHECK_EVERY
            self._check_standing(now)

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

    def _check_standing(self, now: float) -> None:
        slow = (
            side for side in SIDES if self.occupied[side] and self._reading(side, _SPEED) < _CRAWL
        )
        self.blocking.look(now, {side: on for side in slow if (on := self._on_the_road(side))})

    def _drove_in(self) -> bool:
        """Whether each direction has a vehicle inside that SUMO did not teleport there."""
        return all(set(self._on_the_road(side)) - self._teleported for side in SIDES)

    def _on_the_road(self, side: Side) -> tuple[str, ...]:
        """A detector also counts a vehicle that is being teleported past it."""
        return tuple(filter(self._sumo.vehicle.getLaneID, self.inside(side)))
