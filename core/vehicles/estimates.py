"""Turns the records of a calibration's runs into a fleet's behaviour."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import Floats
from onelane.core.vehicles.behaviour import Behaviour, TravelTimes

_SETTLED_FROM = 3
"""The first vehicles of a queue are still speeding up; the headway is taken from those behind."""
_LEAST_CV = 0.01
_ROUNDING_VARIANCE = 1 / 6
"""What sharing a mean between two whole counts adds by itself."""


@dataclass(frozen=True)
class TrialTiming:
    """When a calibration run's vehicles set off, and what its signal shows."""

    departures: Floats
    red: float
    greens: tuple[float, ...]
    """Shown in turn, each after the red."""
    amber: float


@dataclass(frozen=True)
class TrialRecord:
    """By vehicle, in order of entry, on the signal's clock. NaN where a trip was cut short."""

    entry: Floats
    crossing: Floats
    onward: Floats
    collisions: int = 0


@dataclass(frozen=True)
class _Platoon:
    green: float
    entry: Floats
    """From the start of green."""
    crossing: Floats
    onward: Floats


def estimate(
    queues: Sequence[tuple[TrialTiming, TrialRecord]],
    lone: tuple[TrialTiming, TrialRecord, TrialRecord],
    open_road: Mapping[float, TrialRecord],
) -> Behaviour:
    every = [platoon for trial, record in queues for platoon in _platoons(trial, record)]
    # A very slow vehicle on the approach can keep the queue from forming before a green.
    platoons = [platoon for platoon in every if len(platoon.entry) >= _SETTLED_FROM + 2]
    if len(platoons) <= len(every) / 2:
        raise InputError(
            "In calibration most long greens passed fewer than five vehicles, too few to measure."
        )
    places = min(len(platoon.entry) for platoon in platoons)
    entry = np.mean([platoon.entry[:places] for platoon in platoons], axis=0)
    headway, start_loss = np.polyfit(np.arange(places)[_SETTLED_FROM:], entry[_SETTLED_FROM:], 1)
    off_line = entry - start_loss - headway * np.arange(places)
    crossing = np.array([platoon.crossing[:places] for platoon in platoons])
    onward = np.mean([platoon.onward[:places] for platoon in platoons], axis=0)
    surplus = np.array([len(p.entry) - (p.green - start_loss) / headway - 0.5 for p in platoons])
    end_loss, stop_cost = _lone_losses(*lone)
    onward -= stop_cost - start_loss
    late = off_line[places // 2 :]
    records = [*(record for _, record in queues), *lone[1:], *open_road.values()]
    return Behaviour(
        headway=float(headway),
        headway_cv=max(math.sqrt(max(surplus.var() - _ROUNDING_VARIANCE, 0) / places), _LEAST_CV),
        start_loss=float(start_loss),
        end_loss=end_loss,
        queue_end_loss=float(queues[0][0].amber - surplus.mean() * headway - off_line[-1]),
        stop_cost=stop_cost,
        in_queue=tuple(map(TravelTimes, crossing.mean(axis=0).tolist(), onward.tolist())),
        open_flows=tuple(open_road),
        on_open_road=tuple(
            TravelTimes(float(np.nanmean(record.crossing)), float(np.nanmean(record.onward)))
            for record in open_road.values()
        ),
        crossing_spread=float(crossing[:, -1].std()),
        longest_crossing=max(float(platoon.crossing.max()) for platoon in platoons),
        lags=tuple(off_line.tolist()),
        late_lag=float(np.polyfit(np.arange(len(late)), late, 1)[0]),
        green=min(queues[0][0].greens),
        collisions=sum(record.collisions for record in records),
    )


def _platoons(trial: TrialTiming, record: TrialRecord) -> list[_Platoon]:
    """Those that had a full queue behind them and finished their trips."""
    platoons, start = [], trial.red
    for turn in range(math.ceil(trial.departures[-1] / trial.red)):
        green = trial.greens[turn % len(trial.greens)]
        end = start + green + trial.amber + trial.red / 2
        inside = (record.entry >= start) & (record.entry < end)
        if turn > 0 and end < trial.departures[-1] and np.isfinite(record.onward[inside]).all():
            times = (record.entry[inside] - start, record.crossing[inside], record.onward[inside])
            platoons.append(_Platoon(green, *times))
        start += green + trial.amber + trial.red
    return platoons


def _lone_losses(
    trial: TrialTiming, signalled: TrialRecord, free: TrialRecord
) -> tuple[float, float]:
    """The end loss and the cost of a stop."""
    cycle = trial.red + trial.greens[0] + trial.amber
    count = min(len(signalled.entry), len(free.entry))
    delay = (signalled.entry + signalled.onward)[:count] - (free.entry + free.onward)[:count]
    # The moment at which each would have reached the line, with the green's middle as zero.
    moment = (free.entry[:count] - trial.red - trial.greens[0] / 2) % cycle
    green_starts = cycle - trial.greens[0] / 2
    near_end = moment < cycle / 2
    passed = int(
        np.sum(signalled.entry[:count][near_end] - free.entry[:count][near_end] < trial.red / 2)
    )
    last_passing = np.sort(moment[near_end])[max(passed - 1, 0) : passed + 1].mean()
    stopped = (moment > last_passing + 2) & (moment < green_starts - 5)
    stop_cost = np.nanmean(delay[stopped] - (green_starts - moment[stopped]))
    return float(trial.greens[0] / 2 + trial.amber - last_passing), float(stop_cost)
