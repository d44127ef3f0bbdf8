"""The times in which the lane can be shut within a limit.

Each time slice is first judged alone: it is allowed if some plan keeps its own traffic within the
limits. So the verdict does not depend on which other hours were asked about. Allowed slices that
follow each other make a window, which gets the plans with the least delay. The day model then
follows the whole window, with its switches and the queues that it carries along. Only if no plans
are found that pass there is the window cut, at the first slice that cannot follow the others.

The work is in proportion to the counts, of which only a day and a half are held at a time.
"""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from onelane.core.day.closure_limits import ClosureLimits, ClosureWindow, joined, window_of
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.day.forecast import demand_of
from onelane.core.day.predicting import DayPrediction, IntervalPrediction, predict_day
from onelane.core.day.switching import PlanSwitch, Timetable, starts_of, timetable
from onelane.core.day.window_plans import HOPELESS, OtherDelay, PlanChoice, TimeSlice, WindowPlanner
from onelane.core.limits import Limits
from onelane.core.model import DAY, Floats, Interval, Pair, Periods, Site, per_side

_FEWEST_CYCLES = 3
_HORIZON = 1.5 * DAY
_MOST_HELD = 1500
"""Intervals. It bounds the horizon of counts by the minute."""
_SURELY_WITHIN = 0.85
"""At this estimated share of a limit, a slice is checked only as part of its window."""
_WORTH_A_TRY = 1.01
_MOST_TRIES_ALONE, _MOST_TRIES = 6, 12
_EASY_REPAIR = 2
"""Plans that took more tries than this may be far from the best, so a second search is made."""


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
    return _lasting(WindowSearch(site, limits, closure).windows(intervals), intervals)


def windows_as_run(
    closure: ClosureLimits, switches: Timetable, day: DayPrediction
) -> tuple[ClosureWindow, ...]:
    """The windows of a day that is shut throughout, whose queues carry over into them."""
    groups = itertools.groupby(day.intervals, closure.allow)
    windows = (
        window_of(closure, run, _between(switches, run[0].start, run[-1].end), day.overloads)
        for run in (list(group) for within, group in groups if within)
    )
    return _lasting(windows, demand_of(day))


class _Trial(NamedTuple):
    window: ClosureWindow
    shares: Floats
    """[slice, figure]: how much of each limit is taken."""

    @property
    def failing(self) -> list[int]:
        return [at for at, shares in enumerate(self.shares) if shares.max() > 1]

    def running_for(self, time: float) -> float:
        """Return how long the plan that runs just before this time has been in force."""
        return min((time - e.start for e in self.window.switches if e.start < time), default=0.0)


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
        judged = map(self._allowed_alone, self._planner.slices(intervals))
        runs = (filter(None, run) for _, run in itertools.groupby(judged, bool))
        return (window for run in runs for window in self._windows_among(run))

    def windows_beside(self, switches: Timetable, day: DayPrediction) -> tuple[ClosureWindow, ...]:
        """For a day that has its plans. A window keeps to them, unless others make it longer."""
        as_run = windows_as_run(self._closure, switches, day)
        if all(map(self._closure.allow, day.intervals)):
            return as_run
        intervals = demand_of(day)

        def simplest(window: ClosureWindow) -> ClosureWindow:
            inside = [each for each in intervals if window.start <= each.start < window.end]
            trial = self._trial([inside], _between(switches, window.start, window.end))
            return window if trial.failing else trial.window

        return max(_lasting(map(simplest, self.windows(intervals)), intervals), as_run, key=_length)

    def _allowed_alone(self, part: TimeSlice) -> TimeSlice | None:
        """Return the slice with a plan that keeps it within the limits, if there is one."""
        if not _SURELY_WITHIN < part.share < HOPELESS:
            return part if part.share <= _SURELY_WITHIN else None
        whole = part.whole
        start = whole.start - self._closure.lead_in
        lead_in = [[Interval(start, whole.start, whole.flows)]] if start < whole.start else []
        for _ in range(_MOST_TRIES_ALONE):
            switch = PlanSwitch(start, start, part.periods)
            shares = self._trial([*lead_in, part.intervals], (switch,)).shares[-1]
            if shares.max() <= 1:
                return part
            if (part := self._planner.corrected(part, shares)).share > _WORTH_A_TRY:
                break
        return None

    def _windows_among(self, allowed: Iterator[TimeSlice]) -> Iterator[ClosureWindow]:
        parts: list[ClosureWindow] = []
        ahead: list[TimeSlice] = []
        while ahead := _topped_up(ahead, allowed):
            reach = _quiet_moment(ahead)
            known = {switch.periods: None for part in parts[-7:] for switch in part.switches}
            window, length = self._longest(ahead[:reach], known)
            parts += [window] if window else []
            if length < reach and parts:
                yield joined(parts)
                parts = []
            del ahead[: min(length + 1, reach)]
        if parts:
            yield joined(parts)

    def _longest(
        self, slices: Sequence[TimeSlice], known: Collection[Periods]
    ) -> tuple[ClosureWindow | None, int]:
        """Return the longest window that opens with the first slice, and its number of slices."""
        length = len(slices)
        while length:
            trial = self._planned(slices[:length], known)
            if not trial.failing:
                return trial.window, length
            # A slice may have failed only through the plan after it, so try it as the last.
            length = min(trial.failing[0] + 1, length - 1)
        return None, 0

    def _planned(self, slices: Sequence[TimeSlice], known: Collection[Periods]) -> _Trial:
        """Return the passing trial with the least delay, or else the one that comes furthest."""
        choice = self._planner.choice(slices, known)
        trials = list(self._repairs(slices, choice))
        if trials[-1].failing or len(trials) > _EASY_REPAIR:
            choice.start(blames_switches=False)
            trials += self._repairs(slices, choice)
            trials.append(self._tried(slices, [each.periods for each in slices]))
        return min(trials, key=lambda e: (-min(e.failing, default=len(slices)), e.window.delay))

    def _repairs(self, slices: Sequence[TimeSlice], choice: PlanChoice) -> Iterator[_Trial]:
        """Try the best plans, and rule out what fails, until they pass or nothing helps."""
        plans = choice.best() or [each.periods for each in slices]
        for _ in range(_MOST_TRIES):
            yield (trial := self._tried(slices, plans))
            helped = [
                choice.rule_out(at, trial.shares[at], trial.running_for(slices[at].whole.start))
                for at in trial.failing
            ]
            if not (any(helped) and (plans := choice.best() or [])):
                return

    def _tried(self, slices: Sequence[TimeSlice], plans: Sequence[Periods]) -> _Trial:
        groups = [each.intervals for each in slices]
        starts = np.array([each[0].start for each in groups])
        periods = np.array([[*plan] for plan in plans]).T
        return self._trial(groups, timetable(starts, periods, groups[-1][-1].end))

    def _trial(self, groups: Sequence[Sequence[Interval]], switches: Timetable) -> _Trial:
        intervals = [each for group in groups for each in group]
        day = predict_day(self._site, intervals, starts_of(switches), whole_cycles=True)
        predicted = list(map(self._with_other_delay, day.intervals))
        shares = np.array([self._closure.shares(each, day.overloads) for each in predicted])
        firsts = np.cumsum([0, *map(len, groups[:-1])])
        window = window_of(self._closure, predicted, switches, day.overloads)
        return _Trial(window, np.maximum.reduceat(shares, firsts))

    def _with_other_delay(self, interval: IntervalPrediction) -> IntervalPrediction:
        other = self._other_delay(interval.flows, interval.periods)
        waits = per_side(lambda side: interval.waits[side] + other[side])
        mean_wait = self._site.with_flows(interval.flows).overall(waits)
        return replace(interval, waits=waits, mean_wait=mean_wait)


def _length(windows: Iterable[ClosureWindow]) -> float:
    return sum(each.end - each.start for each in windows)


def _is_too_much(slices: Sequence[TimeSlice]) -> bool:
    span = slices[-1].intervals[-1].end - slices[0].intervals[0].start
    return span > _HORIZON or sum(len(each.intervals) for each in slices) > _MOST_HELD


def _topped_up(ahead: list[TimeSlice], coming: Iterator[TimeSlice]) -> list[TimeSlice]:
    while not (ahead and _is_too_much(ahead)) and (part := next(coming, None)):
        ahead.append(part)
    return ahead


def _quiet_moment(ahead: Sequence[TimeSlice]) -> int:
    """Where a window of days is cut, to be followed in parts: there is no queue to lose there."""
    if not _is_too_much(ahead):
        return len(ahead)
    places = range(len(ahead) // 3, max(len(ahead) - 1, 1))
    return min(places, key=lambda at: sum(ahead[at].whole.flows)) + 1


def _lasting(
    windows: Iterable[ClosureWindow], intervals: Sequence[Interval]
) -> tuple[ClosureWindow, ...]:
    """Leave out the windows that are so short that they pass only by opening with no queue."""

    def lasts(window: ClosureWindow) -> bool:
        cycle = min(sum(switch.periods) for switch in window.switches)
        whole = intervals[-1].end - intervals[0].start
        return window.end - window.start >= min(_FEWEST_CYCLES * cycle, whole)

    return tuple(filter(lasts, windows))


def _between(switches: Timetable, start: float, end: float) -> Timetable:
    before = [PlanSwitch(start, start, each.periods) for each in switches if each.set_for <= start]
    return (*before[-1:], *(each for each in switches if start < each.set_for < end))
