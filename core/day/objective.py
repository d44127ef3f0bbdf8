"""What the search for a day's plans minimises: the estimated delay, and a penalty for quiet hours.

A quiet hour adds next to nothing to the day's delay, so the least delay alone would leave it on the
peak's plan. Its wait is therefore also weighed against that under its own best plan.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from onelane.core.day.demand import CumulativeArrivals
from onelane.core.day.estimate import Terms, advance, estimate
from onelane.core.model import HOUR, SIDES, Floats, Site

Indices: TypeAlias = NDArray[np.intp]

_SHORTEST_BLOCK = 900.0
_LEAST_FLOW = 1 / HOUR
_MINOR_FLOW = 30 / HOUR
_FAIRNESS = 10 * HOUR
"""A backlog this long counts double, or the least delay would starve one side for hours."""
_STARVED = 2.0
"""Over capacity, neither side's degree of saturation should be this many times the other's."""
_QUIET = 0.5
"""Of the peak's flow."""
_NOTICED, _UNLIKE, _RESENTED = 1.03, 1.08, 1.25
"""A quiet hour's wait, over that under its own best plan."""
_BACKLOG = 15.0
"""Vehicles. While so many are left from the peak, an hour does not count as quiet."""


def plausible_flows(flows: Floats) -> Floats:
    """[side, ...]. A trickle is raised to the other side's flow, or 30 veh/h if that is less.

    A count of a few vehicles is mostly chance, and must not earn the other side minutes of green.
    """
    raised: Floats = np.maximum(flows, flows[::-1].clip(_LEAST_FLOW, _MINOR_FLOW))
    return raised


def steady_waits(terms: Terms) -> Floats:
    """The mean wait in an hour that starts with no queue."""
    _, queue = advance(terms, np.zeros(1), HOUR)
    waits: Floats = queue.sum(axis=0) / terms.flow.sum(axis=0)
    return waits


class PlanCosts(NamedTuple):
    terms: Terms
    """[side, block, plan]."""
    penalties: Floats
    """[block, plan], in vehicle-seconds."""
    at_peak: Floats
    """Likewise, and in addition, if the plan is also the peak's."""

    def beside(self, more: "PlanCosts") -> "PlanCosts":
        return PlanCosts(
            Terms(*map(np.dstack, zip(self.terms, more.terms, strict=True))),
            np.hstack((self.penalties, more.penalties)),
            np.hstack((self.at_peak, more.at_peak)),
        )


class DayObjective:
    """The demand in blocks of a quarter of an hour or more, and the cost of plans for them."""

    def __init__(self, site: Site, demand: CumulativeArrivals, grid: Floats) -> None:
        self._site = site
        self.edges = _block_edges(demand)
        self.lengths = np.diff(self.edges)
        flows = np.diff([demand.arrived(side, self.edges) for side in SIDES]) / self.lengths
        self._flows = plausible_flows(flows)
        self._unfair = _FAIRNESS * self._flows.max(axis=1)
        self.vehicles = float(self._flows.sum(axis=0) @ self.lengths)
        peak = float((demand.flows.left + demand.flows.right).max())
        self.peak = int(flows.sum(axis=0).argmax())
        self.quiet = flows.sum(axis=0) < _QUIET * peak
        self.own_waits = steady_waits(self._terms(grid)).min(axis=1)
        self.scale = 0.0
        """The day's delay, roughly, in which penalties are measured. Zero: there are none."""

    def costs(self, plans: Floats) -> PlanCosts:
        terms = self._terms(plans)
        saturation = terms.flow / (terms.flow + terms.spare)
        imbalance = saturation.max(axis=0) / saturation.min(axis=0).clip(1)
        starving = self.scale * (imbalance - _STARVED).clip(0, 10) * self.lengths[:, None] / HOUR
        penalties, at_peak = self.penalties(steady_waits(terms))
        return PlanCosts(terms, penalties + starving, at_peak)

    def penalties(self, waits: Floats) -> tuple[Floats, Floats]:
        """For waits by [block, plan]: a little for one that is noticed, much for one resented.

        The second array is what is added under the peak's plan.
        """
        ratios = waits / self.own_waits[:, None]
        excess = (ratios - _NOTICED).clip(0, 1) / 30 + (ratios - _RESENTED).clip(0, 10)
        hours = np.where(self.quiet, self.lengths / HOUR, 0.0)
        weights = self.scale * hours[:, None]
        return weights * excess, weights * (ratios - _UNLIKE).clip(0, 0.05)

    def step(
        self,
        costs: PlanCosts,
        overflow: Floats,
        block: int,
        plans: Indices,
        peak_plans: Indices | int = -1,
    ) -> tuple[Floats, Floats]:
        """The overflow after a block and its cost; after the last, that of the rest as well."""
        terms = Terms(*(term[:, block].take(plans, axis=1) for term in costs.terms))
        is_clear = (2 - overflow.sum(axis=0) / _BACKLOG).clip(0, 1)
        overflow, queue = advance(terms, overflow, self.lengths[block])
        weight = 1 + overflow / self._unfair[:, None]
        delay = queue * weight * self.lengths[block]
        if block == len(self.lengths) - 1:
            delay += overflow**2 / (2 * (terms.spare + terms.flow)) * weight
        penalty = (
            costs.penalties[block, plans] + (plans == peak_plans) * costs.at_peak[block, plans]
        )
        return overflow, delay.sum(axis=0) + is_clear * penalty

    def totals(self, costs: PlanCosts, used: Indices) -> Floats:
        """The day's cost for each column of `used`, which names each block's plan."""
        overflow, total = np.zeros((2, used.shape[1])), np.zeros(used.shape[1])
        for block, plans in enumerate(used):
            overflow, cost = self.step(costs, overflow, block, plans, used[self.peak])
            total += cost
        return total

    def marginal_delays(self, usable_share: float) -> Floats:
        """The later delay that a vehicle left over from each block causes: until the jam ends."""
        loads = np.array([self._site[side].headway for side in SIDES]) @ self._flows
        work = [0.0]
        for load, length in zip(loads, self.lengths, strict=True):
            work.append(max(work[-1] + (load - usable_share) * length, 0.0))
        delays = np.zeros(len(loads))
        later = work[-1] / usable_share
        for block in range(len(loads) - 2, -1, -1):
            later = later + self.lengths[block + 1] if work[block + 1] else 0.0
            delays[block] = later + _SHORTEST_BLOCK / 2
        return delays

    def _terms(self, plans: Floats) -> Terms:
        terms = estimate(self._site, self._flows[:, :, None], plans[:, None, :])
        return Terms(*np.broadcast_arrays(*terms))


def _block_edges(demand: CumulativeArrivals) -> Floats:
    """The first edge of an interval in each quarter of an hour on the clock."""
    quarters = np.floor((demand.origin + demand.edges[:-1]) / _SHORTEST_BLOCK + 1e-6)
    _, firsts = np.unique(quarters, return_index=True)
    return np.append(demand.edges[firsts], demand.edges[-1])
