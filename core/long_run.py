"""A replay's long-run mean, on random arrivals that nothing else has seen.

Each replication's delay is set against how many vehicles came in each part of it. The expected
numbers are known, so they are control variates: the regression takes out most of a peak's noise.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from onelane.core.demand import Demand, spaced
from onelane.core.estimate import Estimate, estimate_controlled
from onelane.core.model import Arm, Floats, PerArm, per_arm
from onelane.core.replayer import Replay

_FIRST_REPLICATION = 1_000_000
"""Past any that SUMO runs."""
_STEADY_VEHICLES = 4000
_WARM_UPS = 5
_PARTS = 6
_FEWEST, _MOST = 48, 2000
_MOST_VEHICLES = 1_000_000


def long_run_waits(
    replay: Replay, demand: Demand, spacing: PerArm[float], warm_up: float, seed: int
) -> Iterator[Estimate]:
    """Ever sharper estimates of the mean delay, up to a fixed amount of work.

    `spacing` is the least time between arrivals that the open road leaves on each arm.
    """
    start, stop = demand.start, demand.end
    if demand.is_steady:
        start = warm_up
        stop = start + max(_STEADY_VEHICLES / sum(demand.peak.flows), _WARM_UPS * warm_up)
        # Later arrivals can hold up earlier ones from another arm.
        demand = demand.until(stop + warm_up)
    parts = per_arm(spacing.arms, lambda arm: _equal_parts(demand, arm, start, stop))
    expected = sum(each * _PARTS for _, each in parts)
    most = int(np.clip(_MOST_VEHICLES / max(demand.vehicles, 1), _FEWEST, _MOST))
    delays, surpluses, wanted = [], [], _FEWEST
    for number in itertools.count(_FIRST_REPLICATION):
        arrivals = demand.draw(seed, number)
        waits = replay(PerArm.of(map(spaced, arrivals, spacing)))
        places = [
            times.searchsorted(edges) for times, (edges, _) in zip(arrivals, parts, strict=True)
        ]
        delays.append(sum(w[at[0] : at[-1]].sum() for w, at in zip(waits, places, strict=True)))
        surpluses.append([np.diff(at) - each for at, (_, each) in zip(places, parts, strict=True)])
        if len(delays) == wanted:
            controls = np.array(surpluses).reshape(wanted, -1)
            yield estimate_controlled(np.array(delays) / expected, controls)
            if wanted == most:
                return
            wanted = min(2 * wanted, most)


def _equal_parts(demand: Demand, arm: Arm, start: float, stop: float) -> tuple[Floats, float]:
    """The edges of spans that expect equally many vehicles, and that number."""
    borders = [demand.start, *(each.end for each in demand.intervals)]
    counts = np.cumsum([0.0, *((e.end - e.start) * e.flows[arm] for e in demand.intervals)])
    first, last = np.interp([start, stop], borders, counts)
    inner = np.interp(np.linspace(first, last, _PARTS + 1)[1:-1], counts, borders)
    return np.array([start, *inner, math.nextafter(stop, math.inf)]), (last - first) / _PARTS
