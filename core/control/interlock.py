"""Stands between a rule and the lamps, so that no decision can make the signal unsafe.

An arm shows red-amber, green for at least the minimum, and amber. Another arm's red-amber starts
only when every other arm has cleared, whether or not that one had the last green:

- `fixed`: the all-red for that pair of arms has passed since its amber ended;
- `timed`: the same time has passed since its last vehicle entered;
- `detected`, and any clearance with `hold`: none of its vehicles is in the lane.

An arm's green returns only after that arm has shown the least red.
"""

import copy
import math
from dataclasses import replace
from typing import Literal, TypeAlias

from onelane.core.control.rule import SLACK, ArmReading, Control, Observation
from onelane.core.model import Arm
from onelane.core.vehicles.intergreen import Intergreen

Colour: TypeAlias = Literal["r", "u", "G", "y"]
"""SUMO's letters, in the order shown: all-red, red-amber, green, amber."""

_MOST_CHANGES_AT_ONCE = 24
SOONEST_LOOK = 0.1
"""Seconds after which a rule is asked again if the time that it named has already come."""


class Interlock:
    """`arm` shows `colour`, and all others red. It keeps its own record of the lane."""

    def __init__(self, intergreen: Intergreen) -> None:
        self._intergreen, arms = intergreen, intergreen.arms
        self.arm: Arm = arms[0]
        self.colour: Colour = "r"
        self.due = -math.inf
        """The earliest time at which `colour` may end."""
        self.last_entry: dict[Arm, float] = dict.fromkeys(arms, -math.inf)
        self.occupied: set[Arm] = set()
        self.blocked: set[Arm] | None = None
        """Given where detectors tell which arms a vehicle is in the way of, and not whose it is."""
        self.red_since: dict[Arm, float] = dict.fromkeys(arms, -math.inf)
        self._counted_from = self.last_entry if intergreen.clearance == "timed" else self.red_since
        self._waits_for_empty_lane = intergreen.waits_for_empty_lane
        self._least_red = intergreen.least_red
        self._conflicts = {arm: intergreen.timed_conflicts(arm) for arm in arms}
        self._least: dict[Colour, float] = {
            "r": intergreen.least_all_red,
            "u": intergreen.red_amber,
            "G": intergreen.min_green,
            "y": intergreen.amber,
        }

    def next_change(self, wanted: Arm | None) -> float:
        """When the lamps can next move towards `wanted`, as things stand."""
        if self.colour == "G":
            return math.inf if wanted == self.arm else self.due
        if self.colour != "r":
            return self.due
        if wanted is None or self.is_held(wanted):
            return math.inf
        return self.cleared_at(wanted)

    def cleared_at(self, entering: Arm) -> float:
        """When the timed part of the present all-red ends for this arm."""
        time = max(self.due, self.red_since[entering] + self._least_red)
        for leaving, all_red in self._conflicts[entering]:
            time = max(time, self._counted_from[leaving] + all_red)
        return time

    def is_held(self, entering: Arm) -> bool:
        if self.blocked is not None:
            return self._waits_for_empty_lane and entering in self.blocked
        return self._waits_for_empty_lane and len(self.occupied) > (entering in self.occupied)

    def change(self, now: float, wanted: Arm | None) -> None:
        """Show the next colour. Call this only once `next_change` has come."""
        if self.colour == "r":
            assert wanted is not None
            self.arm, self.colour = wanted, "u"
        elif self.colour == "y":
            self.colour, self.red_since[self.arm] = "r", now
        else:
            self.colour = "G" if self.colour == "u" else "y"
        self.due = now + self._least[self.colour]

    def fall_back(self, *, hold: bool) -> None:
        """From now on the clearance is `fixed`, which needs no detector."""
        fixed = replace(self._intergreen, clearance="fixed")
        self._conflicts = {arm: fixed.timed_conflicts(arm) for arm in fixed.arms}
        self._counted_from, self._waits_for_empty_lane = self.red_since, hold

    def assume_just_served(self, arm: Arm, now: float) -> None:
        """For taking over a signal that has been running."""
        self.red_since[arm] = self.last_entry[arm] = now


class SignalController:
    """A rule behind its interlock. Whoever drives it reports the detectors, then calls `update`."""

    def __init__(self, control: Control) -> None:
        self.interlock = Interlock(control.intergreen)
        left, right, *more = (ArmReading() for _ in control.intergreen.arms)
        self.seen = Observation(left, right, tuple(more))
        self.wanted: Arm | None = None
        self._readings = dict(self.seen.items())
        self._decide = copy.deepcopy(control).decide

    def continue_green(self, arm: Arm, now: float) -> None:
        """Take over a signal that shows this arm green. Its minimum green counts from now."""
        for _ in range(2):
            if self.interlock.colour != "G":
                self._change(now, arm)

    def report_calls(self, arm: Arm, calls: int, now: float) -> None:
        reading = self._readings[arm]
        reading.calls = calls
        if not calls:
            reading.called_at = math.inf
        elif reading.called_at == math.inf and self.seen.green != arm:
            reading.called_at = now

    def report_entry(self, arm: Arm, time: float) -> None:
        self.interlock.last_entry[arm] = self._readings[arm].last_entry = time

    def report_occupied(self, arm: Arm, occupied: bool) -> None:
        self._readings[arm].occupied = occupied
        if occupied:
            self.interlock.occupied.add(arm)
        else:
            self.interlock.occupied.discard(arm)

    def update(self, now: float) -> float:
        """Ask the rule and move the lamps. Returns when to call again if no reading changes."""
        interlock, seen = self.interlock, self.seen
        for _ in range(_MOST_CHANGES_AT_ONCE):
            seen.now = now
            wanted, until = self._decide(seen)
            self.wanted, change = wanted, interlock.next_change(wanted)
            if change > now + SLACK:
                return min(change, until if until > now + SLACK else now + SOONEST_LOOK)
            self._change(now, wanted)
        # With no amber and no minimum green, a rule could change its mind for ever.
        return now + SOONEST_LOOK

    def _change(self, now: float, wanted: Arm | None) -> None:
        interlock, seen = self.interlock, self.seen
        interlock.change(now, wanted)
        arm, colour = interlock.arm, interlock.colour
        reading = self._readings[arm]
        if colour == "u":
            seen.green, seen.green_since, reading.called_at = arm, interlock.due, math.inf
            if arm != seen.last_green:
                seen.turn_since = interlock.due
        elif colour == "G":
            seen.green_since = now
        elif colour == "y":
            seen.green, seen.last_green, seen.red_since = None, arm, interlock.due
            reading.called_at = now if reading.calls else math.inf
        else:
            seen.red_since = now
        if colour in "uy" and interlock.due <= now:
            self._change(now, wanted)
