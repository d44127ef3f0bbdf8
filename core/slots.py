"""How many vehicles a green can pass."""

import math

import numpy as np

from onelane.core.model import TIME_TOLERANCE, Floats, Stream


def mean_slots(green: float, stream: Stream) -> float:
    """⌈g/δ⌉ for even headways; g/δ + ½ for uneven ones, whose saw teeth average out."""
    if green <= TIME_TOLERANCE:
        return 0.0
    if stream.headway == 0:
        return math.inf
    if stream.headway_cv == 0:
        return float(math.ceil((green - TIME_TOLERANCE) / stream.headway))
    return green / stream.headway + 0.5


def slot_distribution(green: float, stream: Stream) -> Floats:
    """The chance that a green with an endless queue passes 0, 1, 2, ... vehicles. Needs δ > 0.

    Uneven headways make it a renewal count, close to normal with variance cv²·g/δ.
    """
    spread = stream.headway_cv * math.sqrt(max(green, 0.0) / stream.headway)
    return count_distribution(mean_slots(green, stream), spread)


def count_distribution(mean: float, spread: float) -> Floats:
    """A normal's points, each shared between its two neighbouring counts, which keeps the mean."""
    scores = np.linspace(-4, 4, 161) if spread else np.zeros(1)
    weights = np.exp(-(scores**2) / 2)
    counts = np.maximum(mean + spread * scores, 0)
    below = np.floor(counts).astype(int)
    size = int(below.max()) + 2
    chances = np.bincount(below, weights * (1 - (counts - below)), size)
    chances += np.bincount(below + 1, weights * (counts - below), size)
    return np.asarray(np.trim_zeros(chances / weights.sum(), "b"), dtype=np.float64)
