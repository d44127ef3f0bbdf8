"""Distributions of a number of vehicles, kept only where their chance is worth keeping."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from onelane.core.model import Batch, Floats

_TAIL = 1e-10


@dataclass(frozen=True, eq=False)
class Count:
    """`chances[i]` is the chance of `least` + i."""

    least: int
    chances: Floats

    @cached_property
    def mean(self) -> float:
        return self.least + float(self.chances @ np.arange(len(self.chances)))

    @property
    def chance_of_none(self) -> float:
        return 0.0 if self.least else float(self.chances[0])

    def __add__(self, independent: "Count") -> "Count":
        return Count(self.least + independent.least, np.convolve(self.chances, independent.chances))

    def from_zero(self) -> Floats:
        return np.concatenate((np.zeros(self.least), self.chances))

    def percentile_95(self) -> int:
        return self.least + int(self.chances.cumsum().searchsorted(0.95))


NOBODY = Count(0, np.ones(1))


def trimmed(least: int, chances: Floats) -> Count:
    cumulative = chances.cumsum()
    first, last = cumulative.searchsorted((_TAIL, cumulative[-1] - _TAIL)).tolist()
    kept = chances[first : last + 1]
    return Count(least + first, kept / kept.sum())


def arrivals(batch: Batch, mean: float) -> Count:
    """The vehicles that Poisson batches bring, when that many are expected."""
    return _arrivals(batch, round(mean, 9))


@lru_cache(maxsize=2048)
def _arrivals(batch: Batch, mean: float) -> Count:
    if mean <= 0:
        return NOBODY
    batches = mean / batch.mean
    most = mean + 8 * math.sqrt(batches * batch.mean_square) + 10 * len(batch.probabilities)
    size = 1 << math.ceil(most).bit_length()
    transform = np.fft.rfft((0.0, *batch.probabilities), size)
    return trimmed(0, np.fft.irfft(np.exp(batches * (transform - 1)), size).clip(0))
