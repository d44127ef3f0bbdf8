"""Measures the slowest crossings, where the all-red's formula may not hold.

Each vehicle starts from rest under a green that never ends: each kind alone at its lowest speed,
and then whole queues with the slowest of them in front.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import Floats
from onelane.core.vehicles.behaviour import VehicleKind
from onelane.core.vehicles.clearance import slow_factor, upper_bound
from onelane.networks.road_setup import StandingVehicle
from onelane.plugin.site.trials import SEED, CalibrationSubject, Trial, run_trial, with_approach

_LONE_STARTS = 60
_LEAST_STARTS = 4
_PLATOONS = (4, 16)
_PLATOON_VEHICLE_STEPS = 200_000
_SLACK = 0.1
"""Metres more than its least gap before each vehicle of a queue."""


@dataclass(frozen=True)
class SlowestCrossing:
    subject: CalibrationSubject
    risk: float
    green: float
    """How long the queues go on entering."""

    def measure(self) -> float:
        """Seconds. Call this in a worker."""
        kinds = self.subject.kinds
        starts = max(_LONE_STARTS // len(kinds), _LEAST_STARTS)
        lone = [[(kind, slow_factor(kind, self.risk))] for kind in kinds for _ in range(starts)]
        alone = np.reshape(self._longest_of_each(lone, 0.0), (len(kinds), starts))
        leader = lone[starts * int(alone.mean(axis=1).argmax())]
        queues = [leader + followers for followers in self._followers()]
        in_queue = self._longest_of_each(queues, self.green)
        return max(upper_bound(crossings) for crossings in (*alone.tolist(), in_queue))

    def _followers(self) -> list[list[tuple[VehicleKind, float]]]:
        """Drawn from the fleet, but none slower than the all-red is meant to cover."""
        subject, generator = self.subject, np.random.default_rng(SEED)
        size = math.ceil(self.green / subject.least_headway)
        steps = size * (self.green / 2 + subject.slow_crossing) / subject.setup.step
        shares = np.array(subject.setup.fleet.shares)

        def driver(index: int) -> tuple[VehicleKind, float]:
            kind = subject.kinds[index]
            factor = generator.normal(kind.mean_factor, kind.factor_deviation)
            return kind, max(float(factor), slow_factor(kind, self.risk))

        count = int(np.clip(_PLATOON_VEHICLE_STEPS / steps, *_PLATOONS))
        drawn = generator.choice(len(shares), (count, size), p=shares / shares.sum())
        return [list(map(driver, queue)) for queue in drawn]

    def _longest_of_each(
        self, queues: Sequence[Sequence[tuple[VehicleKind, float]]], green: float
    ) -> list[float]:
        """The longest crossing in each queue, among those who enter within `green` of its first."""
        road = self.subject.setup.road
        slowest = min(
            kind.top_speed(min(road.speed.left, road.approach_speed.left), factor)
            for queue in queues
            for kind, factor in queue
        )
        approach = 50 + max(sum(k.length + k.min_gap + _SLACK for k, _ in q) for q in queues)
        # Time enough for each queue to be gone before the next appears.
        apart = self.subject.on_step(2 * green + 3 * (approach + road.length) / slowest + 60)
        departures = np.repeat(np.arange(len(queues)) * apart, [len(queue) for queue in queues])
        standing = tuple(each for queue in queues for each in _lined_up(queue, approach))
        setup, end = with_approach(self.subject.setup, approach), (len(queues) + 5) * apart
        record = run_trial(Trial(departures, 0.0, (3600.0,), 0.0, setup, end, SEED, standing))
        return [
            _longest(record.entry, record.crossing, number * apart, green)
            for number in range(len(queues))
        ]


def _lined_up(queue: Sequence[tuple[VehicleKind, float]], line: float) -> list[StandingVehicle]:
    vehicles, back = [], line + queue[0][0].min_gap
    for kind, factor in queue:
        vehicles.append(StandingVehicle(kind.name, factor, back - kind.min_gap - _SLACK))
        back = vehicles[-1].position - kind.length
    return vehicles


def _longest(entry: Floats, crossing: Floats, start: float, green: float) -> float:
    later = entry >= start
    crossings = crossing[later & (entry <= entry[later].min(initial=np.inf) + green)]
    if not len(crossings) or np.isnan(crossings).any():
        raise InputError(
            "In calibration a slow vehicle never got across the lane, so no all-red covers it. "
            "Check the vTypes' speeds and car-following parameters."
        )
    return float(crossings.max())
