"""From a scenario with counts to the day's plans, its waits and its closure windows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from onelane.core.control.periodic import Periodic
from onelane.core.day import DayPrediction, plan_day, predict_day
from onelane.core.day.course import plans_at
from onelane.core.day.forecast import forecast, simulated, summary, with_delay_parts
from onelane.core.day.queue_limit import held_to_queue_limit
from onelane.core.day.switching import PlanSwitch, Timetable, starts_of
from onelane.core.demand import Demand
from onelane.core.model import HOUR, SIDES
from onelane.core.notice import notices_of
from onelane.core.search import Binding
from onelane.core.timing import ScheduledPlan
from onelane.core.vehicles.lane_model import LaneModel, RealVehicles
from onelane.plugin.planning.day_options import DayOptions
from onelane.plugin.planning.day_plan import Day, SinglePlan
from onelane.plugin.planning.day_windows import closures_beside
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.defaults import CalibratedSite
from onelane.scenarios import Counts

_HOPELESS_WAIT = HOUR
_NEAR_CAPACITY = 0.9
_SLOWER = 0.03
_NOTABLE_RISE = 0.05


def day_plan(
    site: CalibratedSite, demand: Demand, counts: Counts, options: PlanOptions, limits: DayOptions
) -> Plan:
    """The best schedule, or the given periods all day."""
    model, single, ci95 = site.model, None, None
    binding: tuple[Binding, ...] = ()
    if options.periods is None:
        switches, free, single = best_day(model, demand, limits.max_plans)
        switches, predicted = held_to_queue_limit(model, demand.intervals, switches, free)
        if predicted is not free and (most := model.limits.max_queue):
            queues = summary(free, switches[0].periods, None).map(lambda arm: arm.p95_queue or 0.0)
            limit = most[max(SIDES, key=lambda side: queues[side] - most[side])]
            binding = (Binding("max_queue", limit, predicted.mean_wait - free.mean_wait),)
    else:
        model.intergreen.plan(options.periods)
        switches = (PlanSwitch(demand.start, demand.start, options.periods),)
        predicted = forecast(model, demand.intervals, starts_of(switches))
    schedule, windows = starts_of(switches), closures_beside(site, limits, switches, predicted)
    if options.method == "simulation":
        predicted, ci95 = simulated(model, predicted, schedule, options.seed)
        if single is not None:
            all_day = ((demand.start, single.periods),)
            sampled, _ = simulated(model, single.predicted, all_day, options.seed)
            single = SinglePlan(single.periods, sampled)
    plans = tuple(ScheduledPlan(start, model.intergreen.plan(p)) for start, p in schedule)
    day = Day(
        counts, plans, predicted, single, windows, set_for=tuple(each.set_for for each in switches)
    )
    [at_peak] = plans_at(schedule, np.array([(demand.peak.start + demand.peak.end) / 2]))
    return Plan(
        site=site,
        demand=demand,
        control=Periodic(plans),
        signal=model.intergreen.plan(at_peak),
        predicted=summary(predicted, at_peak, ci95),
        binding=binding,
        notices=notices_of("overload", _warnings(site, day)),
        day=day,
    )


def best_day(
    model: LaneModel, demand: Demand, max_plans: int
) -> tuple[Timetable, DayPrediction, SinglePlan]:
    stop_cost = 0.0
    if isinstance(model.vehicles, RealVehicles):
        stop_cost = min(real.stop_cost for real in model.vehicles.behaviour)
    found = plan_day(model.site, demand.intervals, model.limits, max_plans, other_delay=stop_cost)
    all_day: Timetable = (PlanSwitch(demand.start, demand.start, found.single_periods),)
    predicted = with_delay_parts(model, found.single_prediction)
    all_day, predicted = held_to_queue_limit(model, demand.intervals, all_day, predicted)
    single = SinglePlan(all_day[0].periods, predicted)
    return found.switches, with_delay_parts(model, found.prediction), single


def _rise_if_slower(model: LaneModel, day: Day) -> float:
    if max(max(each.saturation) for each in day.predicted.intervals) < _NEAR_CAPACITY:
        return 0.0
    streams = (model.site.left, model.site.right)
    left, right = (replace(each, headway=each.headway * (1 + _SLOWER)) for each in streams)
    usual, slower = (
        predict_day(site, day.counts.intervals, day.periods).total_delay
        for site in (model.site, replace(model.site, left=left, right=right))
    )
    return (slower - usual) / day.predicted.total_delay


def _warnings(designed: CalibratedSite, day: Day) -> Iterator[str]:
    end = day.counts.intervals[-1].end
    if (worst := day.worst.mean_wait) > _HOPELESS_WAIT:
        yield (
            f"The lane cannot stay shut all day: the mean wait would reach {worst / HOUR:.1f} h. "
            "The delay assumes that nobody turns away. Keep to the closure windows."
        )
    elif not designed.is_ideal and (rise := _rise_if_slower(designed.model, day)) > _NOTABLE_RISE:
        yield (
            f"So near capacity, the delay hangs on the headway: one {_SLOWER:.0%} longer would add "
            f"{rise:.0%}. A very long queue can move off more slowly than in calibration."
        )
    if any(overload.drained > end for overload in day.predicted.overloads):
        yield (
            f"A queue is left when the counts end at {day.counts.clock(end)}. It is taken to drain "
            "with no further traffic, so the true delay is higher."
        )
