"""A day's closure windows, with limits as a user states them and real vehicles' whole delay."""

import math
from functools import partial

from onelane.core.day import DayPrediction
from onelane.core.day.closure_limits import ClosureLimits
from onelane.core.day.forecast import other_delay
from onelane.core.day.switching import PlanSwitch, Timetable
from onelane.core.day.windows import WindowSearch, windows_as_run
from onelane.core.errors import InputError
from onelane.core.model import Periods, Side, per_side
from onelane.plugin.planning.day_options import DayOptions
from onelane.plugin.planning.day_plan import Closures
from onelane.plugin.site.defaults import CalibratedSite


def closures_beside(
    site: CalibratedSite, options: DayOptions, switches: Timetable, predicted: DayPrediction
) -> Closures:
    """`predicted` is the day under these plans."""
    limits = closure_limits(site, options)
    windows = window_search(site, limits).windows_beside(switches, predicted)
    return Closures(limits.max_wait, limits.max_queue, windows, options.queues)


def closures_as_run(
    site: CalibratedSite, options: DayOptions, periods: Periods, predicted: DayPrediction
) -> Closures:
    """For a control whose settings hold all day, and whose queues carry over into a window."""
    limits, start = closure_limits(site, options), predicted.intervals[0].start
    windows = windows_as_run(limits, (PlanSwitch(start, start, periods),), predicted)
    return Closures(limits.max_wait, limits.max_queue, windows, options.queues)


def window_search(site: CalibratedSite, limits: ClosureLimits) -> WindowSearch:
    model = site.model
    return WindowSearch(model.site, model.limits, limits, partial(other_delay, model))


def closure_limits(
    site: CalibratedSite, options: DayOptions, by_worse_side: bool = False
) -> ClosureLimits:
    def vehicles(side: Side) -> float:
        if (size := options.queues[side]) is None or not size.in_metres:
            return size.amount if size else math.inf
        if not site.spacing[side]:
            raise InputError(
                "--max-queue is a length, but with this lane.headway a queue has none. "
                "Give a number of vehicles."
            )
        return size.amount / site.spacing[side]

    queues = per_side(vehicles)
    on_both = max(queues) if math.isfinite(max(queues)) else None
    return ClosureLimits(options.max_wait, on_both, by_worse_side, queues)
