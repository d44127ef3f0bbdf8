"""What the search compares, on a site with side roads: exact waits, or a quick sample."""

import math

import numpy as np

from onelane.core.arms.search import best_periods
from onelane.core.model import Method, PerArm, Periods, Site
from onelane.core.search import BestPlan
from onelane.core.simulation import simulate
from onelane.core.simulation.engine import run
from onelane.core.stability import require_stable
from onelane.core.vehicles.lane_model import LaneModel
from onelane.core.warm_up import warm_up_cycles

_REPLICATIONS = 200
_VEHICLES = 50_000
_MOST_CYCLES = 40
_QUEUE_VEHICLES = 100_000


def best_with_side_roads(model: LaneModel, method: Method, seed: int) -> BestPlan:
    """The best periods with every arm in the cycle. `method` is "exact" or "simulation"."""

    def sampled(periods: Periods) -> float:
        require_stable(model.site, periods)
        site, parts = model.site_at(periods), model.parts(periods, steady=False)
        extra = site.overall(parts.map(lambda part: part.beyond_queue))
        return _sampled_wait(site, periods, seed) + extra

    def queues(periods: Periods) -> PerArm[float]:
        if model.site.clearance == "fixed":
            return model.queues(periods)
        found = simulate(model.site_at(periods), periods, vehicles=_QUEUE_VEHICLES, seed=seed)
        return found.map(lambda arm: arm.p95_queue or 0.0)

    wait = model.mean_wait if method == "exact" else sampled
    return best_periods(model.site, model.limits, wait, queues)


def _sampled_wait(site: Site, periods: Periods, seed: int) -> float:
    """In seconds. With one seed, different periods meet nearly the same traffic."""
    in_a_cycle = _REPLICATIONS * sum(site.flows) * sum(periods)
    warm_up = warm_up_cycles(site, periods)
    cycles = max(min(math.ceil(_VEHICLES / in_a_cycle), _MOST_CYCLES), warm_up)
    waited, served = dict.fromkeys(site.arms, 0.0), dict.fromkeys(site.arms, 0)
    for green in run(site, periods, range(-warm_up, cycles), _REPLICATIONS, seed):
        waited[green.side] += float(np.sum(green.entries - green.arrivals, where=green.entered))
        served[green.side] += int(green.served.sum())
    return sum(share * waited[arm] / max(served[arm], 1) for arm, share in site.shares().items())
