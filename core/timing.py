"""A plan as a signal controller holds it."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from onelane.core.model import SIDES, Arm, ByArm, PerArm, Periods

Clearance: TypeAlias = Literal["fixed", "timed", "detected"]
"""What ends an all-red: a time since the amber, that time since the last entry, an empty lane."""
AllReds: TypeAlias = PerArm[PerArm[float]]
"""`[leaving][entering]`: the all-red between two arms, in seconds."""

_GREEN_ON_DEMAND = 5.0
_LEAST_RED = 5.0
"""Seconds. Assumed: drivers who brake for a shorter red learn not to trust it."""


def least_red(min_all_red: float) -> float:
    """The shortest red that an arm may show, from the end of its amber to its next red-amber.

    A signal with no shortest all-red is one for ideal vehicles, which have no drivers to mislead.
    """
    return _LEAST_RED if min_all_red else 0.0


def on_demand(periods: Periods) -> tuple[Arm, ...]:
    """The side roads that these periods leave out of the cycle."""
    return tuple(arm for arm, period in periods.items() if arm not in SIDES and not period)


@dataclass(frozen=True)
class PeriodTiming:
    """One arm's period, in the order shown. The all-red clears the other arms' vehicles."""

    all_red: float
    red_amber: float
    green: float
    amber: float

    @property
    def period(self) -> float:
        return round(self.all_red + self.red_amber + self.green + self.amber, 6)


@dataclass(frozen=True)
class SignalPlan(ByArm[PeriodTiming]):
    """A cycle: a period for each arm, the left's first.

    Under `detected` the all-red ends when the lane is empty, and with `hold` it lasts at least
    as planned and then until the lane is empty. Either way the green takes up the difference.
    """

    left: PeriodTiming
    right: PeriodTiming
    clearance: Clearance = "fixed"
    hold: bool = False
    min_all_red: float = 0.0
    """The shortest all-red under `timed` and `detected`."""
    min_green: float = 0.0
    """What a green keeps when a long clearance has eaten into it."""
    side_roads: tuple[PeriodTiming, ...] = field(default=(), kw_only=True)
    order: tuple[Arm, ...] = field(default=(), kw_only=True)
    """The order of the stages, where it is not that of the arms."""
    between: AllReds | None = field(default=None, kw_only=True)
    """With side roads: what each pair of arms needs, next to each other in the cycle or not."""

    @property
    def stages(self) -> tuple[Arm, ...]:
        return self.order or self.arms

    @property
    def on_demand(self) -> tuple[Arm, ...]:
        """The side roads with a period of 0, which get a green only when a vehicle calls."""
        return on_demand(self.periods)

    def after(self, arm: Arm) -> tuple[Arm, ...]:
        """The other arms, in the order of their next turns."""
        place = self.stages.index(arm)
        return (*self.stages[place + 1 :], *self.stages[:place])

    def next_stages(self, arm: Arm) -> tuple[Arm, ...]:
        """Those that can come next: any on demand, and then the next of the cycle."""
        later = self.after(arm)
        return later[: 1 + next(n for n, each in enumerate(later) if self[each].period)]

    def least_green(self, arm: Arm) -> float:
        """What a green keeps however late it starts. It is all of one on demand."""
        if not self[arm].period:
            return max(self.min_green, _GREEN_ON_DEMAND)
        return min(self.min_green, self[arm].green)

    def red_before_switch(self, arm: Arm) -> float:
        """How long this arm must have been red when another plan takes over.

        Every plan opens with the first stage, so only that arm's green can return at once.
        """
        return least_red(self.min_all_red) if arm == self.stages[0] else 0.0

    @property
    def periods(self) -> Periods:
        return self.map(lambda timing: timing.period)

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
