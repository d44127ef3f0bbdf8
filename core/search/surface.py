"""The mean wait over a range of periods, from a few dozen exact solutions.

A side's spare green is its shortest green less what a mean cycle's arrivals need. It is linear in
the periods, and zero on the stability bounds (2) and (3). The wait grows as 1/spare near a bound,
so 1/wait is smooth in the roots of the two spare greens, and is interpolated there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from onelane.core.errors import OnelaneError
from onelane.core.model import SIDES, Floats, Pair, Periods, Side, Site, other, per_side
from onelane.core.vehicles.lane_model import LaneModel

_MESH = 110
_SMOOTHING = 1e-4
_LEAST_SOLVED = 12
_LEAST_SPARE = 0.04
"""Of the green that is needed. Nearer to saturation, solving is slow or refused."""
_LARGE_VARIANCE = 300.0
"""Of a cycle's arrivals. Above it each solution is costly, and the wait has no fine detail."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Each array is [right, left]."""

    periods: Pair[Floats]
    spare: Pair[Floats]
    waits: Floats
    """NaN where the exact method gives none. Beyond a stability bound, as on it."""
    solved: int

    @property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.waits[np.minimum(*self.spare) > 0]).any())


def wait_surface(model: LaneModel, around: Sequence[Periods]) -> Surface | None:
    """Over a range that holds these periods and the corner of the bounds. None if unsolvable."""
    site = model.site
    if site.left.load + site.right.load >= 1:
        return None
    periods = Pair(*np.meshgrid(*_ranges(site, around)))
    cycle = periods.left + periods.right
    spare = per_side(lambda side: periods[side] - _lost(site, side) - site[side].load * cycle)
    stable = (spare.left > 0) & (spare.right > 0)
    if not stable.any():
        return None
    most = spare.map(lambda mesh: float(mesh[stable].max()))
    axes = per_side(lambda side: _nodes(site, side, most[side], min(map(sum, around))))
    nodes = np.array(list(product(*axes)))
    waits = np.array([_wait_at(model, node, most) for node in nodes])
    if (solved := int(np.isfinite(waits).sum())) < _LEAST_SOLVED or not np.nanmin(waits) > 0:
        return None
    roots = np.sqrt(np.clip([spare[side].ravel() / most[side] for side in SIDES], 0, 1)).T
    return Surface(periods, spare, _interpolated(nodes, waits, roots).reshape(_MESH, -1), solved)


def _interpolated(nodes: Floats, waits: Floats, points: Floats) -> Floats:
    """NaN where the nearest node has no wait."""
    known = ~np.isnan(waits)
    # A cubic spline with a linear part. SciPy's takes longer to import than all of this to solve.
    count, apart = int(known.sum()), np.linalg.norm(points[:, None] - nodes, axis=2)
    kernel = np.linalg.norm(nodes[known, None] - nodes[known], axis=2) ** 3
    linear = np.column_stack([np.ones(count), nodes[known]])
    system = np.block([[kernel + _SMOOTHING * np.eye(count), linear], [linear.T, np.zeros((3, 3))]])
    weights = np.linalg.lstsq(system, np.append(1 / waits[known], np.zeros(3)))[0]
    fit = np.column_stack([apart[:, known] ** 3, np.ones(len(points)), points]) @ weights
    found = 1 / np.maximum(fit, 0.2 / waits[np.isfinite(waits)].max())
    return np.where(known[apart.argmin(axis=1)], found, np.nan)


def _nodes(site: Site, side: Side, most: float, cycle: float) -> Floats:
    """The roots of the spare greens to solve for, as shares of the `most` that is shown."""
    stream = site[side]
    variance = sum(site[each].batch_rate * site[each].batch.mean_square for each in SIDES) * cycle
    least = math.sqrt((_LEAST_SPARE * stream.load * cycle + _gain(site, side)) / most)
    nodes = np.linspace(min(max(least, 0.1), 0.5), 1, 7 if variance > _LARGE_VARIANCE else 9)
    # Only here is the bound exact, and the wait on it endless.
    is_endless = site.clearance == "fixed" and 0 < stream.headway / 2 == _gain(site, side)
    return np.insert(nodes, 0, 0.0) if is_endless else nodes


def _wait_at(model: LaneModel, node: Floats, most: Pair[float]) -> float:
    if not node.all():
        return math.inf
    return wait_or_nan(model, _periods_with(model.site, Pair(*node**2 * list(most))))


def _gain(site: Site, side: Side) -> float:
    """The half headway of green that real vehicles gain on (2) and (3); see `core.slots`."""
    stream, clearances = site[side], site.left.travel_time + site.right.travel_time
    return min(stream.headway / 2, stream.load * clearances) if stream.headway_cv else 0.0


def _lost(site: Site, side: Side) -> float:
    return site[other(side)].travel_time - _gain(site, side)


def _periods_with(site: Site, spare: Pair[float]) -> Periods:
    fixed = per_side(lambda side: float(spare[side]) + _lost(site, side))
    cycle = sum(fixed) / (1 - site.left.load - site.right.load)
    return per_side(lambda side: fixed[side] + site[side].load * cycle)


def _ranges(site: Site, around: Sequence[Periods]) -> Pair[Floats]:
    corner = _periods_with(site, Pair(0.0, 0.0))
    farthest = per_side(lambda side: max(corner[side], *(each[side] for each in around)))
    reach = max(*(farthest[side] - corner[side] for side in SIDES), 0.1 * max(corner), 1.0)
    return per_side(
        lambda side: np.linspace(
            max(min(corner[side], *(each[side] for each in around)) - 0.3 * reach, 0),
            farthest[side] + 1.3 * reach,
            _MESH,
        )
    )


def wait_or_nan(model: LaneModel, periods: Periods) -> float:
    try:
        return model.mean_wait(periods)
    except OnelaneError:
        return np.nan
