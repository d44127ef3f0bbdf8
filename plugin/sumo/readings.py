"""Reads the detectors on the approaches and at the stop lines, for the controller."""

import math
from dataclasses import dataclass, field
from typing import Any

from traci.constants import LAST_STEP_TIME_SINCE_DETECTION as _IDLE
from traci.constants import LAST_STEP_VEHICLE_ID_LIST as _VEHICLES
from traci.constants import LAST_STEP_VEHICLE_NUMBER as _COUNT

from onelane.core.control import Control
from onelane.core.control.actuated import Actuated
from onelane.core.control.interlock import SignalController
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.model import Arm
from onelane.networks.layout import SiteLayout
from onelane.networks.program.detectors import call_detectors, entry_loops

_SAME_MOMENT = 1e-3
_NEVER_USED = 3600.0
"""A loop starts as if it had been idle for this long."""


@dataclass
class _ArmDetectors:
    arm: Arm
    loops: tuple[str, ...]
    zones: dict[str, str]
    """Each call detector's lane."""
    preview: float
    first_idle: float | None = None
    """When a loop that has seen nobody yet claims to have been left."""
    due: dict[str, float] = field(default_factory=dict)
    """When each vehicle in the zones would reach the stop line."""
    count: int = 0


class DetectorReadings:
    """A rule that counts the queues also sees the vehicles that stand beyond its detectors."""

    def __init__(self, layout: SiteLayout, control: Control, sumo: Any) -> None:
        self._sumo, self._arms = sumo, []
        installed = control if isinstance(control, ResponsiveControl) else None
        self._counts_queues = installed is not None and not isinstance(installed.rule, Actuated)
        for arm in control.intergreen.arms:
            zones = call_detectors(layout, arm) if installed else {}
            lanes = {name: lane.id for name, lane in zones.items()}
            preview = installed.traffic[arm].preview if installed else 0.0
            self._arms.append(_ArmDetectors(arm, tuple(entry_loops(layout, arm)), lanes, preview))
            for name in entry_loops(layout, arm):
                sumo.inductionloop.subscribe(name, (_IDLE,))
            for name in zones:
                sumo.lanearea.subscribe(name, (_COUNT, _VEHICLES)[: 1 + self._counts_queues])

    def report(self, signal: SignalController, now: float) -> bool:
        """True if anything has changed."""
        changed = False
        for each in self._arms:
            zones = [self._sumo.lanearea.getSubscriptionResults(name) for name in each.zones]
            count = sum(zone[_COUNT] for zone in zones)
            reading, has_left, each.count = signal.seen[each.arm], count < each.count, count
            before = (reading.calls, reading.waiting, reading.last_entry)
            if self._counts_queues:
                names = [name for zone in zones for name in zone[_VEHICLES]]
                has_left = has_left or not each.due.keys() <= set(names)
                count = self._list_arrivals(each, names, signal, now)
            signal.report_calls(each.arm, count, now)
            changed |= self._report_entry(each, signal, now, has_left)
            changed |= before != (reading.calls, reading.waiting, reading.last_entry)
        return changed

    def _report_entry(
        self, each: _ArmDetectors, signal: SignalController, now: float, has_left: bool
    ) -> bool:
        """The rule hears of a vehicle once it has passed; the interlock, as soon as it is on."""
        loops = self._sumo.inductionloop
        idle = min(loops.getSubscriptionResults(name)[_IDLE] for name in each.loops)
        time = now - idle
        if each.first_idle is None:
            each.first_idle = time if idle >= _NEVER_USED else -math.inf
        if time < each.first_idle + _SAME_MOMENT:
            return False
        latest = max(signal.interlock.last_entry[each.arm], time)
        if (idle > 0 or has_left) and time > signal.seen[each.arm].last_entry + _SAME_MOMENT:
            signal.report_entry(each.arm, time)
        signal.interlock.last_entry[each.arm] = latest
        return bool(idle == 0)

    def _list_arrivals(
        self, each: _ArmDetectors, names: list[str], signal: SignalController, now: float
    ) -> int:
        due = now + each.preview - self._sumo.simulation.getDeltaT() / 2
        each.due = {name: each.due.get(name, due) for name in names}
        halting = self._sumo.lane.getLastStepHaltingNumber
        count = max(each.count, sum(map(halting, each.zones.values()))) if each.count else 0
        times = sorted(each.due.values())[:count]
        reading = signal.seen[each.arm]
        reading.arrivals.clear()
        reading.arrivals.extend(sorted(times + [now] * (count - len(times))))
        reading.waiting = sum(time <= now for time in reading.arrivals)
        return count
