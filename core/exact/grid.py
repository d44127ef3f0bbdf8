"""Where the state at the end of a green is resolved.

That state is Y, the moment at which one more vehicle could enter if the green went on, counted
from the end of green. With Y ≥ 0, ⌊Y/δ⌋ vehicles overflow and the last entry was δ − (Y mod δ)
ago. With Y < 0 none does, and it was δ − Y ago. So Y mod δ is cut into *phase cells* and the
negative axis into *idle cells*, and each cell is a range of the clearance that follows.

Long overflows are kept at a few *nodes* only. Whatever follows from an overflow is smooth in it,
so the mass between nodes goes to them by the weights of polynomial interpolation.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from onelane.core.exact.turn import MOST_VEHICLES, Turn, refuse_saturated
from onelane.core.model import TIME_TOLERANCE, Floats

Integers = NDArray[np.int64]

_HAIR = 1e-7
"""Seconds. A point mass is a cell this far after its place: a tie with the red is then lost."""
_STENCIL = 6
_MOST_NODES = 400
_MOST_POINT_MASSES = 16


@dataclass(frozen=True)
class Resolution:
    phase_cells: int
    idle_cells: int
    nodes_per_doubling: float
    tail: float
    """Overflows are followed until their chance is below exp(−tail)."""


COARSE = Resolution(phase_cells=4, idle_cells=20, nodes_per_doubling=3.0, tail=12.0)
FINE = Resolution(phase_cells=10, idle_cells=56, nodes_per_doubling=4.5, tail=15.0)


@dataclass(frozen=True, eq=False)
class Grid:
    """The first idle cell reaches down to −∞: the lane was empty before the green ended."""

    idle_edges: Floats
    """The upper edge of each idle cell; the last is 0."""
    phase_edges: Floats
    """From 0 to δ."""
    clearance_edges: Floats
    """The edges of the idle cells and then the phase cells, as the clearance that follows."""
    nodes: Integers
    shares: Floats
    """[overflow, node]: the interpolation weights."""

    @property
    def idle_cells(self) -> int:
        return len(self.idle_edges)

    @property
    def phase_cells(self) -> int:
        return len(self.phase_edges) - 1


def grid_for(
    turn: Turn, opposite: Turn, resolution: Resolution, saturation: float, *, alone: bool
) -> Grid:
    """A grid whose nodes reach far enough for a side that is at most this saturated.

    `alone` says that the side's queue is solved without the other's.
    """
    phases, idle = _point_masses(turn, opposite)
    phase_edges = _with_narrow_cells(_even_edges(turn, resolution.phase_cells), phases)
    idle_edges = _with_narrow_cells(_graded_edges(turn, resolution.idle_cells), idle)
    edges = np.concatenate(([-np.inf], idle_edges, phase_edges[1:]))
    least = turn.least_clearance + _HAIR * np.linspace(1, 2, len(edges))
    clearance_edges = np.maximum(turn.travel_time - turn.headway + edges, least)
    nodes = _nodes(turn, resolution, saturation, alone)
    return Grid(idle_edges, phase_edges, clearance_edges, np.array(nodes), _shares(nodes))


def _even_edges(turn: Turn, cells: int) -> Floats:
    """Even cells, with an edge where the clearance meets its least value."""
    kink = turn.headway - (turn.travel_time - turn.least_clearance)
    if not _HAIR < kink < turn.headway - _HAIR:
        return np.linspace(0, turn.headway, cells + 1)
    below = np.linspace(0, kink, math.ceil(cells * kink / turn.headway), endpoint=False)
    return np.concatenate((below, np.linspace(kink, turn.headway, cells + 2 - len(below))))


def _graded_edges(turn: Turn, cells: int) -> Floats:
    """The chance of a gap falls as exp(−μ·gap); widths that grow as its cube root err least."""
    span = turn.travel_time - turn.least_clearance - turn.headway
    if span <= _HAIR:
        return np.zeros(1)
    if not turn.flow:
        return np.array([-span, 0.0])
    scale = 3 / turn.counts.rate
    reach = min(span, 5 * scale)
    edges = scale * np.log1p(np.linspace(1, 0, cells + 1) * math.expm1(-reach / scale))
    return edges if reach == span else np.concatenate(([-span], edges))


def _point_masses(turn: Turn, opposite: Turn) -> tuple[Floats, Floats]:
    """The phases, and the negative Y, at which a queue that began at a point mass can end."""
    span = opposite.travel_time - opposite.least_clearance - opposite.headway
    if not turn.flow or opposite.counts.rate * span > 7 or turn.headway < 1e4 * _HAIR:
        return np.empty(0), np.empty(0)
    green = turn.period - opposite.least_clearance
    phase = (TIME_TOLERANCE - green) % turn.headway
    ends = phase - turn.headway * np.arange(1, _MOST_POINT_MASSES + 1)
    spread = math.sqrt(turn.counts.rate * turn.cycle * turn.counts.batch.mean_square)
    likely = (green + ends) / turn.headway < turn.arrivals + 4 * spread + 1
    return np.array([phase]), ends[likely]


def _with_narrow_cells(edges: Floats, places: Floats) -> Floats:
    extra = np.concatenate((places, places + 3 * _HAIR))
    apart = np.abs(extra[:, None] - edges).min(axis=1) > _HAIR / 2
    inside = (extra > edges[0]) & (extra < edges[-1])
    return np.sort(np.concatenate((edges, extra[apart & inside])))


def _nodes(turn: Turn, resolution: Resolution, saturation: float, alone: bool) -> tuple[int, ...]:
    if not turn.flow:
        return (0,)
    slots = min(max(turn.fewest_slots, turn.arrivals / saturation), turn.cycle / turn.headway)
    decay = turn.counts.overflow_decay(turn.cycle, slots)
    # In light traffic the few overflows are shared among as few vehicles.
    reach = (resolution.tail - math.log(min(turn.arrivals, 1.0))) / decay
    if reach > MOST_VEHICLES:
        refuse_saturated(turn)
    if alone and reach < _MOST_NODES and turn.counts.is_lumpy(turn.cycle):
        # With the same slots in every green the overflow is as lumpy as the arrivals.
        return tuple(range(math.ceil(reach) + 1))
    widest = 4 / resolution.nodes_per_doubling / decay
    growth = 2 ** (1 / resolution.nodes_per_doubling) - 1
    nodes = [0]
    while nodes[-1] < reach:
        nodes.append(nodes[-1] + max(1, int(min(growth * nodes[-1], widest))))
    return tuple(nodes)


@lru_cache(maxsize=64)
def _shares(nodes: tuple[int, ...]) -> Floats:
    """Lagrange's weights on the nodes nearest to each overflow."""
    places = np.array(nodes, dtype=np.float64)
    overflows = np.arange(nodes[-1] + 1)
    width = min(_STENCIL, len(nodes))
    first = np.clip(np.searchsorted(places, overflows) - width // 2, 0, len(nodes) - width)
    stencils = first[:, None] + np.arange(width)
    near = places[stencils]
    same = np.eye(width, dtype=bool)
    gaps = np.where(same, 1.0, near[:, :, None] - near[:, None, :])
    factors = np.where(same, 1.0, (overflows[:, None] - near)[:, None, :] / gaps)
    shares = np.zeros((len(overflows), len(nodes)))
    np.put_along_axis(shares, stencils, factors.prod(axis=2), axis=1)
    return shares
