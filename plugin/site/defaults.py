"""From a scenario to a road, a fleet and a model of the lane, with every default settled."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from onelane.core.arms.paths import ClearingTime, SitePaths, main_direction, with_side_roads
from onelane.core.limits import Limits
from onelane.core.model import SIDES, Pair, PerArm, Side, per_side
from onelane.core.notice import Notice, notices_of, texts
from onelane.core.vehicles.behaviour import Behaviour
from onelane.core.vehicles.clearance import SafeClearance
from onelane.core.vehicles.intergreen import Intergreen
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel, RealVehicles
from onelane.networks.bottleneck import Road
from onelane.networks.fleet import default_fleet, fleet_from_xml, ideal_fleet, ideal_length
from onelane.networks.road_setup import RoadSetup
from onelane.networks.sumo_entries import Caveat
from onelane.networks.sumo_options import driving_options
from onelane.plugin.site.all_reds import AllRedSizing, gap_notices, short_all_reds, with_gaps
from onelane.plugin.site.calibration import behaviours, step_without_collisions, vehicle_kinds
from onelane.plugin.site.side_roads import ideal_clearing, real_clearing, road_paths, turning_shares
from onelane.plugin.site.steps import ideal_step, round_up, signal_time
from onelane.scenarios import Scenario
from onelane.scenarios.queue_limit import in_vehicles

_KMH = 1 / 3.6
_ASSUMED_SPEED = 30 * _KMH
_APPROACH_SPEED = 50 * _KMH
_RED_AMBER = 1.0
_MIN_GREEN = 5.0
_MIN_ALL_RED = 1.0
_FIELD_KEYS = ("start_loss", "end_loss", "stop_cost", "crossing_time")


@dataclass(frozen=True)
class CalibratedSite:
    scenario: Scenario
    setup: RoadSetup
    """Its approaches have no length yet: that depends on the plan."""
    model: LaneModel
    spacing: Pair[float]
    """Metres of queue for each vehicle."""
    clearances: Pair[SafeClearance] | None
    """How the all-reds of real vehicles were derived."""
    notices: tuple[Notice, ...]
    paths: SitePaths | None = None
    """With side roads: every way through the site."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.notices, "warning", "unsafe")

    @property
    def is_ideal(self) -> bool:
        return isinstance(self.model.vehicles, IdealVehicles)

    @property
    def field_values(self) -> tuple[str, ...]:
        """The keys that override calibration."""
        vehicles = self.scenario.vehicles
        given = {
            "lane.headway": None if self.is_ideal else self.scenario.lane.headway,
            **{f"vehicles.{key}": getattr(vehicles, key) for key in _FIELD_KEYS},
        }
        return tuple(key for key, value in given.items() if value is not None)

    @property
    def field_value_notices(self) -> tuple[Notice, ...]:
        """For a run in SUMO only."""
        if not self.field_values:
            return ()
        text = (
            f"The prediction uses your {', '.join(self.field_values)}, but SUMO's vehicles drive "
            "by their vTypes, so the two may differ."
        )
        return (Notice("field-values", text),)

    @property
    def field_value_warnings(self) -> tuple[str, ...]:
        return texts(self.field_value_notices, "warning")


def ideal_site(
    scenario: Scenario,
    flows: Pair[float],
    times: Iterable[float] | None,
    paths: SitePaths | None = None,
) -> CalibratedSite:
    """`times` should fall on SUMO's steps. With None, nothing is rounded to a step."""
    length, speed = geometry(scenario)
    travel_time, headway = scenario.lane.crossing_times, scenario.lane.headway
    assert headway is not None
    wanted = scenario.signal.all_red or travel_time
    step = scenario.vehicles.step_length or ideal_step(
        min(travel_time), min(headway), [*(times or ())], wanted
    )
    intergreen = Intergreen(
        all_red=wanted if times is None else wanted.map(lambda time: round_up(time, step)),
        clearance=scenario.signal.clearance,
        hold=bool(scenario.signal.hold),
    )
    # A vehicle is out when its front reaches the far line. The controller sees that half a
    # step late on average, so the detector ends half a step early.
    early = per_side(
        lambda side: ideal_length(speed[side], headway[side], step) + speed[side] * step / 2
    )
    road = Road(length, speed, speed, Pair(0.0, 0.0), scenario.lane.left_hand)
    vehicles = IdealVehicles(travel_time, headway)
    spacing = per_side(lambda side: max(headway[side] - step, 0.0) * speed[side])
    site = CalibratedSite(
        scenario,
        RoadSetup(road, ideal_fleet(speed, headway, step), step, early),
        _model(scenario, vehicles, intergreen, flows, scenario.signal.min_green, spacing),
        spacing,
        None,
        tuple(short_all_reds(intergreen, travel_time)),
    )
    lengths = per_side(lambda side: ideal_length(speed[side], headway[side], step))
    return _with_side_roads(site, flows, paths, ideal_clearing(speed, lengths))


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
    intergreen = Intergreen(
        all_red=(signal.all_red or chosen.map(lambda found: found.all_red)).map(
            lambda time: signal_time(time, setup.step)
        ),
        clearance=signal.clearance,
        amber=amber,
        red_amber=signal_time(_or(signal.red_amber, _RED_AMBER), setup.step),
        hold=_needs_hold(needed, caveats) if signal.hold is None else signal.hold,
        min_all_red=signal_time(max(_MIN_ALL_RED, overrun), setup.step),
        min_green=signal_time(min_green, setup.step),
    )
    notices = (
        *notices_of("fleet", setup.fleet.notes),
        *_assumed_speed(scenario),
        *_collisions(setup, amber, measured, jobs),
        *short_all_reds(intergreen, least, overrun),
        *gap_notices(intergreen, needed, caveats, longest_green),
    )
    vehicles = RealVehicles(real, setup.step, _passing_time(setup))
    spacing = per_side(lambda _: _spacing(setup))
    site = CalibratedSite(
        scenario,
        replace(setup, road=replace(setup.road, length=setup.road.length * stretch)),
        _model(scenario, vehicles, intergreen, flows, max(min_green, 1, setup.step), spacing),
        spacing,
        per_side(lambda s: with_gaps(chosen[s], intergreen.all_red[s], least[s], caveats)),
        notices,
    )
    clearing = real_clearing(chosen, site.setup.road.length, setup.step)
    return _with_side_roads(site, flows, paths, clearing)


def _with_side_roads(
    site: CalibratedSite, flows: PerArm[float], paths: SitePaths | None, clearing: ClearingTime
) -> CalibratedSite:
    """The scenario's side roads, added to its lane. They keep their flows if none are given."""
    scenario, road = site.scenario, site.setup.road
    if not (roads := scenario.side_roads_from_left):
        return site
    stretch = road.length / geometry(scenario)[0]
    road = replace(road, side_roads=tuple(min(each.at * stretch, road.length) for each in roads))
    paths = paths or road_paths(road, turning_shares(scenario))
    likes = paths.map(main_direction)
    road = replace(road, approach_speed=likes.map(road.approach_speed.__getitem__))
    flows = replace(flows, side_roads=flows.side_roads or tuple(each.flow for each in roads))
    model = with_side_roads(site.model, paths, flows, road.length, clearing)
    spacing = likes.map(site.spacing.__getitem__)
    limits = replace(model.limits, max_queue=in_vehicles(scenario.signal.max_queue, spacing))
    setup, model = replace(site.setup, road=road), replace(model, limits=limits)
    return replace(site, setup=setup, model=model, spacing=spacing, paths=paths)


def covering_green(site: CalibratedSite, green: float, jobs: int | None = None) -> CalibratedSite:
    """The site with all-reds that cover the back of a platoon that takes `green` s to enter.

    It is `site` itself if they do already. Otherwise plan again, as they may have grown.
    """
    if all(green <= found.longest_green for found in site.clearances or ()):
        return site
    covering = realistic_site(site.scenario, site.model.flows, jobs, 1.0, green, site.paths)
    return site if covering.clearances == site.clearances else covering


def calibrated_site(
    scenario: Scenario,
    *,
    flows: Pair[float] | None = None,
    jobs: int | None = None,
    times: Iterable[float] | None = (),
    paths: SitePaths | None = None,
) -> CalibratedSite:
    """Calibrates real vehicles, unless the cache has them.

    `flows` replaces the scenario's, and `paths` those through its side roads on our own road.
    """
    flows = flows or scenario.demand.flows
    if scenario.vehicles.model == "ideal":
        return ideal_site(scenario, flows, times, paths)
    return realistic_site(scenario, flows, jobs, paths=paths)


def geometry(scenario: Scenario) -> tuple[float, Pair[float]]:
    """The lane's length and speeds. A travel time alone is taken to be driven at 30 km/h."""
    lane = scenario.lane
    if lane.length is not None and lane.speed is not None:
        return lane.length, lane.speed
    speed, times = lane.speed or Pair(_ASSUMED_SPEED, _ASSUMED_SPEED), lane.crossing_times
    length = lane.length or max(speed[side] * times[side] for side in SIDES)
    return length, times.map(lambda time: length / time)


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


def _model(
    scenario: Scenario,
    vehicles: IdealVehicles | RealVehicles,
    intergreen: Intergreen,
    flows: Pair[float],
    min_green: float | None,
    spacing: Pair[float],
) -> LaneModel:
    signal = scenario.signal
    limits = Limits(
        min_green=min_green,
        max_green=signal.max_green,
        max_cycle=signal.max_cycle,
        max_red=signal.max_red,
        overhead=intergreen.overhead,
        amber=intergreen.amber,
        max_queue=in_vehicles(signal.max_queue, spacing),
    )
    return LaneModel(
        vehicles, intergreen, limits, Pair(flows.left, flows.right), scenario.demand.batch
    )


def _assumed_speed(scenario: Scenario) -> tuple[Notice, ...]:
    if scenario.lane.length or scenario.lane.speed:
        return ()
    text = "Only a travel time is given, so the lane is taken to be driven at 30 km/h."
    return (Notice("assumed-speed", text),)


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
