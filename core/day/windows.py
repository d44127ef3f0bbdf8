"""The times in which the lane can be shut within a limit.

Each interval gets the plan that suits the limit best. A window opens with no queue, and lasts until
an interval would break the limit with the queues carried into it. Its plans are then cut down to a
few, as far as the limit allows. The work is in proportion to the counts, of which only a day and a
half are held at a time.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from onelane.core.day.closure_limits import ClosureLimits, ClosureWindow, joined, window_of
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.day.predicting import DayPrediction, IntervalPrediction, predict_day
from onelane.core.day.switching import PlanSwitch, Timetable, starts_of, timetable
from onelane.core.day.window_plans import HOPELESS, OtherDelay, SuitedInterval, WindowPlanner
from onelane.core.limits import Limits
from onelane.core.model import DAY, Interval, Pair, Periods, Site, per_side

_Wishes: TypeAlias = Sequence[Sequence[tuple[float, Periods]]]
"""For each interval, its plans and the times from which they are wanted."""

_FEWEST_CYCLES = 3
_HORIZON = 1.5 * DAY
_MOST_HELD = 1500
"""Intervals. It bounds the horizon of counts by the minute."""
_MOST_TRIES = 4


def _no_other_delay(flows: Pair[float], periods: Periods) -> Pair[float]:
    return Pair(0.0, 0.0)


def closure_windows(
    site: Site,
    intervals: Sequence[Interval],
    limits: Limits,
    *,
    max_wait: float | None = None,
    max_queue: float | None = None,
) -> tuple[ClosureWindow, ...]:
    """The windows, in order, in which every interval keeps within the limits.

    Args:
        site: The lane. Its own flows play no part.
        intervals: The traffic, in order and without a gap.
        limits: The bounds on every plan.
        max_wait: The longest mean wait over both sides, in seconds.
        max_queue: The longest mean queue on a side as its green starts, in vehicles.

    Raises:
        InputError: Neither limit is given, or one is not above zero.

    Examples:
        >>> from onelane.core.model import Stream
        >>> lane = Site(Stream(0, 30, 2), Stream(0, 30, 2), "fixed")
        >>> day = [Interval(0, 3600, Pair(0.05, 0.05)), Interval(3600, 7200, Pair(0.4, 0.4))]
        >>> [(each.start, each.end) for each in closure_windows(lane, day, Limits(), max_wait=90)]
        [(0, 3600)]
    """
    closure = ClosureLimits(max_wait, max_queue)
    CumulativeArrivals(intervals)
    return tuple(WindowSearch(site, limits, closure).windows(intervals))


def windows_as_run(
    closure: ClosureLimits, switches: Timetable, day: DayPrediction
) -> tuple[ClosureWindow, ...]:
    """The windows of a day that is shut throughout, whose queues carry over into them."""
    windows = []
    for within, group in itertools.groupby(day.intervals, closure.allow):
        inside = list(group)
        own = _between(switches, inside[0].start, inside[-1].end)
        window = window_of(closure, inside, own, day.overloads)
        if within and (len(inside) == len(day.intervals) or _lasts(window)):
            windows.append(window)
    return tuple(windows)


class _Trial(NamedTuple):
    window: ClosureWindow
    passing: int
    """The intervals before the first that breaks a limit."""


class WindowSearch:
    def __init__(
        self,
        site: Site,
        limits: Limits,
        closure: ClosureLimits,
        other_delay: OtherDelay = _no_other_delay,
    ) -> None:
        self._site, self._closure, self._other_delay = site, closure, other_delay
        self._planner = WindowPlanner(site, limits, closure, other_delay)

    def windows(self, intervals: Iterable[Interval]) -> Iterator[ClosureWindow]:
        """`intervals` are in order and without a gap, and may run for years."""
        coming, parts, is_whole = iter(intervals), list[ClosureWindow](), True
        ahead: list[SuitedInterval] = []
        while ahead := self._topped_up(ahead, coming):
            reach = _quiet_moment(ahead)
            found, used = self._first_window(ahead[:reach])
            length = found.passing if found else 0
            if found:
                known = {switch.periods: None for part in parts[-1:] for switch in part.switches}
                parts.append(self._with_few_plans(ahead[:length], found.window, list(known)))
            if length < reach:
                yield from filter(_lasts, [joined(parts)] if parts else [])
                parts, is_whole = [], False
            del ahead[:used]
        if parts and (is_whole or _lasts(joined(parts))):
            yield joined(parts)

    def windows_beside(self, switches: Timetable, day: DayPrediction) -> tuple[ClosureWindow, ...]:
        """For a day that has its plans. A window keeps to them, unless others make it longer."""
        intervals = [Interval(each.start, each.end, each.flows) for each in day.intervals]
        within = list(map(self._closure.allow, day.intervals))
        if all(within):
            return windows_as_run(self._closure, switches, day)
        suited = self._planner.suited(intervals)
        slots = (_between(switches, each.start, each.end) for each in intervals)
        days = [[(switch.set_for, switch.periods) for switch in slot] for slot in slots]
        wishes = [days[at] if within[at] else own for at, own in enumerate(_own_plans(suited))]
        hopeful = [
            each._replace(share=each.share * (not within[at])) for at, each in enumerate(suited)
        ]
        kept, first = [], 0
        while first < len(suited):
            found = self._longest(hopeful[first:], wishes[first:])
            part = slice(first, first + (found.passing if found else 0))
            if found and _lasts(found.window):
                kept.append(self._simplest(suited[part], days[part], found.window))
            first = part.stop + 1
        if _length(kept) >= _length(each.interval for each in hopeful if each.share < HOPELESS):
            return tuple(kept)
        return max(tuple(kept), tuple(self.windows(intervals)), key=_length)

    def _simplest(
        self, suited: Sequence[SuitedInterval], days_plans: _Wishes, window: ClosureWindow
    ) -> ClosureWindow:
        as_planned, passing = self._trial(suited, days_plans)
        return as_planned if passing == len(suited) else self._with_few_plans(suited, window, ())

    def _topped_up(
        self, ahead: list[SuitedInterval], coming: Iterator[Interval]
    ) -> list[SuitedInterval]:
        if ahead and (_span(ahead) > _HORIZON or len(ahead) > _MOST_HELD):
            return ahead
        more: list[Interval] = []
        for interval in coming:
            more.append(interval)
            if interval.end - more[0].start > _HORIZON or len(more) > _MOST_HELD:
                break
        return ahead + self._planner.suited(more)

    def _first_window(self, suited: Sequence[SuitedInterval]) -> tuple[_Trial | None, int]:
        """The window that opens with these intervals, and where the next one may."""
        found = self._longest(suited, _own_plans(suited))
        length = found.passing if found else 0
        rest = suited[length:]
        if not (found and rest and rest[0].share <= 1):
            return found, min(length + 1, len(suited))
        # The next interval fails only by the queue that it inherits, and may open a longer window.
        later = self._longest(rest, _own_plans(rest))
        if later is None or later.passing <= length:
            return found, length + 1
        return self._longest(suited[: length - 1], _own_plans(suited)), length

    def _longest(self, suited: Sequence[SuitedInterval], wishes: _Wishes) -> _Trial | None:
        """From the first interval on. Each length tried is followed to its last vehicle."""

        def first_over(share: float) -> int:
            return next((at for at, each in enumerate(suited) if each.share > share), len(suited))

        passing, failing, best, guess = 0, first_over(HOPELESS) + 1, None, first_over(1.0) + 1
        while failing - passing > 1:
            length = min(max(guess, passing + 1), failing - 1)
            trial = self._trial(suited[:length], wishes[:length])
            if trial.passing == length:
                passing, best = length, trial
                guess = length + max(length // 2, 1)
            else:
                failing = min(length, trial.passing + 2)
                guess = trial.passing + 1
        return best

    def _with_few_plans(
        self, suited: Sequence[SuitedInterval], window: ClosureWindow, known: Sequence[Periods]
    ) -> ClosureWindow:
        pinned: set[int] = set()
        for _ in range(_MOST_TRIES * (len(window.switches) > 1)):
            plans = self._planner.few_plans(suited, pinned, known)
            wishes = [[(s.interval.start, plan)] for s, plan in zip(suited, plans, strict=True)]
            fewer, passing = self._trial(suited, wishes)
            if passing == len(suited):
                return fewer
            # What fails under its own plan does so by the queue that the one before has left.
            unpinned = [at for at in range(passing + 1) if at not in pinned]
            pinned.update(unpinned[-1:])
        return window

    def _trial(self, suited: Sequence[SuitedInterval], wishes: _Wishes) -> _Trial:
        intervals = [each.interval for each in suited]
        times, plans = zip(*itertools.chain.from_iterable(wishes), strict=True)
        periods = np.array([[*plan] for plan in plans]).T
        switches = timetable(np.array(times), periods, intervals[-1].end)
        day = predict_day(self._site, intervals, starts_of(switches), whole_cycles=True)
        predicted = list(map(self._with_other_delay, day.intervals))
        within = [self._closure.allow(each, day.overloads) for each in predicted]
        window = window_of(self._closure, predicted, switches, day.overloads)
        return _Trial(window, [*within, False].index(False))

    def _with_other_delay(self, interval: IntervalPrediction) -> IntervalPrediction:
        other = self._other_delay(interval.flows, interval.periods)
        waits = per_side(lambda side: interval.waits[side] + other[side])
        mean_wait = self._site.with_flows(interval.flows).overall(waits)
        return replace(interval, waits=waits, mean_wait=mean_wait)


def _own_plans(suited: Sequence[SuitedInterval]) -> _Wishes:
    return [[(each.interval.start, each.periods)] for each in suited]


def _span(suited: Sequence[SuitedInterval]) -> float:
    return suited[-1].interval.end - suited[0].interval.start


def _length(parts: Iterable[Interval | ClosureWindow]) -> float:
    return sum(part.end - part.start for part in parts)


def _quiet_moment(ahead: Sequence[SuitedInterval]) -> int:
    """Where a window of days is cut, to be followed in parts: there is no queue to lose there."""
    if _span(ahead) <= _HORIZON and len(ahead) <= _MOST_HELD:
        return len(ahead)
    held = sum(each.interval.start - ahead[0].interval.start < _HORIZON for each in ahead)
    held = min(held, _MOST_HELD)
    return min(range(held // 3, held), key=lambda at: sum(ahead[at].interval.flows)) + 1


def _lasts(window: ClosureWindow) -> bool:
    """A shorter window would pass only because its lane starts empty."""
    cycle = min(sum(switch.periods) for switch in window.switches)
    return window.end - window.start >= _FEWEST_CYCLES * cycle


def _between(switches: Timetable, start: float, end: float) -> Timetable:
    before = [PlanSwitch(start, start, each.periods) for each in switches if each.set_for <= start]
    return (*before[-1:], *(each for each in switches if start < each.set_for < end))
