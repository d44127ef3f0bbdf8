"""The mean overflow of a queue that is served in bulk, once a cycle.

With A arrivals and S slots a cycle, the overflow follows M' = (M + A − S)⁺. By Spitzer's identity
its mean is Σ k·c_k over k > 0, where Σ c_k·z^k = −log(1 − E[z^(A − S)]). On a circle where that
expectation is below one the logarithm is single-valued, and one FFT gives the c_k.
"""

import math

import numpy as np

from onelane.core.errors import MethodRefusedError
from onelane.core.model import Floats, Stream

_MOST_POINTS = 2**18


def mean_overflow(stream: Stream, cycle: float, slots: Floats) -> float:
    """`slots[k]` is the chance that a green can pass k vehicles."""
    counts = np.flatnonzero(slots > 1e-12)
    most = int(counts[-1])
    batches = stream.batch_rate * cycle
    batch = np.array([0.0, *stream.batch.probabilities])
    if batches == 0:
        return 0.0

    growths = np.geomspace(1e-5, min(0.5, 20 / len(batch), 200 / max(most - counts[0], 1)), 60)
    log_moments = batches * (np.exp(np.outer(growths, np.arange(len(batch)))) @ batch - 1)
    log_moments += np.log(np.exp(np.outer(growths, most - counts)) @ slots[counts]) - growths * most
    growth = float(growths[np.argmin(log_moments)])
    points = 2 ** math.ceil(math.log2(max(60 / growth, 4 * most, 4 * len(batch), 256)))
    if log_moments.min() >= 0 or points > _MOST_POINTS:
        raise MethodRefusedError(
            "The traffic is so close to saturation that real vehicles have next to no spare green, "
            "and their delay has no reliable value. Lower the demand, or allow longer periods."
        )

    def on_circle(chances: Floats) -> np.ndarray:
        return np.fft.rfft(chances * np.exp(growth * np.arange(len(chances))), points)

    unused = np.zeros(most - counts[0] + 1)
    unused[most - counts] = slots[counts]
    log_circle = growth - 2j * np.pi * np.arange(points // 2 + 1) / points
    walk = np.exp(batches * (on_circle(batch) - 1) - most * log_circle) * on_circle(unused)
    orders = np.arange(points // 2)
    scaled = np.fft.irfft(-np.log1p(-walk), points)[: points // 2]
    return max(float(np.sum(orders * scaled * np.exp(-growth * orders))), 0.0)
