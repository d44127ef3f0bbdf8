"""A rule that reads the traffic, as it is installed at a site."""

from dataclasses import dataclass, replace

from onelane.core.control.actuated import Actuated
from onelane.core.control.rule import Control, Decision, Observation
from onelane.core.control.supervision import Supervision
from onelane.core.model import PerArm
from onelane.core.simulation.driving import ArmTraffic


@dataclass
class ResponsiveControl(Control):
    """Actuated control, adaptive control or a user's rule, with its detectors and its fall-back."""

    kind: str
    rule: Control
    program: Actuated
    """What plain SUMO runs: the rule itself, or the nearest that a program can hold."""
    traffic: PerArm[ArmTraffic]
    zones: PerArm[float]
    """The metres before each stop line in which vehicles are detected."""
    supervision: Supervision

    def __post_init__(self) -> None:
        self.intergreen = self.program.intergreen

    @property
    def name(self) -> str:
        return self.kind

    @property
    def longest_cycle(self) -> float:
        return max(self.rule.longest_cycle, self.supervision.fallback.cycle)

    @property
    def longest_green(self) -> float:
        """An unopposed green can last longer, but its queue has gone by then."""
        fallback = (timing.green for _, timing in self.supervision.fallback.items())
        # A user's rule need not say, and is taken to be like the program.
        rule = self.rule if self.kind == "adaptive" else self.program
        return max(rule.longest_green, self.program.longest_green, *fallback)

    @property
    def is_program(self) -> bool:
        """Whether plain SUMO runs the very same rule."""
        return self.rule == self.program

    def as_program(self) -> "ResponsiveControl":
        return replace(self, rule=self.program)

    def settings(self) -> dict[str, object]:
        return self.rule.settings() | {"kind": self.kind, "detector_range_m": max(self.zones)}

    def decide(self, seen: Observation) -> Decision:
        return self.rule.decide(seen)
