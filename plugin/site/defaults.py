"""From a scenario to a road, a fleet and a model of the lane, with every default settled."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from onelane.core.limits import Limits
from onelane.core.model import SIDES, Pair, Side, per_side
from onelane.core.notice import Notice, notices_of, texts
from onelane.core.vehicles.behaviour import Behaviour
from onelane.core.vehicles.clearance import SafeClearance, safe_clearance
from onelane.core.vehicles.intergreen import Intergreen
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel, RealVehicles
from onelane.networks.bottleneck import Road
from onelane.networks.fleet import default_fleet, fleet_from_xml, ideal_fleet, ideal_length
from onelane.networks.road_setup import RoadSetup
from onelane.plugin.site.calibration import behaviours, vehicle_kinds
from onelane.scenarios import Scenario
from onelane.scenarios.queue_limit import in_vehicles

_KMH = 1 / 3.6
_ASSUMED_SPEED = 30 * _KMH
_APPROACH_SPEED = 50 * _KMH
_RED_AMBER = 1.0
_MIN_GREEN = 5.0
_MIN_ALL_RED = 1.0
_IDEAL_STEPS = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05)
_STEPS_A_CROSSING = 300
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
    scenario: Scenario, flows: Pair[float], times: Iterable[float] | None
) -> CalibratedSite:
    """`times` should fall on SUMO's steps. With None, nothing is rounded to a step."""
    length, speed = geometry(scenario)
    travel_time, headway = scenario.lane.crossing_times, scenario.lane.headway
    assert headway is not None
    wanted = scenario.signal.all_red or travel_time
    step = scenario.vehicles.step_length or _ideal_step(
        min(travel_time), min(headway), [*(times or ())], wanted
    )
    intergreen = Intergreen(
        all_red=wanted if times is None else wanted.map(lambda time: _round_up(time, step)),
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
    return CalibratedSite(
        scenario,
        RoadSetup(road, ideal_fleet(speed, headway, step), step, early),
        _model(scenario, vehicles, intergreen, flows, scenario.signal.min_green, spacing),
        spacing,
        None,
        _short_all_reds(intergreen, travel_time),
    )


def realistic_site(
    scenario: Scenario, flows: Pair[float], jobs: int | None, stretch: float = 1.0
) -> CalibratedSite:
    """`stretch` scales the lane's length, and its calibration with it, with no new runs."""
    signal, setup = scenario.signal, _realistic_setup(scenario)
    amber = _round_up(_or(signal.amber, _usual_amber(max(setup.road.approach_speed))))
    measured = behaviours(setup, amber, jobs).map(lambda real: real.stretched(stretch))
    real = per_side(lambda side: _with_field_values(measured[side], scenario, side))
    setup = replace(setup, road=replace(setup.road, length=setup.road.length * stretch))
    needed = per_side(lambda side: _clearance(scenario, setup, side, real[side], None))
    chosen = per_side(
        lambda side: _clearance(scenario, setup, side, real[side], signal.clearance_speed)
    )
    min_green = _or(signal.min_green, min(_MIN_GREEN, signal.max_green or math.inf))
    intergreen = Intergreen(
        all_red=(signal.all_red or chosen.map(lambda found: found.all_red)).map(_round_up),
        clearance=signal.clearance,
        amber=amber,
        red_amber=_round_up(_or(signal.red_amber, _RED_AMBER)),
        hold=needed.left.risk is not None if signal.hold is None else signal.hold,
        min_all_red=_MIN_ALL_RED,
        min_green=_round_up(min_green),
    )
    spacing = sum(
        share * (kind.length + kind.min_gap)
        for share, kind in zip(setup.fleet.shares, vehicle_kinds(setup.fleet), strict=True)
    )
    notices = (
        *notices_of("fleet", setup.fleet.notes),
        *_assumed_speed(scenario),
        *_short_all_reds(intergreen, needed.map(lambda found: found.all_red)),
        *_uncovered_tail(intergreen, needed.left.risk),
    )
    model = _model(
        scenario,
        RealVehicles(real, setup.step),
        intergreen,
        flows,
        max(min_green, 1),
        Pair(spacing, spacing),
    )
    return CalibratedSite(scenario, setup, model, Pair(spacing, spacing), chosen, notices)


def calibrated_site(
    scenario: Scenario,
    *,
    flows: Pair[float] | None = None,
    jobs: int | None = None,
    times: Iterable[float] | None = (),
) -> CalibratedSite:
    """Calibrates real vehicles, unless the cache has them. `flows` replaces the scenario's."""
    flows = flows or scenario.demand.flows
    if scenario.vehicles.model == "ideal":
        return ideal_site(scenario, flows, times)
    return realistic_site(scenario, flows, jobs)


def geometry(scenario: Scenario) -> tuple[float, Pair[float]]:
    """The lane's length and speeds. A travel time alone is taken to be driven at 30 km/h."""
    lane = scenario.lane
    if lane.length is not None and lane.speed is not None:
        return lane.length, lane.speed
    speed, times = lane.speed or Pair(_ASSUMED_SPEED, _ASSUMED_SPEED), lane.crossing_times
    length = lane.length or max(speed[side] * times[side] for side in SIDES)
    return length, times.map(lambda time: length / time)


def is_on_step(time: float, step: float) -> bool:
    return math.isclose(time / step, round(time / step), rel_tol=0, abs_tol=1e-6)


def _or(given: float | None, default: float) -> float:
    return default if given is None else given


def _round_up(time: float, step: float = 1.0) -> float:
    return round(math.ceil(time / step - 1e-6) * step, 6)


def _ideal_step(
    travel_time: float, headway: float, periods: list[float], all_red: Pair[float]
) -> float:
    """The longest step that is small beside T and δ; if possible, one that the plan falls on."""
    longest = max(min(travel_time / _STEPS_A_CROSSING, headway / 2), _IDEAL_STEPS[-1])
    steps = [step for step in _IDEAL_STEPS if step <= longest + 1e-9]
    steps = [step for step in steps if all(is_on_step(time, step) for time in periods)] or steps
    fitting = (step for step in steps if all(is_on_step(time, step) for time in all_red))
    return next((step for step in fitting if step >= min(0.1, steps[0])), steps[0])


def _realistic_setup(scenario: Scenario) -> RoadSetup:
    length, speed = geometry(scenario)
    lane, vehicles = scenario.lane, scenario.vehicles
    approach_speed = lane.approach_speed or speed.map(lambda limit: max(limit, _APPROACH_SPEED))
    types = vehicles.types_xml
    fleet = default_fleet(vehicles.heavy_share) if types is None else fleet_from_xml(types)
    road = Road(length, speed, approach_speed, Pair(0.0, 0.0), lane.left_hand)
    return RoadSetup(road, fleet, vehicles.step_length or 1.0)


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


def _clearance(
    scenario: Scenario, setup: RoadSetup, side: Side, real: Behaviour, clearance_speed: float | None
) -> SafeClearance:
    road, kinds, risk = setup.road, vehicle_kinds(setup.fleet), scenario.signal.risk
    found = safe_clearance(road.length, road.speed[side], kinds, setup.step, risk, clearance_speed)
    if clearance_speed is not None:
        return found
    return found.covering(real.longest_crossing if found.risk is None else real.queue_crossing)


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
    return LaneModel(vehicles, intergreen, limits, flows, scenario.demand.batch)


def _assumed_speed(scenario: Scenario) -> tuple[Notice, ...]:
    if scenario.lane.length or scenario.lane.speed:
        return ()
    text = "Only a travel time is given, so the lane is taken to be driven at 30 km/h."
    return (Notice("assumed-speed", text),)


def _short_all_reds(intergreen: Intergreen, needed: Pair[float]) -> tuple[Notice, ...]:
    guarded = intergreen.hold or intergreen.clearance == "detected"
    outcome = (
        "Safety rests on the detectors that extend it."
        if guarded
        else "UNSAFE: vehicles can meet head-on. Lengthen it, or set signal.hold = true."
    )
    return tuple(
        Notice(
            "short-all-red",
            f"The all-red after the {side} green is {intergreen.all_red[side]:g} s, too short: "
            f"the slowest vehicle needs {needed[side]:.4g} s. {outcome}",
            "warning" if guarded else "unsafe",
        )
        for side in SIDES
        if intergreen.all_red[side] < needed[side] - 1e-6
    )


def _uncovered_tail(intergreen: Intergreen, risk: float | None) -> tuple[Notice, ...]:
    if risk is None or intergreen.hold or intergreen.clearance == "detected":
        return ()
    text = (
        f"The fleet's speeds have an open tail and the hold is off: up to 1 vehicle in "
        f"{1 / risk:,.0f} is slower than the all-red covers, and can meet another head-on."
    )
    return (Notice("unbounded-speeds", text),)
