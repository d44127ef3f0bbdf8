"""Sets SUMO's day beside the prediction, and beside the same arrivals in the queueing model.

One day's delay swings by tens of per cent with the luck of a peak's arrivals. The replay has the
same luck, so the verdict rests on SUMO less the replay.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from onelane.core.day import DayPrediction
from onelane.core.estimate import Estimate, estimate_ratio
from onelane.core.model import SIDES, Interval
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.day.experiment import DayExperiment
from onelane.plugin.day.forecast import day_replay, forecast, places, summary
from onelane.plugin.measuring.comparison import Comparison, Verdict, compare_with
from onelane.plugin.measuring.sample import Sample
from onelane.plugin.results.day import Day, MeasuredDay

_TOLERANCE = 0.05


def compare_day(
    model: LaneModel, day: Day, experiment: DayExperiment, samples: Sequence[Sample]
) -> tuple[Comparison, MeasuredDay]:
    intervals, predicted = experiment.demand, day.predicted
    if intervals != day.counts.intervals:
        predicted = forecast(model, intervals, day.periods)
    replay = day_replay(model, intervals, day.periods, open_road=True)
    comparison = compare_with(samples, replay, predicted.mean_wait, _TOLERANCE)
    if experiment.departures is None:
        judged = judge_day(comparison, predicted.mean_wait, "the prediction, net of luck")
    else:
        judged = judge_day(
            comparison, comparison.replayed.overall.mean, "the listed arrivals' replay"
        )
    comparison = replace(comparison, verdict=judged[0], reason=judged[1])
    return comparison, _measured(comparison, intervals, predicted, day)


def judge_day(comparison: Comparison, expected: float, name: str) -> tuple[Verdict, str]:
    """`expected` is the mean wait to which the difference from the replay is related."""
    if failures := comparison.measured.safety.failures:
        return "inconclusive", f"The run failed: {', '.join(failures)}."
    difference, margin = comparison.difference, comparison.tolerance * expected
    if not (expected > 0 and np.isfinite(difference.ci95)):
        return "inconclusive", "Too few vehicles passed to tell."
    gap = (
        f"SUMO is {difference.mean / expected:+.1%} ± {difference.ci95 / expected:.1%} from {name}"
    )
    limit = f"the tolerance of {comparison.tolerance:.0%}"
    if difference.lies_within(0.0, margin):
        return "agrees", f"{gap}: within {limit}."
    if difference.lies_outside(0.0, margin):
        return "differs", f"{gap}: beyond {limit}."
    return "inconclusive", f"{gap}: too near {limit} to tell; raise --replications."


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
