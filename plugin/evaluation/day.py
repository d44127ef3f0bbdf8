"""SUMO's day, interval by interval."""

from dataclasses import replace

import numpy as np

from onelane.core.day import DayPrediction
from onelane.core.day.forecast import forecast, places, summary
from onelane.core.demand import Demand
from onelane.core.estimate import estimate_ratio
from onelane.core.prediction import Prediction
from onelane.plugin.evaluation.measurement import Measurement
from onelane.plugin.planning.day_plan import Day, MeasuredDay
from onelane.plugin.planning.plan import Plan


def predicted_part(plan: Plan, day: Day, part: Demand) -> DayPrediction:
    """For the first hours of the day."""
    if part.intervals == plan.demand.intervals:
        return day.predicted
    if plan.control.responsive:
        return _first_intervals(day.predicted, part)
    return forecast(plan.site.model, part.intervals, day.periods)


def _first_intervals(day: DayPrediction, part: Demand) -> DayPrediction:
    pairs = zip(day.intervals, part.intervals, strict=False)
    kept = tuple(replace(each, end=ran.end) for each, ran in pairs)
    delay = sum(each.mean_wait * sum(each.flows) * (each.end - each.start) for each in kept)
    overloads = tuple(each for each in day.overloads if each.start < part.end)
    return DayPrediction(delay, part.vehicles, delay / (part.vehicles or 1.0), kept, overloads)


def measured_day(plan: Plan, ran: Demand, measured: Measurement, replayed: float) -> Day | None:
    """The plan's day with SUMO's figures, where SUMO ran its counts."""
    samples, intervals, day = measured.samples, ran.intervals, plan.day
    if day is None or samples[0].effects is not None:
        return day
    delays, vehicles = np.zeros((2, len(samples), len(intervals)))
    for number, sample in enumerate(samples):
        for these in sample.vehicles:
            where = places(intervals, these.arrival[these.measured])
            delays[number] += np.bincount(where, these.wait[these.measured], len(intervals))
            vehicles[number] += np.bincount(where, minlength=len(intervals))
    predicted = predicted_part(plan, day, ran)
    found = MeasuredDay(
        delay=estimate_ratio(delays.sum(axis=1).tolist(), [1] * len(samples)),
        replayed_delay=replayed * float(vehicles.sum()) / len(samples),
        predicted=predicted,
        summary=_summary(plan, day, predicted),
        waits=tuple(map(estimate_ratio, delays.T.tolist(), vehicles.T.tolist())),
    )
    return replace(day, measured=found)


def _summary(plan: Plan, day: Day, predicted: DayPrediction) -> Prediction:
    if plan.control.responsive:
        return summary(predicted, plan.periods, plan.predicted.ci95)
    return summary(predicted, day.schedule[0].plan.periods, None)
