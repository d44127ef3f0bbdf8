"""How much road a site's queues need, and how that falls as the site gets shorter.

A gridlock needs two things at one end of the site: its queue stands in the junction behind, and
the platoon that leaves the lane there does not fit between the lane and that junction. So an end
is given room for both.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from onelane.core.errors import InfeasibleError, MethodRefusedError
from onelane.core.limits import Limits
from onelane.core.model import Pair, Site, Stream, per_side
from onelane.core.search.planning import approximate_best
from onelane.core.search.region import region_of

MOST_SATURATION = 0.9
"""Above this, a queue that has built up is slow to go."""
_RARE = 2.2
"""About one cycle in a thousand lies this many times as far above the mean as one in twenty."""
_QUEUE_SO_FAR = 0.6
"""Of a red: how much has gone by as the other side's platoon comes out of the lane."""
_LAST_GAP = 0.2
"""Of a vehicle's place in a queue. The last one needs no gap behind it."""
_POSITIONS = 20
_ENDS = 45.0
"""Metres. Starting, the amber and a vehicle's own length cost about as long as this much lane."""
_CAR_HEADWAY = 2.0
_CAR_SPACING = 7.5
_SLOW_CAR = 0.62
"""Of the speed limit. With `_ENDS`, it gives about the intergreen of SUMO's default cars."""


@dataclass(frozen=True)
class Reach:
    """Metres from the stop line to the back of a cycle's queue, which then leaves as a platoon."""

    usual: float
    """Passed in about one cycle of twenty."""
    rare: float
    """Passed in about one of a thousand."""


def queue_reach(stream: Stream, mean: float, p95: float, spacing: float) -> Reach:
    """From the vehicles that wait as green starts. More join until the start wave gets to them."""
    if not stream.flow:
        return Reach(0.0, 0.0)

    def metres(vehicles: float) -> float:
        return (vehicles / max(1 - stream.load, 0.5) + 1) * spacing

    return Reach(metres(p95), metres(max(mean + _RARE * (p95 - mean), p95 + 1)))


def turning_lock_chance(queue: float, platoon: float, places: float) -> float:
    """Roughly the chance that a vehicle locks the site, if it leaves the lane and turns round.

    It does if the queue that it turns into is full, and those behind it do not fit beyond the
    lane. `queue` is the mean as green starts, `platoon` the mean of its own, and `places` how many
    vehicles fit between the stop line and the turn.
    """
    from scipy.special import gammainc

    # gammainc(n, mean) is the chance that a Poisson count reaches n.
    full = gammainc(max(math.floor(places + _LAST_GAP), 1), _QUEUE_SO_FAR * queue)
    behind = platoon * (np.arange(_POSITIONS) + 0.5) / _POSITIONS
    return float(full * gammainc(max(round(places), 1), behind).mean())


@dataclass(frozen=True)
class QueueEstimator:
    """Enough of a site to tell its queues at any length, in milliseconds and with no SUMO."""

    site: Site
    length: float
    """At which `site` holds."""
    limits: Limits
    spacing: Pair[float]

    @staticmethod
    def for_cars(
        flows: Pair[float], length: float, speed: float, limits: Limits
    ) -> "QueueEstimator":
        """A first guess, before any calibration."""
        lost = (length + _ENDS) / (_SLOW_CAR * speed)
        left, right = (Stream(flow, lost, _CAR_HEADWAY, headway_cv=0.2) for flow in flows)
        return QueueEstimator(Site(left, right), length, limits, Pair(_CAR_SPACING, _CAR_SPACING))

    def reaches(self, length: float) -> Pair[Reach] | None:
        """Under about the best plan at this length. None if the traffic is too much for it."""
        from onelane.core.exact import queues_at_green

        share = (length + _ENDS) / (self.length + _ENDS)
        left, right = (
            replace(stream, travel_time=stream.travel_time * share)
            for stream in (self.site.left, self.site.right)
        )
        site, limits = Site(left, right), replace(self.limits, overhead=None, max_queue=None)
        try:
            region_of(site.with_flows(site.flows.map(lambda flow: flow / MOST_SATURATION)), limits)
            queues = queues_at_green(site, approximate_best(site, limits))
        except (InfeasibleError, MethodRefusedError):
            return None
        return per_side(lambda side: queue_reach(site[side], *queues[side], self.spacing[side]))
