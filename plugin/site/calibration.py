"""Calibrates a fleet on a lane, or takes the answer from the cache."""

from dataclasses import replace

from onelane.core.model import Pair, Side, per_side
from onelane.core.vehicles.behaviour import Behaviour, VehicleKind
from onelane.networks.fleet import Fleet
from onelane.networks.road_setup import RoadSetup
from onelane.plugin.site.cache import cached


def vehicle_kinds(fleet: Fleet) -> tuple[VehicleKind, ...]:
    def ask() -> tuple[VehicleKind, ...]:
        from onelane.plugin.site.kinds import read_kinds
        from onelane.plugin.sumo.workers import run_all

        return run_all(read_kinds, [fleet], 1, "Reading the vehicle types")[0]

    return cached(tuple[VehicleKind, ...], fleet.definitions, ask)


def behaviours(setup: RoadSetup, amber: float, jobs: int | None) -> Pair[Behaviour]:
    """Two directions with the same speeds share one calibration."""
    sides = per_side(lambda side: _one_way(setup, side))
    found = {way: _behaviour(way, amber, jobs) for way in set(sides)}
    return sides.map(found.__getitem__)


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
    return replace(setup, road=road)


def _behaviour(setup: RoadSetup, amber: float, jobs: int | None) -> Behaviour:
    def measure() -> Behaviour:
        from onelane.plugin.site import trials
        from onelane.plugin.site.estimates import estimate
        from onelane.plugin.sumo.workers import run_all

        subject = trials.CalibrationSubject(setup, amber, vehicle_kinds(setup.fleet))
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

    return cached(Behaviour, (setup, amber), measure)
