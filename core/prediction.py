"""What every method returns. A method leaves as None what it cannot give."""

from dataclasses import dataclass, field

import numpy as np

from onelane.core.model import ByArm, Floats, Method, PerArm, Periods


@dataclass(frozen=True, eq=False)
class WaitDistribution:
    """`cumulative[i]` is the chance of waiting at most `waits[i]`; linear in between."""

    waits: Floats
    cumulative: Floats

    @staticmethod
    def mixed(
        parts: "PerArm[WaitDistribution]", shares: PerArm[float], waits: Floats
    ) -> "WaitDistribution":
        """That of a vehicle from any arm, at these waits."""
        chances = (shares[a] * np.interp(waits, of.waits, of.cumulative) for a, of in parts.items())
        return WaitDistribution(waits, sum(chances, np.zeros(len(waits))))


@dataclass(frozen=True)
class DelayParts:
    """What a real vehicle's mean delay is made of, in seconds. See `vehicles.delay`."""

    queue: float
    uneven_discharge: float
    stops: float
    following: float
    open_road: float

    @property
    def beyond_queue(self) -> float:
        return self.uneven_discharge + self.stops + self.following + self.open_road


@dataclass(frozen=True)
class SidePrediction:
    """One side's figures. With no flow, the waits are those that a lone vehicle would have."""

    mean_wait: float
    mean_queue: float
    """Vehicles waiting as green starts."""
    saturation: float
    """A cycle's arrivals over what its shortest green can pass."""
    p95_wait: float | None = None
    p95_queue: float | None = None
    missed_green: float | None = None
    """The share of vehicles that are still waiting when a green of their own ends."""
    mean_overflow: float | None = None
    """Vehicles still waiting as green ends."""
    mean_clearance: float | None = None
    """The all-red before this side's green."""
    ci95: float | None = None
    """The half-width for `mean_wait`, where it was sampled."""
    parts: DelayParts | None = None
    distribution: WaitDistribution | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Prediction(ByArm[SidePrediction]):
    """The steady-state waits at a site under given periods."""

    method: Method
    periods: Periods
    mean_wait: float
    left: SidePrediction
    right: SidePrediction
    p95_wait: float | None = None
    ci95: float | None = None
    """The half-width for `mean_wait`, where it was sampled."""
    numerical_error: float | None = None
    """An estimate of the error in `mean_wait`, in seconds, where it was solved for."""
    warnings: tuple[str, ...] = ()
    details: object = None
    """A frozen dataclass of the method's own, holding only numbers, text and such dataclasses."""
    side_roads: tuple[SidePrediction, ...] = field(default=(), kw_only=True)


def percentile_95(distribution: WaitDistribution) -> float:
    return float(np.interp(0.95, distribution.cumulative, distribution.waits))
