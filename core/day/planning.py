"""The few plans, and their switching times, that give the day its least delay.

Dynamic programming over a grid of plans cuts the day into stretches. A local search then moves
each plan and each switch, judging every move by the whole day's estimated delay. What is reported
comes from `predict_day`, which also settles the switches between long cycles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from onelane.core.day.choices import REACHES, Choices
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.day.estimate import Terms, advance, estimate
from onelane.core.day.predicting import DayPrediction
from onelane.core.day.switching import Schedules
from onelane.core.errors import InputError
from onelane.core.limits import Limits
from onelane.core.model import HOUR, SIDES, Floats, Interval, Periods, Site

_Indices: TypeAlias = NDArray[np.intp]

_MOST_PLANS = 24
_SHORTEST_BLOCK = 900.0
_LEAST_FLOW = 1 / HOUR
_WORTH_A_PLAN = 1e-3
_FAIRNESS = 10 * HOUR
"""A backlog this long counts double, or the least delay would starve one side for hours."""
_SHIFTS = (-4, -2, -1, 1, 2, 4)


@dataclass(frozen=True)
class DayPlan:
    schedule: tuple[tuple[float, Periods], ...]
    """Each switch is a whole number of cycles after the one before."""
    prediction: DayPrediction
    single_periods: Periods
    """The best plan to keep all day."""
    single_prediction: DayPrediction

    @property
    def gain(self) -> float:
        """The share of the single plan's delay that the schedule saves."""
        single = self.single_prediction.total_delay
        return 1 - self.prediction.total_delay / single if single else 0.0


def plan_day(site: Site, intervals: Sequence[Interval], limits: Limits, max_plans: int) -> DayPlan:
    """A schedule of at most `max_plans` entries, and never more than 24.

    Raises InfeasibleError only if the limits contradict each other: traffic over capacity queues.
    """
    if max_plans < 1:
        raise InputError(f"max_plans is {max_plans}; give 1 or more.")
    day, choices = _Day(site, CumulativeArrivals(intervals)), Choices(site, limits)
    grid = choices.grid()
    terms = day.terms(grid)
    everywhere = np.tile(np.arange(grid.shape[1]), (len(day.lengths), 1))
    best = int(day.delays(terms, everywhere).argmin())
    single = _refined(day, choices, _Draft(np.zeros(1, dtype=np.intp), grid[:, [best]]))
    schedules = Schedules(site, intervals, choices)
    (only,) = schedules.add(day.edges[:1], single.plans)
    baseline = schedules.predictions[only,]
    most = min(max_plans, _MOST_PLANS, len(day.lengths))
    if most > 1:
        cut = _cut(day, grid, terms, most, day.prices(choices.usable_share))
        draft = _refined(day, choices, cut)
        schedules.tune(day.edges[draft.firsts], draft.plans)
    return DayPlan(schedules.best, schedules.predictions[schedules.best], only[1], baseline)


class _Draft(NamedTuple):
    firsts: _Indices
    """The block in which each plan starts."""
    plans: Floats


class _Day:
    """The demand in blocks of a quarter of an hour or more, and its estimated delay."""

    def __init__(self, site: Site, demand: CumulativeArrivals) -> None:
        self._site = site
        stride = max(round(_SHORTEST_BLOCK / float(demand.lengths.mean())), 1)
        self.edges = np.append(demand.edges[:-1:stride], demand.edges[-1])
        self.lengths = np.diff(self.edges)
        counts = np.diff([demand.arrived(side, self.edges) for side in SIDES])
        self._flows = np.maximum(counts / self.lengths, _LEAST_FLOW)
        self._unfair = _FAIRNESS * self._flows.max(axis=1)

    def terms(self, plans: Floats) -> Terms:
        """[side, block, plan]."""
        terms = estimate(self._site, self._flows[:, :, None], plans[:, None, :])
        return Terms(*np.broadcast_arrays(*terms))

    def step(self, terms: Terms, overflow: Floats, block: int) -> tuple[Floats, Floats]:
        """The overflow after a block and the delay in it; after the last, the rest as well."""
        overflow, queue = advance(terms, overflow, self.lengths[block])
        unfair = self._unfair.reshape(2, *[1] * (queue.ndim - 1))
        delay = queue * (1 + overflow / unfair) * self.lengths[block]
        if block == len(self.lengths) - 1:
            delay += overflow**2 / (2 * (terms.spare + terms.flow)) * (1 + overflow / unfair)
        return overflow, delay.sum(axis=0)

    def delays(self, terms: Terms, used: _Indices) -> Floats:
        """The day's delay for each column of `used`, which names each block's plan."""
        overflow, total = np.zeros((2, used.shape[1])), np.zeros(used.shape[1])
        for block, plans in enumerate(used):
            own = Terms(*(term[:, block].take(plans, axis=1) for term in terms))
            overflow, delay = self.step(own, overflow, block)
            total += delay
        return total

    def prices(self, usable_share: float) -> Floats:
        """The later delay that a vehicle left over from each block causes: until the jam ends."""
        loads = np.array([self._site[side].headway for side in SIDES]) @ self._flows
        work = [0.0]
        for load, length in zip(loads, self.lengths, strict=True):
            work.append(max(work[-1] + (load - usable_share) * length, 0.0))
        prices = np.zeros(len(loads))
        later = work[-1] / usable_share
        for block in range(len(loads) - 2, -1, -1):
            later = later + self.lengths[block + 1] if work[block + 1] else 0.0
            prices[block] = later + _SHORTEST_BLOCK / 2
        return prices


def _cut(day: _Day, grid: Floats, terms: Terms, most: int, prices: Floats) -> _Draft:
    """Keep the best way to each (number of switches, plan in force), with the queues it leaves.

    A plan stays for one whole cycle at least.
    """
    blocks, rows = len(day.lengths), np.arange(most - 1)
    delays, overflows = np.zeros((most, grid.shape[1])), np.zeros((2, most, grid.shape[1]))
    switched = np.zeros((blocks, *delays.shape), dtype=bool)
    leaders = np.zeros((blocks, most), dtype=np.intp)
    since, cycles = np.zeros(delays.shape), grid.sum(axis=0)
    for block in range(blocks):
        if block:
            worth = delays + prices[block - 1] * overflows.sum(axis=0)
            leavers = np.where(day.edges[block] - since >= cycles, worth, np.inf)
            leaders[block] = leavers.argmin(axis=1)
            source = rows, leaders[block, :-1]
            switch = switched[block, 1:] = leavers[source][:, None] < worth[1:]
            since[1:][switch] = day.edges[block]
            delays[1:] = np.where(switch, delays[source][:, None], delays[1:])
            overflows[:, 1:] = np.where(switch, overflows[:, *source, None], overflows[:, 1:])
        own = Terms(*(term[:, block, None] for term in terms))
        overflows, delay = day.step(own, overflows, block)
        delays += delay

    row = int((delays.min(axis=1) * (1 + _WORTH_A_PLAN * np.arange(most))).argmin())
    firsts, plans = [], [int(delays[row].argmin())]
    for block in range(blocks - 1, 0, -1):
        if switched[block, row, plans[-1]]:
            row -= 1
            firsts.append(block)
            plans.append(int(leaders[block, row]))
    return _Draft(np.array([0, *firsts[::-1]]), grid[:, plans[::-1]])


def _refined(day: _Day, choices: Choices, draft: _Draft) -> _Draft:
    for reach in REACHES:
        draft = _improved(day, choices, draft, reach)
    return draft


def _improved(day: _Day, choices: Choices, draft: _Draft, reach: float) -> _Draft:
    """Find the best move of each plan and each switch, and make as many of them as pay."""
    count, blocks = len(draft.firsts), np.arange(len(day.lengths))
    neighbours = choices.around(draft.plans, reach)
    library, width = neighbours.reshape(2, -1), neighbours.shape[2]
    terms = day.terms(library)

    # A state is each stretch's plan in the library, and then each stretch's first block.
    def delays(states: _Indices) -> Floats:
        plans, firsts = states[:, :count], states[:, count:]
        stretches = (blocks[:, None, None] >= firsts).sum(axis=2) - 1
        found = day.delays(terms, plans[np.arange(len(states)), stretches])
        in_order = (np.diff(firsts, append=len(blocks)) > 0).all(axis=1)
        spans = np.diff(day.edges[firsts.clip(0, len(blocks))])
        whole = (spans >= library.sum(axis=0)[plans[:, :-1]]).all(axis=1)
        return np.where(in_order & whole, found, np.inf)

    state = np.append(np.arange(count) * width, draft.firsts)
    moves = [(place, change) for place in range(count) for change in range(width)]
    moves += [(place, change) for place in range(count + 1, 2 * count) for change in _SHIFTS]
    changes = np.zeros((len(moves), len(state)), dtype=np.intp)
    places, sizes = np.array(moves).T
    changes[np.arange(len(moves)), places] = sizes
    alone = delays(state + changes)
    ranked = alone.argsort(kind="stable")
    best = ranked[np.sort(np.unique(places[ranked], return_index=True)[1])]
    together = state + changes[best].cumsum(axis=0)
    state = together[delays(together).argmin()]
    return _Draft(state[count:], library[:, state[:count]])
