"""An all-red that the slowest vehicle can clear.

The design vehicle crosses the stop line at the last moment of the amber, from a standstill, and
has cleared once its tail passes the far stop line. Those behind it enter later and lose no more
than it does, so it bounds a whole platoon.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

from onelane.core.errors import InputError
from onelane.core.vehicles.behaviour import VehicleKind

_DEVIATIONS = 4.0
_LEAST_MARGIN = 1.0


@dataclass(frozen=True)
class SafeClearance:
    """How one direction's all-red is derived. Times are in seconds."""

    vehicle: str
    distance: float
    """The lane and the longest vehicle."""
    speed: float
    """The slow vehicle's, net of dawdling."""
    start: float
    """Lost in pulling away."""
    margin: float
    risk: float | None = None
    """With an open tail of speeds: the chance that a vehicle is slower still."""

    @property
    def driving(self) -> float:
        return self.distance / self.speed

    @property
    def all_red(self) -> float:
        return float(math.ceil(self.driving + self.start + self.margin - 1e-9))

    def covering(self, crossing: float) -> "SafeClearance":
        """With the margin widened, if need be, to cover a crossing time that was observed."""
        needed = crossing + _LEAST_MARGIN - self.driving - self.start
        return replace(self, margin=max(self.margin, needed))


def safe_clearance(
    length: float,
    limit: float,
    kinds: Sequence[VehicleKind],
    step: float,
    risk: float,
    clearance_speed: float | None = None,
) -> SafeClearance:
    """For the slowest kind, or for `clearance_speed` in its place."""
    distance = length + max(kind.length for kind in kinds)
    slowest = max(
        (_for_kind(kind, distance, limit, step, risk) for kind in kinds),
        key=lambda found: found.driving + found.start + found.margin,
    )
    if clearance_speed is not None:
        start = slowest.start * clearance_speed / slowest.speed
        return SafeClearance("clearance_speed", distance, clearance_speed, start, _LEAST_MARGIN)
    return replace(slowest, risk=risk if any(kind.has_open_tail for kind in kinds) else None)


def _for_kind(
    kind: VehicleKind, distance: float, limit: float, step: float, risk: float
) -> SafeClearance:
    top = kind.top_speed(limit, _slow_factor(kind, risk))
    if top <= 0:
        raise InputError(
            f"The slowest vehicles of vType {kind.name!r} stand still, so no all-red covers them. "
            'Bound its speeds, as in speedFactor="normc(1,0.1,0.8,1.2)".'
        )
    # Each step's dawdle is uniform between zero and this.
    dawdle = kind.imperfection * min(kind.acceleration, top) * step
    speed = top - dawdle / 2
    scatter = dawdle / math.sqrt(12) * math.sqrt(step * distance / speed) / speed
    return SafeClearance(
        vehicle=kind.name,
        distance=distance,
        speed=speed,
        start=speed / (2 * kind.acceleration * (1 - kind.imperfection / 2)),
        margin=max(_DEVIATIONS * scatter, _LEAST_MARGIN),
    )


def _slow_factor(kind: VehicleKind, risk: float) -> float:
    if kind.factor_deviation <= 0:
        return kind.mean_factor
    if not kind.has_open_tail:
        return kind.least_factor
    quantile = NormalDist(kind.mean_factor, kind.factor_deviation).inv_cdf(risk)
    return max(quantile, kind.least_factor)
