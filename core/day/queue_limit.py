"""Holds a day's plans to `max_queue`, where some plan can."""

from collections.abc import Sequence

import numpy as np

from onelane.core.day.forecast import forecast
from onelane.core.day.predicting import DayPrediction, IntervalPrediction
from onelane.core.day.switching import Timetable, starts_of, timetable
from onelane.core.errors import InfeasibleError, MethodRefusedError
from onelane.core.model import SIDES, Interval, Pair, Periods, per_side
from onelane.core.vehicles.lane_model import LaneModel


def held_to_queue_limit(
    model: LaneModel, intervals: Sequence[Interval], switches: Timetable, predicted: DayPrediction
) -> tuple[Timetable, DayPrediction]:
    """Each plan that breaks the limit gives way to the best that keeps it at its busiest flows.

    One that no plan can replace stays, since a day's traffic may be over capacity for a while.
    """
    if (most := model.limits.max_queue) is None:
        return switches, predicted

    def held(periods: Periods) -> Periods:
        own = [each for each in predicted.intervals if each.periods == periods]
        if not _excess(own, most):
            return periods
        flows = per_side(lambda side: max(each.flows[side] for each in own))
        try:
            return model.with_flows(flows).best().periods
        except (InfeasibleError, MethodRefusedError):
            return periods

    plans = [held(switch.periods) for switch in switches]
    if plans == [switch.periods for switch in switches]:
        return switches, predicted
    times = np.array([switch.set_for for switch in switches])
    changed = timetable(times, np.array([[*plan] for plan in plans]).T, intervals[-1].end)
    after = forecast(model, intervals, starts_of(changed))
    is_better = _excess(after.intervals, most) < _excess(predicted.intervals, most)
    return (changed, after) if is_better else (switches, predicted)


def _excess(intervals: Sequence[IntervalPrediction], most: Pair[float]) -> float:
    """The vehicles over the limit, summed over the intervals and sides."""
    return sum(max(each.p95_queues[side] - most[side], 0.0) for each in intervals for side in SIDES)
