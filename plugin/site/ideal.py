"""The site for the paper's vehicles, which need no calibration."""

from collections.abc import Iterable

from onelane.core.arms.paths import SitePaths
from onelane.core.model import Pair, per_side
from onelane.core.vehicles.intergreen import Intergreen
from onelane.core.vehicles.lane_model import IdealVehicles
from onelane.networks.bottleneck import Road
from onelane.networks.fleet import ideal_fleet, ideal_length
from onelane.networks.road_setup import RoadSetup
from onelane.plugin.site.all_reds import short_all_reds
from onelane.plugin.site.calibrated import CalibratedSite, add_side_roads, geometry, lane_model
from onelane.plugin.site.side_roads import ideal_clearing
from onelane.plugin.site.steps import ideal_step, round_up
from onelane.scenarios import Scenario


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
        lane_model(scenario, vehicles, intergreen, flows, scenario.signal.min_green, spacing),
        spacing,
        None,
        tuple(short_all_reds(intergreen, travel_time)),
    )
    lengths = per_side(lambda side: ideal_length(speed[side], headway[side], step))
    return add_side_roads(site, flows, paths, ideal_clearing(speed, lengths))
