"""The most traffic on a lane, and the longest lane for its traffic, within a mean wait."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from onelane.core.capacity import Capacity, critical_interval, longest_lane, most_traffic
from onelane.core.control import Control
from onelane.core.demand import Demand
from onelane.core.errors import InfeasibleError, MethodRefusedError
from onelane.core.model import Pair, Periods, Site
from onelane.core.notice import Notice
from onelane.core.search import BestPlan
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.planning.controls import is_responsive, with_control
from onelane.plugin.planning.making import read_demand
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site, ideal_site, realistic_site
from onelane.scenarios import Scenario

if TYPE_CHECKING:
    from onelane.scenarios import Counts

_RECALIBRATE_BEYOND = 1.25
_SLOWEST_CALIBRATED = 600.0
"""Seconds to cross at the speed limit. A longer lane takes many minutes to calibrate."""
_EFFORT = 0.25
"""Responsive control is tuned anew at each of some thirty sites."""


@dataclass(frozen=True)
class CapacityPoint:
    """A site at the bound with its best plan, or why there is none."""

    flows: Pair[float] | None = None
    length: float | None = None
    travel_time: Pair[float] | None = None
    periods: Periods | None = None
    mean_wait: float | None = None
    refused: str | None = None
    warnings: tuple[str, ...] = ()


def find_capacity(
    scenario: Scenario, max_wait: float, options: PlanOptions
) -> tuple[CalibratedSite, CapacityPoint, CapacityPoint]:
    """The site, its most traffic and its longest lane."""
    method, seed, jobs = options.method, options.seed, options.jobs
    scenario, rule = with_control(scenario, options.control)
    demand = scenario.demand
    given = (demand.left, demand.right, demand.counts) != (None, None, None)
    traffic, counts = read_demand(scenario) if given else (None, None)
    flows = traffic.peak.flows if traffic else scenario.arm_names.map(lambda _: 0.0)
    calibrated = calibrated_site(scenario, flows=flows, jobs=jobs, times=None)
    if counts:
        calibrated = _at_critical_interval(calibrated, counts)

    def best(model: LaneModel) -> BestPlan:
        if is_responsive(scenario, rule):
            return _best_responsive(replace(calibrated, model=model), options, rule)
        plan = model.best(method, seed)
        return replace(plan, mean_wait=model.predict(plan.periods, method, seed).mean_wait)

    most = _or_refusal(lambda: _most_traffic(calibrated, max_wait, best))
    if is_responsive(scenario, None) and sum(flow > 0 for flow in calibrated.model.flows) == 1:
        lane = CapacityPoint(
            refused="Only one arm has traffic, so under responsive control nobody waits for the "
            "lane to clear, however long it is. Give the other direction's traffic too."
        )
    else:
        lane = _or_refusal(lambda: _longest_lane(calibrated, max_wait, best, jobs))
    if most.refused and lane.refused:
        raise InfeasibleError(f"{most.refused} For the lane's length: {lane.refused}")
    return calibrated, most, lane


def _best_responsive(site: CalibratedSite, options: PlanOptions, rule: Control | None) -> BestPlan:
    from onelane.plugin.planning.responsive import responsive_plan

    demand = Demand.steady(site.model.flows, site.model.batch)
    brief = replace(options, for_sumo=False, effort=_EFFORT)
    plan = responsive_plan(site, demand, None, brief, rule)
    return BestPlan(plan.periods, plan.mean_wait)


def _at_critical_interval(site: CalibratedSite, counts: "Counts") -> CalibratedSite:
    critical = critical_interval(site.model.site, counts.intervals)
    text = (
        f"The answers are for the critical interval of the counts, {counts.clock(critical.start)}-"
        f"{counts.clock(critical.end)}, were its flows to last. A short peak waits less."
    )
    notices = (*site.notices, Notice("critical-interval", text))
    return replace(site, model=site.model.with_flows(critical.flows), notices=notices)


def _or_refusal(find: Callable[[], CapacityPoint]) -> CapacityPoint:
    try:
        return find()
    except (InfeasibleError, MethodRefusedError) as refusal:
        return CapacityPoint(refused=str(refusal))


def _point(calibrated: CalibratedSite, found: Capacity, stretch: float) -> CapacityPoint:
    return CapacityPoint(
        flows=found.site.flows,
        length=calibrated.setup.road.length * stretch,
        travel_time=calibrated.scenario.lane.crossing_times.map(lambda time: time * stretch),
        periods=found.plan.periods,
        mean_wait=found.plan.mean_wait,
        warnings=found.warnings + found.plan.warnings,
    )


def _most_traffic(
    calibrated: CalibratedSite, max_wait: float, best: Callable[[LaneModel], BestPlan]
) -> CapacityPoint:
    model = calibrated.model
    found = most_traffic(model.site, max_wait, lambda site: best(model.with_flows(site.flows)))
    return _point(calibrated, found, 1.0)


def _longest_lane(
    calibrated: CalibratedSite,
    max_wait: float,
    best: Callable[[LaneModel], BestPlan],
    jobs: int | None,
    calibrated_near: bool = False,
) -> CapacityPoint:
    """Real vehicles' calibration is scaled with the length, and made again if that goes far."""
    flows = calibrated.model.flows
    if not any(flows):
        return CapacityPoint(
            refused="It depends on the traffic: give demand.left and demand.right."
        )
    scenario = calibrated.scenario.with_values({"signal.all_red": None})
    models: dict[Site, LaneModel] = {}

    def site_at(factor: float) -> Site:
        if calibrated.is_ideal:
            model = ideal_site(_stretched(scenario, factor), flows, None).model
        else:
            model = realistic_site(scenario, flows, jobs, factor).model
        models[model.site] = model
        return model.site

    found = longest_lane(site_at, max_wait, lambda site: best(models[site]))
    near = 1 / _RECALIBRATE_BEYOND < found.factor < _RECALIBRATE_BEYOND
    if calibrated.is_ideal or calibrated_near or near:
        return _point(calibrated, found, found.factor)
    if max(scenario.lane.crossing_times) * found.factor > _SLOWEST_CALIBRATED:
        doubt = (
            "The longest lane is too long to calibrate quickly, so its figures are scaled up from "
            "this lane's. To check them, run `plan` with that length."
        )
        return _point(calibrated, replace(found, warnings=(*found.warnings, doubt)), found.factor)
    nearer = calibrated_site(_stretched(scenario, found.factor), flows=flows, jobs=jobs)
    return _longest_lane(nearer, max_wait, best, jobs, calibrated_near=True)


def _stretched(scenario: Scenario, factor: float) -> Scenario:
    lane, vehicles = scenario.lane, scenario.vehicles

    def times(pair: Pair[float] | None) -> Pair[float] | None:
        return pair and pair.map(lambda time: time * factor)

    longer = {
        "length": lane.length and lane.length * factor,
        "travel_time": times(lane.travel_time),
    }
    crossing = {"crossing_time": times(vehicles.crossing_time)}
    return scenario.model_copy(
        update={
            "lane": lane.model_copy(update=longer),
            "side_roads": tuple(
                road.model_copy(update={"at": road.at * factor}) for road in scenario.side_roads
            ),
            "vehicles": vehicles.model_copy(update=crossing),
        }
    )
