"""Each vehicle's delay at a site inside a network.

A vehicle is timed over a stretch of its route that starts upstream of the queue and ends with the
shared lane. Its delay is that time less its own time over the same edges in a run without the
signal. Delays further away do not count, and a vehicle may pass more than once.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from onelane.core.model import Arm, Floats, PerArm, per_arm
from onelane.networks.insert.journeys import Journey
from onelane.networks.insert.queues import QueueRecord
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.networks.insert.works import Works
from onelane.networks.layout import SiteLayout
from onelane.plugin.evaluation.sample import NetworkEffects, Sample, Vehicles
from onelane.plugin.sumo.run import RunLog

_QUEUE_MARGIN = 1.5
_BRAKING_ROOM = 60.0


@dataclass(frozen=True)
class Outcome:
    log: RunLog
    journeys: tuple[Journey, ...]
    """Of the vehicles that come to the site."""
    queues: PerArm[QueueRecord]

    @property
    def unfinished(self) -> int:
        return sum(not trip.finished for trip in self.log.trips.values())


def network_sample(
    working: WorkingCopy, queues: PerArm[float], run: Outcome, open_road: Outcome, baseline: Outcome
) -> Sample:
    """The signal's delay is measured against `open_road`. `queues` are predicted, in metres."""
    arms = queues.arms
    longest = per_arm(arms, lambda arm: max(queues[arm], run.queues[arm].longest))
    reach = longest.map(lambda metres: _QUEUE_MARGIN * metres + _BRAKING_ROOM)
    meter = DelayMeter(working.works, working.layout, working.surroundings.lengths, reach)
    delay, trips = _network_delay(run, baseline)
    effects = NetworkEffects(
        against_no_works=meter.sample(run, baseline),
        delay=delay,
        trips=trips,
        unfinished=run.unfinished,
        unfinished_without_works=baseline.unfinished,
        passed=per_arm(arms, lambda arm: len(meter.crossings(run, arm))),
        arrivals=per_arm(arms, lambda a: np.array([c.entry for c in meter.crossings(baseline, a)])),
        queues=run.queues,
        queues_without_works=baseline.queues,
        end=run.log.end,
        blockages=run.log.blockages,
    )
    return replace(meter.sample(run, open_road), effects=effects)


@dataclass(frozen=True, slots=True)
class Crossing:
    vehicle: str
    vehicle_type: str
    edges: tuple[str, ...]
    """The timed stretch, up to where the vehicle leaves the lane."""
    start: float
    entry: float
    cleared: float


@dataclass(frozen=True)
class DelayMeter:
    works: Works
    layout: SiteLayout
    lengths: Mapping[str, float]
    reach: PerArm[float]
    """Metres before each stop line at which the timing starts, at the least."""

    def crossings(self, outcome: Outcome, side: Arm) -> list[Crossing]:
        """The whole ones, in order of entry."""
        found = [
            crossing
            for journey in outcome.journeys
            if self.works.uses_lane(side, journey.vehicle_type)
            for crossing in self._of_journey(journey, side)
        ]
        return sorted(found, key=lambda crossing: crossing.entry)

    def sample(self, outcome: Outcome, reference: Outcome) -> Sample:
        vehicles = per_arm(
            self.reach.arms,
            lambda side: self._paired(
                self.crossings(outcome, side), self.crossings(reference, side)
            ),
        )
        return Sample(vehicles, outcome.log.safety, outcome.log.trajectories, outcome.log.signals)

    def _of_journey(self, journey: Journey, side: Arm) -> Iterator[Crossing]:
        shared = {lane.edge for section in self.layout.sections for lane in section.lanes}
        way = self.layout[side]
        for index in journey.passes(way.approach.edge):
            if (movement := way.movement_along(journey.edges[index:])) is None:
                continue
            last = min(index + len(movement.edges) - 1, len(journey.edges))
            if last >= len(journey.times):
                continue
            first, covered = index, self.lengths[journey.edges[index]]
            while first and covered < self.reach[side] and journey.edges[first - 1] not in shared:
                first -= 1
                covered += self.lengths[journey.edges[first]]
            times = (journey.times[place] for place in (first, index + 1, last))
            yield Crossing(journey.vehicle, journey.vehicle_type, journey.edges[first:last], *times)

    def _paired(self, held: list[Crossing], free: list[Crossing]) -> Vehicles:
        usual = _FreeTimes(free)
        pairs = [(crossing, times) for crossing in held if (times := usual.of(crossing))]
        pairs.sort(key=lambda pair: pair[0].start + pair[1][0])

        def column(name: str) -> Floats:
            # SUMO notes the step in which an edge was left; the signal's clock is a step ahead.
            shift = self.works.scenario.step / 2
            return np.array([getattr(crossing, name) + shift for crossing, _ in pairs])

        to_entry, to_exit = np.array([times for _, times in pairs]).reshape(-1, 2).T
        return Vehicles(
            names=tuple(crossing.vehicle for crossing, _ in pairs),
            types=tuple(crossing.vehicle_type for crossing, _ in pairs),
            arrival=column("start") + to_entry,
            entry=column("entry"),
            cleared=column("cleared"),
            wait=column("cleared") - column("start") - to_exit,
            measured=np.ones(len(pairs), bool),
        )


class _FreeTimes:
    """How long a stretch took without the signal, to the stop line and to the lane's end."""

    def __init__(self, crossings: Sequence[Crossing]) -> None:
        self._own: dict[tuple[str, tuple[str, ...]], list[tuple[float, float]]] = defaultdict(list)
        by_stretch = defaultdict(list)
        for crossing in crossings:
            times = crossing.entry - crossing.start, crossing.cleared - crossing.start
            self._own[crossing.vehicle, crossing.edges].append(times)
            by_stretch[crossing.edges].append(times)
        self._mean = {edges: np.mean(times, axis=0) for edges, times in by_stretch.items()}

    def of(self, crossing: Crossing) -> tuple[float, float] | None:
        """The vehicle's own, or the others' if it came another way then. None if nobody did."""
        if own := self._own[crossing.vehicle, crossing.edges]:
            return own.pop(0)
        mean = self._mean.get(crossing.edges)
        return None if mean is None else (float(mean[0]), float(mean[1]))


def _network_delay(outcome: Outcome, reference: Outcome) -> tuple[float, int]:
    """The extra seconds that all vehicles spent on their trips, and how many there are."""
    end = (
        outcome.log.end if outcome.log.safety.gridlocks else max(outcome.log.end, reference.log.end)
    )

    def spent(run: Outcome, name: str) -> float:
        trip = run.log.trips[name]
        return max(
            min(trip.arrival if trip.finished else math.inf, end) - trip.planned_departure, 0
        )

    names = outcome.log.trips.keys() & reference.log.trips.keys()
    return math.fsum(spent(outcome, name) - spent(reference, name) for name in names), len(names)
