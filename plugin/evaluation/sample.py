"""Each vehicle of one replication."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from onelane.core.model import Arm, Floats, PerArm, per_arm
from onelane.plugin.sumo.blockage import Blockage
from onelane.plugin.sumo.logs import Passage, Safety
from onelane.plugin.sumo.run import RunLog
from onelane.plugin.sumo.tracer import SignalState, Trajectory

if TYPE_CHECKING:
    from onelane.networks.insert.queues import QueueRecord


@dataclass(frozen=True, eq=False)
class Vehicles:
    """One arm's, in order of entry. Times are on the signal's clock; NaN never came."""

    names: tuple[str, ...]
    types: tuple[str, ...]
    arrival: Floats
    """At the stop line, had there been no signal."""
    entry: Floats
    cleared: Floats
    wait: Floats
    """Ideal vehicles: entry less arrival. Real ones: their delay against the open road."""
    measured: NDArray[np.bool_]
    """False in the warm-up and the cool-down."""


@dataclass(frozen=True)
class Sample:
    vehicles: PerArm[Vehicles]
    safety: Safety
    trajectories: tuple[Trajectory, ...] = ()
    signals: tuple[SignalState, ...] = ()
    effects: "NetworkEffects | None" = None
    """In a user's network."""

    @property
    def arrivals(self) -> PerArm[Floats]:
        return self.vehicles.map(lambda arm: arm.arrival)

    @property
    def waits(self) -> PerArm[Floats]:
        return self.vehicles.map(lambda arm: arm.wait)


@dataclass(frozen=True, eq=False)
class NetworkEffects:
    """One replication with the works, beside the same seed without them."""

    against_no_works: Sample
    delay: float
    """Vehicle-seconds, over every trip."""
    trips: int
    unfinished: int
    unfinished_without_works: int
    passed: PerArm[int]
    arrivals: PerArm[Floats]
    """At the stop lines, without the works."""
    queues: "PerArm[QueueRecord]"
    queues_without_works: "PerArm[QueueRecord]"
    end: float
    blockages: tuple[Blockage, ...]


def ideal_sample(
    log: RunLog,
    names: PerArm[list[str]],
    arrivals: PerArm[Floats],
    step: float,
    measured: PerArm[NDArray[np.bool_]],
) -> Sample:
    """`arrivals` are on SUMO's clock, like the log."""
    passages = {passage.vehicle: passage for passage in log.passages}

    def of(arm: Arm) -> Vehicles:
        types, entry, cleared = _passed(passages, names[arm], step)
        arrival = arrivals[arm] + step
        # One that never entered had waited at least until the run's end.
        wait = np.maximum(np.where(np.isnan(entry), log.end, entry) - arrival, 0.0)
        counted = measured[arm] & (arrival < log.end)
        return Vehicles(tuple(names[arm]), types, arrival, entry, cleared, wait, counted)

    return Sample(per_arm(arrivals.arms, of), log.safety, log.trajectories, log.signals)


def paired_sample(
    log: RunLog, open_road: RunLog, step: float, window: tuple[float, float], arms: Sequence[Arm]
) -> Sample:
    """The vehicles that pass on the open road. Those that set off in `window` are measured."""
    passages = {passage.vehicle: passage for passage in log.passages}

    def of(arm: Arm) -> Vehicles:
        free = [
            passage
            for passage in open_road.passages
            if passage.side == arm and passage.vehicle in log.trips
        ]
        names = [passage.vehicle for passage in free]
        types, entry, cleared = _passed(passages, names, step)
        trips = [(log.trips[name], open_road.trips[name]) for name in names]
        return Vehicles(
            names=tuple(names),
            types=types,
            arrival=np.array([passage.entry + step for passage in free]),
            entry=entry,
            cleared=cleared,
            wait=np.array([held.lost - unheld.lost for held, unheld in trips]),
            measured=np.array(
                [window[0] <= trip.planned_departure < window[1] for _, trip in trips], bool
            ),
        )

    return Sample(per_arm(arms, of), log.safety, log.trajectories, log.signals)


def _passed(
    passages: dict[str, Passage], names: list[str], step: float
) -> tuple[tuple[str, ...], Floats, Floats]:
    """A signal state governs the step that ends at its time, so the log runs one step behind."""
    found = [passages.get(name) for name in names]
    entry = np.array([passage.entry if passage else np.nan for passage in found]) + step
    cleared = np.array([passage.cleared if passage else np.nan for passage in found]) + step
    types = tuple(passage.vehicle_type if passage else "" for passage in found)
    return types, entry, np.where(np.isfinite(cleared), cleared, np.nan)
