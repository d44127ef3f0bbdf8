"""Section 6.3: the joint moment iteration for the overflows M and the clearances C.

Each round updates M_L, C_L, M_R and C_R in turn, from M = 0, until none of them moves.
"""

import math
from dataclasses import dataclass

from onelane.core.errors import MethodRefusedError
from onelane.core.model import (
    SIDES,
    TIME_TOLERANCE,
    Pair,
    Periods,
    Side,
    Site,
    Stream,
    other,
    per_side,
)
from onelane.core.paper.moments import Moments, excess_over

NO_TRAFFIC = 1e-9
"""Vehicles a cycle. Below this, none ever meets another."""
_TOLERANCE = 1e-6
_MOST_ROUNDS = 200
_MOST_SLOTS = 100_000
_REMEDY = "Use the exact method or the simulation."


@dataclass(frozen=True)
class Convergence:
    rounds: int = 0
    """Zero where the answer needed no iteration."""
    last_change: float = 0.0
    """The largest relative change of a moment in the last round."""


@dataclass(frozen=True)
class Solution:
    overflows: Pair[Moments]
    clearances: Pair[Moments]
    """Each after that side's own green."""
    convergence: Convergence


def arrivals_in(stream: Stream, duration: Moments) -> Moments:
    """(15), (16) and (34)-(36): the arrivals in a time that may be random.

    (35) and (36) print P_L for P_R.
    """
    own_variance = stream.batch_rate * stream.batch.mean_square * duration.mean
    return Moments(stream.flow * duration.mean, own_variance + stream.flow**2 * duration.variance)


def next_overflow(
    headway: float, period: float, overflow: Moments, arrivals: Moments, clearance: Moments
) -> tuple[Moments, float]:
    """(23): M = (M + A − ⌈(P − C)/δ⌉)⁺ one cycle on, with Pr{M = 0}. The print lost the ceiling.

    A random C moves to the other side, as in steps 2-4 of 6.3.1: (M + A + C/δ − ⌈P/δ⌉)⁺, where
    step 4 prints the other side's period. A constant C needs no such approximation.
    """
    if headway == 0 or arrivals.mean < NO_TRAFFIC:
        return Moments(0.0), 1.0
    moved = clearance.mean if clearance.variance else 0.0
    demand = Moments(
        overflow.mean + arrivals.mean + moved / headway,
        overflow.variance + arrivals.variance + clearance.variance / headway**2,
    )
    slots = math.ceil((period - clearance.mean + moved - TIME_TOLERANCE) / headway)
    if slots > _MOST_SLOTS:
        raise MethodRefusedError(
            f"A period of {period:g} s holds {slots} headways of {headway:g} s, and the paper's "
            f"method takes at most {_MOST_SLOTS}. Give a headway of zero, or shorter periods."
        )
    return excess_over(demand, slots)


def clearance_after(stream: Stream, no_overflow: float) -> Moments:
    """(28): between (26), when the queue always empties, and (27), when it never does.

    With batches the gap to the last arrival is 1/μ, which section 8 leaves out.
    """
    least = min(stream.min_clearance, stream.travel_time)
    if stream.flow == 0 or least == stream.travel_time:
        return Moments(least)
    gap = no_overflow / stream.batch_rate
    return Moments(max(stream.travel_time - gap, least), gap**2)


def iterate(site: Site, periods: Periods) -> Solution:
    """Step 1 of 6.4. Under `fixed` the clearance is T throughout."""
    detected = site.clearance == "detected"
    if detected:
        _require_positive_clearance(site)
    arrivals = per_side(lambda side: arrivals_in(site[side], Moments(sum(periods))))
    overflows = dict.fromkeys(SIDES, Moments(0.0))
    clearances = {side: Moments(site[side].travel_time) for side in SIDES}
    if detected:
        clearances = {side: clearance_after(site[side], 1.0) for side in SIDES}
    for rounds in range(1, _MOST_ROUNDS + 1):
        change = 0.0
        for side in SIDES:
            stream, before = site[side], (overflows[side], clearances[side])
            overflows[side], no_overflow = next_overflow(
                stream.headway, periods[side], before[0], arrivals[side], clearances[other(side)]
            )
            if detected:
                clearances[side] = clearance_after(stream, no_overflow)
            change = max(change, *map(_change, before, (overflows[side], clearances[side])))
        if change < _TOLERANCE:
            return Solution(_pair(overflows), _pair(clearances), Convergence(rounds, change))
    raise MethodRefusedError(
        f"The paper's moment iteration did not converge in {_MOST_ROUNDS} rounds for the periods "
        f"{periods.left:g} s and {periods.right:g} s: they are too close to the stability bound, "
        f"or the traffic is too light for its clearance (28). {_REMEDY}"
    )


def _require_positive_clearance(site: Site) -> None:
    for side in SIDES:
        stream = site[side]
        crossing = stream.batch_rate * stream.travel_time
        if stream.flow and crossing < 1 and stream.min_clearance < stream.travel_time:
            raise MethodRefusedError(
                f"The paper's method gives a negative clearance (28) on the {side}: it needs at "
                f"least one arrival per travel time, and there are {crossing:.2f}. {_REMEDY}"
            )


def _change(before: Moments, after: Moments) -> float:
    return max(
        abs(after.mean - before.mean) / (1 + after.mean),
        abs(after.variance - before.variance) / (1 + after.mean_square),
    )


def _pair(values: dict[Side, Moments]) -> Pair[Moments]:
    return per_side(values.__getitem__)
