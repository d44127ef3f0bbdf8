"""A quick sample of the mean wait, for a search to compare periods by."""

import math

import numpy as np

from onelane.core.model import Periods, Site
from onelane.core.simulation.engine import run
from onelane.core.warm_up import warm_up_cycles

_REPLICATIONS = 200
_VEHICLES = 50_000
_MOST_CYCLES = 40


def sampled_wait(site: Site, periods: Periods, seed: int) -> float:
    """In seconds. With one seed, different periods meet nearly the same traffic."""
    in_a_cycle = _REPLICATIONS * sum(site.flows) * sum(periods)
    warm_up = warm_up_cycles(site, periods)
    cycles = max(min(math.ceil(_VEHICLES / in_a_cycle), _MOST_CYCLES), warm_up)
    waited, served = dict.fromkeys(site.arms, 0.0), dict.fromkeys(site.arms, 0)
    for green in run(site, periods, range(-warm_up, cycles), _REPLICATIONS, seed):
        waited[green.side] += float(np.sum(green.entries - green.arrivals, where=green.entered))
        served[green.side] += int(green.served.sum())
    return sum(share * waited[arm] / max(served[arm], 1) for arm, share in site.shares().items())
