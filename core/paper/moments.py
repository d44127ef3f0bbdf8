"""Two moments of a random variable, and the discrete distribution that the paper fits to them.

The fit is that of Adan, van Eenige and Resing, "Fitting discrete distributions on the first two
moments". With a = variance/mean² − 1/mean it mixes two binomials (a < 0), is Poisson (a = 0),
mixes two negative binomials (0 < a < 1) or mixes two geometrics (a ≥ 1).
"""

import math
from dataclasses import dataclass

import numpy as np

from onelane.core.model import Floats

_POISSON_WITHIN = 1e-9
_NEVER = 1e-300


@dataclass(frozen=True)
class Moments:
    mean: float
    variance: float = 0.0

    @property
    def mean_square(self) -> float:
        return self.variance + self.mean**2


def fit_two_moments(moments: Moments, size: int) -> Floats:
    """The chances of 0, 1, ..., size − 1 under the fitted distribution. Needs a mean above 0.

    A variance too small for whole numbers with this mean is raised to the least they can have.
    """
    mean, fraction = moments.mean, moments.mean % 1
    a = max(moments.variance, fraction * (1 - fraction)) / mean**2 - 1 / mean
    counts = np.arange(1.0, size)
    if abs(a) < _POISSON_WITHIN:
        return _from_ratios(-mean, mean / counts)
    if a < 0:
        return _binomials(mean, max(a, _POISSON_WITHIN - 1), counts)
    if a < 1:
        return _negative_binomials(mean, a, counts)
    return _geometrics(mean, a, np.arange(float(size)))


def _from_ratios(log_first: float, ratios: Floats) -> Floats:
    """Chances from the first and from each one's ratio to the one before, free of underflow."""
    logs = np.empty(len(ratios) + 1)
    logs[0] = log_first
    np.log(np.maximum(ratios, _NEVER), out=logs[1:])
    np.exp(logs.cumsum(), out=logs)
    return logs


def _binomials(mean: float, a: float, counts: Floats) -> Floats:
    k = math.floor(-1 / a)
    weight = (1 + a * (1 + k) + math.sqrt(max(-a * k * (1 + k) - k, 0))) / (1 + a)
    p = min(mean / (k + 1 - weight), 1 - 1e-12)
    first = _from_ratios(k * math.log1p(-p), (k + 1 - counts) / counts * (p / (1 - p)))
    # Bin(k + 1, p) is Bin(k, p) and one more trial.
    success = min(max((1 - weight) * p, 0.0), 1.0)
    chances = first * (1 - success)
    chances[1:] += first[:-1] * success
    return chances


def _negative_binomials(mean: float, a: float, counts: Floats) -> Floats:
    k = math.floor(1 / a)
    weight = ((1 + k) * a - math.sqrt(max((1 + k) * (1 - a * k), 0))) / (1 + a)
    p = mean / (k + 1 - weight + mean)
    first = _from_ratios(k * math.log1p(-p), (k - 1 + counts) / counts * p)
    # NB(k + 1, p) has (1 − p)(k + i)/k times the chance of i.
    second = (1 - weight) * (1 - p)
    return first * (weight + second + np.arange(len(first)) * (second / k))


def _geometrics(mean: float, a: float, counts: Floats) -> Floats:
    large = 1 + a + math.sqrt(a * a - 1)
    chances = np.zeros(len(counts))
    for u in (large, 2 * (1 + a) / large):
        p = mean * u / (2 + mean * u)
        chances += (1 - p) / u * p**counts
    return chances


def excess_over(moments: Moments, level: int) -> tuple[Moments, float]:
    """The moments of (X − level)⁺ and its chance of being zero, for the X fitted to `moments`."""
    chances = fit_two_moments(moments, level + 1)
    shortfalls = np.arange(level, -1.0, -1)
    weighted = chances * shortfalls
    gap = moments.mean - level
    mean = max(gap + float(weighted.sum()), 0.0)
    mean_square = max(moments.variance + gap**2 - float(weighted @ shortfalls), mean)
    return Moments(mean, max(mean_square - mean**2, 0.0)), min(float(chances.sum()), 1.0)
