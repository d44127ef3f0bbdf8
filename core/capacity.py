"""The most traffic, and the longest lane, whose best plan keeps the mean wait within a bound.

The best wait grows with both, so each is the root of log(wait / bound). It is bracketed and then
closed in on by secants, in a coordinate where it is nearly straight. What is returned is always
a site that was planned and met the bound.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from onelane.core.errors import InfeasibleError, InputError, RuleError
from onelane.core.model import HOUR, Interval, Site
from onelane.core.search import BestPlan, best_plan
from onelane.core.stability import require_capacity, total_load

_PRECISION = 0.002
"""Of the flow or the length."""
_TRICKLE = 1 / HOUR
_FLOOD = 100_000 / HOUR
_HIGHEST_LOAD = 0.995
_TRAVEL_TIMES = (1.0, 86_400.0)
_LONGEST_STRIDE = 2.0
_BLIND_TRIES = (1.0, -1.0, 2.5, -2.5, -5.0)


@dataclass(frozen=True)
class Capacity:
    site: Site
    """With the most traffic, or the longest lane."""
    plan: BestPlan
    factor: float
    """On the given length, or on the given flows (1 veh/h each way if both were zero)."""
    warnings: tuple[str, ...] = ()


def critical_interval(site: Site, intervals: Sequence[Interval]) -> Interval:
    """The one that needs the greatest share of time as green, and so reaches capacity first."""
    headways = [site[arm].headway or 1e-9 for arm in site.flows.arms]
    return max(intervals, key=lambda each: sum(map(operator.mul, each.flows, headways)))


def most_traffic(
    site: Site, max_wait: float, plan_for: Callable[[Site], BestPlan] = best_plan
) -> Capacity:
    """The largest flows, in the site's own split, within `max_wait`: the paper's figure 6.

    Raises InfeasibleError if even 1 veh/h waits longer.
    """
    if not any(site.flows):
        site = site.with_flows(site.map(lambda _: 1 / HOUR))
    total, load = sum(site.flows), total_load(site)
    most = min(_HIGHEST_LOAD / load if load else math.inf, _FLOOD / total)
    scale = _Scale(min(_TRICKLE / total, most / 2), most, pole=load)
    search = _Search(
        lambda factor: site.with_flows(site.flows.map(lambda flow: flow * factor)),
        plan_for,
        max_wait,
        scale,
    )
    usual = min(0.3 / load if load else math.inf, 600 / HOUR / total)
    return search.run(usual, "a trickle of traffic (1 veh/h)", "shorten the lane")


def longest_lane(
    site_at: Callable[[float], Site],
    max_wait: float,
    plan_for: Callable[[Site], BestPlan] = best_plan,
) -> Capacity:
    """The largest factor on the lane's length within `max_wait`. `site_at` applies the factor.

    Raises InfeasibleError if even a lane that takes a second to cross makes vehicles wait longer.
    """
    site = site_at(1.0)
    require_capacity(site)
    travel_time = max(site.left.travel_time, site.right.travel_time)
    if not travel_time:
        raise InputError("The travel time is 0 s, which no factor lengthens; give one above 0.")
    least, most = (time / travel_time for time in _TRAVEL_TIMES)
    search = _Search(site_at, plan_for, max_wait, _Scale(least, most))
    shortest = f"the shortest lane ({least:.2g} times this one)"
    return search.run(1.0, shortest, "lower the demand")


@dataclass(frozen=True)
class _Scale:
    """A factor's place is log(factor / (1 − pole·factor)): the wait is endless at 1 / pole."""

    least: float
    most: float
    pole: float = 0.0

    def place(self, factor: float) -> float:
        return math.log(factor / (1 - self.pole * factor))

    def factor(self, place: float) -> float:
        return self.clipped(1 / (math.exp(-place) + self.pole))

    def clipped(self, factor: float) -> float:
        return min(max(factor, self.least), self.most)


class _Search:
    def __init__(
        self,
        site_at: Callable[[float], Site],
        plan_for: Callable[[Site], BestPlan],
        max_wait: float,
        scale: _Scale,
    ) -> None:
        if not (math.isfinite(max_wait) and max_wait > 0):
            raise InputError(f"The bound on the wait is {max_wait:g} s; give a time above zero.")
        self._site_at, self._plan_for = site_at, plan_for
        self._max_wait, self._scale = max_wait, scale
        self._planned: dict[float, Capacity] = {}
        self._failed: dict[float, InputError] = {}

    def run(self, first: float, least_case: str, remedy: str) -> Capacity:
        self._start(self._scale.clipped(first))
        while (factor := self._next()) is not None:
            self._try(factor)
        low, high = self._bracket()
        if low in self._planned:
            found = self._planned[low]
            return Capacity(found.site, found.plan, low, self._doubts(high))
        if low in self._failed:
            raise self._failed[low]
        if high in self._failed:
            raise InfeasibleError(f"Even {least_case} has no plan. {self._failed[high]}")
        wait = self._planned[high].plan.mean_wait
        raise InfeasibleError(
            f"Even {least_case} waits {wait:.4g} s on average under its best plan, which is over "
            f"the bound of {self._max_wait:g} s. Raise the bound above that, or {remedy}."
        )

    def _try(self, factor: float) -> None:
        try:
            site = self._site_at(factor)
            self._planned[factor] = Capacity(site, self._plan_for(site), factor)
        except RuleError:
            raise
        except InputError as error:
            self._failed[factor] = error

    def _start(self, first: float) -> None:
        """A method may refuse at either end of the scale, so first find where it answers."""
        self._try(first)
        for offset in _BLIND_TRIES:
            if self._planned or isinstance(self._failed[first], InfeasibleError):
                return
            self._try(self._scale.factor(self._scale.place(first) + offset))
        if not self._planned:
            raise self._failed[first]

    def _bracket(self) -> tuple[float, float]:
        """The factors tried next below and above the answer; 0 and ∞ if there is none."""
        within = [factor for factor in self._planned if self._excess(factor) <= 0]
        lowest = min(self._planned, default=0.0)
        too_small = [
            factor
            for factor, error in self._failed.items()
            if factor < lowest and not isinstance(error, InfeasibleError)
        ]
        low = max(within + too_small, default=0.0)
        above = [factor for factor in (*self._planned, *self._failed) if factor > low]
        return low, min(above, default=math.inf)

    def _excess(self, factor: float) -> float:
        return math.log(max(self._planned[factor].plan.mean_wait, 1e-12) / self._max_wait)

    def _next(self) -> float | None:
        scale, (low, high) = self._scale, self._bracket()
        if high <= low * (1 + _PRECISION) or low >= scale.most or high <= scale.least:
            return None
        if not low:
            stride = self._stride(high)
            return scale.least if stride >= _LONGEST_STRIDE else self._moved(high, -stride)
        if math.isinf(high):
            return self._moved(low, self._stride(low))
        start, end = scale.place(low), scale.place(high)
        root = self._secant_root()
        # Halving every third time bounds the number of searches where the secants stall.
        if root is None or not start < root < end or len(self._planned) % 3 == 0:
            root = (start + end) / 2
        margin = min(1 + 0.9 * _PRECISION, math.sqrt(high / low))
        return min(max(scale.factor(root), low * margin), high / margin)

    def _moved(self, factor: float, stride: float) -> float:
        return self._scale.factor(self._scale.place(factor) + stride)

    def _stride(self, factor: float) -> float:
        """How far to go from the last factor tried, to pass the root by a little."""
        if factor not in self._planned:
            return min(0.5 * len(self._failed), _LONGEST_STRIDE)
        root = self._secant_root()
        distance = abs(self._excess(factor) if root is None else root - self._scale.place(factor))
        return min(1.2 * distance + 0.01 * len(self._planned) ** 2, _LONGEST_STRIDE)

    def _secant_root(self) -> float | None:
        nearest = sorted(self._planned, key=lambda factor: abs(self._excess(factor)))[:2]
        if len(nearest) < 2 or self._excess(nearest[0]) == self._excess(nearest[1]):
            return None
        (first, second), (near, far) = map(self._scale.place, nearest), map(self._excess, nearest)
        return first - near * (second - first) / (far - near)

    def _doubts(self, high: float) -> tuple[str, ...]:
        error = self._failed.get(high)
        if math.isinf(high):
            return ("The search went no further than this, and the bound still holds.",)
        if error is None:
            return ()
        if isinstance(error, InfeasibleError):
            return (f"The signal's limits set this answer, not the wait. Just beyond it: {error}",)
        return (f"The true answer may be larger. Just beyond this one: {error}",)
