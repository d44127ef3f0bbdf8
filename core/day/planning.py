"""The few plans, and their times, that give the day little delay and its quiet hours short waits.

The search runs on an estimate that takes a switch to be instant. That fails where a peak lasts just
a few cycles, so the switches between long cycles are then moved about under `predict_day` itself.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.day.assignment import Assignment, AssignmentSearch
from onelane.core.day.choices import AllowedPlans
from onelane.core.day.course import plans_at
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.day.objective import DayObjective
from onelane.core.day.predicting import DayPrediction, predict_day
from onelane.core.day.switching import LONG_CYCLE, QUARTER, Timetable, starts_of, timetable
from onelane.core.errors import InputError
from onelane.core.limits import Limits
from onelane.core.model import SIDES, Floats, Interval, Periods, Site

_MOST_PLANS = 24
_WORTH_A_PLAN = 0.01
_MOST_FORGONE = 0.017
"""What the plans that are left out may gain together."""
_MOST_TUNED = 3
_SHIFTS = (0.6, 0.3)
"""As shares of the longer cycle beside a switch."""
_EFFORT = 900_000
"""Slots to follow in all: a count, not a time, so that the answer is the same everywhere."""
_SLOTS_A_CYCLE = 150


@dataclass(frozen=True)
class DayPlan:
    switches: Timetable
    prediction: DayPrediction
    single_periods: Periods
    """The best plan to keep all day."""
    single_prediction: DayPrediction

    @property
    def schedule(self) -> tuple[tuple[float, Periods], ...]:
        """When each plan takes effect: a whole number of cycles after the one before."""
        return starts_of(self.switches)

    @property
    def gain(self) -> float:
        """The share of the single plan's delay that the schedule saves."""
        single = self.single_prediction.total_delay
        return 1 - self.prediction.total_delay / single if single else 0.0


def plan_day(
    site: Site,
    intervals: Sequence[Interval],
    limits: Limits,
    max_plans: int,
    *,
    other_delay: float = 0.0,
) -> DayPlan:
    """A timetable of a few plans, any of which may return.

    A plan that gains under 1% of the day's delay is left out, unless a quiet hour needs it.

    Args:
        site: The lane. Its own flows play no part.
        intervals: The traffic, in order and without a gap.
        limits: The bounds on every plan.
        max_plans: The most distinct plans; never more than 24.
        other_delay: Seconds that each vehicle loses under any plan, as real ones do in stopping.

    Raises:
        InfeasibleError: The limits contradict each other, or the queues outlast the day model's
            limit. Short of that, traffic over capacity only queues.

    Examples:
        >>> from onelane.core.model import Pair, Stream
        >>> lane = Site(Stream(0, 30, 2), Stream(0, 30, 2), "fixed")
        >>> flows = [Pair(0.02, 0.02), Pair(0.2, 0.1), Pair(0.02, 0.02)]
        >>> day = [Interval(3600 * n, 3600 * n + 3600, each) for n, each in enumerate(flows)]
        >>> [switch.set_for for switch in plan_day(lane, day, Limits(), 2).switches]
        [0.0, 3600.0, 7200.0]
    """
    if max_plans < 1:
        raise InputError(f"max_plans is {max_plans}; give 1 or more.")
    allowed = AllowedPlans(site, limits)
    grid = allowed.grid()
    objective = DayObjective(site, CumulativeArrivals(intervals), grid)
    search = AssignmentSearch(objective, allowed, grid)
    tried = _Timetables(site, intervals, allowed, objective)
    single = tried.add(objective.edges[:1], search.single().plans)
    options = [single]
    if max_plans > 1 and len(objective.lengths) > 1:
        found = list(search.with_ever_fewer_plans(min(max_plans, _MOST_PLANS)))
        options += tried.tuned(found[::-1])
    other = max(other_delay * objective.vehicles, 1.0)
    best = options[_fewest_worth_having([tried.cost(each) + other for each in options])]
    return DayPlan(best, tried.predictions[best], single[0].periods, tried.predictions[single])


def _fewest_worth_having(costs: Sequence[float]) -> int:
    """Of timetables with ever more plans."""
    chosen = 0
    for more, cost in enumerate(costs):
        gain, forgone = 1 - cost / costs[chosen], costs[chosen] / min(costs) - 1
        if gain >= _WORTH_A_PLAN * (more - chosen) or (gain > 0 and forgone > _MOST_FORGONE):
            chosen = more
    return chosen


class _Timetables:
    """The timetables tried so far, with their predictions."""

    def __init__(
        self, site: Site, intervals: Sequence[Interval], allowed: AllowedPlans, day: DayObjective
    ) -> None:
        self._site, self._intervals, self._allowed, self._day = site, intervals, allowed, day
        self.predictions: dict[Timetable, DayPrediction] = {}

    def add(self, starts: Floats, plans: Floats) -> Timetable:
        """`starts` count from the first interval's start."""
        intervals = self._intervals
        switches = timetable(intervals[0].start + starts, plans, intervals[-1].end)
        if switches not in self.predictions:
            self.predictions[switches] = predict_day(self._site, intervals, starts_of(switches))
        return switches

    def cost(self, switches: Timetable) -> float:
        """The delay, and the penalty for the quiet intervals that are clear of any backlog."""
        found, day = self.predictions[switches], self._day
        starts, ends = np.array([(each.start, each.end) for each in found.intervals]).T
        waits = np.array([each.mean_wait for each in found.intervals])
        for overload in found.overloads:
            waits[(starts < overload.drained) & (ends > overload.start + LONG_CYCLE)] = 0.0
        blocks = day.edges.searchsorted((starts + ends) / 2 - starts[0]) - 1
        by_block = np.bincount(blocks, waits * (ends - starts)) / day.lengths
        plans = plans_at(starts_of(switches), starts[0] + day.edges[:-1] + day.lengths / 2)
        penalties, at_peak = day.penalties(by_block[:, None])
        on_peak_plan = [plan == plans[day.peak] for plan in plans]
        return found.total_delay + float(penalties.sum() + at_peak[on_peak_plan].sum())

    def tuned(self, options: Sequence[Assignment]) -> list[Timetable]:
        """Their timetables, with the switches of the most promising moved about."""
        tables = [self._fitted(each, self._day.edges[each.firsts]) for each in options]
        for at in sorted(range(len(options)), key=lambda at: self.cost(tables[at]))[:_MOST_TUNED]:
            tables[at] = self._with_switches_moved(options[at], tables[at])
        return tables

    def _fitted(self, found: Assignment, starts: Floats) -> Timetable:
        return self.add(starts, self._allowed.fitted(starts, found.plans, found.used[found.firsts]))

    def _with_switches_moved(self, found: Assignment, best: Timetable) -> Timetable:
        """Those beside the longest cycles first."""
        starts = self._day.edges[found.firsts]
        cycles = found.plans.sum(axis=0)[found.used[found.firsts]]
        longer = np.maximum(cycles[1:], cycles[:-1])
        switches = [index + 1 for index in np.argsort(-longer) if longer[index] > LONG_CYCLE]
        most = len(self.predictions) + self._affordable(best, starts, cycles) / _MOST_TUNED
        for share, switch in itertools.product(_SHIFTS, switches):
            for direction in (-1, 1):
                moved = starts.copy()
                moved[switch] += direction * max(share * longer[switch - 1], QUARTER)
                if len(self.predictions) >= most:
                    return best
                rival = self._fitted(found, moved) if (np.diff(moved) > 0).all() else best
                if self.cost(rival) < self.cost(best):
                    starts, best = moved, rival
                    break
        return best

    def _affordable(self, switches: Timetable, starts: Floats, cycles: Floats) -> float:
        drained = [overload.drained for overload in self.predictions[switches].overloads]
        span = max([self._intervals[-1].end, *drained]) - self._intervals[0].start
        slots = sum(
            span / 2 * stream.batch.mean / stream.headway
            for stream in (self._site[side] for side in SIDES)
            if stream.headway
        )
        return _EFFORT / (
            slots + _SLOTS_A_CYCLE * float(np.diff(starts, append=span) @ (1 / cycles))
        )
