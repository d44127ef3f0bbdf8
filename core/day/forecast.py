"""A day's waits for the scenario's own vehicles, by the day model or by event simulation.

Real vehicles lose time beyond the queue's wait. Each interval gets the steady value of that at its
flows and its plan. The event simulation knows only even headways, under which a green always passes
the same whole number. Varying the greens by a headway gives them real vehicles' mean capacity.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from onelane.core.day.course import DaySchedule, plans_at
from onelane.core.day.demand import SAME_MOMENT
from onelane.core.day.predicting import DayPrediction, predict_day
from onelane.core.estimate import estimate_ratio
from onelane.core.model import HOUR, SIDES, Floats, Interval, Method, Pair, Periods, Side, per_side
from onelane.core.prediction import DelayParts, Prediction, SidePrediction
from onelane.core.simulation import shared_arrivals
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel

_SIMULATED_VEHICLES = 2_000_000
_SIMULATED_DAYS = (20, 2000)
_DITHERED_DRAIN = 6 * HOUR
_GOLDEN = (math.sqrt(5) - 1) / 2
"""Its multiples spread more evenly than any others."""


def forecast(
    model: LaneModel, intervals: Sequence[Interval], schedule: DaySchedule
) -> DayPrediction:
    return with_delay_parts(model, predict_day(model.site, intervals, schedule))


def with_delay_parts(model: LaneModel, queueing: DayPrediction) -> DayPrediction:
    if isinstance(model.vehicles, IdealVehicles):
        return queueing
    others = [other_delay(model, each.flows, each.periods) for each in queueing.intervals]
    extra = per_side(lambda side: np.array([each[side] for each in others]))
    waits = _waits(queueing)
    return _with_waits(model, queueing, per_side(lambda side: waits[side] + extra[side]))


def other_delay(model: LaneModel, flows: Pair[float], periods: Periods) -> Pair[float]:
    """What each side's vehicles lose beyond the queue's wait."""
    return model.with_flows(flows).parts(periods, steady=False).map(lambda part: part.beyond_queue)


def delay_parts(
    model: LaneModel, intervals: Sequence[Interval], schedule: DaySchedule
) -> list[Pair[DelayParts]]:
    middles = np.array([(each.start + each.end) / 2 for each in intervals])
    return [
        model.with_flows(each.flows).parts(periods, steady=False)
        for each, periods in zip(intervals, plans_at(schedule, middles), strict=True)
    ]


def day_replay(
    model: LaneModel, intervals: Sequence[Interval], schedule: DaySchedule, *, open_road: bool
) -> Callable[[Pair[Floats]], Pair[Floats]]:
    """The waits of given arrivals. `open_road`: they have held each other up on the way already."""
    parts = delay_parts(model, intervals, schedule)
    extra = per_side(
        lambda side: np.array([p[side].beyond_queue - open_road * p[side].open_road for p in parts])
    )
    plans = schedule
    if not isinstance(model.vehicles, IdealVehicles):
        plans = list(_dithered(model, schedule, intervals[-1].end + _DITHERED_DRAIN))

    def replay(arrivals: Pair[Floats]) -> Pair[Floats]:
        waits = model.replay(plans, arrivals)
        return per_side(lambda side: waits[side] + extra[side][places(intervals, arrivals[side])])

    return replay


def _dithered(
    model: LaneModel, schedule: DaySchedule, until: float
) -> Iterator[tuple[float, Periods]]:
    """Each cycle on its own, its change of sides moved by up to half a headway."""
    headway = (model.site.left.headway + model.site.right.headway) / 2
    shifts = (headway * (number * _GOLDEN % 1 - 0.5) for number in itertools.count(1))
    ends = [*(start for start, _ in schedule[1:]), until]
    for (since, periods), end in zip(schedule, ends, strict=True):
        starts = np.arange(since, end - SAME_MOMENT, sum(periods)).tolist()
        for start, shift in zip(starts, shifts, strict=False):
            yield start, Pair(periods.left + shift, periods.right - shift)
    yield max(until, schedule[-1][0]), schedule[-1][1]


def demand_of(day: DayPrediction) -> list[Interval]:
    return [Interval(each.start, each.end, each.flows) for each in day.intervals]


def places(intervals: Sequence[Interval], times: Floats) -> NDArray[np.intp]:
    """The interval in which each time falls, or the nearest."""
    return np.searchsorted([interval.end for interval in intervals[:-1]], times, side="right")


def simulated(
    model: LaneModel, predicted: DayPrediction, schedule: DaySchedule, seed: int
) -> tuple[DayPrediction, float]:
    """The waits from random days in place of the day model's, and the mean's 95% half-width."""
    intervals = demand_of(predicted)
    replay = day_replay(model, intervals, schedule, open_road=False)
    days = int(np.clip(_SIMULATED_VEHICLES / max(predicted.vehicles, 1), *_SIMULATED_DAYS))
    delays, vehicles = np.zeros((2, days, len(SIDES), len(intervals)))
    for day in range(days):
        arrivals = shared_arrivals(intervals, model.batch, seed, day)
        for row, (times, waits) in enumerate(zip(arrivals, replay(arrivals), strict=True)):
            delays[day, row] = np.bincount(places(intervals, times), waits, len(intervals))
            vehicles[day, row] = np.bincount(places(intervals, times), minlength=len(intervals))
    seen = vehicles.sum(axis=0)
    means = np.divide(delays.sum(axis=0), seen, np.array([*_waits(predicted)]), where=seen > 0)
    expected = [predicted.vehicles] * days
    ci95 = estimate_ratio(delays.sum(axis=(1, 2)).tolist(), expected).ci95
    return _with_waits(model, predicted, Pair(*means)), ci95


def summary(day: DayPrediction, periods: Pair[float], ci95: float | None) -> Prediction:
    """Means over the day's vehicles, and the highest saturation and 95th percentile queue."""

    def of(side: Side) -> SidePrediction:
        vehicles = _vehicles(day)[side]
        weights = vehicles if vehicles.any() else None
        queues = [each.mean_queues[side] for each in day.intervals]
        return SidePrediction(
            mean_wait=float(np.average(_waits(day)[side], weights=weights)),
            mean_queue=float(np.average(queues, weights=[e.end - e.start for e in day.intervals])),
            saturation=max(each.saturation[side] for each in day.intervals),
            p95_queue=max(each.p95_queues[side] for each in day.intervals),
        )

    method: Method = "exact" if ci95 is None else "simulation"
    return Prediction(method, periods, day.mean_wait, of("left"), of("right"), ci95=ci95)


def _waits(day: DayPrediction) -> Pair[Floats]:
    return per_side(lambda side: np.array([each.waits[side] for each in day.intervals]))


def _vehicles(day: DayPrediction) -> Pair[Floats]:
    return per_side(
        lambda side: np.array([e.flows[side] * (e.end - e.start) for e in day.intervals])
    )


def _with_waits(model: LaneModel, day: DayPrediction, waits: Pair[Floats]) -> DayPrediction:
    pairs = map(Pair, waits.left.tolist(), waits.right.tolist())
    intervals = tuple(
        replace(each, waits=own, mean_wait=model.site.with_flows(each.flows).overall(own))
        for each, own in zip(day.intervals, pairs, strict=True)
    )
    delay = math.fsum(float(waits[side] @ _vehicles(day)[side]) for side in SIDES)
    mean_wait = delay / day.vehicles if day.vehicles else 0.0
    return replace(day, total_delay=delay, mean_wait=mean_wait, intervals=intervals)
