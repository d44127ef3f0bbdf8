"""The mean wait over a range of periods, from about a hundred exact solutions.

A side's spare green is its shortest green less what a mean cycle's arrivals need. It is linear in
the periods, and zero on the stability bounds (2) and (3). The wait grows as 1/spare near a bound,
so 1/wait is smooth in the roots of the two spare greens, and is interpolated there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from onelane.core.errors import OnelaneError
from onelane.core.model import SIDES, Floats, Pair, Periods, Site, other, per_side
from onelane.core.vehicles.lane_model import LaneModel

_NODES = np.linspace(0.1, 1, 10)
_MESH = 110
_SMOOTHING = 1e-4
_LEAST_SOLVED = 30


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
    from scipy.interpolate import RBFInterpolator

    site = model.site
    if site.left.load + site.right.load >= 1:
        return None
    periods = Pair(*np.meshgrid(*_ranges(site, around)))
    spare = per_side(
        lambda side: (
            periods[side]
            - site[other(side)].travel_time
            - site[side].load * (periods.left + periods.right)
        )
    )
    stable = (spare.left > 0) & (spare.right > 0)
    if not stable.any():
        return None
    most = np.array([spare[side][stable].max() for side in SIDES])
    nodes = np.array(list(product(_NODES, repeat=2)))
    solved = np.array(
        [wait_or_nan(model, _periods_with(site, Pair(*node**2 * most))) for node in nodes]
    )
    known = solved > 0
    if known.sum() < _LEAST_SOLVED:
        return None
    fit = RBFInterpolator(nodes[known], 1 / solved[known], kernel="cubic", smoothing=_SMOOTHING)
    roots = np.sqrt(np.clip(np.stack(list(spare), axis=-1).reshape(-1, 2) / most, 0, 1))
    waits = 1 / np.maximum(fit(roots), 0.5 / solved[known].max())
    nearest = np.abs(roots[..., None] - _NODES).argmin(axis=-1)
    waits[~known[nearest[:, 0] * len(_NODES) + nearest[:, 1]]] = np.nan
    return Surface(periods, spare, waits.reshape(_MESH, _MESH), int(known.sum()))


def _periods_with(site: Site, spare: Pair[float]) -> Periods:
    fixed = per_side(lambda side: float(spare[side]) + site[other(side)].travel_time)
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
