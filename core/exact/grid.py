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
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from onelane.core.exact.breaks import phase_breaks, point_masses, slot_breaks
from onelane.core.exact.turn import MOST_VEHICLES, SideCycle, refuse_saturated
from onelane.core.model import Floats

Integers = NDArray[np.int64]

_HAIR = 1e-7
"""Seconds. A point mass is a cell this far after its place: a tie with the red is then lost."""
_LEAST_RESOLVED_HEADWAY = 1e-3
_STENCIL = 6
_MOST_NODES = 400


@dataclass(frozen=True)
class Resolution:
    phase_cells: int
    """At least. The breaks that lie up to `greens` greens away add more."""
    greens: int
    idle_cells: int
    slot_breaks: int
    nodes_per_doubling: float
    tail: float
    """Overflows are followed until their chance is below exp(−tail)."""


COARSE = Resolution(3, greens=1, idle_cells=20, slot_breaks=2, nodes_per_doubling=3, tail=12)
FINE = Resolution(6, greens=4, idle_cells=48, slot_breaks=5, nodes_per_doubling=3.7, tail=14)
FINEST = Resolution(12, greens=9, idle_cells=110, slot_breaks=8, nodes_per_doubling=3.7, tail=14)


@dataclass(frozen=True, eq=False)
class TimeGrid:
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
    turn: SideCycle, opposite: SideCycle, resolution: Resolution, saturation: float, *, alone: bool
) -> TimeGrid:
    """A grid whose nodes reach far enough for a side that is at most this saturated.

    `alone` says that the side's queue is solved without the other's.
    """
    phase_edges = _phase_edges(turn, opposite, resolution)
    idle_edges = _graded_edges(turn, resolution.idle_cells)
    if turn.flow and turn.headway > _LEAST_RESOLVED_HEADWAY:
        masses = point_masses(turn, opposite)
        masses = np.concatenate((masses, masses + 3 * _HAIR))
        breaks = slot_breaks(turn, opposite, resolution.slot_breaks)
        phase_edges = _with_edges(phase_edges, masses)
        idle_edges = _with_edges(_with_edges(idle_edges, masses), breaks)
    edges = np.concatenate(([-np.inf], idle_edges, phase_edges[1:]))
    least = turn.least_clearance + _HAIR * np.linspace(1, 2, len(edges))
    clearance_edges = np.maximum(turn.travel_time - turn.headway + edges, least)
    nodes = _nodes(turn, resolution, saturation, alone)
    return TimeGrid(idle_edges, phase_edges, clearance_edges, np.array(nodes), _shares(nodes))


def _phase_edges(turn: SideCycle, opposite: SideCycle, resolution: Resolution) -> Floats:
    """The breaks, and even cells between them."""
    if not turn.flow or turn.headway <= _LEAST_RESOLVED_HEADWAY:
        return np.array([0.0, turn.headway])
    least_clearance = turn.headway - (turn.travel_time - turn.least_clearance)
    breaks = [0.0, turn.headway]
    for place in (least_clearance, *phase_breaks(turn, opposite, resolution.greens)):
        if 0 < place < turn.headway and min(abs(place - old) for old in breaks) > 10 * _HAIR:
            breaks.append(place)
    edges = []
    for low, high in pairwise(sorted(breaks)):
        cells = math.ceil((high - low) / turn.headway * resolution.phase_cells - _HAIR)
        edges += [low + (high - low) * cell / cells for cell in range(cells)]
    return np.array([*edges, turn.headway])


def _graded_edges(turn: SideCycle, cells: int) -> Floats:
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


def _with_edges(edges: Floats, extra: Floats) -> Floats:
    apart = np.abs(extra[:, None] - edges).min(axis=1) > _HAIR / 2
    inside = (extra > edges[0]) & (extra < edges[-1])
    return np.sort(np.concatenate((edges, extra[apart & inside])))


def _nodes(
    turn: SideCycle, resolution: Resolution, saturation: float, alone: bool
) -> tuple[int, ...]:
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
