"""Calibrates a fleet on a lane, or takes the answer from the cache."""

from dataclasses import replace

from onelane.core.model import Pair, Side, per_side
from onelane.core.vehicles.behaviour import Behaviour, VehicleKind
from onelane.networks.fleet import Fleet
from onelane.networks.stage import Stage
from onelane.plugin.calibration.cache import cached


def vehicle_kinds(fleet: Fleet) -> tuple[VehicleKind, ...]:
    def ask() -> tuple[VehicleKind, ...]:
        from onelane.plugin.calibration.kinds import read_kinds
        from onelane.plugin.engine.workers import run_all

        return run_all(read_kinds, [fleet], 1, "Reading the vehicle types")[0]

    return cached(tuple[VehicleKind, ...], fleet.definitions, ask)


def behaviours(stage: Stage, amber: float, jobs: int | None) -> Pair[Behaviour]:
    """Two directions with the same speeds share one calibration."""
    sides = per_side(lambda side: _one_way(stage, side))
    found = {way: _behaviour(way, amber, jobs) for way in set(sides)}
    return sides.map(found.__getitem__)


def _one_way(stage: Stage, side: Side) -> Stage:
    speed, approach_speed = stage.road.speed[side], stage.road.approach_speed[side]
    road = replace(
        stage.road,
        speed=Pair(speed, speed),
        approach_speed=Pair(approach_speed, approach_speed),
        approach_length=Pair(0.0, 0.0),
        left_hand=False,
    )
    return replace(stage, road=road)


def _behaviour(stage: Stage, amber: float, jobs: int | None) -> Behaviour:
    def measure() -> Behaviour:
        from onelane.plugin.calibration import trials
        from onelane.plugin.calibration.estimates import estimate
        from onelane.plugin.engine.workers import run_all

        subject = trials.Subject(stage, amber, vehicle_kinds(stage.fleet))
        subject.require_affordable()
        queues, lone = trials.queue_trials(subject), trials.lone_trials(subject)
        open_road = trials.open_road_trials(subject)
        every = [*queues, *lone, *open_road.values()]
        records = iter(run_all(trials.run_trial, every, jobs, "Calibrating in SUMO"))
        return estimate(
            [(trial, next(records)) for trial in queues],
            (lone[0], next(records), next(records)),
            dict(zip(open_road, records, strict=True)),
        )

    return cached(Behaviour, (stage, amber), measure)
