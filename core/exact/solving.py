"""The exact method's two answers: a full prediction, and the mean wait alone."""

from functools import lru_cache

import numpy as np

from onelane.core.exact.alone import solve_alone
from onelane.core.exact.chain import SteadySide, solve_chain
from onelane.core.exact.distribution import SideLaws
from onelane.core.exact.grid import COARSE, FINE, FINEST, Resolution
from onelane.core.exact.means import mean_clearance, mean_overflow, mean_wait
from onelane.core.exact.turn import turn_of
from onelane.core.model import Pair, Periods, Site, per_arm, per_side
from onelane.core.prediction import Prediction, SidePrediction, WaitDistribution, percentile_95
from onelane.core.stability import require_stable

_PERCENTILE = 0.95
_LEAST_ERROR = 1e-4
"""Of the mean wait, added to the estimate: two resolutions can agree by chance."""
_SETTLED = 0.001
_WARNING_ERROR = 0.003
_DIGITS = 6
"""Of a time in seconds. Below that lie the solver's own devices for ties and a zero headway."""


def exact_mean_wait(site: Site, periods: Periods, *, fine: bool = False) -> float:
    """The mean wait alone, for searches. With `fine` it is slower, and `predict_exactly`'s own."""
    steady = _refined(site, periods)[0] if fine else _solve(site, periods, COARSE)
    return site.overall(steady.map(mean_wait))


def queues_at_green(site: Site, periods: Periods) -> Pair[tuple[float, float]]:
    """The mean and 95th percentile of each queue, as `predict_exactly` gives them."""
    steady = _refined(site, periods)[0]
    return steady.map(
        lambda side: (_mean_queue(side), SideLaws(side).queue_percentile(_PERCENTILE))
    )


def predict_exactly(site: Site, periods: Periods) -> Prediction:
    """Solve the model for even headways; `headway_cv` is ignored.

    Raises InfeasibleError for unstable periods, and MethodRefusedError close to saturation or
    past the size limit. The numerical error is the change from a resolution half as fine.
    """
    steady, changes = _refined(site, periods)
    laws = steady.map(SideLaws)
    waits = laws.map(SideLaws.waits)
    sides = per_arm(site.arms, lambda arm: _side_prediction(steady[arm], laws[arm], waits[arm]))
    wait = site.overall(sides.map(lambda side: side.mean_wait))
    error = site.overall(changes) + _LEAST_ERROR * wait
    warning = f"The exact mean wait may be off by {error:.2g} s; check with --method simulation."
    return Prediction(
        method="exact",
        periods=periods,
        mean_wait=wait,
        left=sides.left,
        right=sides.right,
        side_roads=sides.side_roads,
        p95_wait=percentile_95(_mixed(site, waits)),
        numerical_error=error,
        warnings=(warning,) if error > _WARNING_ERROR * wait else (),
    )


@lru_cache(maxsize=1)  # A plan is predicted straight after it is found.
def _refined(site: Site, periods: Periods) -> tuple[Pair[SteadySide], Pair[float]]:
    """The finest solution needed, and how far its last refinement moved each side's mean wait."""
    steady = _solve(site, periods, COARSE)
    for resolution in (FINE, FINEST):
        rougher, steady = steady, _solve(site, periods, resolution)
        changes = Pair.of(abs(mean_wait(steady[a]) - mean_wait(rougher[a])) for a in site.arms)
        if all(changes[side] <= _SETTLED * mean_wait(steady[side]) for side in site.arms):
            break
    return steady, changes


def _solve(site: Site, periods: Periods, resolution: Resolution) -> Pair[SteadySide]:
    even = site.with_even_headways()
    require_stable(even, periods)
    if site.side_roads:
        return per_arm(site.arms, lambda arm: solve_alone(even, periods, arm, resolution))
    turns = per_side(lambda side: turn_of(even, periods, side))
    return solve_chain(turns, site.clearance, resolution)


def _side_prediction(side: SteadySide, laws: SideLaws, waits: WaitDistribution) -> SidePrediction:
    turn, clearance, overflow = side.turn, mean_clearance(side), mean_overflow(side)
    return SidePrediction(
        mean_wait=mean_wait(side),
        mean_queue=_mean_queue(side),
        saturation=turn.saturation,
        p95_wait=percentile_95(waits),
        p95_queue=laws.queue_percentile(_PERCENTILE),
        missed_green=round(laws.missed_green(), _DIGITS),
        mean_overflow=round(overflow, _DIGITS),
        mean_clearance=round(clearance, _DIGITS),
        distribution=waits,
    )


def _mean_queue(side: SteadySide) -> float:
    return mean_overflow(side) + side.turn.flow * (side.turn.other_period + mean_clearance(side))


def _mixed(site: Site, sides: Pair[WaitDistribution]) -> WaitDistribution:
    waits = np.sort(np.concatenate([side.waits for side in sides]))
    return WaitDistribution.mixed(sides, site.shares(), waits)
