"""Vehicle-actuated control, as portable signals and flaggers work.

The signal rests in all-red, and serves the arms that call in the order of the stages. A green
lasts for its minimum, then while a vehicle is detected and until the extension after the last
entry. Once another arm calls, it lasts for at most the maximum.

Two further settings count the opposing queue, and make it a simple adaptive control. Gap reduction
shortens the extension as that queue grows. Under a `fixed` clearance an idle green would put off
the next one, so there the green ends at once, and returns for a vehicle that comes soon after,
once the least red has been shown.
"""

import math
from dataclasses import dataclass

from onelane.core.control.rule import SLACK, Control, Decision, Observation
from onelane.core.model import Arm, PerArm, per_arm
from onelane.core.vehicles.intergreen import Intergreen


@dataclass(frozen=True)
class GreenSettings:
    """What is dialled in for one arm, in seconds."""

    min_green: float
    extension: float
    max_green: float
    """Counted from another arm's call, or from the start of this arm's turn if that is later."""
    gap_reduction: float | None = None
    """Vehicle-seconds. With n vehicles calling on other arms, the extension is at most this / n."""
    most_counted: int = 1
    """How many standing vehicles this arm's detector holds, which bounds its share of that n."""
    green_return: float | None = None
    """Vehicle-seconds. A call brings the green back in the first this / n seconds of all-red."""


@dataclass
class Actuated(Control):
    """Green on demand, with a minimum, an extension and a maximum for each arm."""

    intergreen: Intergreen
    greens: PerArm[GreenSettings]

    def __post_init__(self) -> None:
        stages = self.intergreen.stages
        self.turns: dict[Arm | None, tuple[Arm, ...]] = {None: stages}
        """After each arm's green, the order in which calls are served. That arm comes last."""
        for number, arm in enumerate(stages, 1):
            self.turns[arm] = (*stages[number:], *stages[:number])

    @property
    def name(self) -> str:
        return "actuated"

    @property
    def longest_periods(self) -> PerArm[float]:
        """When every arm calls and every green runs to its maximum."""
        overhead = self.intergreen.overhead
        return per_arm(self.greens.arms, lambda arm: overhead[arm] + self.greens[arm].max_green)

    @property
    def longest_cycle(self) -> float:
        return sum(self.longest_periods)

    @property
    def longest_green(self) -> float:
        return max(green.max_green for green in self.greens)

    def settings(self) -> dict[str, object]:
        def dials(green: GreenSettings) -> dict[str, float]:
            times = {"min_green_s": green.min_green, "extension_s": green.extension}
            times["max_green_s"] = green.max_green
            if green.gap_reduction is not None:
                times["gap_reduction_veh_s"] = green.gap_reduction
            if green.green_return is not None:
                times["green_return_veh_s"] = green.green_return
            return times

        return super().settings() | {arm: dials(green) for arm, green in self.greens.items()}

    def decide(self, seen: Observation) -> Decision:
        if seen.green is None:
            called = next((arm for arm in self.turns[seen.last_green] if seen[arm].calls), None)
            if not seen.reached(may_return := seen.red_since + self.intergreen.least_red):
                return Decision(called, may_return)
            if seen.last_green and self._returns(seen, seen.last_green):
                return Decision(seen.last_green)
            return Decision(called)
        end = self._end_of_green(seen, seen.green)
        return Decision(None) if seen.reached(end) else Decision(seen.green, end)

    def _end_of_green(self, seen: Observation, arm: Arm) -> float:
        green, latest = self.greens[arm], self._end_of_turn(seen, arm)
        if seen[arm].calls:
            return latest
        extension = green.extension
        if green.gap_reduction is not None and latest < math.inf:
            extension = min(extension, green.gap_reduction / self._opposing(seen, arm))
        gap_out = max(seen[arm].last_entry + extension, seen.green_since + green.min_green)
        return min(gap_out, latest)

    def _returns(self, seen: Observation, arm: Arm) -> bool:
        green = self.greens[arm]
        if green.green_return is None or not seen[arm].calls:
            return False
        shortest = self.intergreen.red_amber + green.min_green
        is_soon = (seen.now - seen.red_since) * self._opposing(seen, arm) < green.green_return
        return is_soon and seen.now + shortest < self._end_of_turn(seen, arm) - SLACK

    def _end_of_turn(self, seen: Observation, arm: Arm) -> float:
        opposed = min(seen[rival].called_at for rival in self.turns[arm][:-1])
        return max(opposed, seen.turn_since) + self.greens[arm].max_green

    def _opposing(self, seen: Observation, arm: Arm) -> int:
        rivals = self.turns[arm][:-1]
        return sum(min(seen[rival].calls, self.greens[rival].most_counted) for rival in rivals)
