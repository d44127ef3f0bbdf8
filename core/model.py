"""The queueing model of a lane that two directions use in turn.

A cycle is two periods, the left's and then the right's. A side's period starts when the other
side turns red: first the clearance (all red), then its green. A vehicle enters at the latest of
its arrival, the start of green, and the previous entry from its side plus the headway, and only
if that is strictly before the period's end. Its wait runs from its arrival to its entry.
Each side road adds a period of its own, and `Site.stages` gives their order.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, TypeAlias, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from onelane.core.errors import InputError

Side: TypeAlias = Literal["left", "right"]
Arm: TypeAlias = Literal[
    "left", "right", "side1", "side2", "side3", "side4", "side5", "side6", "side7", "side8"
]
"""An approach with a stop line of its own. Side roads are numbered from the left."""
ClearanceRule: TypeAlias = Literal["fixed", "detected"]
Method: TypeAlias = Literal["exact", "paper", "simulation"]
Floats: TypeAlias = NDArray[np.float64]

SIDES: tuple[Side, Side] = ("left", "right")
ARMS: tuple[Arm, ...] = get_args(Arm)
HOUR = 3600.0
DAY = 24 * HOUR
TIME_TOLERANCE = 1e-9
"""Seconds. Two moments closer than this are the same moment, whatever rounding did to them."""

_T_co = TypeVar("_T_co", covariant=True)
_U = TypeVar("_U")


def other(side: Side) -> Side:
    return "right" if side == "left" else "left"


class ByArm(Generic[_T_co]):
    """Has a value for each arm: the left, the right, and then any side roads."""

    left: _T_co
    right: _T_co
    side_roads: tuple[_T_co, ...] = ()

    @property
    def arms(self) -> tuple[Arm, ...]:
        return ARMS[: 2 + len(self.side_roads)]

    def __getitem__(self, arm: Arm) -> _T_co:
        if arm == "left":
            return self.left
        return self.right if arm == "right" else self.side_roads[ARMS.index(arm) - 2]

    def items(self) -> Iterator[tuple[Arm, _T_co]]:
        return zip(ARMS, (self.left, self.right, *self.side_roads), strict=False)

    def map(self, convert: Callable[[_T_co], _U]) -> "PerArm[_U]":
        return PerArm.of(convert(value) for _, value in self.items())


@dataclass(frozen=True)
class PerArm(ByArm[_T_co]):
    """One value for each arm."""

    left: _T_co
    right: _T_co
    side_roads: tuple[_T_co, ...] = field(default=(), kw_only=True)

    @staticmethod
    def of(values: Iterable[_U]) -> "PerArm[_U]":
        left, right, *more = values
        return PerArm(left, right, side_roads=tuple(more))

    def __iter__(self) -> Iterator[_T_co]:
        return iter((self.left, self.right, *self.side_roads))

    def __repr__(self) -> str:
        name = "PerArm" if self.side_roads else "Pair"
        return f"{name}({', '.join(f'{arm}={value!r}' for arm, value in self.items())})"


Pair = PerArm
"""The same, where there are just the left and the right."""


def per_arm(arms: Iterable[Arm], value_of: Callable[[Arm], _U]) -> PerArm[_U]:
    return PerArm.of(map(value_of, arms))


def per_side(value_of: Callable[[Side], _U]) -> Pair[_U]:
    return Pair(value_of("left"), value_of("right"))


Periods: TypeAlias = Pair[float]


@dataclass(frozen=True)
class Batch:
    """How many vehicles arrive together: `probabilities[i]` is the chance of i + 1."""

    probabilities: tuple[float, ...] = (1.0,)

    def __post_init__(self) -> None:
        if not math.isclose(sum(self.probabilities), 1.0) or min(self.probabilities) < 0:
            raise InputError("The chances of the batch sizes must be at least 0 and add up to 1.")

    @staticmethod
    def geometric(mean: float) -> "Batch":
        """Geometric on 1, 2, ..., cut where the rest of the tail is below 1e-12."""
        if mean == 1:
            return Batch()
        ratio = 1 - 1 / mean
        weights = ratio ** np.arange(math.ceil(math.log(1e-12) / math.log(ratio)))
        return Batch(tuple((weights / weights.sum()).tolist()))

    @property
    def mean(self) -> float:
        return sum(size * chance for size, chance in enumerate(self.probabilities, 1))

    @property
    def mean_square(self) -> float:
        return sum(size**2 * chance for size, chance in enumerate(self.probabilities, 1))


@dataclass(frozen=True)
class Stream:
    """The traffic from one side."""

    flow: float
    """λ, in vehicles (not batches) per second. May be zero."""
    travel_time: float
    """T: from a vehicle's entry until the lane is free of it. Delays the other side's green."""
    headway: float
    """δ: the least time between two entries. May be zero."""
    batch: Batch = Batch()
    min_clearance: float = 0.0
    """Under `detected`, the clearance after this stream's green lasts at least this, at most T."""
    headway_cv: float = 0.0
    """The spread of the headway over its mean. Zero for the paper's vehicles; see `slots`."""

    def __post_init__(self) -> None:
        for name in ("flow", "travel_time", "headway", "min_clearance", "headway_cv"):
            value = getattr(self, name)
            if not (math.isfinite(value) and value >= 0):
                raise InputError(f"{name} is {value}; give a finite number, zero or more.")

    @property
    def batch_rate(self) -> float:
        """μ: batches per second."""
        return self.flow / self.batch.mean

    @property
    def load(self) -> float:
        """λδ: the share of all time that this stream needs as green."""
        return self.flow * self.headway


@dataclass(frozen=True)
class Site(ByArm[Stream]):
    """A shared lane with its traffic and its clearance rule.

    With side roads, a stream's travel time and least clearance are those before the next stage.
    """

    left: Stream
    right: Stream
    clearance: ClearanceRule = "fixed"
    side_roads: tuple[Stream, ...] = field(default=(), kw_only=True)
    order: tuple[Arm, ...] = field(default=(), kw_only=True)
    """The order of the stages, the left's first, where it is not that of the arms."""
    between: PerArm[PerArm[float]] | None = field(default=None, kw_only=True)
    """`[leaving][entering]`: the travel time for each pair of arms, next in the cycle or not."""

    @property
    def stages(self) -> tuple[Arm, ...]:
        return self.order or self.arms

    @property
    def flows(self) -> PerArm[float]:
        return self.map(lambda stream: stream.flow)

    def before(self, arm: Arm) -> Arm:
        """The arm whose stage comes before this one's."""
        stages = self.stages
        return stages[stages.index(arm) - 1]

    def travel_time(self, leaving: Arm, entering: Arm) -> float:
        """From a vehicle's entry until it is out of the way of the other arm."""
        if self.between is None:
            return self[leaving].travel_time
        return self.between[leaving][entering]

    def with_streams(self, streams: PerArm[Stream]) -> "Site":
        return replace(self, left=streams.left, right=streams.right, side_roads=streams.side_roads)

    def with_flows(self, flows: PerArm[float]) -> "Site":
        return self.with_streams(per_arm(self.arms, lambda a: replace(self[a], flow=flows[a])))

    def shortest_green(self, periods: Periods, side: Arm) -> float:
        """The green left after a full clearance: what every green lasts under `fixed`."""
        return periods[side] - self[self.before(side)].travel_time

    def least_clearance(self, side: Arm) -> float:
        """The shortest all-red after this side's green."""
        stream = self[side]
        if self.clearance == "fixed":
            return stream.travel_time
        return min(stream.min_clearance, stream.travel_time)

    def with_even_headways(self) -> "Site":
        return self.with_streams(self.map(lambda stream: replace(stream, headway_cv=0.0)))

    def overall(self, values: PerArm[float]) -> float:
        """The mean over all vehicles of a figure given per arm."""
        flows = self.flows
        if (total := sum(flows)) == 0:
            return sum(values) / len(self.arms)
        return sum(flow * values[arm] for arm, flow in flows.items() if flow) / total

    def shares(self) -> PerArm[float]:
        """Each arm's weight in `overall`."""
        total = sum(self.flows)
        return self.flows.map(lambda flow: flow / total if total else 1 / len(self.arms))


def rest_of_cycle(periods: Periods, arm: Arm) -> float:
    """The other arms' periods together."""
    return sum(period for each, period in periods.items() if each != arm)


@dataclass(frozen=True)
class Interval:
    """A stretch of the day with steady flows. Times are seconds from midnight."""

    start: float
    end: float
    flows: Pair[float]
