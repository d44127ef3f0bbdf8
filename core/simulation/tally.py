"""Running totals and histograms of one side's greens, in memory that does not grow with the run."""

import math

import numpy as np

from onelane.core.model import Arm, Floats, Periods, rest_of_cycle
from onelane.core.prediction import SidePrediction, WaitDistribution, percentile_95
from onelane.core.simulation.arrivals import Counts
from onelane.core.simulation.engine import Green

_BINS_IN_FIRST_CYCLE = 700
_NO_WAIT = 1e-6
_GOLDEN = (math.sqrt(5) - 1) / 2


class Tally:
    """With `probing`, the waits are those of a lone vehicle that disturbs nobody."""

    def __init__(self, periods: Periods, side: Arm, replications: int, probing: bool) -> None:
        self._cycle, self._red, self._probing = sum(periods), rest_of_cycle(periods, side), probing
        self._waited = np.zeros(replications)
        self._vehicles = np.zeros(replications)
        self._wait_counts = np.zeros(2, dtype=np.intp)
        self._queue_counts = np.zeros(1, dtype=np.intp)
        self._greens = self._missed = 0
        self._overflow = self._clearance = 0.0

    def add(self, green: Green) -> None:
        self._greens += 1
        self._overflow += float(green.overflow.mean())
        self._clearance += float(green.clearance.mean())
        self._queue_counts = _count(self._queue_counts, green.queue)
        if self._probing:
            self._add_probes(green.clearance)
        else:
            waits = green.entries - green.arrivals
            self._waited += np.einsum("ij,ij->j", waits, green.entered)
            self._vehicles += green.served
            self._missed += int(np.count_nonzero(green.entered & (green.arrivals < -self._red)))
            self._bin(waits[green.entered])

    @property
    def mean_wait(self) -> float:
        return float(self._waited.sum() / self._vehicles.sum())

    @property
    def residuals(self) -> Floats:
        """Each replication's pull on the mean wait, which is a ratio of two sums."""
        return (self._waited - self.mean_wait * self._vehicles) / float(self._vehicles.mean())

    def summary(self, saturation: float) -> SidePrediction:
        # Bins widen as the square root of the wait, so long tails take few of them.
        edges = self._cycle * (np.arange(len(self._wait_counts)) / _BINS_IN_FIRST_CYCLE) ** 2
        distribution = WaitDistribution(edges, self._wait_counts.cumsum() / self._vehicles.sum())
        queues = self._queue_counts / self._queue_counts.sum()
        return SidePrediction(
            mean_wait=self.mean_wait,
            mean_queue=float(queues @ np.arange(len(queues))),
            saturation=saturation,
            p95_wait=percentile_95(distribution),
            p95_queue=float(np.searchsorted(queues.cumsum(), 0.95)),
            missed_green=self._missed / float(self._vehicles.sum()),
            mean_overflow=self._overflow / self._greens,
            mean_clearance=self._clearance / self._greens,
            ci95=half_width(self.residuals),
            distribution=distribution,
        )

    def _add_probes(self, clearance: Floats) -> None:
        phases = (np.arange(len(clearance)) / len(clearance) + self._greens * _GOLDEN) % 1
        waits = np.maximum(self._red + clearance - phases * self._cycle, 0)
        self._waited += (self._red + clearance) ** 2 / (2 * self._cycle)
        self._vehicles += 1
        self._bin(waits)

    def _bin(self, waits: Floats) -> None:
        roots = (waits - _NO_WAIT).astype(np.float32).clip(0)
        roots *= _BINS_IN_FIRST_CYCLE**2 / self._cycle
        np.ceil(np.sqrt(roots, out=roots), out=roots)
        self._wait_counts = _count(self._wait_counts, roots.astype(np.intp))


def _count(histogram: Counts, values: Counts) -> Counts:
    counts = np.bincount(values, minlength=len(histogram))
    counts[: len(histogram)] += histogram
    return counts


def half_width(residuals: Floats) -> float:
    """The 95% half-width of a mean of independent replications."""
    freedom = len(residuals) - 1
    # Student's t by its series in 1/freedom, which spares the import of scipy.
    quantile = 1.95996 + 2.37227 / freedom + 2.8225 / freedom**2
    return quantile * math.sqrt(float(residuals @ residuals) / (freedom * len(residuals)))
