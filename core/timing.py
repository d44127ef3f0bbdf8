"""A plan as a signal controller holds it."""

from dataclasses import dataclass
from typing import TypeAlias

from onelane.core.model import ClearanceRule, Pair, Periods, Side


@dataclass(frozen=True)
class PeriodTiming:
    """One side's period, in the order shown. The all-red clears the other side's vehicles."""

    all_red: float
    red_amber: float
    green: float
    amber: float

    @property
    def period(self) -> float:
        return round(self.all_red + self.red_amber + self.green + self.amber, 6)


@dataclass(frozen=True)
class SignalPlan:
    """A cycle: the left's period, then the right's.

    Under `detected` the all-red ends when the lane is empty, and with `hold` it lasts at least
    as planned and then until the lane is empty. Either way the green takes up the difference.
    """

    left: PeriodTiming
    right: PeriodTiming
    clearance: ClearanceRule = "fixed"
    hold: bool = False
    min_all_red: float = 0.0
    """The shortest all-red under `detected`."""
    min_green: float = 0.0
    """What a green keeps when a long clearance has eaten into it."""

    def __getitem__(self, side: Side) -> PeriodTiming:
        return self.left if side == "left" else self.right

    @property
    def periods(self) -> Periods:
        return Pair(self.left.period, self.right.period)

    @property
    def cycle(self) -> float:
        return round(sum(self.periods), 6)

    @property
    def waits_for_empty_lane(self) -> bool:
        return self.clearance == "detected" or self.hold


@dataclass(frozen=True)
class ScheduledPlan:
    """A plan and the start of its first cycle, which is the end of a cycle of the plan before."""

    start: float
    plan: SignalPlan


Schedule: TypeAlias = tuple[ScheduledPlan, ...]
