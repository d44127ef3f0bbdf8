"""Calibrates a fleet on a lane, or takes the answer from the cache."""

from dataclasses import replace

from onelane.core.errors import InputError
from onelane.core.model import Pair, Side, per_side
from onelane.core.vehicles.behaviour import Behaviour, VehicleKind
from onelane.networks.road_setup import RoadSetup
from onelane.plugin.site.cache import cached
from onelane.plugin.site.steps import signal_time

_FINER_STEPS = (1.0, 0.5, 0.2)


def vehicle_kinds(setup: RoadSetup) -> tuple[VehicleKind, ...]:
    fleet = setup.fleet.for_calibration()

    def ask() -> tuple[VehicleKind, ...]:
        from onelane.plugin.site.kinds import read_kinds
        from onelane.plugin.sumo.workers import run_all

        return run_all(read_kinds, [(fleet, setup.options)], 1, "Reading the vehicle types")[0]

    return cached(tuple[VehicleKind, ...], (fleet.definitions, setup.options), ask)


def behaviours(setup: RoadSetup, amber: float, jobs: int | None) -> Pair[Behaviour]:
    """Two directions with the same speeds share one calibration."""
    sides = per_side(lambda side: _one_way(setup, side))
    found = {way: _behaviour(way, amber, jobs) for way in set(sides)}
    return sides.map(found.__getitem__)


def slowest_crossing(setup: RoadSetup, side: Side, risk: float, green: float) -> float:
    """A bound on the crossing time, in seconds, for a platoon that takes `green` to enter."""
    way = _one_way(setup, side)

    def measure() -> float:
        from onelane.plugin.site.slowest import SlowestCrossing
        from onelane.plugin.site.trials import CalibrationSubject
        from onelane.plugin.sumo.workers import run_all

        task = SlowestCrossing(CalibrationSubject(way, 0.0, vehicle_kinds(way)), risk, green)
        return run_all(SlowestCrossing.measure, [task], 1, "Timing the slowest crossing")[0]

    return cached(float, ("slowest", way, risk, green), measure)


def step_without_collisions(setup: RoadSetup, amber: float, jobs: int | None) -> float | None:
    """The longest of a few finer steps at which this fleet calibrates with no collision."""
    for step in (step for step in _FINER_STEPS if step < setup.step):
        try:
            finer = behaviours(replace(setup, step=step), signal_time(amber, step), jobs)
        except InputError:
            return None
        if not any(found.collisions for found in finer):
            return step
    return None


def _one_way(setup: RoadSetup, side: Side) -> RoadSetup:
    speed, approach_speed = setup.road.speed[side], setup.road.approach_speed[side]
    road = replace(
        setup.road,
        side_roads=(),
        speed=Pair(speed, speed),
        approach_speed=Pair(approach_speed, approach_speed),
        approach_length=Pair(0.0, 0.0),
        left_hand=False,
    )
    return replace(setup, road=road, fleet=setup.fleet.for_calibration())


def _behaviour(setup: RoadSetup, amber: float, jobs: int | None) -> Behaviour:
    def measure() -> Behaviour:
        from onelane.core.vehicles.estimates import estimate
        from onelane.plugin.site import trials
        from onelane.plugin.sumo.workers import run_all

        subject = trials.CalibrationSubject(setup, amber, vehicle_kinds(setup))
        subject.require_affordable()
        queues, lone = trials.queue_trials(subject), trials.lone_trials(subject)
        open_road = trials.open_road_trials(subject)
        every = [*queues, *lone, *open_road.values()]
        records = iter(run_all(trials.run_trial, every, jobs, "Calibrating in SUMO"))
        try:
            return estimate(
                [(trial, next(records)) for trial in queues],
                (lone[0], next(records), next(records)),
                dict(zip(open_road, records, strict=True)),
            )
        except InputError as error:
            slowest = min(subject.kinds, key=subject.speed_of)
            raise InputError(
                f"{error} The slowest vType is {slowest.name!r}, at "
                f"{subject.speed_of(slowest):.1f} m/s. Check its speed, accel, tau and length."
            ) from None

    return cached(Behaviour, (setup, amber), measure)
