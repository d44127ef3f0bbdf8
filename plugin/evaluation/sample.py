"""Each vehicle of one replication."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from onelane.core.model import Floats, Pair, Side, per_side
from onelane.plugin.sumo.logs import Passage, Safety
from onelane.plugin.sumo.run import RunLog
from onelane.plugin.sumo.tracer import SignalState, Trajectory


@dataclass(frozen=True, eq=False)
class Vehicles:
    """One side's, in order of entry. Times are on the signal's clock; NaN never came."""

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
    vehicles: Pair[Vehicles]
    safety: Safety
    trajectories: tuple[Trajectory, ...] = ()
    signals: tuple[SignalState, ...] = ()


def ideal_sample(
    log: RunLog,
    names: Pair[list[str]],
    arrivals: Pair[Floats],
    step: float,
    measured: Pair[NDArray[np.bool_]],
) -> Sample:
    """`arrivals` are on SUMO's clock, like the log."""
    passages = {passage.vehicle: passage for passage in log.passages}

    def of(side: Side) -> Vehicles:
        types, entry, cleared = _passed(passages, names[side], step)
        arrival = arrivals[side] + step
        # One that never entered had waited at least until the run's end.
        wait = np.maximum(np.where(np.isnan(entry), log.end, entry) - arrival, 0.0)
        counted = measured[side] & (arrival < log.end)
        return Vehicles(tuple(names[side]), types, arrival, entry, cleared, wait, counted)

    return Sample(per_side(of), log.safety, log.trajectories, log.signals)


def paired_sample(
    log: RunLog, open_road: RunLog, step: float, is_measured: Callable[[float], bool]
) -> Sample:
    """The vehicles that pass on the open road. `is_measured` takes a time of departure."""
    passages = {passage.vehicle: passage for passage in log.passages}

    def of(side: Side) -> Vehicles:
        free = [
            passage
            for passage in open_road.passages
            if passage.side == side and passage.vehicle in log.trips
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
            measured=np.array([is_measured(trip.planned_departure) for _, trip in trips], bool),
        )

    return Sample(per_side(of), log.safety, log.trajectories, log.signals)


def _passed(
    passages: dict[str, Passage], names: list[str], step: float
) -> tuple[tuple[str, ...], Floats, Floats]:
    """A signal state governs the step that ends at its time, so the log runs one step behind."""
    found = [passages.get(name) for name in names]
    entry = np.array([passage.entry if passage else np.nan for passage in found]) + step
    cleared = np.array([passage.cleared if passage else np.nan for passage in found]) + step
    types = tuple(passage.vehicle_type if passage else "" for passage in found)
    return types, entry, np.where(np.isfinite(cleared), cleared, np.nan)
