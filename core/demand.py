"""The traffic that a site must carry."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from onelane.core.model import HOUR, Batch, Floats, Interval, PerArm


@dataclass(frozen=True)
class Demand:
    """Intervals of flow at the stop lines. Steady traffic is one interval with no end."""

    intervals: tuple[Interval, ...]
    batch: Batch
    arrivals: PerArm[Floats] | None = field(default=None, compare=False, repr=False)
    """Each vehicle's time, where that is known. Then a run uses these, and draws none."""

    @staticmethod
    def steady(flows: PerArm[float], batch: Batch) -> "Demand":
        return Demand((Interval(0.0, math.inf, flows),), batch)

    @property
    def start(self) -> float:
        return self.intervals[0].start

    @property
    def end(self) -> float:
        return self.intervals[-1].end

    @property
    def is_steady(self) -> bool:
        return self.end == math.inf

    @property
    def peak(self) -> Interval:
        """The first interval with the most traffic, all arms together."""
        return max(self.intervals, key=lambda interval: sum(interval.flows))

    @property
    def vehicles(self) -> float:
        """How many are expected."""
        return sum((each.end - each.start) * sum(each.flows) for each in self.intervals)

    def until(self, stop: float) -> "Demand":
        kept = (each for each in self.intervals if each.start < stop)
        return Demand(
            tuple(replace(each, end=min(each.end, stop)) for each in kept),
            self.batch,
            self.arrivals and self.arrivals.map(lambda times: times[times < stop]),
        )

    def first_hours(self, hours: float | None) -> "Demand":
        return self if hours is None else self.until(self.start + math.ceil(hours * HOUR))

    def draw(self, seed: int, replication: int) -> PerArm[Floats]:
        """Random arrivals at these flows, which must have an end."""
        from onelane.core.simulation import shared_arrivals

        return shared_arrivals(self.intervals, self.batch, seed, replication)


def spaced(times: Floats, gap: float) -> Floats:
    """The arrivals, each put off until it is at least `gap` behind the one before."""
    offsets: Floats = gap * np.arange(len(times), dtype=np.float64)
    latest: Floats = np.maximum.accumulate(times - offsets)
    return latest + offsets
