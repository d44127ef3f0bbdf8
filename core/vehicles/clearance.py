"""An all-red that the slowest vehicle can clear.

The design vehicle crosses the stop line at the last moment at which any driver does, from a
standstill, and has cleared once its tail passes the far stop line. A platoon can be slower still,
as it spreads out, so the margin is widened to cover crossings that were measured.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist, fmean, stdev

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
    """Where speeds have no lower bound: the chance that a vehicle is slower still."""
    overrun: float = 0.0
    """How long into the red a driver may still enter."""
    longest_green: float = math.inf
    """It covers the back of a platoon that takes this long to enter."""
    not_covered: tuple[str, ...] = ()
    """Who can still be in the lane when the plan's all-red ends, each as a phrase."""
    red_entries: int = 0
    """How many vehicles were seen to enter on red, where the plan was watched in SUMO."""

    @property
    def is_safe(self) -> bool:
        """Whether the all-red may be called safe: by itself, with no help from detectors."""
        return not (self.not_covered or self.red_entries)

    @property
    def driving(self) -> float:
        return self.distance / self.speed

    @property
    def all_red(self) -> float:
        return float(math.ceil(self.overrun + self.driving + self.start + self.margin - 1e-9))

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
    longest: float = 0.0,
) -> SafeClearance:
    """The all-red for the slowest kind, or for `clearance_speed` (m/s) in its place.

    `length` is the lane's (m), `limit` its speed limit (m/s) and `step` SUMO's (s). `risk` is the
    share left uncovered where speeds have no lower bound. `longest` (m) stands for a vehicle longer
    than any kind. Raises InputError if the slowest stand still.

    >>> car = VehicleKind("car", 5, 2.5, 2, 1, 0, 50, 50, 1, 0.1, 0.8)
    >>> safe_clearance(315, 10, [car], 1, 0.001).all_red
    43.0
    """
    distance = length + max(longest, *(kind.length for kind in kinds))
    slowest = max(
        (_for_kind(kind, distance, limit, step, risk) for kind in kinds),
        key=lambda found: found.driving + found.start + found.margin,
    )
    if clearance_speed is not None:
        start = slowest.start * clearance_speed / slowest.speed
        return SafeClearance("clearance_speed", distance, clearance_speed, start, _LEAST_MARGIN)
    if not any(kind.has_no_lower_bound for kind in kinds):
        return slowest
    return replace(slowest, risk=risk, not_covered=(f"the slowest 1 in {1 / risk:,.0f} vehicles",))


def overrun(kinds: Sequence[VehicleKind], approach_speed: float, step: float) -> float:
    """How long into a red (s) a driver may still enter, from a road of this limit (m/s).

    One who runs reds also goes on whenever it is too late to brake. That is within v²/2b of the
    line, and so lasts at most v/b. Whoever only runs ambers is stopped at the line by the red.

    >>> runner = VehicleKind("car", 5, 2.5, 2, 1, 0, 50, 50, 1, 0, 1, 5.0, red_running=10)
    >>> overrun([runner], 15, 1)
    14.0
    """

    def latest(kind: VehicleKind, running: float) -> float:
        top = kind.top_speed(approach_speed, kind.mean_factor + _DEVIATIONS * kind.factor_deviation)
        return running + top / kind.deceleration + step

    return max((latest(k, k.red_running) for k in kinds if k.red_running is not None), default=0.0)


def upper_bound(crossings: Sequence[float]) -> float:
    """What another crossing like these will hardly exceed."""
    return max(*crossings, fmean(crossings) + _DEVIATIONS * stdev(crossings))


def _for_kind(
    kind: VehicleKind, distance: float, limit: float, step: float, risk: float
) -> SafeClearance:
    top = kind.top_speed(limit, slow_factor(kind, risk))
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


def slow_factor(kind: VehicleKind, risk: float) -> float:
    """The least speed factor that the all-red covers."""
    if kind.factor_deviation <= 0:
        return kind.mean_factor
    if not kind.has_no_lower_bound:
        return kind.least_factor
    quantile = NormalDist(kind.mean_factor, kind.factor_deviation).inv_cdf(risk)
    return max(quantile, kind.least_factor)
