"""Section 6.4: the paper's algorithm from end to end, and the edges of its range."""

from collections.abc import Iterator
from dataclasses import dataclass

from onelane.core.errors import MethodRefusedError
from onelane.core.model import SIDES, Pair, Periods, Side, Site, other, per_side
from onelane.core.paper.iteration import Convergence, Solution, iterate
from onelane.core.paper.moments import Moments
from onelane.core.paper.waits import WaitComponents, queue_at_green, wait_components
from onelane.core.paper.zero_headway import exact_clearance
from onelane.core.prediction import Prediction, SidePrediction
from onelane.core.stability import require_stable, saturation

_FEWEST_PER_CROSSING = 7
_NEAR_SATURATION = 0.9
_LARGE_OVERFLOW_SHARE = 0.04


@dataclass(frozen=True)
class SideDetails:
    components: WaitComponents
    overflow: Moments
    queue: Moments
    clearance: Moments
    """The all-red before this side's green."""


@dataclass(frozen=True)
class PaperDetails:
    left: SideDetails
    right: SideDetails
    convergence: Convergence


def predict_by_paper(site: Site, periods: Periods) -> Prediction:
    """The mean waits by the paper's method: exact with no headway, otherwise approximate.

    Raises MethodRefusedError outside the method's range, and adds warnings near its edge. The
    spread of the headways plays no part.
    """
    require_stable(site, periods)
    exact = site.clearance == "detected" and not any(site[side].load for side in SIDES)
    solution = _without_headway(site, periods) if exact else iterate(site, periods)
    details = per_side(lambda side: _details(site, periods, side, solution))
    _require_modest_overflow(details)
    saturations = saturation(site, periods)
    sides = per_side(lambda side: _summary(details[side], saturations[side]))
    return Prediction(
        method="paper",
        periods=periods,
        mean_wait=site.overall(sides.map(lambda side: side.mean_wait)),
        left=sides.left,
        right=sides.right,
        warnings=() if exact else tuple(_warnings(site, details, saturations)),
        details=PaperDetails(details.left, details.right, solution.convergence),
    )


def _without_headway(site: Site, periods: Periods) -> Solution:
    clearances = per_side(lambda side: exact_clearance(site, periods, side))
    return Solution(Pair(Moments(0.0), Moments(0.0)), clearances, Convergence())


def _details(site: Site, periods: Periods, side: Side, solution: Solution) -> SideDetails:
    overflow, clearance = solution.overflows[side], solution.clearances[other(side)]
    red = Moments(periods[other(side)] + clearance.mean, clearance.variance)
    return SideDetails(
        components=wait_components(site[side], sum(periods), red, overflow),
        overflow=overflow,
        queue=queue_at_green(site[side], red, overflow),
        clearance=clearance,
    )


def _require_modest_overflow(details: Pair[SideDetails]) -> None:
    """(28) lets the clearance swing past T, and so invents overflow where greens are short."""
    for side in SIDES:
        components = details[side].components
        if details[side].clearance.variance and components.overflow > components.total / 2:
            raise MethodRefusedError(
                "The paper's method assumes that few vehicles miss a green, but finds that most "
                f"of the wait on the {side} comes from them: the green is too short beside the "
                "spread of its clearance (28). Use the exact method or the simulation."
            )


def _summary(details: SideDetails, degree: float) -> SidePrediction:
    return SidePrediction(
        mean_wait=details.components.total,
        mean_queue=details.queue.mean,
        saturation=degree,
        mean_overflow=details.overflow.mean,
        mean_clearance=details.clearance.mean,
    )


def _warnings(site: Site, details: Pair[SideDetails], saturations: Pair[float]) -> Iterator[str]:
    for side in SIDES:
        crossing = site[side].batch_rate * site[side].travel_time
        if details[other(side)].clearance.variance and round(crossing, 6) < _FEWEST_PER_CROSSING:
            yield (
                f"The {side} has {crossing:.1f} arrivals per travel time, and the paper's method "
                f"was made for {_FEWEST_PER_CROSSING} or more: it can be far out."
            )
        components = details[side].components
        if saturations[side] > _NEAR_SATURATION:
            yield (
                f"The {side} is near its stability bound ({saturations[side]:.0%} saturated), "
                "where the paper's method can be far out."
            )
        elif components.overflow > _LARGE_OVERFLOW_SHARE * components.total:
            yield (
                f"On the {side}, {components.overflow / components.total:.0%} of the wait comes "
                "from vehicles that miss a green, which the paper's method counts only roughly."
            )
