"""The site for SUMO's drivers: their calibration, and the signal's usual times."""

import math
from dataclasses import replace

from onelane.core.arms.paths import SitePaths
from onelane.core.model import Pair, Side, per_side
from onelane.core.notice import Notice, notices_of
from onelane.core.vehicles.behaviour import Behaviour
from onelane.core.vehicles.clearance import SafeClearance
from onelane.core.vehicles.intergreen import Intergreen
from onelane.core.vehicles.lane_model import RealVehicles
from onelane.networks.bottleneck import Road
from onelane.networks.fleet import default_fleet, fleet_from_xml
from onelane.networks.road_setup import RoadSetup
from onelane.networks.sumo_entries import Caveat
from onelane.networks.sumo_options import driving_options
from onelane.plugin.site.all_reds import AllRedSizing, gap_notices, short_all_reds, with_gaps
from onelane.plugin.site.calibrated import CalibratedSite, add_side_roads, geometry, lane_model
from onelane.plugin.site.calibration import behaviours, step_without_collisions, vehicle_kinds
from onelane.plugin.site.side_roads import real_clearing
from onelane.plugin.site.steps import signal_time
from onelane.scenarios import Scenario
from onelane.scenarios.tables import SignalTable

_KMH = 1 / 3.6
_APPROACH_SPEED = 50 * _KMH
_RED_AMBER = 1.0
_MIN_GREEN = 5.0
_MIN_ALL_RED = 1.0


def realistic_site(
    scenario: Scenario,
    flows: Pair[float],
    jobs: int | None,
    stretch: float = 1.0,
    longest_green: float = 0.0,
    paths: SitePaths | None = None,
) -> CalibratedSite:
    """`stretch` scales the lane's length, and its calibration with it, with no new runs."""
    signal, setup = scenario.signal, _realistic_setup(scenario)
    usual_amber = _usual_amber(max(setup.road.approach_speed))
    amber = signal_time(_or(signal.amber, usual_amber), setup.step)
    measured = behaviours(setup, amber, jobs).map(lambda real: real.stretched(stretch))
    real = per_side(lambda side: _with_field_values(measured[side], scenario, side))
    sizing = AllRedSizing(scenario, setup, real, stretch, longest_green)
    needed, chosen, caveats = per_side(sizing.needed), per_side(sizing.chosen), setup.fleet.caveats
    least, overrun = needed.map(lambda found: found.all_red), max(each.overrun for each in needed)
    min_green = _or(signal.min_green, min(_MIN_GREEN, signal.max_green or math.inf))
    intergreen = _intergreen(signal, chosen, amber, min_green, setup.step)
    if signal.hold is None:
        intergreen = replace(intergreen, hold=_needs_hold(needed, caveats))
    notices = (
        *notices_of("fleet", setup.fleet.notes),
        *_assumed_speed(scenario),
        *_longer_than_given(scenario.vehicles.longest, setup),
        *_collisions(setup, amber, measured, jobs),
        *short_all_reds(intergreen, least, overrun),
        *gap_notices(intergreen, needed, caveats, longest_green),
    )
    vehicles = RealVehicles(real, setup.step, _passing_time(setup))
    spacing = per_side(lambda _: _spacing(setup))
    site = CalibratedSite(
        scenario,
        replace(setup, road=replace(setup.road, length=setup.road.length * stretch)),
        lane_model(scenario, vehicles, intergreen, flows, max(min_green, 1, setup.step), spacing),
        spacing,
        per_side(lambda s: with_gaps(chosen[s], intergreen.all_red[s], least[s], caveats)),
        notices,
    )
    clearing = real_clearing(chosen, site.setup.road.length, setup.step)
    return add_side_roads(site, flows, paths, clearing)


def _intergreen(
    signal: SignalTable, chosen: Pair[SafeClearance], amber: float, min_green: float, step: float
) -> Intergreen:
    all_red = signal.all_red or chosen.map(lambda found: found.all_red)
    return Intergreen(
        all_red=all_red.map(lambda time: signal_time(time, step)),
        clearance=signal.clearance,
        amber=amber,
        red_amber=signal_time(_or(signal.red_amber, _RED_AMBER), step),
        hold=bool(signal.hold),
        min_all_red=signal_time(max(_MIN_ALL_RED, *(found.overrun for found in chosen)), step),
        min_green=signal_time(min_green, step),
    )


def _or(given: float | None, default: float) -> float:
    return default if given is None else given


def _realistic_setup(scenario: Scenario) -> RoadSetup:
    length, speed = geometry(scenario)
    lane, vehicles = scenario.lane, scenario.vehicles
    approach_speed = lane.approach_speed or speed.map(lambda limit: max(limit, _APPROACH_SPEED))
    types = vehicles.types_xml
    fleet = default_fleet(vehicles.heavy_share) if types is None else fleet_from_xml(types)
    road = Road(length, speed, approach_speed, Pair(0.0, 0.0), lane.left_hand)
    options = driving_options(vehicles.sumo_options)
    return RoadSetup(road, fleet, vehicles.step_length or 1.0, options=options)


def _needs_hold(needed: Pair[SafeClearance], caveats: tuple[Caveat, ...]) -> bool:
    return any(found.not_covered for found in needed) or any(each.hazard for each in caveats)


def _spacing(setup: RoadSetup) -> float:
    return sum(
        share * (kind.length + kind.min_gap)
        for share, kind in zip(setup.fleet.shares, vehicle_kinds(setup), strict=True)
    )


def _passing_time(setup: RoadSetup) -> float:
    limit = min(setup.road.speed)
    return sum(
        share * kind.length / kind.top_speed(limit, kind.mean_factor)
        for share, kind in zip(setup.fleet.shares, vehicle_kinds(setup), strict=True)
    )


def _usual_amber(approach_speed: float) -> float:
    return 3.0 + (approach_speed > 50.5 * _KMH) + (approach_speed > 70.5 * _KMH)


def _with_field_values(measured: Behaviour, scenario: Scenario, side: Side) -> Behaviour:
    field, headway = scenario.vehicles, scenario.lane.headway
    if field.crossing_time is not None:
        measured = measured.stretched(field.crossing_time[side] / measured.free_crossing)
    start_loss = _or(field.start_loss, measured.start_loss)
    if headway is not None:
        measured = replace(measured, headway=headway[side], late_lag=0.0)
    return replace(
        measured,
        start_loss=start_loss,
        end_loss=_or(field.end_loss, measured.end_loss),
        queue_end_loss=_or(field.end_loss, measured.queue_end_loss),
        stop_cost=_or(field.stop_cost, measured.stop_cost + start_loss - measured.start_loss),
    )


def _assumed_speed(scenario: Scenario) -> tuple[Notice, ...]:
    if scenario.lane.length or scenario.lane.speed:
        return ()
    text = "Only a travel time is given, so the lane is taken to be driven at 30 km/h."
    return (Notice("assumed-speed", text),)


def _longer_than_given(given: float | None, setup: RoadSetup) -> tuple[Notice, ...]:
    longest = max(vehicle_kinds(setup), key=lambda kind: kind.length)
    if given is None or given >= longest.length:
        return ()
    text = (
        f"The longest vehicle is given as {given:g} m, but the all-red covers the fleet's "
        f"{longest.name!r}, which is {longest.length:g} m."
    )
    return (Notice("longest-vehicle", text),)


def _collisions(
    setup: RoadSetup, amber: float, measured: Pair[Behaviour], jobs: int | None
) -> tuple[Notice, ...]:
    if not any(real.collisions for real in measured):
        return ()
    remedy = "Check the vTypes' tau, decel and car-following parameters."
    if finer := step_without_collisions(setup, amber, jobs):
        remedy = (
            f"At a step of {finer:g} s they did not: set that as step-length in your "
            "configuration, or as vehicles.step_length in a scenario."
        )
    text = (
        f"In calibration, at a step of {setup.step:g} s, vehicles ran into those ahead of them. "
        f"A run may fail in the same way, and the prediction is in doubt. {remedy}"
    )
    return (Notice("colliding-fleet", text),)
