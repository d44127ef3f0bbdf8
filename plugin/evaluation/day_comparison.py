"""Sets SUMO's day beside the prediction, and beside the same arrivals in the queueing model.

One day's delay swings by tens of per cent with the luck of a peak's arrivals. The replay has the
same luck, so the verdict rests on SUMO less the replay.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from onelane.core.day import DayPrediction
from onelane.core.day.forecast import day_replay, forecast, places, summary
from onelane.core.estimate import Estimate, estimate_ratio
from onelane.core.model import SIDES, Interval
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.evaluation.comparison import Comparison, Verdict, compare_with
from onelane.plugin.evaluation.day_experiment import DayExperiment
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.planning.day_plan import Day, MeasuredDay

_TOLERANCE = 0.05


def compare_day(
    model: LaneModel, day: Day, experiment: DayExperiment, samples: Sequence[Sample]
) -> tuple[Comparison, MeasuredDay]:
    intervals, predicted = experiment.demand, day.predicted
    if intervals != day.counts.intervals:
        predicted = forecast(model, intervals, day.periods)
    replay = day_replay(model, intervals, day.periods, open_road=True)
    comparison = compare_with(samples, replay, predicted.mean_wait, _TOLERANCE)
    comparison = judged(comparison, None if experiment.departures else predicted.mean_wait)
    return comparison, _measured(comparison, intervals, predicted, day)


def judged(comparison: Comparison, predicted: float | None) -> Comparison:
    """With a day's verdict. `predicted` is None if the arrivals were not drawn from the counts."""
    verdict, reason = _verdict(comparison, predicted)
    return replace(comparison, verdict=verdict, reason=reason)


def _verdict(comparison: Comparison, predicted: float | None) -> tuple[Verdict, str]:
    if failures := comparison.measured.safety.failures:
        return "inconclusive", f"The run failed: {', '.join(failures)}."
    difference, replayed = comparison.difference, comparison.replayed.overall.mean
    if not (replayed > 0 and np.isfinite(difference.ci95)):
        return "inconclusive", "Too few vehicles passed to tell."
    tolerance, wait = comparison.tolerance, comparison.measured.wait.overall
    limit = f"the tolerance of {tolerance:.0%}"
    # One replication's interval comes from stretches of the day, and says nothing of other days.
    repeated = len(comparison.measured.samples) > 1
    if predicted and repeated and wait.lies_outside(predicted, tolerance * predicted):
        return (
            "differs",
            f"SUMO is {wait.mean / predicted - 1:+.1%} from the prediction, beyond {limit}.",
        )
    gap = (
        f"SUMO is {difference.mean / replayed:+z.1%} ± {difference.ci95 / replayed:.1%} from the "
        "same arrivals in the queueing model"
    )
    if difference.lies_within(0.0, tolerance * replayed):
        return "agrees", f"{gap}, within {limit}."
    if difference.lies_outside(0.0, tolerance * replayed):
        return "differs", f"{gap}, beyond {limit}."
    return "inconclusive", f"{gap}, too near {limit} to tell; raise --replications."


def _measured(
    comparison: Comparison, intervals: Sequence[Interval], predicted: DayPrediction, day: Day
) -> MeasuredDay:
    samples = comparison.measured.samples
    delays, vehicles = np.zeros((2, len(samples), len(intervals)))
    for number, sample in enumerate(samples):
        for these in (sample.vehicles[side] for side in SIDES):
            where = places(intervals, these.arrival[these.measured])
            delays[number] += np.bincount(where, these.wait[these.measured], len(intervals))
            vehicles[number] += np.bincount(where, minlength=len(intervals))
    waits: list[Estimate] = list(map(estimate_ratio, delays.T.tolist(), vehicles.T.tolist()))
    return MeasuredDay(
        delay=estimate_ratio(delays.sum(axis=1).tolist(), [1] * len(samples)),
        replayed_delay=comparison.replayed.overall.mean * float(vehicles.sum()) / len(samples),
        predicted=predicted,
        summary=summary(predicted, day.schedule[0].plan.periods, None),
        waits=tuple(waits),
    )
