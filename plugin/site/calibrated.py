"""A site with every default settled, and what ideal and real vehicles share in making one."""

from dataclasses import dataclass, replace

from onelane.core.arms.paths import ClearingTime, SitePaths, main_direction, with_side_roads
from onelane.core.limits import Limits
from onelane.core.model import SIDES, Pair, PerArm
from onelane.core.notice import Notice, texts
from onelane.core.vehicles.clearance import SafeClearance
from onelane.core.vehicles.intergreen import Intergreen
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel, RealVehicles
from onelane.networks.road_setup import RoadSetup
from onelane.plugin.site.side_roads import road_paths, turning_shares
from onelane.scenarios import Scenario
from onelane.scenarios.queue_limit import in_vehicles

_ASSUMED_SPEED = 30 / 3.6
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


def geometry(scenario: Scenario) -> tuple[float, Pair[float]]:
    """The lane's length and speeds. A travel time alone is taken to be driven at 30 km/h."""
    lane = scenario.lane
    if lane.length is not None and lane.speed is not None:
        return lane.length, lane.speed
    speed, times = lane.speed or Pair(_ASSUMED_SPEED, _ASSUMED_SPEED), lane.crossing_times
    length = lane.length or max(speed[side] * times[side] for side in SIDES)
    return length, times.map(lambda time: length / time)


def lane_model(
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


def add_side_roads(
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
