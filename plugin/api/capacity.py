"""`onelane capacity`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from onelane.core.capacity import Capacity, critical_interval, longest_lane, most_traffic
from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.methods import require_method
from onelane.core.model import HOUR, Method, Pair, Periods, Site
from onelane.core.notice import Notice
from onelane.core.search import BestPlan
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json
from onelane.plugin.planning.making import read_demand
from onelane.plugin.planning.options import ScenarioSource, as_scenario
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site, ideal_site, realistic_site
from onelane.scenarios import Scenario

if TYPE_CHECKING:
    from onelane.scenarios import Counts

_RECALIBRATE_BEYOND = 1.25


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

    def to_json(self) -> Json:
        flows = self.flows and self.flows.map(lambda flow: flow * HOUR)
        return {
            "left_veh_h": flows and flows.left,
            "right_veh_h": flows and flows.right,
            "total_veh_h": flows and sum(flows),
            "length_m": self.length,
            "travel_time_s": self.travel_time,
            "periods_s": self.periods,
            "mean_wait_s": self.mean_wait,
            "refused": self.refused,
        }


@dataclass(frozen=True)
class CapacityResult:
    site: CalibratedSite = field(repr=False)
    method: Method
    max_wait: float
    most_traffic: CapacityPoint
    longest_lane: CapacityPoint
    failures: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        found = (*self.site.warnings, *self.most_traffic.warnings, *self.longest_lane.warnings)
        return tuple(dict.fromkeys(found))

    def to_json(self) -> Json:
        return json_parts.document(
            name=self.site.scenario.name,
            method=self.method,
            max_wait_s=self.max_wait,
            most_traffic=self.most_traffic.to_json(),
            longest_lane=self.longest_lane.to_json(),
            warnings=self.warnings,
            scenario=self.site.scenario.to_table(),
        )


def capacity(
    scenario: ScenarioSource,
    max_wait: float,
    *,
    method: Method = "exact",
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
) -> CapacityResult:
    """The most traffic on this lane, and the longest lane for this traffic, within a mean wait.

    The traffic keeps the scenario's split between the sides; with no demand, an even one. With
    counts, it is that of their critical interval.

    Args:
        scenario: A `Scenario`, the path of its file, a bundled name, or a folder of `insert`.
        max_wait: The longest mean wait, in seconds.
        method: How waits are predicted: "exact", "paper" or "simulation".
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.

    Returns:
        `most_traffic` and `longest_lane`, in vehicles per second, metres and seconds.

    Raises:
        InputError: The input is wrong, or past a stated limit.
        InfeasibleError: Neither question has an answer within this wait.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> found = capacity("bridge", max_wait=60).longest_lane
        >>> 59 < found.mean_wait <= 60
        True
    """
    settings, loaded = RunSettings(seed=seed, jobs=jobs), as_scenario(scenario)
    require_method(method)
    if not (math.isfinite(max_wait) and max_wait > 0):
        raise InputError(f"--max-wait is {max_wait:g} s; give a time above zero, such as 2min.")
    demand = loaded.demand
    given = (demand.left, demand.right, demand.counts) != (None, None, None)
    traffic, counts = read_demand(loaded) if given else (None, None)
    flows = traffic.peak.flows if traffic else Pair(0.0, 0.0)
    designed = calibrated_site(loaded, flows=flows, jobs=jobs, times=None)
    if counts:
        designed = _at_critical_interval(designed, counts)

    def best(model: LaneModel) -> BestPlan:
        plan = model.best(method, settings.seed)
        return replace(plan, mean_wait=model.predict(plan.periods, method, seed).mean_wait)

    most = _or_refusal(lambda: _most_traffic(designed, max_wait, best))
    lane = _or_refusal(lambda: _longest_lane(designed, max_wait, best, jobs))
    if most.refused and lane.refused:
        raise InfeasibleError(f"{most.refused} For the lane's length: {lane.refused}")
    return CapacityResult(designed, method, max_wait, most, lane)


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


def _utmost(designed: CalibratedSite, found: Capacity, stretch: float) -> CapacityPoint:
    return CapacityPoint(
        flows=found.site.flows,
        length=designed.setup.road.length * stretch,
        travel_time=designed.scenario.lane.crossing_times.map(lambda time: time * stretch),
        periods=found.plan.periods,
        mean_wait=found.plan.mean_wait,
        warnings=found.warnings + found.plan.warnings,
    )


def _most_traffic(
    designed: CalibratedSite, max_wait: float, best: Callable[[LaneModel], BestPlan]
) -> CapacityPoint:
    model = designed.model
    found = most_traffic(model.site, max_wait, lambda site: best(model.with_flows(site.flows)))
    return _utmost(designed, found, 1.0)


def _longest_lane(
    designed: CalibratedSite,
    max_wait: float,
    best: Callable[[LaneModel], BestPlan],
    jobs: int | None,
    calibrated_near: bool = False,
) -> CapacityPoint:
    """Real vehicles' calibration is scaled with the length, and made again if that goes far."""
    flows = designed.model.flows
    if not any(flows):
        return CapacityPoint(
            refused="It depends on the traffic: give demand.left and demand.right."
        )
    scenario = designed.scenario.with_values({"signal.all_red": None})
    models: dict[Site, LaneModel] = {}

    def site_at(factor: float) -> Site:
        if designed.is_ideal:
            model = ideal_site(_stretched(scenario, factor), flows, None).model
        else:
            model = realistic_site(scenario, flows, jobs, factor).model
        models[model.site] = model
        return model.site

    found = longest_lane(site_at, max_wait, lambda site: best(models[site]))
    near = 1 / _RECALIBRATE_BEYOND < found.factor < _RECALIBRATE_BEYOND
    if designed.is_ideal or calibrated_near or near:
        return _utmost(designed, found, found.factor)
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
            "vehicles": vehicles.model_copy(update=crossing),
        }
    )
