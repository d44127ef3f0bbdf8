"""Poisson arrivals, single or in batches."""

import itertools
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from onelane.core.model import Batch, Floats, Stream

Counts: TypeAlias = NDArray[np.intp]

_WIDE = 200


def draw_arrivals(stream: Stream, start: float, end: float, rng: np.random.Generator) -> Floats:
    """Sorted arrival times from `start` to `end`. The members of a batch share one time."""
    count = rng.poisson(stream.batch_rate * max(end - start, 0.0))
    times = np.sort(start + (end - start) * rng.random(count))
    return np.repeat(times, batch_sizes(stream.batch, rng.random(count)))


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
