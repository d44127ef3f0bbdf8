"""Follows a queue that stands in the shared lane to whatever holds it up.

The lane is locked when that trail leads back to one of the site's own stop lines: the queue there
waits for an empty lane, and the lane waits for that queue to move.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from onelane.core.model import Arm
from onelane.networks.layout import SiteLayout

Obstacle: TypeAlias = Literal["own queue", "oncoming", "stop", "traffic"]
"""`own queue`: a queue at one of the site's stop lines. `stop`: a vehicle at a scheduled stop."""

GRIDLOCK_AFTER = 300.0
"""Seconds for which a vehicle stands in the lane before it counts as locked, whatever the cause."""
_CIRCLE_AFTER = 60.0
"""The same where the trail leads back to the site."""
_NOTED_AFTER = 15.0
_STANDING = 0.1
_CLOSE_BEHIND = 20.0
_NEAR_JUNCTION = 40.0
"""Metres. Assumed: a vehicle that stands further from a junction is not waiting to cross it."""
_LONGEST_TRAIL = 500


@dataclass(frozen=True)
class BlockedMovement:
    """A vehicle's way across a junction."""

    vehicle: str
    junction: str
    from_edge: str
    to_edge: str


@dataclass(frozen=True)
class Blockage:
    """A time in which a vehicle stood in the shared lane."""

    arm: Arm
    start: float
    duration: float
    obstacle: Obstacle
    movement: BlockedMovement | None
    """The first beyond the site that could not be made, or else that of the longest to stand."""
    locked: bool = False

    def __str__(self) -> str:
        lasted = f"{'at least ' * self.locked}{self.duration:.0f} s"
        text = f"{self.arm} vehicles stood in the lane from {self.start:.0f} s for {lasted}"
        if way := self.movement:
            text += (
                f", as vehicle {way.vehicle!r} could not get from {way.from_edge!r} to "
                f"{way.to_edge!r} at junction {way.junction!r}"
            )
        return text + _OBSTACLES[self.obstacle]


_OBSTACLES: dict[Obstacle, str] = {
    "own queue": ", where the queue for the site's own signal was in the way",
    "oncoming": ", facing oncoming vehicles",
    "stop": ", behind a vehicle at a scheduled stop",
    "traffic": "",
}


class BlockageWatch:
    def __init__(self, layout: SiteLayout, connection: Any) -> None:
        self.blockages: list[Blockage] = []
        self._sumo = connection
        self._approaches = {lane.id for _, way in layout.items() for lane in way.approaches}
        self._lanes = layout.lane_ids

    @property
    def lock(self) -> Blockage | None:
        return next((each for each in self.blockages if each.locked), None)

    def look(self, now: float, inside: dict[Arm, tuple[str, ...]], *, facing: bool) -> None:
        """`inside` holds the vehicles in the lane, of each direction that has all but stopped.

        `facing` says whether some of them stand on one stretch of it, in opposite directions.
        """
        waits = [
            (float(self._sumo.vehicle.getWaitingTime(vehicle)), vehicle, arm)
            for arm, vehicles in inside.items()
            for vehicle in vehicles
        ]
        if not waits or max(waits)[0] < _NOTED_AFTER:
            return
        stood, vehicle, arm = max(waits)
        found = Blockage(arm, now - stood, stood, *self._trail(vehicle))
        if facing and found.movement is None:
            found = replace(found, obstacle="oncoming")
        last = self.blockages[-1] if self.blockages else None
        if last and not last.locked and found.start <= last.start + last.duration:
            # The same blockage, though the first to stand may have been teleported.
            found = replace(found, start=last.start, duration=now - last.start)
            if found.movement is None and found.obstacle == "traffic":
                # The trail breaks off once the queue ahead has begun to move.
                found = replace(found, movement=last.movement)
                found = replace(found, obstacle="stop") if last.obstacle == "stop" else found
            self.blockages.pop()
        if found.movement is None and found.obstacle == "traffic":
            found = replace(found, movement=self._movement(vehicle))
        limit = _CIRCLE_AFTER if found.obstacle == "own queue" else GRIDLOCK_AFTER
        if self.lock is None:
            self.blockages.append(replace(found, locked=found.duration >= limit))

    def _trail(self, first: str) -> tuple[Obstacle, BlockedMovement | None]:
        vehicles = self._sumo.vehicle
        obstacle: Obstacle = "traffic"
        movements: list[BlockedMovement] = []
        seen: set[str] = set()
        vehicle: str | None = first
        while vehicle and vehicle not in seen and len(seen) < _LONGEST_TRAIL:
            seen.add(vehicle)
            lane = vehicles.getLaneID(vehicle)
            if vehicles.isStopped(vehicle):
                return "stop", None
            if lane in self._approaches and vehicles.getWaitingTime(vehicle) >= _NOTED_AFTER:
                obstacle = "own queue"
                break
            ahead = self._ahead(vehicle)
            is_first = ahead is None or vehicles.getLaneID(ahead) != lane
            if (
                is_first
                and self._waits_to_cross(vehicle, lane)
                and (own := self._movement(vehicle))
            ):
                movements.append(own)
            vehicle = ahead
        return obstacle, self._decisive(movements)

    def _waits_to_cross(self, vehicle: str, lane: str) -> bool:
        """One that is first to stand far from a junction is only the next to move off."""
        if lane in self._lanes:
            return False
        left = self._sumo.lane.getLength(lane) - self._sumo.vehicle.getLanePosition(vehicle)
        return lane.startswith(":") or left <= _NEAR_JUNCTION

    def _decisive(self, movements: list[BlockedMovement]) -> BlockedMovement | None:
        """At the first true junction, or else the last node: the one furthest along the trail."""
        forks = [each.junction for each in movements if self._is_fork(each.junction)]
        return next((x for x in reversed(movements) if not forks or x.junction == forks[0]), None)

    def _is_fork(self, junction: str) -> bool:
        edges, junctions = self._sumo.edge, self._sumo.junction
        before = map(edges.getFromJunction, junctions.getIncomingEdges(junction))
        after = map(edges.getToJunction, junctions.getOutgoingEdges(junction))
        return len({*before, *after} - {junction}) > 2

    def _ahead(self, vehicle: str) -> str | None:
        """The standing vehicle that this one waits for."""
        speed = self._sumo.vehicle.getSpeed
        standing = (x for x in self._in_the_way(vehicle) if x != vehicle and speed(x) < _STANDING)
        return next(standing, None)

    def _in_the_way(self, vehicle: str) -> Iterator[str]:
        """Its leader; or else any in the junction ahead, and the last of a queue just beyond."""
        vehicles, lanes = self._sumo.vehicle, self._sumo.lane
        leader, gap = vehicles.getLeader(vehicle, _CLOSE_BEHIND) or ("", 0.0)
        if leader and gap < _CLOSE_BEHIND:
            yield leader
            return
        lane = vehicles.getLaneID(vehicle)
        if lane.startswith(":"):
            onward, within = lanes.getLinks(lane)[0][0], lane
        elif lanes.getLength(lane) - vehicles.getLanePosition(vehicle) > _CLOSE_BEHIND:
            return
        elif links := vehicles.getNextLinks(vehicle):
            onward, within = links[0][0], links[0][4]
        else:
            return
        yield from self._last_on(onward, _CLOSE_BEHIND)
        for foe in lanes.getInternalFoes(within) if within else ():
            yield from lanes.getLastStepVehicleIDs(foe)
            for link in lanes.getLinks(foe):
                yield from self._last_on(link[0], 0.0)

    def _last_on(self, lane: str, reach: float) -> Iterator[str]:
        """The lane's last vehicle, if its tail is less than `reach` metres along."""
        vehicles = self._sumo.vehicle
        for last in self._sumo.lane.getLastStepVehicleIDs(lane)[:1]:
            if vehicles.getLanePosition(last) - vehicles.getLength(last) < reach:
                yield last

    def _movement(self, vehicle: str) -> BlockedMovement | None:
        """None at the end of its route."""
        vehicles = self._sumo.vehicle
        ahead = vehicles.getRoute(vehicle)[vehicles.getRouteIndex(vehicle) :]
        if len(ahead) < 2:
            return None
        return BlockedMovement(vehicle, self._sumo.edge.getToJunction(ahead[0]), *ahead[:2])
