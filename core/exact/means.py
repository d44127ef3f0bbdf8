"""A side's means, from the steady state at the switches.

The mean wait is the area under the queue in a cycle over the cycle's arrivals (Little). The
balance of the squared workload gives that area in closed form. With the red R, the overflow M
before it, the overflow M′ and phase r after the green, ρ = λδ and the batch size D:

    E[W] = (E[R²] − E[r²]) / 2Z(1−ρ) + (E[RM] − E[M′r]) / λZ(1−ρ) + δ/2·(E[D²]/E[D]/(1−ρ) − 1)
"""

import numpy as np

from onelane.core.exact.chain import SteadySide
from onelane.core.model import Floats


def mean_wait(side: SteadySide) -> float:
    turn, nodes = side.turn, side.grid.nodes
    red, red_square = _moments(turn.other_period + side.clearance_edges)
    if not turn.flow:
        return float(red_square @ side.start.sum(axis=1)) / (2 * turn.cycle)
    phase, phase_square = _moments(side.grid.phase_edges)
    squares = red_square @ side.start.sum(axis=1) - side.end.sum(axis=0) @ phase_square
    carried = red @ side.start @ nodes - nodes @ side.end @ phase
    company = turn.counts.batch.mean_square / turn.counts.batch.mean
    spare = 1 - turn.flow * turn.headway
    stopped = (squares / (2 * turn.cycle) + carried / turn.arrivals) / spare
    return float(stopped + turn.headway / 2 * (company / spare - 1))


def mean_clearance(side: SteadySide) -> float:
    return float(middles(side.clearance_edges) @ side.start.sum(axis=1))


def mean_overflow(side: SteadySide) -> float:
    return max(float(side.start.sum(axis=0) @ side.grid.nodes), 0.0)


def middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def _moments(edges: Floats) -> tuple[Floats, Floats]:
    """The mean and mean square of a value that is spread evenly over each cell."""
    return middles(edges), middles(edges) ** 2 + np.diff(edges) ** 2 / 12
