"""Steady-state waits from independent replications, each with its own warm-up.

Close to saturation the overflow moves like a reflected Brownian motion. With σ² the variance of
a cycle's arrivals less its slots, and d the slots to spare, it forgets its start in about σ²/d²
cycles. After six such times the mean is within 0.3% of its limit, and it is then measured for at
least as long again.
"""

import math
from dataclasses import dataclass

import numpy as np

from onelane.core.errors import InputError, MethodRefusedError
from onelane.core.model import HOUR, Pair, Periods, Site, Stream, per_arm
from onelane.core.prediction import Prediction, SidePrediction, WaitDistribution, percentile_95
from onelane.core.simulation.engine import run
from onelane.core.simulation.tally import Tally, half_width
from onelane.core.slots import mean_slots
from onelane.core.stability import require_stable, saturation

_RELAXATION_TIMES = 6
_LONGEST_WARM_UP = 4000
_LONG_WARM_UP = 150
_MOST_IN_A_CYCLE = 50_000
_MOST_SIDE_BY_SIDE = 500_000
_FEWEST_BATCHES = 30


@dataclass(frozen=True)
class SimulationDetails:
    """The size of the experiment. Cycles are those of each replication."""

    replications: int
    warm_up_cycles: int
    measured_cycles: int
    seed: int


def simulate(
    site: Site, periods: Periods, *, vehicles: int = 2_000_000, seed: int = 1
) -> Prediction:
    """Sample the steady-state waits, with 95% intervals.

    With one seed, different periods meet the same traffic, so their difference is sharper than
    either.

    Args:
        site: The queueing model, in seconds and vehicles per second.
        periods: Each side's period in seconds, left and right.
        vehicles: About how many to measure: more close to saturation, and fewer when a cycle brings
            less than one.
        seed: The seed of all random numbers.

    Returns:
        Waits in seconds and queues in vehicles, overall and for each side.

    Raises:
        InfeasibleError: The periods are unstable.
        MethodRefusedError: A cycle brings too many vehicles.

    Examples:
        >>> from onelane.core.model import Stream
        >>> stream = Stream(flow=300 / 3600, travel_time=30, headway=2)
        >>> found = simulate(Site(stream, stream, "detected"), Pair(55, 55), vehicles=200_000)
        >>> abs(found.mean_wait - 32.8) < 2 * found.ci95
        True
    """
    require_stable(site, periods)
    design = _design(site, periods, vehicles, seed)
    duration = design.replications * design.measured_cycles * sum(periods)
    unseen = per_arm(site.arms, lambda side: site[side].batch_rate * duration < _FEWEST_BATCHES)
    tallies = per_arm(
        site.arms, lambda side: Tally(periods, side, design.replications, unseen[side])
    )
    cycles = range(-design.warm_up_cycles, design.measured_cycles)
    for green in run(site, periods, cycles, design.replications, seed):
        tallies[green.side].add(green)

    saturations = saturation(site, periods)
    sides = per_arm(site.arms, lambda side: tallies[side].summary(saturations[side]))
    shares = site.shares()
    residuals = np.sum([shares[arm] * tally.residuals for arm, tally in tallies.items()], axis=0)
    return Prediction(
        method="simulation",
        periods=periods,
        mean_wait=site.overall(sides.map(lambda side: side.mean_wait)),
        left=sides.left,
        right=sides.right,
        side_roads=sides.side_roads,
        p95_wait=percentile_95(_mixture(sides, shares)),
        ci95=half_width(residuals),
        warnings=_warnings(site, periods, sides),
        details=design,
    )


def _design(site: Site, periods: Periods, vehicles: int, seed: int) -> SimulationDetails:
    if vehicles < 1 or seed < 0:
        raise InputError(
            f"The simulation got {vehicles} vehicles and the seed {seed}; "
            "give at least one vehicle, and a seed of zero or more."
        )
    per_cycle = sum(site.flows) * sum(periods)
    if per_cycle > _MOST_IN_A_CYCLE:
        raise MethodRefusedError(
            f"A cycle of {sum(periods) / HOUR:.3g} h brings {per_cycle:.0f} vehicles, and the "
            f"simulation takes at most {_MOST_IN_A_CYCLE}; give shorter periods."
        )
    warm_up = _warm_up(site, periods)
    # For common random numbers, the periods change the width only in extreme cases.
    width = min(max(vehicles // 2000, 32), 1000)
    width = max(width * _LONG_WARM_UP // max(warm_up, _LONG_WARM_UP), 32)
    width = min(width, int(_MOST_SIDE_BY_SIDE / max(per_cycle, 1)))
    measured = math.ceil(vehicles / max(per_cycle, 1) / width) if per_cycle else 0
    return SimulationDetails(width, warm_up, max(measured, warm_up), seed)


def _warm_up(site: Site, periods: Periods) -> int:
    greens = per_arm(site.arms, lambda side: site.shortest_green(periods, side))
    cycles = max(_settling_cycles(site[side], greens[side], sum(periods)) for side in site.arms)
    if site.clearance == "detected":
        # A long clearance is handed on from side to side, less one shortest green each time.
        cycles += min(sum(periods) / max(sum(greens), 1e-3), _LONG_WARM_UP)
    return math.ceil(min(3 + cycles, _LONGEST_WARM_UP))


def _settling_cycles(stream: Stream, green: float, cycle: float) -> float:
    if stream.load == 0:
        return 0.0
    slots = mean_slots(green, stream)
    variance = stream.batch_rate * stream.batch.mean_square * cycle + stream.headway_cv**2 * slots
    spare = slots - stream.flow * cycle
    return _RELAXATION_TIMES * variance / spare**2 if spare > 0 else math.inf


def _warnings(site: Site, periods: Periods, sides: Pair[SidePrediction]) -> tuple[str, ...]:
    greens = per_arm(site.arms, lambda side: periods[side] - (sides[side].mean_clearance or 0.0))
    return tuple(
        f"The {side} is so close to saturation ({sides[side].saturation:.1%}) that its queue had "
        f"not settled after {_LONGEST_WARM_UP} cycles: the long-run wait is higher than shown."
        for side in site.arms
        if _settling_cycles(site[side], greens[side], sum(periods)) > _LONGEST_WARM_UP
    )


def _mixture(sides: Pair[SidePrediction], shares: Pair[float]) -> WaitDistribution:
    parts = Pair.of(side.distribution for side in sides if side.distribution is not None)
    return WaitDistribution.mixed(parts, shares, max((part.waits for part in parts), key=len))
