"""Sets the runs with the works beside those without, and beside the queueing model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from onelane.core.estimate import estimate_ratio
from onelane.core.model import Floats, Pair, Side, per_side
from onelane.networks.insert.arrivals import Pattern, arrival_pattern
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.comparison import compare_with, steady_replay
from onelane.plugin.evaluation.day_comparison import judged
from onelane.plugin.evaluation.measurement import measure
from onelane.plugin.evaluation.network.day import NetworkDay
from onelane.plugin.evaluation.network.delays import DelayMeter, network_delay
from onelane.plugin.evaluation.network.findings import causes
from onelane.plugin.evaluation.network.result import MeasuredQueue, NetworkRun
from onelane.plugin.evaluation.network.runs import NetworkReplication, Outcome
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.steady import model_mean

_TOLERANCE = 0.10
_QUEUE_MARGIN = 1.5
_BRAKING_ROOM = 60.0


def compare_runs(
    working: WorkingCopy,
    plan: PlanResult,
    runs: Sequence[NetworkReplication],
    settings: RunSettings,
    day: NetworkDay | None,
) -> NetworkRun:
    begin = working.works.scenario.begin
    reach = per_side(lambda side: _reach(plan, runs, side))
    watch = DelayMeter(working.works, working.layout, working.surroundings.lengths, reach)
    samples = [watch.sample(run.works, run.open_road) for run in runs]
    if day is None:
        replay = _from_begin(plan, begin)
        comparison = compare_with(samples, replay, plan.mean_wait, _TOLERANCE, model_mean(plan))
    else:
        comparison = judged(compare_with(samples, day.replay, plan.mean_wait, _TOLERANCE), None)
    totals, trips = zip(*(network_delay(run.works, run.baseline) for run in runs), strict=True)
    found = NetworkRun(
        comparison=comparison,
        site_delay=measure([watch.sample(run.works, run.baseline) for run in runs]).wait.overall,
        network_delay=estimate_ratio(totals, [1] * len(runs)),
        trips=fmean(trips),
        unfinished=fmean(_unfinished(run.works) for run in runs),
        unfinished_without_works=fmean(_unfinished(run.baseline) for run in runs),
        passed=per_side(lambda side: fmean(len(watch.crossings(r.works, side)) for r in runs)),
        arrivals=per_side(
            lambda side: np.array([each.entry for each in watch.crossings(runs[0].baseline, side)])
        ),
        queues=per_side(lambda side: _queue(runs, side)),
        causes=(),
        settings=settings,
        begin=begin,
        end=max(run.works.log.end for run in runs),
    )
    if settings.hours is None:
        # All of the scenario was run, so more hours are not to be had.
        reason = found.comparison.reason.replace("--hours or ", "")
        found = replace(found, comparison=replace(found.comparison, reason=reason))
    return replace(found, causes=causes(working, plan, found))


def _from_begin(plan: PlanResult, begin: float) -> Callable[[Pair[Floats]], Pair[Floats]]:
    from_zero = steady_replay(plan.site.model, plan.periods)
    return lambda arrivals: from_zero(arrivals.map(lambda times: times - begin))


def patterns(working: WorkingCopy, plan: PlanResult, run: NetworkRun | None) -> Pair[Pattern]:
    """From the first run if there is one, since the survey's traffic meets no signals."""
    times, demand = working.passings, working.demand
    if run is not None:
        times = run.arrivals
        demand = replace(demand, end=min(demand.end, run.end - plan.signal.cycle))
    return times.map(lambda side: arrival_pattern(side, demand, plan.signal.cycle))


def _reach(plan: PlanResult, runs: Sequence[NetworkReplication], side: Side) -> float:
    vehicles = plan.predicted[side].p95_queue or 2 * plan.predicted[side].mean_queue
    queue = max(vehicles * plan.site.spacing[side], _queue(runs, side).longest)
    return _QUEUE_MARGIN * queue + _BRAKING_ROOM


def _queue(runs: Sequence[NetworkReplication], side: Side) -> MeasuredQueue:
    return MeasuredQueue(
        max(run.works.queues[side].longest for run in runs),
        fmean(run.works.queues[side].cycles_full for run in runs),
        fmean(run.baseline.queues[side].cycles_full for run in runs),
    )


def _unfinished(outcome: Outcome) -> int:
    return sum(not trip.finished for trip in outcome.log.trips.values())
