"""Watches each segment of the shared lane for both directions at once, and for gridlock."""

from collections.abc import Iterable
from typing import Any

from traci.constants import LAST_STEP_MEAN_SPEED as _SPEED
from traci.constants import LAST_STEP_VEHICLE_NUMBER as _COUNT

from onelane.core.model import Arm, Pair
from onelane.networks.layout import Section, SiteLayout
from onelane.plugin.sumo.blockage import BlockageWatch

_CRAWL = 1.0
_STANDING_CHECK_EVERY = 10.0


class LaneWatch:
    def __init__(self, layout: SiteLayout, connection: Any) -> None:
        self.head_on = 0
        self.blocking = BlockageWatch(layout, connection)
        self.occupied: dict[Arm, bool] = dict.fromkeys(layout.arms, False)
        """Whether a vehicle is on any of the arm's paths. With side roads it may be another's."""
        self.blocked: set[Arm] = set()
        """The arms that a vehicle in the lane would meet, were they let in."""
        self._layout = layout
        self._sections = layout.sections
        self._segments = layout.segments
        self._sumo = connection
        self._counts = {section.id: 0 for section in self._sections}
        self._meeting = False
        self._teleported: set[str] = set()
        self._next_standing_check = 0.0
        # Subscribed values come with each step's answer, which saves a round trip on a socket.
        for section in self._sections:
            connection.lanearea.subscribe(section.id, (_COUNT, _SPEED))

    @property
    def gridlock(self) -> bool:
        return self.blocking.lock is not None

    def look(self, now: float) -> None:
        before = self._counts
        self._counts = {each.id: int(self._reading(each, _COUNT)) for each in self._sections}
        busy = self._busy(self._sections)
        using = {arm for section in busy for arm in section.used_by}
        self.occupied = {arm: arm in using for arm in self.occupied}
        self.blocked = {arm for section in busy for arm in section.blocks}
        facing = [segment for segment in self._segments if len(self._busy(segment)) > 1]
        if facing or not all(before[section.id] for section in busy):
            self._teleported.update(self._sumo.simulation.getEndingTeleportIDList())
        met_before, self._meeting = self._meeting, any(map(self._drove_in, facing))
        self.head_on += self._meeting and not met_before
        if now >= self._next_standing_check:
            self._next_standing_check = now + _STANDING_CHECK_EVERY
            self._check_standing(now, busy)

    def inside(self) -> list[str]:
        return [name for each in self._busy(self._sections) for name in self._vehicles(each)]

    def most_in_the_way(self, entering: Arm) -> int:
        """The most vehicles on any one section that blocks this arm."""
        return max(self._counts[section.id] for section in self._layout.blocking(entering))

    def least_time_to_clear(self, entering: Arm) -> float:
        """How long those in the way need at their top speed: no need to look before then."""
        return max(map(self._time_to_leave, self._busy(self._layout.blocking(entering))), default=0)

    def _time_to_leave(self, section: Section) -> float:
        remaining = section.clear_distance
        for lane in section.watched[0]:
            if vehicles := self._sumo.lane.getLastStepVehicleIDs(lane.id):
                remaining -= self._sumo.vehicle.getLanePosition(vehicles[0])
                return float(max(remaining, 0) / self._sumo.vehicle.getAllowedSpeed(vehicles[0]))
            remaining -= lane.length
        return 0.0

    def _busy(self, sections: Iterable[Section]) -> list[Section]:
        return [section for section in sections if self._counts[section.id]]

    def _vehicles(self, section: Section) -> tuple[str, ...]:
        return tuple(self._sumo.lanearea.getLastStepVehicleIDs(section.id))

    def _reading(self, section: Section, variable: int) -> float:
        return float(self._sumo.lanearea.getSubscriptionResults(section.id)[variable])

    def _check_standing(self, now: float, busy: list[Section]) -> None:
        slow: dict[Arm, tuple[str, ...]] = {}
        standing = set()
        for section in busy:
            if self._reading(section, _SPEED) < _CRAWL and (on := self._on_the_road(section)):
                standing.add(section)
                slow[section.used_by[0]] = (*slow.get(section.used_by[0], ()), *on)
        self.blocking.look(now, slow, facing=any(map(standing.issuperset, self._segments)))

    def _drove_in(self, segment: Pair[Section]) -> bool:
        """Whether each direction has a vehicle on it that SUMO did not teleport there."""
        return all(set(self._on_the_road(section)) - self._teleported for section in segment)

    def _on_the_road(self, section: Section) -> tuple[str, ...]:
        """A detector also counts a vehicle that is being teleported past it."""
        return tuple(filter(self._sumo.vehicle.getLaneID, self._vehicles(section)))
