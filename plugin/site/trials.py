"""The runs of a calibration. Each has traffic from one side only, and none has the user's demand.

- Queues: an endless queue is released by one green after another.
- Lone vehicles: each meets the signal at another moment of its cycle, and again with no red.
- Open road: Poisson traffic at a few flows, with no red.
"""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import Pair
from onelane.core.vehicles.behaviour import VehicleKind
from onelane.core.vehicles.clearance import overrun
from onelane.core.vehicles.estimates import TrialRecord, TrialTiming
from onelane.networks.config import CONFIG_FILE
from onelane.networks.program import write_phases
from onelane.networks.road_setup import (
    PROGRAM_FILE,
    RoadSetup,
    StandingVehicle,
    Traffic,
    place_standing,
    write_site,
)
from onelane.plugin.site.steps import round_up
from onelane.plugin.sumo.run import SumoRun, run_sumo

MOST_STEPS_A_CROSSING = 10_000
SEED = 900_001
"""Far from any seed that a user is likely to give a run."""
_LONE_VEHICLES = (400, 1200)
"""The most are for a step of 1 s, which is cheapest and blurs the end of the amber most."""
_OPEN_VEHICLES = (400, 700, 900, 900)
_OPEN_LOADS = (0.02, 0.1, 0.25, 0.5)
_QUEUE_VEHICLE_STEPS = 400_000
_QUEUE_CYCLES = (18, 90)


@dataclass(frozen=True)
class CalibrationSubject:
    """What is measured: the setup's left direction, under this amber."""

    setup: RoadSetup
    amber: float
    kinds: tuple[VehicleKind, ...]

    def speed_of(self, kind: VehicleKind) -> float:
        """Return the speed in m/s at which a usual vehicle of this kind drives in the lane."""
        return kind.top_speed(self.setup.road.speed.left, kind.mean_factor)

    @property
    def slow_crossing(self) -> float:
        return self.setup.road.length / min(map(self.speed_of, self.kinds))

    def require_affordable(self) -> None:
        steps = self.slow_crossing / self.setup.step
        if steps > MOST_STEPS_A_CROSSING:
            raise InputError(
                f"A crossing takes {steps:,.0f} steps of {self.setup.step:g} s, and calibration "
                f"allows {MOST_STEPS_A_CROSSING:,}. Check the length and the speed, lengthen "
                "vehicles.step_length, or use --model ideal."
            )

    @property
    def overrun(self) -> float:
        return overrun(self.kinds, self.setup.road.approach_speed.left, self.setup.step)

    def on_step(self, time: float) -> float:
        return round_up(round(time), self.setup.step)

    @property
    def least_headway(self) -> float:
        limit = self.setup.road.speed.left
        return min(kind.reaction_time + (kind.length + kind.min_gap) / limit for kind in self.kinds)

    @property
    def green(self) -> float:
        """About as long as this lane's greens are under heavy traffic."""
        return self.on_step(max(min(2.5 * self.slow_crossing, 180), 80, 15 * self.least_headway))

    @property
    def queue_length(self) -> float:
        spacing = min(kind.length + kind.min_gap for kind in self.kinds)
        return 1.1 * spacing * (self.green + self.overrun) / self.least_headway + 100


@dataclass(frozen=True)
class Trial(TrialTiming):
    setup: RoadSetup
    end: float
    seed: int
    standing: tuple[StandingVehicle, ...] = ()
    """If given, each departure is one of these."""


def queue_trials(subject: CalibrationSubject) -> list[Trial]:
    green, setup = subject.green, with_approach(subject.setup, subject.queue_length)
    # Long enough to fill the approach, and to keep each platoon clear of the one before.
    red = subject.on_step(max(green + 10, 0.5 * subject.slow_crossing) + 2 * subject.overrun)
    cycle = red + green + subject.amber
    per_green = (green + subject.overrun) / subject.least_headway
    steps_a_green = per_green * (cycle + subject.slow_crossing) / setup.step
    cycles = int(np.clip(_QUEUE_VEHICLE_STEPS / steps_a_green, *_QUEUE_CYCLES)) + 1
    departures = np.arange(0, cycles * cycle, cycle / (1.05 * per_green + 1))
    end = cycles * cycle + 2 * subject.slow_crossing
    # Three lengths of green, or even headways would always end on the same saw tooth.
    greens = (green - subject.on_step(1), green, green + subject.on_step(1))
    return [Trial(departures, red, greens, subject.amber, setup, end, SEED + n) for n in (0, 1)]


def lone_trials(subject: CalibrationSubject) -> list[Trial]:
    road = subject.setup.road
    shortened = min(road.length, max(150.0, road.speed.left**2))
    setup = replace(subject.setup, road=replace(road, length=shortened))
    setup = with_approach(setup, 100 + road.approach_speed.left**2 / 4)
    red, green = subject.on_step(20 + 2 * subject.overrun), subject.on_step(15)
    cycle = red + green + subject.amber
    cycles_apart = 2 + round(subject.slow_crossing * shortened / road.length / cycle)
    count = max(round(_LONE_VEHICLES[1] * min(setup.step, 1)), _LONE_VEHICLES[0])
    departures = np.arange(count) * cycle * (cycles_apart + 1 / count)
    end = departures[-1] + 3600
    signalled = Trial(departures, red, (green,), subject.amber, setup, end, SEED)
    return [signalled, replace(signalled, red=0.0, amber=0.0)]


def open_road_trials(subject: CalibrationSubject) -> dict[float, Trial]:
    setup = with_approach(subject.setup, subject.queue_length)
    trials = {}
    for number, (load, count) in enumerate(zip(_OPEN_LOADS, _OPEN_VEHICLES, strict=True)):
        flow, seed = load / subject.least_headway, SEED + 10 + number
        gaps = np.random.default_rng(seed).exponential(size=count)
        departures = np.cumsum(gaps / gaps.mean() / flow)
        end = departures[-1] + 3600 + 10 * subject.slow_crossing
        trials[flow] = Trial(departures, 0.0, (3600.0,), 0.0, setup, end, seed)
    return trials


def run_trial(trial: Trial) -> TrialRecord:
    """Call this in a worker."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        traffic = Traffic(Pair(trial.departures, np.zeros(0)), 0.0, trial.end, trial.seed)
        layout = write_site(folder, trial.setup, traffic)
        if trial.standing:
            place_standing(folder, trial.standing)
        phases = [
            (duration, layout.signal_state("left", colour))
            for green in trial.greens
            for duration, colour in ((trial.red, "r"), (green, "G"), (trial.amber, "y"))
            if duration
        ]
        write_phases(folder / PROGRAM_FILE, layout, phases)
        log = run_sumo(SumoRun(folder / CONFIG_FILE, layout, None, trial.end))
    if failures := replace(log.safety, unfinished=0, collisions=0).failures:
        raise InputError(
            f"A calibration run, with traffic from one side only, had {' and '.join(failures)}. "
            "Check the vTypes' speeds and car-following parameters, or use a finer step."
        )
    entry = np.array([passage.entry for passage in log.passages])
    cleared = np.array([passage.cleared for passage in log.passages])
    arrival = np.array([log.trips[passage.vehicle].arrival for passage in log.passages])
    return TrialRecord(
        entry=entry + trial.setup.step,
        crossing=np.where(np.isfinite(cleared), cleared - entry, np.nan),
        onward=np.where(arrival >= 0, arrival - entry, np.nan),
        collisions=log.safety.collisions,
    )


def with_approach(setup: RoadSetup, approach: float) -> RoadSetup:
    return replace(setup, road=replace(setup.road, approach_length=Pair(approach, 100.0)))
