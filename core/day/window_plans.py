"""The plans of a closure window, chosen on estimated figures that the day model corrects."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from onelane.core.day.choices import STEP_SIZES, AllowedPlans
from onelane.core.day.closure_limits import FIGURES, ClosureLimits
from onelane.core.day.demand import SAME_MOMENT
from onelane.core.day.estimate import estimate
from onelane.core.day.least_delay import least_delay, switches_worth_having
from onelane.core.day.objective import plausible_flows
from onelane.core.day.switching import QUARTER
from onelane.core.limits import Limits
from onelane.core.model import HOUR, Floats, Interval, Pair, Periods, Site, per_side

OtherDelay: TypeAlias = Callable[[Pair[float], Periods], Pair[float]]
"""What each side's vehicles lose beyond the queue's wait, at these flows and periods."""

HOPELESS = 1.5
"""At this estimated share of a limit, the day model need not be asked."""
_AT_ONCE = 96
_TRICKLE = 0.1 / HOUR
_FINE_GRID = 150
_LONGER_GREENS = 1.5
"""No plan of a window has a green more than this many times the longest that a slice wants."""
_WORTH_A_NEW_PLAN = 0.02
"""Assumed: a plan of the day before is used again unless it adds this share to the delay."""
_NEAR = 1.003
"""A plan that broke a limit rules out those that are estimated to be this near to it."""
_SOONER = 0.75
_MISESTIMATED = 1.08
"""The estimate is seldom further off than this, so a larger excess is put down to a switch."""


class TimeSlice(NamedTuple):
    """The intervals that start in one quarter of an hour. They always share a plan."""

    intervals: tuple[Interval, ...]
    periods: Periods
    """The plan under which it takes least of the limits."""
    share: float
    """The estimated share of the tightest limit that it then takes."""
    other_delays: Pair[float]
    corrections: Floats
    """For each figure, what the day model gave over what was estimated."""

    @property
    def whole(self) -> Interval:
        return _merged(self.intervals)


class WindowPlanner:
    def __init__(
        self, site: Site, limits: Limits, closure: ClosureLimits, other_delay: OtherDelay
    ) -> None:
        self._site, self._closure, self._other_delay = site, closure, other_delay
        self._allowed = AllowedPlans(site, limits)
        self._grid, self._fine_grid = self._allowed.grid(), self._allowed.grid(_FINE_GRID)

    def slices(self, intervals: Iterable[Interval]) -> Iterator[TimeSlice]:
        quarters = itertools.groupby(intervals, lambda each: (each.start + SAME_MOMENT) // QUARTER)
        nothing = Pair(0.0, 0.0)
        bare = (TimeSlice(tuple(own), nothing, 0, nothing, np.ones(FIGURES)) for _, own in quarters)
        while some := list(itertools.islice(bare, _AT_ONCE)):
            yield from self._suited(self._with_other_delays(some))

    def corrected(self, part: TimeSlice, shares: Floats) -> TimeSlice:
        """Return the slice with a new plan, now that its own was found to take these `shares`."""
        estimated = self.figures([part], np.array([*part.periods])[:, None, None])[1][:, 0, 0]
        ratios = np.divide(shares, estimated, np.ones(FIGURES), where=shares * estimated > 0)
        ratios[shares > 1] *= _NEAR
        return self._suited([part._replace(corrections=part.corrections * ratios)])[0]

    def choice(self, slices: Sequence[TimeSlice], known: Collection[Periods]) -> "PlanChoice":
        """`known` are the plans of the day before, in a window that lasts for days."""
        switches = switches_worth_having(self.figures(slices, self._grid[:, None, :])[0])
        named = np.array([[*each] for each in (*(part.periods for part in slices), *known)]).T
        rough = np.hstack((named, self._grid))
        delays, shares = self.figures(slices, rough[:, None, :])
        wanted = rough[:, np.where(shares.max(axis=0) <= 1, delays, np.inf).argmin(axis=1)]
        longest = self._allowed.stretched(wanted.max(axis=1, keepdims=True), _LONGER_GREENS)
        plans = np.hstack((named, self._fine_grid[:, (self._fine_grid <= longest).all(axis=0)]))
        each = [self.figures([part], plans[:, None, :]) for part in slices]
        delays = np.vstack([own for own, _ in each])
        shares = np.hstack([own.astype(np.float32) for _, own in each])
        return PlanChoice(plans, delays, shares, switches, len(known))

    def figures(self, slices: Sequence[TimeSlice], plans: Floats) -> tuple[Floats, Floats]:
        """Estimate the delays, [slice, plan], and the shares of limits, [figure, slice, plan]."""
        wholes = [each.whole for each in slices]
        flows = np.array([[*each.flows] for each in wholes]).T[:, :, None].clip(_TRICKLE)
        lengths = np.array([[each.end - each.start] for each in wholes])
        others = np.array([[*each.other_delays] for each in slices]).T[:, :, None]
        waits, shares = self._closure.estimated(estimate(self._site, flows, plans), others, lengths)
        corrections = np.array([each.corrections for each in slices]).T[:, :, None]
        return (waits * plausible_flows(flows)).sum(axis=0) * lengths, shares * corrections

    def _with_other_delays(self, slices: Sequence[TimeSlice]) -> list[TimeSlice]:
        """They hardly depend on the plan, so those under the plan of least delay serve for all."""
        delays, shares = self.figures(slices, self._grid[:, None, :])
        best = self._grid[:, delays.argmin(axis=1)].T.tolist()
        return [
            each._replace(other_delays=self._other_delay(each.whole.flows, Pair(*periods)))
            if share < 2 * HOPELESS
            else each
            for each, periods, share in zip(slices, best, shares.max(0).min(1), strict=True)
        ]

    def _suited(self, slices: Sequence[TimeSlice]) -> list[TimeSlice]:
        rows = np.arange(len(slices))

        def best_of(plans: Floats) -> tuple[Floats, Floats]:
            shares = self.figures(slices, plans)[1].max(axis=0)
            best = shares.argmin(axis=1)
            return np.broadcast_to(plans, (2, *shares.shape))[:, rows, best], shares[rows, best]

        plans, shares = best_of(self._grid[:, None, :])
        for size in STEP_SIZES:
            plans, shares = best_of(self._allowed.around(plans, size))
        return [
            each._replace(periods=Pair(*periods), share=share)
            for each, periods, share in zip(slices, plans.T.tolist(), shares.tolist(), strict=True)
        ]


class PlanChoice:
    """The plans with the least delay among those that have not been ruled out.

    The limits only bar plans. The grid of plans and the number of switches follow from the traffic,
    so a looser limit leaves every choice that a tighter one had.

    The first of `plans` are the slices' own, in order, and the `known` ones come next.
    """

    def __init__(
        self, plans: Floats, delays: Floats, shares: Floats, switches: int, known: int
    ) -> None:
        self._plans, self._delays, self._shares, self._switches = plans, delays, shares, switches
        self._known = range(len(delays), len(delays) + known)
        self._path: list[int] = []
        self.start(blames_switches=True)

    def start(self, *, blames_switches: bool) -> None:
        """Forget what was ruled out. The argument decides which remedy `rule_out` tries first."""
        self._allowed = (self._shares.max(axis=0) <= 1) | (np.eye(*self._delays.shape) > 0)
        self._tied: set[int] = set()
        self._blames_switches = blames_switches

    def best(self) -> list[Periods] | None:
        """Return each slice's plan, or None if too much has been ruled out."""
        delays = np.where(self._allowed, self._delays, np.inf)
        useful = np.flatnonzero(self._allowed.any(axis=0))
        if (path := least_delay(delays[:, useful], self._switches, self._tied)) is None:
            return None
        self._path = []
        for plan, group in itertools.groupby(useful[path].tolist()):
            count, first = len(list(group)), len(self._path)
            own = delays[first : first + count].sum(axis=0)
            again = min(self._known, key=own.__getitem__, default=plan)
            is_as_good = own[again] <= own[plan] * (1 + _WORTH_A_NEW_PLAN)
            self._path += [again if is_as_good else plan] * count
        return [Pair(*each) for each in self._plans[:, self._path].T.tolist()]

    def rule_out(self, at: int, shares: Floats, running_for: float) -> bool:
        """Learn that a slice took these shares under the last choice. False if nothing can help.

        `running_for` is how long the plan before had been in force when the slice began.
        """
        path, estimated = self._path, self._shares[:, at]
        switches = {n for n in (at, at + 1) if 0 < n < len(path) and path[n] != path[n - 1]}
        ratios = _NEAR * shares / estimated[:, path[at]].clip(1e-9)
        with_room = (estimated * ratios[:, None])[shares > 1].max(axis=0) <= 1
        with_room[path[at]] = False
        remedies = [(at, with_room)]
        if at in switches:
            # A switch waits for the end of a cycle, and until then the old plan meets new traffic.
            late = -running_for % self._plans.sum(axis=0)
            is_to_blame = self._blames_switches and ratios[shares > 1].max() > _MISESTIMATED
            remedies.insert(0 if is_to_blame else 1, (at - 1, late < late[path[at - 1]] * _SOONER))
        for row, kept in remedies:
            if (self._allowed[row] & kept).any():
                self._allowed[row] &= kept
                return True
        self._tied |= switches
        return bool(switches)


def _merged(intervals: Sequence[Interval]) -> Interval:
    start, end = intervals[0].start, intervals[-1].end
    totals = per_side(lambda side: sum(e.flows[side] * (e.end - e.start) for e in intervals))
    return Interval(start, end, totals.map(lambda total: total / (end - start)))
