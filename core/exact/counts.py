"""The law of A(t), the number of vehicles that arrive in a time t, and bounds on its tails.

The bounds are Chernoff's: P(A(t) > n) ≤ exp(t·κ(s) − s·n) for every s > 0, where
κ(s) = μ(E[exp(s·D)] − 1) for batches of size D at rate μ.
"""

import math
from functools import lru_cache

import numpy as np

from onelane.core.model import Batch, Floats, Stream

_TILTS = np.geomspace(1e-5, 30.0, 400)
_NEGLIGIBLE = 22.0
"""Chances below exp(−22), or 3e-10, are left out of sums."""
_TINY = 1e-300


class ArrivalCounts:
    """The arrivals of one stream."""

    def __init__(self, stream: Stream) -> None:
        self.batch = stream.batch if stream.flow else Batch()
        self.rate = stream.batch_rate
        self._singly = len(self.batch.probabilities) == 1
        self._cumulants = self.rate * _batch_transform(self.batch)

    def chances(self, times: Floats, size: int) -> Floats:
        """P(A(t) = j) for each t, with j < size along a new last axis."""
        if self._singly:
            return self._poisson(times, 0, size)
        batches = self._most_batches(times, size)
        return self._poisson(times, 0, batches) @ self._sums(batches, size)

    def chance_of(self, times: Floats, count: int, extra: Floats) -> Floats:
        """P(A(t) + X = count) for each t, where X has the law `extra`, which is 0 if singly."""
        if self._singly:
            return self._poisson(times, count, count + 1)[..., 0]
        batches = self._most_batches(times, count + 1)
        extra = extra[: count + 1]
        column = self._sums(batches, count + 1)[:, ::-1][:, : len(extra)] @ extra
        return self._poisson(times, 0, batches) @ column

    def most(self, time: float) -> int:
        """A count that A(time) all but never exceeds."""
        return _most(self._cumulants * time)

    def overflow_decay(self, cycle: float, slots: float) -> float:
        """A θ with P(overflow > n) ≤ exp(−θn) when each green has these slots (Lundberg)."""
        holds = self._cumulants * cycle <= _TILTS * slots
        return float(_TILTS[max(int(holds.sum()) - 1, 0)])

    def longest_busy_run(self, headway: float) -> float:
        """A number of headways that arrivals all but never keep up with."""
        decay = float((_TILTS - self._cumulants * headway).max())
        return _NEGLIGIBLE / decay + 2 if decay > 0 else math.inf

    def is_lumpy(self, time: float) -> bool:
        """Whether A(time) favours every second, third, ... count, as batches of one size do."""
        if self._singly:
            return False
        sizes = np.concatenate(([0.0], self.batch.probabilities))
        echo = np.exp(self.rate * time * (np.fft.rfft(sizes, 16 * len(sizes)).real - 1))
        return bool((echo - np.minimum.accumulate(echo)).max() > 0.02)

    def _poisson(self, times: Floats, first: int, stop: int) -> Floats:
        means = np.maximum(self.rate * times, _TINY)[..., None]
        logs: Floats = np.arange(first, stop, dtype=np.float64) * np.log(means)
        logs -= means
        logs -= _log_factorials(_rounded_up(stop))[first:stop]
        return np.asarray(np.exp(np.maximum(logs, -100.0, out=logs), out=logs), dtype=np.float64)

    def _most_batches(self, times: Floats, size: int) -> int:
        return min(
            size, _most(_batch_transform(Batch()) * self.rate * float(times.max(initial=0.0))) + 1
        )

    def _sums(self, batches: int, size: int) -> Floats:
        return _batch_sums(self.batch, _rounded_up(batches), _rounded_up(size))[:batches, :size]


def _most(cumulants: Floats) -> int:
    return math.ceil(float(((cumulants + _NEGLIGIBLE) / _TILTS).min()))


def _rounded_up(size: int) -> int:
    """Few distinct sizes, so that a search finds its tables in the cache."""
    unit = max(64, 2 ** (size.bit_length() - 3))
    return -(-size // unit) * unit


@lru_cache(maxsize=8)
def _batch_transform(batch: Batch) -> Floats:
    sizes = np.arange(1, len(batch.probabilities) + 1)
    growth: Floats = np.expm1(np.minimum(np.outer(_TILTS, sizes), 300.0))
    return growth @ np.array(batch.probabilities, dtype=np.float64)


@lru_cache(maxsize=256)
def _log_factorials(size: int) -> Floats:
    return np.concatenate(([0.0], np.cumsum(np.log(np.arange(1, size)))))


@lru_cache(maxsize=6)
def _batch_sums(batch: Batch, batches: int, size: int) -> Floats:
    """[n, j]: the chance that n batches hold j vehicles."""
    one = np.concatenate(([0.0], batch.probabilities))[:size]
    sums = np.zeros((batches, size))
    sums[0, 0] = 1.0
    for count in range(1, batches):
        row = np.convolve(sums[count - 1], one)[:size]
        sums[count] = np.where(row > 1e-60, row, 0.0)  # Denormal numbers are slow.
    return sums
