"""The fixed parts of a signal plan, which turn two periods into its phases."""

from dataclasses import dataclass

from onelane.core.errors import InfeasibleError
from onelane.core.model import SIDES, ClearanceRule, Pair, Periods, other, per_side
from onelane.core.timing import PeriodTiming, SignalPlan


@dataclass(frozen=True)
class Intergreen:
    all_red: Pair[float]
    """By the side whose vehicles it clears."""
    clearance: ClearanceRule
    amber: float = 0.0
    red_amber: float = 0.0
    hold: bool = False
    min_all_red: float = 0.0
    min_green: float = 0.0

    @property
    def overhead(self) -> Pair[float]:
        """Each period less its green."""
        return per_side(lambda side: self.all_red[other(side)] + self.red_amber + self.amber)

    def plan(self, periods: Periods) -> SignalPlan:
        greens = per_side(lambda side: round(periods[side] - self.overhead[side], 6))
        for side in SIDES:
            if greens[side] <= 0:
                raise InfeasibleError(
                    f"The {side} period of {periods[side]:g} s leaves no green: its all-red and "
                    f"ambers take {self.overhead[side]:g} s. Make it longer than that."
                )
        left, right = (
            PeriodTiming(self.all_red[other(side)], self.red_amber, greens[side], self.amber)
            for side in SIDES
        )
        return SignalPlan(left, right, self.clearance, self.hold, self.min_all_red, self.min_green)
