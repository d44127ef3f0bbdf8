"""How long a queue takes to forget an empty start, and how long it then gets."""

import math

from onelane.core.model import Arm, PerArm, Periods, Site, per_arm
from onelane.core.prediction import Prediction
from onelane.core.slots import mean_slots

_MOST_CYCLES = 60


def warm_up_cycles(site: Site, periods: Periods) -> int:
    """A reflected random walk forgets its start over about variance/drift² steps."""

    def of(side: Arm) -> int:
        spare, variance = _spare_and_variance(site, periods, side)
        return min(1 + math.ceil(3 * variance / spare**2), _MOST_CYCLES) + 1

    return max(per_arm(site.arms, of))


def longest_queues(site: Site, periods: Periods) -> PerArm[float]:
    """A cycle's arrivals, four deviations more, and an overflow passed once in e⁸ cycles."""

    def of(side: Arm) -> float:
        spare, variance = _spare_and_variance(site, periods, side)
        overflow = min(4 * variance / spare, 4 * math.sqrt(variance * _MOST_CYCLES))
        return site[side].flow * sum(periods) + max(4 * math.sqrt(variance), overflow)

    return per_arm(site.arms, of)


def responsive_warm_up_cycles(predicted: Prediction) -> int:
    """Of the longest cycle. Greens that empty their queues forget faster than fixed ones."""
    saturation = max(side.saturation for _, side in predicted.items())
    return min(1 + math.ceil(1 / max(1 - saturation, 1e-3)), _MOST_CYCLES)


def responsive_longest_queues(predicted: Prediction) -> PerArm[float]:
    """Over three times as far above the mean as the 95th percentile is."""
    return predicted.map(lambda side: 3 * (side.p95_queue or 0) - 1.5 * side.mean_queue + 3)


def _spare_and_variance(site: Site, periods: Periods, side: Arm) -> tuple[float, float]:
    """The slots that a cycle has to spare, and the variance of its arrivals."""
    stream, cycle = site[side], sum(periods)
    spare = mean_slots(site.shortest_green(periods, side), stream) - stream.flow * cycle
    return max(spare, 1e-3), stream.batch_rate * stream.batch.mean_square * cycle
