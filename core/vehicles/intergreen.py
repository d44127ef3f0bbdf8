"""The fixed parts of a signal plan, which turn its periods into phases."""

from dataclasses import dataclass, field

from onelane.core.errors import InfeasibleError
from onelane.core.model import Arm, PerArm, Periods, per_arm
from onelane.core.timing import AllReds, Clearance, PeriodTiming, SignalPlan, least_red, on_demand


@dataclass(frozen=True)
class Intergreen:
    all_red: PerArm[float]
    """By the arm whose vehicles it clears: the longest that any other arm must wait."""
    clearance: Clearance
    amber: float = 0.0
    red_amber: float = 0.0
    hold: bool = False
    min_all_red: float = 0.0
    """No rule may end an all-red sooner: until then, drivers who run a red may still enter."""
    min_green: float = 0.0
    between: AllReds | None = field(default=None, kw_only=True)
    """With side roads: the all-red for each ordered pair of arms."""
    order: tuple[Arm, ...] = field(default=(), kw_only=True)
    """The order of the stages, the left's first, where it is not that of the arms."""

    @property
    def arms(self) -> tuple[Arm, ...]:
        return self.all_red.arms

    @property
    def stages(self) -> tuple[Arm, ...]:
        return self.order or self.arms

    @property
    def waits_for_empty_lane(self) -> bool:
        return self.clearance == "detected" or self.hold

    @property
    def least_all_red(self) -> float:
        """The shortest time for which all arms are red, even before the same arm's next green."""
        return min(self.min_all_red, *self.all_red)

    @property
    def least_red(self) -> float:
        """The shortest red that an arm shows before its green returns."""
        return least_red(self.min_all_red)

    def all_red_between(self, leaving: Arm, entering: Arm) -> float:
        if leaving == entering:
            return 0.0
        return self.all_red[leaving] if self.between is None else self.between[leaving][entering]

    def timed_conflicts(self, entering: Arm) -> tuple[tuple[Arm, float], ...]:
        """Each arm that `entering` must wait for by the clock, and for how long."""
        others = () if self.clearance == "detected" else self.arms
        return tuple(
            (arm, self.all_red_between(arm, entering)) for arm in others if arm != entering
        )

    def all_red_before(self, arm: Arm) -> float:
        """After the stage before it, in a cycle that skips none."""
        return self.all_red_between(self.stages[self.stages.index(arm) - 1], arm)

    @property
    def overhead(self) -> PerArm[float]:
        """Each period less its green."""
        ambers = self.red_amber + self.amber
        return per_arm(self.arms, lambda arm: self.all_red_before(arm) + ambers)

    def plan(self, periods: Periods) -> SignalPlan:
        left, right, *more = (self._timing(arm, periods) for arm in self.arms)
        rule = (self.clearance, self.hold, self.min_all_red, self.min_green)
        return SignalPlan(
            left, right, *rule, side_roads=tuple(more), order=self.order, between=self.between
        )

    def _timing(self, arm: Arm, periods: Periods) -> PeriodTiming:
        cycle = [each for each in self.stages if each not in on_demand(periods)]
        if arm not in cycle:
            return PeriodTiming(0.0, 0.0, 0.0, 0.0)
        all_red = self.all_red_between(cycle[cycle.index(arm) - 1], arm)
        overhead = all_red + (self.red_amber + self.amber)
        if (green := round(periods[arm] - overhead, 6)) <= 0:
            raise InfeasibleError(
                f"The {arm} period of {periods[arm]:g} s leaves no green: its all-red and "
                f"ambers take {overhead:g} s. Make it longer than that."
            )
        return PeriodTiming(all_red, self.red_amber, green, self.amber)
