"""The plans of a closure window, chosen on the estimated waits and queues."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from onelane.core.day.choices import STEP_SIZES, AllowedPlans
from onelane.core.day.closure_limits import ClosureLimits
from onelane.core.day.estimate import estimate
from onelane.core.day.objective import plausible_flows, steady_waits
from onelane.core.limits import Limits
from onelane.core.model import Floats, Interval, Pair, Periods, Site

OtherDelay: TypeAlias = Callable[[Pair[float], Periods], Pair[float]]
"""What each side's vehicles lose beyond the queue's wait, at these flows and periods."""

HOPELESS = 1.5
"""At this estimated share of a limit, the day model need not be asked."""
_AT_ONCE = 96
_ROOM = 0.92
"""The estimate may be this far off, so a shared plan takes no more of a limit."""
_WORTH_A_PLAN = 0.02
_WORTH_A_SWITCH = 0.005
_BARRED = 1e3


class SuitedInterval(NamedTuple):
    """An interval, with the plan under which it takes least of the limits."""

    interval: Interval
    periods: Periods
    share: float
    other_delays: Pair[float]


class WindowPlanner:
    def __init__(
        self, site: Site, limits: Limits, closure: ClosureLimits, other_delay: OtherDelay
    ) -> None:
        self._site, self._closure, self._other_delay = site, closure, other_delay
        self._allowed = AllowedPlans(site, limits)
        self._grid = self._allowed.grid()

    def suited(self, intervals: Sequence[Interval]) -> list[SuitedInterval]:
        parts = (intervals[at : at + _AT_ONCE] for at in range(0, len(intervals), _AT_ONCE))
        return [each for part in parts for each in self._suited(part)]

    def few_plans(
        self, suited: Sequence[SuitedInterval], pinned: Collection[int], known: Collection[Periods]
    ) -> list[Periods]:
        """Each interval's plan, out of as few as keep the waits short and within the limits.

        The `pinned` intervals keep their own. The `known` plans, of the day before, come first.
        """
        options = list(dict.fromkeys([*known, *(each.periods for each in suited)]))
        plans = np.array([[*periods] for periods in options]).T[:, None, :]
        intervals = [each.interval for each in suited]
        others = np.array([[*each.other_delays] for each in suited]).T
        most = np.maximum([each.share for each in suited], _ROOM)[:, None]
        barred = self._shares(intervals, others, plans) > most
        barred[list(pinned)] = True
        barred[range(len(suited)), [options.index(each.periods) for each in suited]] = False

        # A wait counts for its vehicles, and as much for its time, lest quiet hours be left out.
        flows, lengths = _flows(intervals), _lengths(intervals)
        waits = steady_waits(estimate(self._site, flows[:, :, None], plans))
        vehicles = flows.sum(axis=0) * lengths
        weights = (vehicles / vehicles.sum() + lengths / lengths.sum()) / 2
        costs = weights[:, None] * (waits / waits.min(axis=1)[:, None]).clip(1, 10)
        costs += _BARRED * barred
        chosen = _worth_having(costs, len(known))
        return [options[chosen[at]] for at in _with_few_switches(costs[:, chosen])]

    def _suited(self, intervals: Sequence[Interval]) -> list[SuitedInterval]:
        rows, others = np.arange(len(intervals)), np.zeros((2, len(intervals)))

        def best_of(plans: Floats) -> tuple[Floats, Floats]:
            shares = self._shares(intervals, others, plans)
            best = shares.argmin(axis=1)
            return np.broadcast_to(plans, (2, *shares.shape))[:, rows, best], shares[rows, best]

        plans, shares = best_of(self._grid[:, None, :])
        for at in np.flatnonzero(shares < 2 * HOPELESS).tolist():
            others[:, at] = [*self._other_delay(intervals[at].flows, Pair(*plans[:, at].tolist()))]
        for size in STEP_SIZES:
            plans, shares = best_of(self._allowed.around(plans, size))
        return [
            SuitedInterval(interval, Pair(*periods), share, Pair(*other))
            for interval, periods, share, other in zip(
                intervals, plans.T.tolist(), shares.tolist(), others.T.tolist(), strict=True
            )
        ]

    def _shares(self, intervals: Sequence[Interval], others: Floats, plans: Floats) -> Floats:
        """[interval, plan]."""
        terms = estimate(self._site, _flows(intervals)[:, :, None], plans)
        lengths = _lengths(intervals)[:, None]
        return self._closure.estimated_shares(terms, others[:, :, None], lengths)


def _flows(intervals: Sequence[Interval]) -> Floats:
    return plausible_flows(np.array([[*each.flows] for each in intervals]).T)


def _lengths(intervals: Sequence[Interval]) -> Floats:
    return np.array([each.end - each.start for each in intervals])


def _worth_having(costs: Floats, known: int) -> list[int]:
    """Columns, added one by one while each lowers the sum of the rows' least costs enough."""
    prices = np.where(np.arange(costs.shape[1]) < known, _WORTH_A_SWITCH, _WORTH_A_PLAN)
    chosen: list[int] = []
    least = np.full(len(costs), np.inf)
    while (totals := np.minimum(least[:, None], costs).sum(axis=0) + prices).min() < least.sum():
        chosen.append(int(totals.argmin()))
        least = np.minimum(least, costs[:, chosen[-1]])
    for column in list(chosen):
        rest = [other for other in chosen if other != column]
        if rest and costs[:, rest].min(axis=1).sum() < least.sum() + prices[column]:
            chosen, least = rest, costs[:, rest].min(axis=1)
    return chosen


def _with_few_switches(costs: Floats) -> list[int]:
    """Each row's column, with the least sum of costs and switches."""
    totals, sources = np.zeros(costs.shape[1]), []
    for row in costs:
        switched = totals.min() + _WORTH_A_SWITCH
        sources.append(np.where(switched < totals, totals.argmin(), np.arange(len(totals))))
        totals = np.minimum(totals, switched) + row
    path = [int(totals.argmin())]
    for source in sources[:0:-1]:
        path.append(int(source[path[-1]]))
    return path[::-1]
