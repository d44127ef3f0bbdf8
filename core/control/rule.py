"""What a control rule sees, and what it answers.

The event simulation and the TraCI controller ask a rule whenever a reading or the signal changes,
and at the time that it last named. They ask before a vehicle enters, so a rule can refuse it.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from onelane.core.model import Arm, ByArm
from onelane.core.vehicles.intergreen import Intergreen

SLACK = 1e-6
"""Seconds. A time counts as reached this much early, so that rounding cannot put it off."""
_ASSUMED_CYCLE = 1800.0


@dataclass(slots=True)
class ArmReading:
    """What one arm's detectors report. Times are seconds on the signal's clock."""

    calls: int = 0
    """Vehicles that have been detected and have not yet entered the lane."""
    waiting: int = 0
    """Those of them that would have reached the stop line by now: the queue."""
    arrivals: deque[float] = field(default_factory=deque)
    """When each detected vehicle reaches the stop line if nothing holds it up, earliest first."""
    called_at: float = math.inf
    """Since when the arm has been calling without a green. Infinite if it is not."""
    last_entry: float = -math.inf
    """When a vehicle last passed the stop line."""
    occupied: bool = False
    """Whether a vehicle from this arm is in the lane."""


@dataclass(slots=True)
class Observation(ByArm[ArmReading]):
    """The signal and the detectors. `seen.left` and `seen[arm]` are each arm's readings.

    It is updated in place, so copy what you want to keep.
    """

    left: ArmReading
    right: ArmReading
    side_roads: tuple[ArmReading, ...] = ()
    now: float = 0.0
    green: Arm | None = None
    """The arm that shows green, or the red-amber before it."""
    green_since: float = -math.inf
    """When the latest green began. During red-amber that is still to come."""
    turn_since: float = -math.inf
    """The same for the first of that arm's greens in a row."""
    last_green: Arm | None = None
    """The arm whose green ended last."""
    red_since: float = -math.inf
    """When that arm turned red. During its amber that is still to come."""

    def reached(self, time: float) -> bool:
        """Whether it is `time` or later, whatever rounding did to either."""
        return self.now >= time - SLACK


class Decision(NamedTuple):
    """A rule's answer. The interlock grants it as soon as that is safe."""

    green: Arm | None
    """The arm that should have green, or None for all-red."""
    until: float = math.inf
    """When to ask again, should nothing change before."""


class Control(ABC):
    """A rule that decides which arm should have green. Write `decide`; the rest is optional.

    A rule only asks. The interlock keeps the amber, the minimum green and the clearance, whatever
    it answers. Each run gets its own copy of the rule, which may therefore keep notes on itself.

    >>> class LongestQueue(Control):
    ...     def decide(self, seen):
    ...         if seen.green and seen[seen.green].calls:
    ...             return Decision(seen.green)
    ...         arm = max(seen.arms, key=lambda arm: seen[arm].calls)
    ...         return Decision(arm if seen[arm].calls else None)
    >>> LongestQueue().decide(Observation(ArmReading(calls=1), ArmReading(calls=3))).green
    'right'
    """

    intergreen: Intergreen
    """What the interlock keeps to. For a rule of your own, onelane supplies the site's."""

    @abstractmethod
    def decide(self, seen: Observation) -> Decision:
        """The arm that should have green now, and when to look again."""

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def responsive(self) -> bool:
        """Whether it reads the detectors on the approaches."""
        return True

    @property
    def longest_cycle(self) -> float:
        """An upper bound, in seconds, on the time in which every arm that calls is served."""
        return _ASSUMED_CYCLE

    @property
    def longest_green(self) -> float:
        """An upper bound, in seconds, on the time for which one platoon goes on entering."""
        return self.longest_cycle

    def starting_at(self, begin: float, ahead: float) -> "Control":
        """The same rule from `begin`, on a clock that reads `ahead` seconds less than its own."""
        return self

    def at_start(self) -> "Control":
        """The rule without its later changes of plan."""
        return self

    def settings(self) -> dict[str, object]:
        """What an engineer would dial in, as JSON. Keys end in their unit."""
        return {"kind": self.name}
