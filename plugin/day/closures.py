"""The closure windows, with limits as a user states them and real vehicles' whole delay."""

from collections.abc import Sequence
from dataclasses import replace

from onelane.core.day import ClosureWindow, closure_windows
from onelane.core.errors import InputError
from onelane.core.model import Interval
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.day.forecast import delay_parts
from onelane.plugin.day.options import DayOptions
from onelane.plugin.design import Design
from onelane.plugin.results.day import Closures


def closures(design: Design, intervals: Sequence[Interval], options: DayOptions) -> Closures:
    wait, queue = options.max_wait, _queue_in_vehicles(design, options)
    return Closures(wait, queue, tuple(_windows(design.model, intervals, wait, queue)))


def _queue_in_vehicles(design: Design, options: DayOptions) -> float | None:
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
