"""The periods worth a look: all near a centre, and far greens that just admit one more vehicle.

A tooth's tip is the first step at which a green gains a slot. The wait drops there.
"""

import numpy as np

from onelane.core.model import SIDES, TIME_TOLERANCE, Floats, Site, other
from onelane.core.search.region import Points, Region

_NEAR = 8
"""Steps, and teeth, on either side of the centre."""
_FAR_TEETH = np.round(_NEAR * 1.4 ** np.arange(1, 14))
_CYCLES = np.geomspace(0.02, 2000, 64)
_SPLITS = 1 / (1 + np.geomspace(1e-3, 1e3, 25))


def candidates(site: Site, region: Region, centre: tuple[int, int]) -> Points:
    """Points within the limits, maybe repeated, maybe unstable."""
    left, right = (_axis(site, region, index, centre[index]) for index in range(2))
    cap = region.longest_cycle
    parts = [
        np.stack(np.meshgrid(left, right), axis=-1).reshape(-1, 2),
        _across_cycles(site, region),
    ]
    if cap < 4 * sum(centre):
        parts += [np.stack((left, cap - left), axis=1), np.stack((cap - right, right), axis=1)]
    points = np.concatenate(parts)
    return points[region.holds(points)]


def distinct(points: Points) -> Points:
    points = points[np.lexsort(points.T)]
    return points[np.diff(points, axis=0, prepend=-1).any(axis=1)]


def _axis(site: Site, region: Region, index: int, centre: int) -> Points:
    tooth = max(site[SIDES[index]].headway / region.step, 1.0)
    near = np.arange(-_NEAR, _NEAR + 1)
    teeth: Floats = np.concatenate((near, _FAR_TEETH, -_FAR_TEETH), dtype=np.float64)
    at_tips = tips(site, region, index, centre + tooth * teeth)
    within_teeth = centre + np.round(near * tooth / 5)
    steps = np.concatenate((centre + near, at_tips, within_teeth, region.edges(index)))
    steps = np.sort(np.clip(steps, region.lowest[index], region.highest[index])).astype(np.int64)
    return steps[np.diff(steps, prepend=-1) > 0]


def _across_cycles(site: Site, region: Region) -> Points:
    """Cycles of every length, with the green that the traffic leaves over split in many ways."""
    shortest = sum(region.lowest)
    longest = min(region.longest_cycle, sum(region.highest))
    cycles = np.minimum(shortest * (1 + _CYCLES), longest)[:, None]
    lost = np.array([site.right.travel_time, site.left.travel_time]) / region.step
    spare = cycles * (1 - site.left.load - site.right.load) - lost.sum()
    left = lost[0] + site.left.load * cycles + spare * _SPLITS
    wanted = (left.ravel(), (cycles - left).ravel())
    points = np.stack([tips(site, region, index, wanted[index]) for index in range(2)], axis=1)
    return np.clip(points, region.lowest, region.highest).astype(np.int64)


def tips(site: Site, region: Region, index: int, steps: Floats) -> Floats:
    """The tip of the tooth that each period is on."""
    stream = site[SIDES[index]]
    if stream.headway_cv or stream.headway <= region.step:
        return np.floor(steps)
    lost = site[other(SIDES[index])].travel_time
    teeth = np.floor((steps * region.step - lost - TIME_TOLERANCE) / stream.headway)
    return np.floor((lost + teeth * stream.headway + 2 * TIME_TOLERANCE) / region.step) + 1
