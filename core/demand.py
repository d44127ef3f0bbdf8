"""Random arrivals that different plans and cases can share."""

import math
from collections.abc import Sequence

import numpy as np

from onelane.core.model import SIDES, Batch, Floats, Interval, Pair, Side, per_side
from onelane.core.simulation.arrivals import batch_sizes


def shared_arrivals(
    intervals: Sequence[Interval], batch: Batch, seed: int, replication: int
) -> Pair[Floats]:
    """Poisson batches over contiguous intervals.

    One unit-rate process for each seed, replication and side is stretched to fit the flows. So a
    longer run only adds arrivals, and a higher flow only moves the same ones closer together.
    """

    def of(side: Side) -> Floats:
        gaps, sizes = np.random.default_rng([seed, replication, SIDES.index(side)]).spawn(2)
        batches = [(part.end - part.start) * part.flows[side] / batch.mean for part in intervals]
        expected = np.cumsum([0.0, *batches])
        count = math.ceil(expected[-1] + 8 * math.sqrt(expected[-1])) + 20
        points = np.cumsum(gaps.standard_exponential(count))
        borders = [intervals[0].start, *(part.end for part in intervals)]
        times = np.interp(points[points < expected[-1]], expected, borders)
        return np.repeat(times, batch_sizes(batch, sizes.random(len(times))))

    return per_side(of)
