"""A mean with its 95% interval, from independent groups of vehicles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.model import Floats


@dataclass(frozen=True)
class Estimate:
    mean: float
    """NaN with no vehicles."""
    ci95: float
    """The half-width. Infinite with fewer than two groups that have vehicles."""

    def lies_within(self, centre: float, margin: float) -> bool:
        return abs(self.mean - centre) + self.ci95 <= margin

    def lies_outside(self, centre: float, margin: float) -> bool:
        return abs(self.mean - centre) - self.ci95 > margin


def estimate_mean(groups: Sequence[Floats]) -> Estimate:
    return estimate_ratio([float(group.sum()) for group in groups], list(map(len, groups)))


def estimate_ratio(totals: Sequence[float], counts: Sequence[float]) -> Estimate:
    """The mean over all vehicles, with Student's interval for a ratio of sums."""
    from scipy.special import stdtrit

    if not sum(counts):
        return Estimate(math.nan, math.inf)
    mean = sum(totals) / sum(counts)
    if np.count_nonzero(counts) < 2:
        return Estimate(mean, math.inf)
    residuals = np.array(totals) - mean * np.array(counts)
    error = residuals.std(ddof=1) * math.sqrt(len(counts)) / sum(counts)
    return Estimate(mean, float(stdtrit(len(counts) - 1, 0.975) * error))
