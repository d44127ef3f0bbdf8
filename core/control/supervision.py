"""Checks the detectors against each other, and falls back to a periodic plan when one has failed.

Each arm has a call detector before its stop line and a loop just past it, and the lane may have
one of its own. A dead call detector gives no sign, so an arm that has been silent for unlikely
long is given a green, to see whether anybody comes.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from onelane.core.control.interlock import SignalController
from onelane.core.control.periodic import Periodic
from onelane.core.control.rule import SLACK, Control, Decision, Observation
from onelane.core.model import Arm, PerArm
from onelane.core.timing import ScheduledPlan, SignalPlan

_Detector: TypeAlias = Literal["call", "stop-line", "lane"]
_State: TypeAlias = Literal["stuck on", "dead"]

_RECALL_GREEN = 10.0
_UNEXPLAINED = 3
"""So many in a row make a fault. One may be a vehicle that parks, or pulls out of a drive."""
_SAME_VEHICLE = 5.0
_CALL_STUCK_AFTER = 60.0
"""Of green that nobody uses. A bus at a stop has moved on by then."""
_LOOP_STUCK_AFTER = 60.0
_LANE_STUCK_AFTER = 600.0
"""A vehicle may really stand in the lane, so this is far longer than any queue takes to move on."""


@dataclass(frozen=True)
class Supervision:
    fallback: SignalPlan
    """With a fixed clearance."""
    recall: PerArm[float | None]
    """The seconds of silence after which an arm gets a green. None for one with no traffic."""
    longest_gap: float
    """The seconds of green after an entry within which a vehicle that calls must have followed."""


@dataclass(frozen=True)
class DetectorFault:
    time: float
    arm: Arm
    detector: _Detector
    state: _State

    def __str__(self) -> str:
        return f"the {self.arm} {self.detector} detector read as {self.state} at {self.time:.0f} s"


@dataclass
class _Evidence:
    heard: float
    """When the arm last had a call or a green."""
    calls: int = 0
    called: float = -math.inf
    entered: float = -math.inf
    idle_green: float = 0.0
    uncounted_entries: int = 0
    """Both since the number of calls last changed."""
    uncalled_entries: int = 0
    unseen_departures: int = 0


class SupervisedController(SignalController):
    """Call `supervise` at every step. After the first `fault`, the fall-back plan runs."""

    def __init__(self, control: Control, supervision: Supervision, now: float) -> None:
        super().__init__(control)
        self.fault: DetectorFault | None = None
        self._supervision, self._intergreen = supervision, control.intergreen
        self._evidence = {arm: _Evidence(now) for arm in control.intergreen.arms}
        self._rule, self._decide = self._decide, self._supervised
        self._looked = self._started = now
        self._recalled: Arm | None = None
        self._fallback: Periodic | None = None

    def supervise(self, now: float) -> bool:
        """Weigh the latest readings. True if `update` is needed because of that."""
        if self.fault:
            return False
        recalled = self._recalled
        for arm, evidence in self._evidence.items():
            self._note(arm, evidence, now)
            if found := self._failure(arm, evidence, now):
                self.fault = DetectorFault(now, arm, *found)
                self.interlock.fall_back(hold=self._intergreen.hold and found[0] != "lane")
                return True
            if now - evidence.heard > (self._supervision.recall[arm] or math.inf):
                self._recalled = self._recalled or arm
        self._looked = now
        return self._recalled != recalled

    def _note(self, arm: Arm, evidence: _Evidence, now: float) -> None:
        reading, lamps = self.seen[arm], self.interlock
        may_enter = lamps.arm == arm and lamps.colour in "Gy"
        since_entry = now - lamps.last_entry[arm]
        if reading.calls:
            evidence.called = now
        if reading.calls or may_enter:
            evidence.heard = now
        if reading.last_entry > evidence.entered:
            was_called = now - evidence.called < _SAME_VEHICLE
            evidence.uncalled_entries = 0 if was_called else evidence.uncalled_entries + 1
            evidence.entered, evidence.unseen_departures = reading.last_entry, 0
            evidence.uncounted_entries += 1
        elif may_enter and reading.calls < evidence.calls and since_entry > 1:
            # It may have entered, and a `timed` clearance must count from now.
            evidence.unseen_departures += 1
            lamps.last_entry[arm] = now
        elif may_enter and reading.calls and since_entry > self._supervision.longest_gap:
            evidence.idle_green += now - self._looked
        if reading.calls != evidence.calls:
            evidence.calls, evidence.idle_green, evidence.uncounted_entries = reading.calls, 0.0, 0

    def _failure(
        self, arm: Arm, evidence: _Evidence, now: float
    ) -> tuple[_Detector, _State] | None:
        lamps, signal, occupied = self.interlock, self._intergreen, self.seen[arm].occupied
        since_entry, is_red = now - lamps.last_entry[arm], lamps.arm != arm or lamps.colour == "r"
        if evidence.uncalled_entries >= (1 if self._recalled == arm else _UNEXPLAINED):
            return "call", "dead"
        is_moving = not occupied or evidence.uncounted_entries >= _UNEXPLAINED
        if evidence.idle_green > _CALL_STUCK_AFTER and is_moving:
            return "call", "stuck on"
        if evidence.unseen_departures >= _UNEXPLAINED:
            return "stop-line", "dead"
        on_loop = since_entry < SLACK
        if on_loop and is_red and now - lamps.red_since[arm] > _LOOP_STUCK_AFTER and not occupied:
            return "stop-line", "stuck on"
        if not signal.waits_for_empty_lane:
            return None
        if on_loop and not is_red and not occupied:
            return "lane", "dead"
        quiet = now - max(*lamps.last_entry.values(), self._started)
        is_stuck = occupied and quiet > _LANE_STUCK_AFTER + signal.all_red[arm]
        return ("lane", "stuck on") if is_stuck else None

    def _supervised(self, seen: Observation) -> Decision:
        if self.fault:
            return self._fallen_back(seen)
        if self._recalled is None:
            return self._rule(seen)
        if seen.green != self._recalled:
            return Decision(self._recalled)
        if not seen.reached(end := seen.green_since + _RECALL_GREEN):
            return Decision(self._recalled, end)
        self._recalled = None
        return self._rule(seen)

    def _fallen_back(self, seen: Observation) -> Decision:
        if self._fallback is None:
            if seen.green is not None or not seen.reached(seen.red_since):
                return Decision(None, max(seen.red_since, seen.now))
            self._fallback = Periodic((ScheduledPlan(seen.now, self._supervision.fallback),))
        return self._fallback.decide(seen)
