"""The one way from a scenario to a plan."""

from dataclasses import replace
from typing import TYPE_CHECKING

from onelane.core.control.periodic import Periodic
from onelane.core.demand import Demand
from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.model import Periods
from onelane.core.notice import Notice, notices_of
from onelane.core.search import BestPlan
from onelane.core.timing import ScheduledPlan
from onelane.networks.layout import SiteLayout
from onelane.plugin.planning import cautions
from onelane.plugin.planning.controls import ignored_keys, is_responsive, with_control
from onelane.plugin.planning.day_options import with_max_queue
from onelane.plugin.planning.options import PlanOptions, require_period_for_each_arm
from onelane.plugin.planning.plan import PaperPlan, Plan
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site, covering_green
from onelane.plugin.site.network_paths import always_served, network_paths
from onelane.plugin.site.watched import with_what_insert_saw
from onelane.scenarios import Scenario
from onelane.scenarios.scenario import require_networks_own

if TYPE_CHECKING:
    from onelane.scenarios import Counts


def make_plan(scenario: Scenario, options: PlanOptions) -> Plan:
    """The best plan for the scenario's steady flows or its counts, or the one that was given."""
    scenario = with_max_queue(scenario, options.max_queue)
    scenario, rule = with_control(scenario, options.control)
    for_day = options.for_day(scenario)
    require_networks_own(scenario)
    require_period_for_each_arm(scenario, options.periods)
    _require_time_to_cross(scenario, options)
    demand, counts = read_demand(scenario)
    scenario, about_heavy = _with_fleet_of(scenario, counts)
    times = (options.periods or ()) if options.for_sumo else None
    layout = _layout(scenario, options)
    flows, paths = demand.peak.flows, network_paths(layout, scenario) if layout else None
    site = calibrated_site(scenario, flows=flows, jobs=options.jobs, times=times, paths=paths)

    def plan_for(site: CalibratedSite) -> Plan:
        if layout and (arms := always_served(layout, flows)):
            limits = replace(site.model.limits, always_served=arms)
            site = replace(site, model=replace(site.model, limits=limits))
        if is_responsive(scenario, rule):
            from onelane.plugin.planning.responsive import responsive_plan

            return responsive_plan(site, demand, counts, options, rule)
        if for_day and counts:
            from onelane.plugin.planning.day import day_plan

            return day_plan(site, demand, counts, options, for_day)
        return _steady_plan(site, demand, options)

    plan = plan_for(site)
    # A longer green can need a longer all-red, which in turn asks for longer greens.
    while (covering := covering_green(site, plan.control.longest_green, options.jobs)) is not site:
        site, plan = covering, plan_for(covering)
    plan = replace(plan, site=with_what_insert_saw(plan.site))
    notices = (
        *about_heavy,
        *plan.site.notices,
        *plan.notices,
        *notices_of("broken-limit", _broken_limits(site, plan.signal.periods)),
        *ignored_keys(scenario, plan.control),
        *notices_of("broken-limit", _long_queues(plan)),
        *(site.field_value_notices if options.for_sumo else ()),
    )
    if options.with_cautions:
        plan = replace(plan, mean_greens=cautions.greens_as_run(plan))
        notices += (*cautions.long_red(plan, options, plan_for), *cautions.plain_timer(plan))
    return replace(
        plan,
        paper=_paper_plan(site) if options.with_paper else None,
        notices=notices,
        is_optimised=plan.is_optimised and options.periods is None,
    )


def _layout(scenario: Scenario, options: PlanOptions) -> SiteLayout | None:
    if scenario.side_roads and (folder := scenario.lane.network):
        from onelane.plugin.sumo.setup import read_setup

        return read_setup(folder).layout
    return options.layout


def _require_time_to_cross(scenario: Scenario, options: PlanOptions) -> None:
    """Limits that no plan can meet are refused at once, as a long lane is slow to calibrate."""
    signal, both_ways = scenario.signal, sum(scenario.lane.crossing_times)
    is_given = signal.all_red or signal.clearance_speed or options.periods
    for name in () if is_given or scenario.vehicles.model == "ideal" else ("max_cycle", "max_red"):
        if (limit := getattr(signal, name)) and limit < both_ways / 2:
            raise InfeasibleError(
                f"No plan meets {name} = {limit:g} s: crossing the lane once each way takes "
                f"{both_ways:.0f} s at the speed limit. Raise {name} well above that, or shorten "
                "the lane."
            )


def read_demand(scenario: Scenario) -> tuple[Demand, "Counts | None"]:
    if scenario.demand.counts is None:
        return Demand.steady(scenario.flows, scenario.demand.batch), None
    refuse_side_roads(scenario)
    from onelane.scenarios import load_counts

    counts = load_counts(scenario)
    if not any(counts.totals):
        raise InputError(
            f"{scenario.demand.counts} counts no vehicle, so there is no traffic to plan for. "
            "Check the columns, the site and the day."
        )
    return Demand(counts.intervals, scenario.demand.batch, counts.arrivals), counts


def refuse_side_roads(scenario: Scenario) -> None:
    if scenario.side_roads:
        raise InputError(
            "demand.counts has the main road's two directions only, and a day's plans are made for "
            "two arms. With side roads, give the peak's flows as demand.left and demand.right, or "
            "vary them in a study."
        )


def _with_fleet_of(
    scenario: Scenario, counts: "Counts | None"
) -> tuple[Scenario, tuple[Notice, ...]]:
    if counts is None:
        return scenario, ()
    from onelane.scenarios.counts.heavy import with_counted_heavy

    scenario, notices = with_counted_heavy(scenario, counts.heavy_share, counts.has_heavy)
    return scenario, (*notices_of("doubtful-counts", counts.warnings), *notices)


def _steady_plan(site: CalibratedSite, demand: Demand, options: PlanOptions) -> Plan:
    model, method, seed = site.model, options.method, options.seed
    best = BestPlan(options.periods, float("nan")) if options.periods else model.best(method, seed)
    predicted, signal = (
        model.predict(best.periods, method, seed),
        model.intergreen.plan(best.periods),
    )
    return Plan(
        site=site,
        demand=demand,
        control=Periodic((ScheduledPlan(0.0, signal),)),
        signal=signal,
        predicted=predicted,
        binding=best.binding,
        notices=notices_of("method", (*best.warnings, *predicted.warnings)),
    )


def _paper_plan(site: CalibratedSite) -> PaperPlan:
    if not any(site.model.flows):
        return PaperPlan(refused="There is no traffic to plan for.")
    try:
        prediction = site.model.predict(site.model.best("paper").periods, "paper")
    except (MethodRefusedError, InfeasibleError) as refusal:
        return PaperPlan(refused=str(refusal))
    return PaperPlan(prediction.periods, prediction.mean_wait, warnings=prediction.warnings)


def _long_queues(plan: Plan) -> list[str]:
    most = plan.site.model.limits.max_queue
    why = " No plan was found that keeps it all day." if plan.day else ""
    return [
        f"The {side} queue breaks max_queue ({most[side]:g} vehicles): its 95th percentile is "
        f"{queue:g}.{why}"
        for side in plan.periods.arms
        if most and (queue := plan.predicted[side].p95_queue or 0.0) > most[side]
    ]


def _broken_limits(design: CalibratedSite, periods: Periods) -> list[str]:
    limits, signal = design.model.limits, design.model.intergreen.plan(periods)
    greens = [timing.green for _, timing in signal.items() if timing.period]
    excess = {
        "min_green": (limits.min_green or 0.0) - min(greens),
        "max_green": max(greens) - (limits.max_green or float("inf")),
        "max_cycle": sum(periods) - (limits.max_cycle or float("inf")),
        "max_red": sum(periods) - min(greens) - limits.amber - (limits.max_red or float("inf")),
    }
    return [
        f"These periods break {name} ({getattr(limits, name):g} s) by {seconds:.4g} s."
        for name, seconds in excess.items()
        if seconds > 1e-6
    ]
