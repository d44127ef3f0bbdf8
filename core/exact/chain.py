"""The steady state of the chain (left overflow, right overflow, clearance) at the switches.

Under `fixed` the clearance is known and each side is a small chain of its own. Under `detected`
the two are solved together, without ever forming the joint matrix: a green acts on its own
overflow and the clearance, and the other side's overflow only looks on.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from onelane.core.exact.grid import Resolution, TimeGrid, grid_for
from onelane.core.exact.kernel import green_kernel
from onelane.core.exact.turn import MOST_SATURATED, SideCycle, refuse_saturated
from onelane.core.model import SIDES, ClearanceRule, Floats, Pair, Side, other, per_side

_FIRST_GUESS = 0.96
"""A quiet side hands over early, so the other may be far less saturated than it looks."""
_LAST_NODE_MASS = 3e-5
_RESIDUAL = 1e-9
_MOST_ITERATIONS = 250


@dataclass(frozen=True, eq=False)
class SteadySide:
    turn: SideCycle
    grid: TimeGrid
    clearance_edges: Floats
    """Of the clearance before this side's green."""
    start: Floats
    """[clearance cell, node]: the law of that clearance and the overflow from the green before."""
    end: Floats
    """[node, phase cell]: the law at the end of green, where Y ≥ 0."""


def solve_chain(
    turns: Pair[SideCycle], rule: ClearanceRule, resolution: Resolution
) -> Pair[SteadySide]:
    def grids_for(saturation: float) -> Pair[TimeGrid]:
        return per_side(
            lambda s: grid_for(
                turns[s], turns[other(s)], resolution, saturation, alone=rule == "fixed"
            )
        )

    if rule == "fixed":
        for turn in turns:
            if turn.saturation > MOST_SATURATED:
                refuse_saturated(turn)
        grids = grids_for(MOST_SATURATED)
        return per_side(lambda s: _alone(turns[s], grids[s], grids[other(s)].clearance_edges[:2]))
    steady = _together(turns, grids_for(_FIRST_GUESS))
    if any(_is_cut_short(side, _FIRST_GUESS) for side in steady):
        steady = _together(turns, grids_for(MOST_SATURATED))
        for side in steady:
            if _is_cut_short(side, MOST_SATURATED):
                refuse_saturated(side.turn)
    return steady


def _is_cut_short(side: SteadySide, saturation: float) -> bool:
    return side.turn.saturation > saturation and abs(side.end[-1].sum()) > _LAST_NODE_MASS


def _alone(turn: SideCycle, grid: TimeGrid, clearance_edges: Floats) -> SteadySide:
    kernel = green_kernel(turn, grid, clearance_edges)[0]
    nodes = len(grid.nodes)
    busy = kernel[:, grid.idle_cells :].reshape(nodes, nodes, -1)
    balance = busy.sum(axis=2).T - np.eye(nodes)
    balance[0] = 1.0  # The chances add up to 1, in place of the balance of the empty state.
    start = np.linalg.solve(balance, np.eye(nodes)[0])
    return SteadySide(turn, grid, clearance_edges, start[None], np.tensordot(start, busy, 1))


def _together(turns: Pair[SideCycle], grids: Pair[TimeGrid]) -> Pair[SteadySide]:
    """A state is [outcome of the green that just ended, node of the side that comes next]."""
    edges = per_side(lambda side: grids[other(side)].clearance_edges)
    kernels = per_side(lambda side: green_kernel(turns[side], grids[side], edges[side]))

    def green(side: Side, state: Floats) -> Floats:
        kernel, before = kernels[side], grids[other(side)]
        cells, nodes, outcomes = kernel.shape
        cleared = state[:cells].reshape(1, -1) @ kernel.reshape(-1, outcomes)
        # An overflow on the other side pins the clearance to the phase cells.
        pinned = kernel[before.idle_cells :].reshape(-1, outcomes)
        overflowed = state[cells:].reshape(-1, before.phase_cells * nodes) @ pinned
        return np.concatenate((cleared, overflowed)).T

    empty = np.zeros((kernels.right.shape[2], len(grids.left.nodes)))
    empty[0, 0] = 1.0
    before_left = _fixed_point(lambda state: green("right", green("left", state)), empty)
    if before_left is None:
        refuse_saturated(max(turns, key=lambda turn: turn.saturation))
    states = Pair(before_left, green("left", before_left))

    def marginals(side: Side) -> SteadySide:
        grid, before, state = grids[side], grids[other(side)], states[side]
        busy = state[before.idle_cells :].reshape(-1, before.phase_cells, len(grid.nodes))
        start = np.concatenate((state[: before.idle_cells], busy.sum(axis=0)))
        end = states[other(side)][grid.idle_cells :].sum(axis=1).reshape(-1, grid.phase_cells)
        return SteadySide(turns[side], grid, edges[side], start, end)

    return Pair(*map(marginals, SIDES))


def _fixed_point(step: Callable[[Floats], Floats], guess: Floats) -> Floats | None:
    """GMRES on x = step(x), which keeps the total of x. None if it does not converge.

    Written out because importing scipy's takes longer than a whole search.
    """
    guess = step(guess)
    residual = (step(guess) - guess).ravel()
    size = float(np.linalg.norm(residual))
    if size < _RESIDUAL:
        return guess
    basis = np.empty((_MOST_ITERATIONS + 1, guess.size))
    basis[0] = residual / size
    hessenberg = np.zeros((_MOST_ITERATIONS + 1, _MOST_ITERATIONS))
    # The left null vector of the Hessenberg matrix gives the least residual with no solve.
    null = np.ones(_MOST_ITERATIONS + 1)
    for count in range(1, _MOST_ITERATIONS + 1):
        known, column = basis[:count], hessenberg[: count + 1, count - 1]
        vector = known[-1] - step(known[-1].reshape(guess.shape)).ravel()
        for _ in range(2):
            overlap = known @ vector
            vector -= overlap @ known
            column[:-1] += overlap
        column[-1] = max(float(np.linalg.norm(vector)), 1e-100)
        basis[count] = vector / column[-1]
        null[count] = -(null[:count] @ column[:-1]) / column[-1]
        if size < _RESIDUAL * np.linalg.norm(null[: count + 1]):
            target = size * np.eye(count + 1)[0]
            weights = np.linalg.lstsq(hessenberg[: count + 1, :count], target)[0]
            return np.asarray(guess + (weights @ known).reshape(guess.shape), dtype=np.float64)
    return None
