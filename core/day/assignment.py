"""A few plans and the blocks of the day in which each runs, found on the estimated delay.

Dynamic programming first gives each block any plan of a grid, at a small cost for each switch. The
two plans whose merger costs least then become one, again and again. A local search moves each plan
and each switch, judging every move by the whole day.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from onelane.core.day.choices import STEP_SIZES, AllowedPlans
from onelane.core.day.objective import DayObjective, Indices, PlanCosts
from onelane.core.model import Floats

_SWITCH_COST = 1.5e-3
"""As a share of the day's delay."""
_MOST_TO_MERGE = 30
_MOST_ROUNDS, _WORTH_A_ROUND = 3, 0.005
_SHIFTS = (-4, -2, -1, 1, 2, 4)


class Assignment(NamedTuple):
    plans: Floats
    """[side, plan], each of them in use."""
    used: Indices
    """Each block's plan."""
    cost: float

    @property
    def firsts(self) -> Indices:
        """The blocks in which a plan takes over."""
        return np.flatnonzero(np.diff(self.used, prepend=-1))


class AssignmentSearch:
    def __init__(self, objective: DayObjective, allowed: AllowedPlans, grid: Floats) -> None:
        self._day, self._allowed, self._grid = objective, allowed, grid
        self._marginal = objective.marginal_delays(allowed.usable_share)
        self._blocks = len(objective.lengths)

    def single(self) -> Assignment:
        one = Assignment(self._grid[:, :1], np.zeros(self._blocks, dtype=np.intp), np.inf)
        return self._refined(self._from_grid(one, 0, self._day.costs(self._grid)))

    def with_ever_fewer_plans(self, most: int) -> Iterator[Assignment]:
        """The best found with at most this many plans, then with one less, and so on to two."""
        self._day.scale = self._assigned(self._grid).cost
        found, grid_costs = self._assigned(self._grid), self._day.costs(self._grid)
        while True:
            if found.plans.shape[1] <= most:
                found = self._settled(found)
                yield found
                if found.plans.shape[1] <= 2:
                    return
            found, merged = self._merged(found)
            if found.plans.shape[1] <= _MOST_TO_MERGE:
                found = self._from_grid(found, merged, grid_costs)

    def _costs(self, costs: PlanCosts, used: Indices, plans: Floats) -> Floats:
        """With the switches' cost. A plan must stay for a whole cycle, unless it is the last."""
        switches = np.diff(used, axis=0) != 0
        edges = self._day.edges[1:-1, None]
        since = np.maximum.accumulate(np.where(switches, edges, 0.0), axis=0)
        stayed = edges - np.vstack((np.zeros((1, used.shape[1])), since))[:-1]
        too_soon = (switches & (stayed < plans.sum(axis=0)[used[:-1]])).any(axis=0)
        totals = self._day.totals(costs, used)
        totals += _SWITCH_COST * self._day.scale * switches.sum(axis=0)
        return np.where(too_soon, np.inf, totals)

    def _best_of(self, plans: Floats, used: Indices) -> Assignment:
        """Of the columns of `used`."""
        totals = self._costs(self._day.costs(plans), used, plans)
        kept, renumbered = np.unique(used[:, totals.argmin()], return_inverse=True)
        return Assignment(plans[:, kept], renumbered, float(totals.min()))

    def _assigned(self, plans: Floats) -> Assignment:
        """Keep the best way to each plan in force, with the queues that it leaves."""
        day, costs, every = self._day, self._day.costs(plans), np.arange(plans.shape[1])
        totals, overflows = np.zeros(len(every)), np.zeros((2, len(every)))
        since, cycles = np.zeros(len(every)), plans.sum(axis=0)
        sources = np.tile(every, (self._blocks, 1))
        for block in range(self._blocks):
            if block:
                worth = totals + self._marginal[block - 1] * overflows.sum(axis=0)
                leavers = np.where(day.edges[block] - since >= cycles, worth, np.inf)
                switch = leavers.min() + _SWITCH_COST * day.scale < worth
                sources[block, switch], since[switch] = leavers.argmin(), day.edges[block]
                totals = totals[sources[block]] + _SWITCH_COST * day.scale * switch
                overflows = overflows[:, sources[block]]
            overflows, cost = day.step(costs, overflows, block, every)
            totals += cost
        used = [int(totals.argmin())]
        for block in range(self._blocks - 1, 0, -1):
            used.append(int(sources[block, used[-1]]))
        kept, renumbered = np.unique(used[::-1], return_inverse=True)
        return self._best_of(plans[:, kept], renumbered[:, None])

    def _merged(self, found: Assignment) -> tuple[Assignment, int]:
        """With one plan less, and the plan that now runs for two: either one, or their mean."""
        count, cycles = found.plans.shape[1], found.plans.sum(axis=0)
        pairs = list(itertools.combinations(range(count), 2))
        if count > _MOST_TO_MERGE:
            pairs = list(itertools.pairwise(cycles.argsort().tolist()))
        means = self._allowed.nearest(found.plans[:, np.array(pairs)].mean(axis=2))
        mergers = [(pair, into) for at, pair in enumerate(pairs) for into in (*pair, count + at)]
        used = np.array([np.where(np.isin(found.used, p), into, found.used) for p, into in mergers])
        library = np.hstack((found.plans, means))
        best = int(self._costs(self._day.costs(library), used.T, library).argmin())
        merged = self._best_of(library, used[[best]].T)
        return merged, int(merged.used[(used[best] == mergers[best][1]).argmax()])

    def _from_grid(self, found: Assignment, plan: int, grid_costs: PlanCosts) -> Assignment:
        """With this plan replaced by the grid's best, if that is better."""
        count, library = found.plans.shape[1], np.hstack((found.plans, self._grid))
        costs = self._day.costs(found.plans).beside(grid_costs)
        rivals = np.append(plan, np.arange(count, library.shape[1]))
        used = np.where(found.used[:, None] == plan, rivals, found.used[:, None])
        totals = self._costs(costs, used, library)
        plans = found.plans.copy()
        plans[:, plan] = library[:, rivals[totals.argmin()]]
        return Assignment(plans, found.used, float(totals.min()))

    def _settled(self, found: Assignment) -> Assignment:
        """Move the plans and share the blocks out again, for as long as that pays."""
        for _ in range(_MOST_ROUNDS):
            before, found = found.cost, self._refined(found)
            found = min(found, self._assigned(found.plans), key=lambda each: each.cost)
            if found.cost > (1 - _WORTH_A_ROUND) * before:
                break
        return found

    def _refined(self, found: Assignment) -> Assignment:
        for size in STEP_SIZES:
            found = self._improved(found, size)
        return found

    def _improved(self, found: Assignment, size: float) -> Assignment:
        """Find the best move of each plan and each switch, and make as many of them as pay."""
        count, firsts, blocks = found.plans.shape[1], found.firsts, np.arange(self._blocks)
        neighbours = self._allowed.around(found.plans, size)
        library, width = neighbours.reshape(2, -1), neighbours.shape[2]
        costs = self._day.costs(library)

        # A state is each plan's place in the library, and then each time slot's first block.
        def used_in(states: Indices) -> Indices:
            slots = (blocks[:, None, None] >= states[:, count:]).sum(axis=2) - 1
            used: Indices = states[np.arange(len(states)), found.used[firsts][slots]]
            return used

        state = np.append(np.arange(count) * width, firsts)
        moves = [(place, change) for place in range(count) for change in range(width)]
        moves += [(place, change) for place in range(count + 1, len(state)) for change in _SHIFTS]
        changes = np.zeros((len(moves), len(state)), dtype=np.intp)
        places, sizes = np.array(moves).T
        changes[np.arange(len(moves)), places] = sizes
        ranked = self._costs(costs, used_in(state + changes), library).argsort(kind="stable")
        best = ranked[np.sort(np.unique(places[ranked], return_index=True)[1])]
        together = used_in(state + changes[best].cumsum(axis=0))
        totals = self._costs(costs, together, library)
        kept, used = np.unique(together[:, totals.argmin()], return_inverse=True)
        return Assignment(library[:, kept], used, float(totals.min()))
