"""The plan for a site in a user's network, or the reason why there is none."""

import math
from collections.abc import Mapping
from dataclasses import replace

from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.model import HOUR, SIDES
from onelane.core.search.region import feasible_periods
from onelane.networks.insert.locate import SHORTEST_SITE
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.networks.layout import Direction
from onelane.networks.sumo_options import driving_options_text
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.network_arms import side_road_tables
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site, realistic_site
from onelane.scenarios import Scenario, load_scenario
from onelane.scenarios.inserted import OWN_TO_THE_NETWORK
from onelane.scenarios.keys import SIDE_ROADS

_DEFAULTS = {"signal.hold": True, "signal.max_green": "120 s"}
"""In a network the exit can be blocked, and an endless green would fill the streets behind."""
_MOST_SATURATION = 0.95
"""Above this, a queue that has built up takes hours to go."""
_SUGGESTED_SATURATION = 0.93
"""A little lower, since a shorter site is calibrated anew."""
_LOOSER_LIMITS = {"signal.max_green": "300 s", "signal.max_cycle": None, "signal.max_red": None}
_LENGTH_STEP = 5.0
_SIDE_ROAD_KEYS = (".name", ".to_left", ".to_right", ".from_left", ".from_right")


def check_overrides(overrides: Mapping[str, object]) -> Scenario:
    """Refuse bad values before any work is done, by trying them on a stand-in for the site."""
    for key in overrides:
        places_side_road = key.startswith("side_roads") and not key.endswith(_SIDE_ROAD_KEYS)
        if key in (*OWN_TO_THE_NETWORK, "lane.network") or places_side_road:
            raise InputError(
                f"{key} comes from your SUMO scenario and cannot be set here. Change it there, "
                "or use --length and --speed."
            )
    stand_in = {"lane.travel_time": "30 s", "demand.left": 0, "demand.right": 0}
    return load_scenario(None, stand_in).with_values(_apart(overrides)[0])


def site_scenario(working: WorkingCopy, overrides: Mapping[str, object]) -> Scenario:
    """The site as a scenario of its own, with the user's traffic, vehicles and step."""
    layout, flows = working.layout, working.demand.flows
    if not any(flows) and not any(key.startswith("demand.") for key in overrides):
        raise InputError(
            "No vehicle of this scenario passes the site, so there is no traffic to time it for. "
            "Choose another road, add routes with -r, or give --left and --right."
        )
    values: dict[str, object] = {
        "name": f"Shared lane at {layout.left.approach.edge.removesuffix('.approach')}",
        "lane.length": f"{max(layout.left.length, layout.right.length):.2f} m",
        "vehicles.types_xml": working.types_xml,
        "vehicles.step_length": f"{working.works.scenario.step:g} s",
        "vehicles.sumo_options": driving_options_text(working.works.scenario.changed_options)
        or None,
    }
    for side in SIDES:
        values[f"lane.speed.{side}"] = f"{_lane_speed(layout[side]):.3f} m/s"
        values[f"lane.approach_speed.{side}"] = f"{layout[side].approach.speed:.3f} m/s"
        values[f"demand.{side}"] = f"{flows[side] * HOUR:.1f} veh/h"
    defaults = dict(_DEFAULTS)
    if any(f"signal.{key}" in overrides for key in ("max_cycle", "max_red", "min_green")):
        del defaults["signal.max_green"]
    main, of_side_roads = _apart(overrides)
    lane = load_scenario(None, values | defaults).with_values(main)
    if not layout.side_roads and not of_side_roads:
        return lane
    roads = SIDE_ROADS.read(side_road_tables(working, lane), "side_roads")
    return lane.model_copy(update={"side_roads": roads}).with_values(of_side_roads)


def _apart(overrides: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """The main road's keys, and the side roads'."""
    side = {key: value for key, value in overrides.items() if key.startswith("side_roads")}
    return {key: value for key, value in overrides.items() if key not in side}, side


def plan_site(scenario: Scenario, options: PlanOptions) -> Plan:
    """As `make_plan`, but steady traffic must leave some capacity to spare."""
    if scenario.demand.counts is None:
        # A side road with no traffic takes no time from the others.
        busy = tuple(road for road in scenario.side_roads if road.flow)
        served = scenario.model_copy(update={"side_roads": busy})
        site = calibrated_site(served, jobs=options.jobs)
        if not _copes(site, _MOST_SATURATION):
            raise InfeasibleError(_over_capacity(site, options.jobs))
    return make_plan(scenario, options)


def _lane_speed(way: Direction) -> float:
    return way.length / sum(lane.length / lane.speed for lane in way.inside)


def _copes(designed: CalibratedSite, saturation: float) -> bool:
    model = replace(designed.model, limits=replace(designed.model.limits, max_queue=None))
    model = model.with_flows(model.flows.map(lambda flow: flow / saturation))
    try:
        if model.site.side_roads:
            feasible_periods(model.site, model.limits)
        else:
            model.best()
    except InfeasibleError:
        return False
    except MethodRefusedError:
        pass  # Stable periods exist, though they are beyond the exact method.
    return True


def _over_capacity(designed: CalibratedSite, jobs: int | None) -> str:
    flows, signal = designed.model.flows, designed.scenario.signal
    limits = " and ".join(
        f"--{name.replace('_', '-')} {value:g}s"
        for name in ("max_green", "max_cycle", "max_red")
        if (value := getattr(signal, name))
    )
    problem = (
        f"The demand of {flows.left * HOUR:.0f} and {flows.right * HOUR:.0f} veh/h is over "
        f"capacity for a site of {designed.setup.road.length:.0f} m: no plan "
        f"{limits and f'within {limits} '}stays below {_MOST_SATURATION:.0%} saturation."
    )
    if flows.side_roads:
        return (
            f"{problem} Its side roads bring {sum(flows.side_roads) * HOUR:.0f} veh/h more, and "
            "each takes a stage. Shorten the site, or end it before one of them."
        )
    if longest := _longest_site(designed, jobs):
        return (
            f"{problem} The longest site that would work is {longest:.0f} m: give "
            f"--length {longest:.0f}m, or raise --speed or the signal's limits."
        )
    load = designed.model.site.left.load + designed.model.site.right.load
    problem += (
        f" No site would work, not even one of {SHORTEST_SITE:.0f} m: the vehicles need "
        f"{load:.0%} of all time as green. Divert some of the traffic"
    )
    patient = designed.scenario.with_values(_LOOSER_LIMITS)
    if longest := _longest_site(calibrated_site(patient, jobs=jobs), jobs):
        return (
            f"{problem}, or accept long waits: with --max-green {patient.signal.max_green:g}s as "
            f"the only limit, the longest site that would work is {longest:.0f} m."
        )
    return f"{problem}."


def _longest_site(designed: CalibratedSite, jobs: int | None) -> float | None:
    length, flows = designed.setup.road.length, designed.model.flows
    least = math.ceil(SHORTEST_SITE / _LENGTH_STEP)
    low, high = least - 1, math.ceil(length / _LENGTH_STEP)
    while high - low > 1:
        middle = (low + high) // 2
        shorter = realistic_site(designed.scenario, flows, jobs, middle * _LENGTH_STEP / length)
        low, high = (middle, high) if _copes(shorter, _SUGGESTED_SATURATION) else (low, middle)
    return low * _LENGTH_STEP if low >= least else None
