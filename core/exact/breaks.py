"""The values of Y at which the steady state is not smooth, and so where cells should have edges.

A queue that lasts a whole green hands the phase of its first entry on to its last, and through
the clearance to the other side. A jump in the density therefore travels forwards from green to
green. The moment at which a green loses a slot travels backwards in the same way. With edges at
both, cells map onto cells, and little is smeared. On a lattice these orbits close by themselves.
"""

import math

import numpy as np

from onelane.core.exact.turn import SideCycle
from onelane.core.model import TIME_TOLERANCE, Floats

_MOST_BRANCHES = 3
_MOST_POINT_MASSES = 16


def phase_breaks(turn: SideCycle, opposite: SideCycle, greens: int) -> list[float]:
    """The phases that are up to this many greens away from a break at the end of a green."""
    if (
        opposite.travel_time == opposite.least_clearance
        and turn.travel_time == turn.least_clearance
    ):
        return []
    breaks: list[float] = []
    for carry in (_forwards, _backwards):
        own, theirs = [0.0], [0.0]
        for _ in range(greens):
            own, theirs = carry(theirs, opposite, turn), carry(own, turn, opposite)
            breaks += own
    return breaks


def slot_breaks(turn: SideCycle, opposite: SideCycle, count: int) -> Floats:
    """The negative Y, nearest first, at which the opposite green gains a slot."""
    if not opposite.flow or opposite.headway < turn.headway / _MOST_BRANCHES:
        return np.empty(0)
    first = -_offset(turn, opposite) % opposite.headway
    return first - opposite.headway * np.arange(1, count + 1, dtype=np.float64)


def point_masses(turn: SideCycle, opposite: SideCycle) -> Floats:
    """Where Y can be when the green began at its earliest, and its first queue was its last."""
    span = opposite.travel_time - opposite.least_clearance - opposite.headway
    if not turn.flow or opposite.counts.rate * span > 7:
        return np.empty(0)
    green = turn.period - opposite.least_clearance
    phase = (TIME_TOLERANCE - green) % turn.headway
    ends = phase - turn.headway * np.arange(_MOST_POINT_MASSES + 1, dtype=np.float64)
    spread = math.sqrt(turn.counts.rate * turn.cycle * turn.counts.batch.mean_square)
    likely = (green + ends) / turn.headway < turn.arrivals + 4 * spread + 1
    return ends[likely | (ends >= 0)]


def _offset(earlier: SideCycle, later: SideCycle) -> float:
    """What Y gains from the end of one green to the end of the next, but for whole headways."""
    return earlier.travel_time - earlier.headway - later.period


def _forwards(phases: list[float], earlier: SideCycle, later: SideCycle) -> list[float]:
    return [(phase + _offset(earlier, later)) % later.headway for phase in phases]


def _backwards(phases: list[float], later: SideCycle, earlier: SideCycle) -> list[float]:
    firsts = [(phase - _offset(earlier, later)) % later.headway for phase in phases]
    found = [first + turns * later.headway for first in firsts for turns in range(_MOST_BRANCHES)]
    return [phase for phase in found if phase < earlier.headway][:_MOST_BRANCHES]
