"""The closure windows, with limits as a user states them and real vehicles' whole delay.

The search suits a plan to each interval alone. The day's own plans also look ahead, so where they
keep within the limits for longer, they make the window.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from onelane.core.day import ClosureWindow, DayPrediction, IntervalPrediction, closure_windows
from onelane.core.day.choices import to_schedule
from onelane.core.day.course import DaySchedule
from onelane.core.day.forecast import delay_parts, demand_of, forecast
from onelane.core.errors import InputError
from onelane.core.model import Interval, Periods
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.planning.day_options import DayOptions
from onelane.plugin.planning.day_plan import Closures
from onelane.plugin.site.defaults import CalibratedSite

_FEWEST_CYCLES = 3


def closures(
    design: CalibratedSite, options: DayOptions, schedule: DaySchedule, predicted: DayPrediction
) -> Closures:
    """`predicted` is the day under `schedule`."""
    intervals = demand_of(predicted)
    wait, queue = options.max_wait, _queue_in_vehicles(design, options)
    found = Closures(wait, queue, tuple(_windows(design.model, intervals, wait, queue)))
    for own in _own_windows(found, schedule, predicted):
        found = _joined(design.model, intervals, found, own)
    return found


def closures_as_run(
    design: CalibratedSite, options: DayOptions, schedule: DaySchedule, predicted: DayPrediction
) -> Closures:
    """The windows of a day that is shut throughout, whose queues carry over into them."""
    found = Closures(options.max_wait, _queue_in_vehicles(design, options), ())
    return replace(found, windows=tuple(_own_windows(found, schedule, predicted)))


def _is_within(limits: Closures, interval: IntervalPrediction) -> bool:
    too_slow = limits.max_wait and interval.mean_wait > limits.max_wait
    return not (too_slow or (limits.max_queue and max(interval.mean_queues) > limits.max_queue))


def _window(intervals: Sequence[IntervalPrediction], schedule: DaySchedule) -> ClosureWindow:
    start, end = intervals[0].start, intervals[-1].end
    return ClosureWindow(
        start,
        end,
        max(each.mean_wait for each in intervals),
        max(max(each.mean_queues) for each in intervals),
        _between(schedule, start, end),
    )


def _between(schedule: DaySchedule, start: float, end: float) -> tuple[tuple[float, Periods], ...]:
    before = [(start, periods) for since, periods in schedule if since <= start]
    return (*before[-1:], *(entry for entry in schedule if start < entry[0] < end))


def _own_windows(
    limits: Closures, schedule: DaySchedule, predicted: DayPrediction
) -> Iterator[ClosureWindow]:
    """A window of a cycle or two would pass only by the luck of its phase."""
    for within, group in itertools.groupby(predicted.intervals, partial(_is_within, limits)):
        window = _window(list(group), schedule)
        cycle = max(sum(periods) for _, periods in window.schedule)
        if within and window.end - window.start >= _FEWEST_CYCLES * cycle:
            yield window


def _joined(
    model: LaneModel, intervals: Sequence[Interval], found: Closures, own: ClosureWindow
) -> Closures:
    """`own` with the windows that it touches as one, if that keeps within the limits."""
    touched = [each for each in found.windows if each.start <= own.end and own.start <= each.end]
    start = min(each.start for each in (own, *touched))
    end = max(each.end for each in (own, *touched))
    if (start, end) == (own.start, own.end) and start == intervals[0].start:
        whole = own
    elif any((start, end) == (each.start, each.end) for each in touched):
        return found
    else:
        before = _between(touched[0].schedule, start, own.start) if start < own.start else ()
        after = _between(touched[-1].schedule, own.end, end) if end > own.end else ()
        starts, plans = zip(*before, *own.schedule, *after, strict=True)
        schedule = to_schedule(np.array(starts), np.array([[*each] for each in plans]).T, end)
        inside = [each for each in intervals if start <= each.start < end]
        predicted = forecast(model, inside, schedule).intervals
        if not all(_is_within(found, each) for each in predicted):
            return found
        whole = _window(predicted, schedule)
    windows = [whole, *(each for each in found.windows if each not in touched)]
    return replace(found, windows=tuple(sorted(windows, key=lambda window: window.start)))


def _queue_in_vehicles(design: CalibratedSite, options: DayOptions) -> float | None:
    if options.max_queue is None or not options.queue_in_metres:
        return options.max_queue
    if not max(design.spacing):
        raise InputError(
            "--max-queue is a length, but with this lane.headway a queue has none. "
            "Give a number of vehicles."
        )
    return options.max_queue / max(design.spacing)


def _windows(
    model: LaneModel,
    intervals: Sequence[Interval],
    wait: float | None,
    queue: float | None,
    allowance: float = 0.0,
) -> list[ClosureWindow]:
    """The search knows the queue's wait alone. `allowance` keeps room for the rest of the delay."""
    if wait is not None and wait <= allowance:
        return []
    left = None if wait is None else wait - allowance
    found = []
    for window in closure_windows(
        model.site, intervals, model.limits, max_wait=left, max_queue=queue
    ):
        inside = [each for each in intervals if window.start <= each.start < window.end]
        extra = _most_beyond_queue(model, inside, window)
        if wait is None or window.worst_wait + extra <= wait:
            found.append(replace(window, worst_wait=window.worst_wait + extra))
        else:
            found += _windows(model, inside, wait, queue, max(extra, allowance + 0.5))
    return found


def _most_beyond_queue(
    model: LaneModel, intervals: Sequence[Interval], window: ClosureWindow
) -> float:
    return max(
        model.site.with_flows(each.flows).overall(parts.map(lambda part: part.beyond_queue))
        for each, parts in zip(
            intervals, delay_parts(model, intervals, window.schedule), strict=True
        )
    )
