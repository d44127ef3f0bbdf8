"""A mean with its 95% interval, from independent groups of vehicles."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.model import ByArm, Floats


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


@dataclass(frozen=True)
class Means(ByArm[Estimate]):
    """Over all vehicles, and over each arm's."""

    overall: Estimate
    left: Estimate
    right: Estimate
    side_roads: tuple[Estimate, ...] = ()

    @staticmethod
    def of(overall: Estimate, arms: Iterable[Estimate]) -> "Means":
        left, right, *more = arms
        return Means(overall, left, right, tuple(more))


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


def estimate_controlled(values: Floats, controls: Floats) -> Estimate:
    """The mean of independent values, given control variates (columns) whose true means are 0."""
    from scipy.special import stdtrit

    design = np.column_stack([np.ones(len(values)), controls[:, controls.std(axis=0) > 0]])
    inverse = np.linalg.pinv(design)
    fit, freedom = inverse @ values, len(values) - design.shape[1]
    variance = np.sum((values - design @ fit) ** 2) / freedom * np.sum(inverse[0] ** 2)
    return Estimate(float(fit[0]), float(stdtrit(freedom, 0.975) * math.sqrt(variance)))


def pooled(means: Sequence[Estimate], counts: Sequence[int]) -> Estimate:
    """Over replications with these means and numbers of vehicles. A lone one keeps its interval."""
    if len(means) == 1:
        return means[0]
    totals = [
        each.mean * count if count else 0.0 for each, count in zip(means, counts, strict=True)
    ]
    return estimate_ratio(totals, counts)


def linearised(means: Sequence[Estimate], counts: Sequence[int]) -> Floats:
    """A value for each replication, with the mean and the variance of their pooled mean."""
    mean, weights = pooled(means, counts).mean, np.array(counts) / max(np.mean(counts), 1e-9)
    own = np.where(weights > 0, [each.mean for each in means], mean)
    return np.asarray(mean + (own - mean) * weights, dtype=np.float64)
