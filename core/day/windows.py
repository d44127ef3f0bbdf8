"""The stretches of the day in which the lane can be shut within a limit.

Each interval gets the plan that suits the limit best. A window opens with no queue, and lasts
until an interval would break the limit with the queues carried into it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.day.choices import REACHES, Choices, to_schedule
from onelane.core.day.course import follow, plans_at
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.day.estimate import advance, estimate, mean_queue
from onelane.core.errors import InputError
from onelane.core.limits import Limits
from onelane.core.model import HOUR, SIDES, Floats, Interval, Periods, Site

_UNSEEN_VEHICLES = 3
"""A count of zero is still plausible when this many are expected."""
_FEWEST_CYCLES = 3
_AT_ONCE = 96


@dataclass(frozen=True)
class ClosureWindow:
    start: float
    end: float
    worst_wait: float
    """The highest mean wait of an interval, over both sides and over whole cycles."""
    worst_queue: float
    """The highest mean number waiting on a side as green starts, in an interval."""
    schedule: tuple[tuple[float, Periods], ...]
    """The plans that achieve this."""


def closure_windows(
    site: Site,
    intervals: Sequence[Interval],
    limits: Limits,
    *,
    max_wait: float | None = None,
    max_queue: float | None = None,
) -> tuple[ClosureWindow, ...]:
    """The windows, in order, within `max_wait` (seconds) and `max_queue` (vehicles on a side)."""
    bounds = _bounds(max_wait, max_queue)
    demand, choices = CumulativeArrivals(intervals), Choices(site, limits)
    flows = np.array([demand.flows.left, demand.flows.right])
    flows = np.maximum(flows, np.minimum(flows[::-1], _UNSEEN_VEHICLES / demand.lengths))
    parts = np.array_split(flows.clip(1 / HOUR), math.ceil(len(intervals) / _AT_ONCE), axis=1)
    suited = np.hstack([_suited_plans(site, choices, part, bounds) for part in parts])
    plans, doubtful = suited[:2], np.append(suited[2] > 1, True)

    windows, first = [], 0
    while first < len(intervals):
        guess = int(doubtful[first:].argmax()) + 1
        length, window = _longest_window(site, intervals[first:], plans[:, first:], bounds, guess)
        if window is not None and (length == len(intervals) or _lasts(window)):
            windows.append(window)
        first += length + 1
    return tuple(windows)


def _lasts(window: ClosureWindow) -> bool:
    """A shorter window would pass only because its lane starts empty."""
    cycle = min(sum(periods) for _, periods in window.schedule)
    return window.end - window.start >= _FEWEST_CYCLES * cycle


def _bounds(max_wait: float | None, max_queue: float | None) -> tuple[float, float]:
    if max_wait is None and max_queue is None:
        raise InputError("Closure windows need a limit; give max_wait, max_queue or both.")
    for name, value in (("max_wait", max_wait), ("max_queue", max_queue)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} is {value:g}; give a finite number above zero.")
    return max_wait or math.inf, max_queue or math.inf


def _suited_plans(
    site: Site, choices: Choices, flows: Floats, bounds: tuple[float, float]
) -> Floats:
    """Rows: the left and right periods, and the estimated share of the limit after an hour."""
    columns = np.arange(flows.shape[1])

    def best_of(plans: Floats) -> Floats:
        terms = estimate(site, flows[:, :, None], plans)
        overflow, _ = advance(terms, np.zeros(1), HOUR)
        served = terms.flow + terms.spare.clip(None, 0)
        delays = mean_queue(terms, served, overflow) * terms.flow / served
        waits = delays.sum(axis=0) / terms.flow.sum(axis=0)
        queues = (overflow + terms.flow * terms.red).max(axis=0)
        shares = np.maximum(waits / bounds[0], queues / bounds[1])
        best = shares.argmin(axis=1)
        chosen = np.broadcast_to(plans, overflow.shape)[:, columns, best]
        return np.vstack((chosen, shares[columns, best]))

    suited = best_of(choices.grid()[:, None, :])
    for reach in REACHES:
        suited = best_of(choices.around(suited[:2], reach))
    return suited


def _longest_window(
    site: Site,
    intervals: Sequence[Interval],
    plans: Floats,
    bounds: tuple[float, float],
    guess: int,
) -> tuple[int, ClosureWindow | None]:
    """From the first interval on. Each length tried is followed on its own, to its last vehicle."""
    passing, failing, best = 0, len(intervals) + 1, None
    while failing - passing > 1:
        length = min(max(guess, passing + 1), failing - 1)
        window, within = _trial(site, intervals[:length], plans[:, :length], bounds)
        if within == length:
            passing, best = length, window
            guess = length + max(length // 2, 1)
        else:
            failing = min(length, within + 2)
            guess = within + 1
    return passing, best


def _trial(
    site: Site, intervals: Sequence[Interval], plans: Floats, bounds: tuple[float, float]
) -> tuple[ClosureWindow, int]:
    """These intervals as one window, and how many pass before the first that fails."""
    demand = CumulativeArrivals(intervals)
    starts, ends = demand.edges[:-1], demand.edges[1:]
    schedule = to_schedule(demand.origin + starts, plans, intervals[-1].end)
    courses = follow(site, demand, schedule)
    # Whole cycles, or the wait would swing with the phase at which an interval happens to start.
    cycles = np.array([sum(plan) for plan in plans_at(schedule, demand.origin + starts)])
    spans = np.maximum(np.round(demand.lengths / cycles), 1) * cycles
    since = (ends - spans).clip(0)
    vehicles = np.array([course.vehicles(since, since + spans) for course in courses])
    delays = vehicles * [course.mean_waits(since, since + spans) for course in courses]
    waits = delays.sum(axis=0) / np.maximum(vehicles.sum(axis=0), 1e-12)
    queues = np.array(
        [
            max(courses[side].queues[courses[side].greens_in(*each)].mean() for side in SIDES)
            for each in zip(starts, ends, strict=True)
        ]
    )
    fails = np.append((waits > bounds[0]) | (queues > bounds[1]), True)
    worst = float(waits.max()), float(queues.max())
    window = ClosureWindow(intervals[0].start, intervals[-1].end, *worst, tuple(schedule))
    return window, int(fails.argmax())
