"""The law of the state at the end of a green, given the overflow and clearance before it.

Let the green run on for ever. The time until one more vehicle could enter is then the workload
of an M/D/1 queue with batches, which starts the turn at V = red + δ·overflow. Takács's formulas
give its law in continuous time. With p_j(t) = P(A(t) = j) and the cycle Z:

    idle(t)   = Σ_j p_j(t)·(1 − jδ/t)  over the j with V + jδ ≤ t,
    P(Y ≤ y)  = idle(Z + y)·exp(μy)                                        for y ≤ 0,
    P(Y ≤ y)  = P(V + δA(Z) ≤ Z + y) − Σ_k p_k(kδ − y)·idle(Z + y − kδ)    for y ≥ 0.

Each depends on V only through a whole number, the *spare slots* ⌊(Z + y − V)/δ⌋. So they are
tabulated by that number, and averaged exactly over each cell of the clearance.
"""

import math

import numpy as np

from onelane.core.exact.grid import TimeGrid
from onelane.core.exact.turn import SideCycle
from onelane.core.model import Floats

_CHUNK = 60_000
"""The most numbers in a table that can as well be built in parts."""


class _Table:
    """Values by [edge, whole number, column], constant beyond the first and last number."""

    def __init__(self, values: Floats) -> None:
        self._edges, self._length, width = values.shape
        self._values = values.reshape(-1, width)
        self._sums = (np.cumsum(values, axis=1) - values).reshape(-1, width)

    def means(self, places: Floats) -> Floats:
        """The mean at ⌊x⌋ as x falls from one of `places` to the next along their first axis.

        The last axis of `places` is the edge. The terms are grouped so that a cell as narrow as
        a point mass loses no digits.
        """
        whole = np.clip(np.floor(places), 0, self._length - 1)
        rows = whole.astype(np.intp) + self._length * np.arange(self._edges)
        values, sums = self._values.take(rows, axis=0), self._sums.take(rows, axis=0)
        means = values[:-1] - values[1:]
        means *= (places - whole)[:-1, ..., None]
        means += sums[:-1] - sums[1:] - (whole[:-1] - whole[1:])[..., None] * values[1:]
        means /= np.maximum(places[:-1] - places[1:], 1e-300)[..., None]
        means += values[1:]
        return np.asarray(means, dtype=np.float64)


def green_kernel(turn: SideCycle, grid: TimeGrid, clearance_edges: Floats) -> Floats:
    """[clearance cell, node, outcome]. The outcomes are the idle cells, then node × phase cell."""
    idle = _beyond_idle_edges(turn, grid, clearance_edges)
    cells, nodes, _ = idle.shape
    kernel = np.empty((cells, nodes, grid.idle_cells + nodes * grid.phase_cells))
    kernel[:, :, : grid.idle_cells] = -np.diff(idle, axis=2, prepend=1.0)
    table = _phase_table(turn, grid)
    slots = (turn.period + grid.phase_edges - clearance_edges[:, None]) / turn.headway
    rows = slots[:, None, :] - grid.nodes[:, None] + len(grid.shares) - 1
    each = max(1, _CHUNK // (rows[:, 0].size * nodes))
    for first in range(0, nodes, each):
        part = slice(first, first + each)
        beyond = table.means(rows[:, part])
        busy = np.swapaxes(beyond[:, :, :-1] - beyond[:, :, 1:], 2, 3)
        # What lies past the last node stays at it; the solver checks that this is negligible.
        past = idle[:, part, -1] - busy.sum(axis=(2, 3))
        busy[:, :, -1] += past[..., None] / grid.phase_cells
        kernel[:, part, grid.idle_cells :] = busy.reshape(*past.shape, -1)
    return kernel


def idle_terms(turn: SideCycle, times: Floats) -> Floats:
    """The terms of idle(t), with j along a new last axis."""
    size = turn.most_arrivals + 1
    times = np.maximum(times, 1e-12)
    unused = np.maximum(1 - np.arange(size) * (turn.headway / times)[..., None], 0.0)
    return np.asarray(turn.counts.chances(times, size) * unused, dtype=np.float64)


def _beyond_idle_edges(turn: SideCycle, grid: TimeGrid, clearance_edges: Floats) -> Floats:
    """[cell, node, edge]: P(Y > edge)."""
    edges, rate = grid.idle_edges, turn.counts.rate
    idle = np.cumsum(idle_terms(turn, turn.cycle + edges), axis=1)
    table = np.ones((len(edges), idle.shape[1] + 1, 1))
    table[:, 1:, 0] -= idle * np.exp(rate * edges)[:, None]
    slots = (turn.period + edges - clearance_edges[:, None]) / turn.headway
    beyond = _Table(table).means(slots[:, None, :] - grid.nodes[:, None] + 1)[..., 0]
    # A green that no vehicle used leaves the lane empty, however late it began.
    began_later = np.clip(slots[1:] / np.minimum(np.diff(slots, axis=0), -1e-300), 0, 1)
    beyond[:, 0] -= math.exp(-rate * turn.cycle) * began_later
    return beyond


def _phase_table(turn: SideCycle, grid: TimeGrid) -> _Table:
    """[edge, spare slots, node]: P(Y > edge + mδ), with the overflows m shared among the nodes."""
    edges, longest = grid.phase_edges, len(grid.shares) - 1
    most_spare = int(min(turn.most_arrivals + turn.busy_run, turn.period / turn.headway + 2))
    table = np.repeat(_never_idle(turn, grid, most_spare)[None], len(edges), axis=0)
    each = max(1, _CHUNK // (turn.busy_run * max(most_spare, turn.most_arrivals)))
    for first in range(0, len(edges), each):
        part = slice(first, first + each)
        table[part, longest:] += _after_idling(turn, grid, edges[part], most_spare)
    return _Table(table)


def _never_idle(turn: SideCycle, grid: TimeGrid, most_spare: int) -> Floats:
    """[spare slots from −longest overflow, node]: P(A(Z) > spare + m)."""
    longest = len(grid.shares) - 1
    chances = turn.counts.chances(np.array(turn.cycle), turn.most_arrivals + 1)
    exceeds = np.concatenate((np.ones(longest), np.cumsum(chances[:0:-1])[::-1]))
    size = 1 << (max(len(exceeds), most_spare + longest + 1) + longest).bit_length()
    spectrum = np.fft.rfft(exceeds, size)[:, None] * np.fft.rfft(grid.shares, size, axis=0).conj()
    return np.fft.irfft(spectrum, size, axis=0)[: longest + most_spare + 1]


def _after_idling(turn: SideCycle, grid: TimeGrid, edges: Floats, most_spare: int) -> Floats:
    """[edge, spare slots from 0, node]: the sum over k, with k = m + run."""
    runs = np.arange(1, turn.busy_run + 1)
    spans = np.maximum(runs * turn.headway - edges[:, None], 0.0)
    size = turn.counts.most(float(spans.max())) + 1
    counts = runs[:, None] + np.arange(min(len(grid.shares), size))
    chances = turn.counts.chances(spans, size)[:, runs[:, None] - 1, np.minimum(counts, size - 1)]
    arrive = (chances * (counts < size)) @ grid.shares[: counts.shape[1]]
    idle = np.cumsum(idle_terms(turn, turn.cycle - spans), axis=2)
    spare = np.arange(most_spare + 1)[:, None] - runs
    idle = idle[:, runs - 1, np.clip(spare, 0, turn.most_arrivals)] * (spare >= 0)
    return np.asarray(idle @ arrive, dtype=np.float64)
