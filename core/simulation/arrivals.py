"""Poisson arrivals, single or in batches."""

import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from onelane.core.model import ARMS, Arm, Batch, Floats, Interval, PerArm, per_arm

Counts: TypeAlias = NDArray[np.intp]

_WIDE = 200


def shared_arrivals(
    intervals: Sequence[Interval], batch: Batch, seed: int, replication: int
) -> PerArm[Floats]:
    """Poisson batches over contiguous intervals.

    One unit-rate process for each seed, replication and side is stretched to fit the flows. So a
    longer run only adds arrivals, and a higher flow only moves the same ones closer together.
    """

    def of(side: Arm) -> Floats:
        gaps, sizes = np.random.default_rng([seed, replication, ARMS.index(side)]).spawn(2)
        batches = [(part.end - part.start) * part.flows[side] / batch.mean for part in intervals]
        expected = np.cumsum([0.0, *batches])
        count = math.ceil(expected[-1] + 8 * math.sqrt(expected[-1])) + 20
        points = np.cumsum(gaps.standard_exponential(count))
        borders = [intervals[0].start, *(part.end for part in intervals)]
        times = np.interp(points[points < expected[-1]], expected, borders)
        return np.repeat(times, batch_sizes(batch, sizes.random(len(times))))

    return per_arm(intervals[0].flows.arms, of)


def draw_destinations(
    arrivals: PerArm[Floats], shares: PerArm[PerArm[float]], seed: int, replication: int
) -> PerArm[list[Arm]]:
    """The arm by which each vehicle leaves, with the chances in `shares[origin]`."""

    def of(arm: Arm) -> list[Arm]:
        rng = np.random.default_rng([seed, replication, ARMS.index(arm)]).spawn(3)[-1]
        borders = np.cumsum(list(shares[arm]))
        drawn = borders.searchsorted(rng.random(len(arrivals[arm])) * borders[-1], side="right")
        return [ARMS[index] for index in drawn]

    return per_arm(arrivals.arms, of)


def batch_sizes(batch: Batch, uniforms: Floats) -> Counts:
    return np.searchsorted(np.cumsum(batch.probabilities[:-1]), uniforms, side="right") + 1


def accumulate(operation: np.ufunc, values: Floats) -> Floats:
    """Accumulate down the columns, in place. On wide arrays whole rows beat numpy's own order."""
    if values.shape[1] < _WIDE:
        operation.accumulate(values, axis=0, out=values)
    else:
        for above, row in itertools.pairwise(values):
            operation(above, row, out=row)
    return values


def poisson_columns(rate: float, length: float, columns: int, rng: np.random.Generator) -> Floats:
    """Independent Poisson processes, one a column, each running past `length`.

    Gaps are drawn row by row, so a longer `length` only adds to the same arrivals.
    """
    expected = rate * length
    rows = math.ceil(expected + 3.5 * math.sqrt(expected)) + 2
    times = accumulate(np.add, rng.standard_exponential((rows, columns)))
    while times[-1].min() < expected:
        more = rng.standard_exponential((1 + rows // 8, columns)).cumsum(axis=0)
        times = np.vstack([times, times[-1] + more])
    times /= rate
    return times
