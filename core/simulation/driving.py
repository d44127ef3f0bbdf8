"""Given arrivals on any number of arms, passed through the signals under any control.

A vehicle enters at the latest of its arrival, the start of its arm's effective green, and the
previous entry plus the headway. At any one moment the detectors report first, then the rule
decides, and then a vehicle may enter.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from onelane.core.control.interlock import SignalController
from onelane.core.control.rule import SLACK, Control
from onelane.core.errors import InfeasibleError, InputError
from onelane.core.model import HOUR, Arm, Floats, PerArm

_LONGEST_STALL = 2 * HOUR
_CYCLES_IN_A_STALL = 4


class StarvationError(InfeasibleError):
    """A rule left the vehicles of some arms waiting for hours."""

    arms: tuple[Arm, ...] = ()


@dataclass(frozen=True)
class ArmTraffic:
    """How one arm's vehicles move, in seconds. The paper's vehicles need the first two only."""

    headway: float
    crossing: float
    """From a vehicle's entry until the lane is free of it."""
    preview: float = 0.0
    """How long before its arrival a vehicle is detected."""
    start_loss: float = 0.0
    """From the start of green to the first entry."""
    amber_used: float = 0.0
    """How far into the amber vehicles still enter."""
    in_queue: tuple[tuple[float, float], ...] = ()
    """By place in a queue that sets off: the headway behind the vehicle, and its crossing time.

    The last serves for all further places. Later vehicles leave the lane a headway apart at least.
    """
    reach: PerArm[float] | None = None
    """With side roads: for what share of its crossing a vehicle is in each other arm's way."""

    def share_in_way_of(self, arm: Arm) -> float:
        return 1.0 if self.reach is None else self.reach[arm]


@dataclass(frozen=True, eq=False)
class SignalRecord:
    """What happened in one run."""

    entries: PerArm[Floats]
    """Each vehicle's entry time, in the order given."""
    greens: PerArm[Floats]
    """A row for each green: when it began, and when it ended."""


def drive(
    control: Control,
    traffic: PerArm[ArmTraffic],
    arrivals: PerArm[Floats],
    start: float = 0.0,
    missed: Callable[[], bool] | None = None,
) -> SignalRecord:
    """Run `control` from `start`, with an empty lane, until every vehicle has entered.

    `arrivals` are seconds at the stop line. `missed` says at each entry whether the detectors
    lose sight of that vehicle. Raises InfeasibleError if the rule leaves a vehicle waiting for
    hours, and InputError for a time that is not finite.
    """
    if not all(np.isfinite(times).all() for times in arrivals):
        raise InputError("An arrival time is not a finite number; give each in seconds.")
    signal = SignalController(control)
    queues = {arm: _ArmQueue(arm, traffic[arm], arrivals[arm], signal) for arm in arrivals.arms}
    patience = max(_LONGEST_STALL, _CYCLES_IN_A_STALL * control.longest_cycle)
    if starved := _run(signal, queues, start, patience, missed):
        error = StarvationError(
            f"The control {control.name!r} starves an arm: vehicles on "
            f"{' and '.join(f'the {arm} arm' for arm in starved)} waited over "
            f"{patience / HOUR:.3g} h to enter. Make it give green to every arm that has a call. "
            "It is asked again only when a reading or the signal changes, or at the `until` of "
            "its Decision."
        )
        error.arms = starved
        raise error
    return SignalRecord(
        PerArm.of(queue.entries_as_given() for queue in queues.values()),
        PerArm.of(np.array(queue.greens).reshape(-1, 2) for queue in queues.values()),
    )


class _ArmQueue:
    def __init__(
        self, arm: Arm, traffic: ArmTraffic, arrivals: Floats, signal: SignalController
    ) -> None:
        self._arm, self._traffic, self._signal = arm, traffic, signal
        self._reading = signal.seen[arm]
        self._order = np.argsort(arrivals, kind="stable")
        self._arrivals: list[float] = [*np.asarray(arrivals)[self._order].tolist(), math.inf]
        self._entries: list[float] = []
        self._detected = self._arrived = 0
        self._ready = -math.inf
        self._closes = -math.inf
        self._clears = math.inf
        self._last_out = -math.inf
        self._place: int | None = None
        self.in_way_until: dict[Arm, float] = {}
        self.has_reach = traffic.reach is not None
        self.greens: list[list[float]] = []
        self.next_arrival = self._arrivals[0]
        self.next_report = self.next_arrival - traffic.preview

    def report(self, now: float) -> None:
        """Bring the detectors up to date."""
        arrivals, preview, served = self._arrivals, self._traffic.preview, len(self._entries)
        while arrivals[self._detected] - preview <= now:
            self._reading.arrivals.append(arrivals[self._detected])
            self._detected += 1
        while arrivals[self._arrived] <= now:
            self._arrived += 1
        self._reading.waiting = self._arrived - served
        self._signal.report_calls(self._arm, self._detected - served, now)
        if self._clears <= now:
            self._clears = math.inf
            self._signal.report_occupied(self._arm, False)
        coming = min(arrivals[self._detected] - preview, arrivals[self._arrived])
        self.next_report = min(coming, self._clears)

    def open(self, now: float) -> None:
        self.greens.append([now, now])
        self._ready = max(self._ready, now + self._traffic.start_loss)
        self._closes = math.inf
        self._place = 0 if self._traffic.in_queue else None

    def close(self, now: float) -> None:
        self.greens[-1][1] = now
        self._closes = now + self._traffic.amber_used - SLACK

    def next_entry(self) -> float:
        entry = max(self._ready, self.next_arrival)
        return entry if entry < self._closes else math.inf

    def enter(self, now: float, is_seen: bool) -> None:
        traffic = self._traffic
        if self._place is not None and now > self.next_arrival:
            headway, crossing = traffic.in_queue[min(self._place, len(traffic.in_queue) - 1)]
            self._place, self._last_out = self._place + 1, now + crossing
        else:
            headway, self._place = traffic.headway, None
            self._last_out = max(now + traffic.crossing, self._last_out + headway)
        self._entries.append(now)
        self.next_arrival, self._ready = self._arrivals[len(self._entries)], now + headway
        if self._reading.arrivals:  # a user's rule may have emptied it
            self._reading.arrivals.popleft()
        if is_seen:
            self._clears = self._last_out
            for arm, share in traffic.reach.items() if traffic.reach else ():
                if arm != self._arm:
                    self.in_way_until[arm] = now + share * (self._last_out - now)
            self._signal.report_entry(self._arm, now)
            self._signal.report_occupied(self._arm, True)
        self.report(now)

    def entries_as_given(self) -> Floats:
        entries = np.empty(len(self._entries))
        entries[self._order] = self._entries
        return entries


def _note_blocked(signal: SignalController, queues: tuple[_ArmQueue, ...], now: float) -> float:
    """Tell the interlock which arms a vehicle is in the way of. Returns when that next changes."""
    ahead = [(t, arm) for queue in queues for arm, t in queue.in_way_until.items() if t > now]
    signal.interlock.blocked = {arm for _, arm in ahead}
    return min(ahead)[0] if ahead else math.inf


def _run(
    signal: SignalController,
    queues: dict[Arm, _ArmQueue],
    now: float,
    patience: float,
    missed: Callable[[], bool] | None,
) -> tuple[Arm, ...]:
    """Run until all have entered, or else return the arms that have run out of `patience`."""
    interlock, everyone = signal.interlock, tuple(queues.values())
    served, is_open, next_check = everyone[0], False, -math.inf
    by_pair = all(queue.has_reach for queue in everyone)
    moved = dict.fromkeys(everyone, now)
    remaining = sum(queue.next_arrival < math.inf for queue in everyone)
    while remaining:
        for queue in everyone:
            if queue.next_report <= now:
                queue.report(now)
        unblocks = _note_blocked(signal, everyone, now) if by_pair else math.inf
        upcoming = min(signal.update(now), unblocks)
        is_green = interlock.colour == "G"
        if is_open and not (is_green and served is queues[interlock.arm]):
            served.close(now)
            is_open = False
        if is_green and not is_open:
            served, is_open = queues[interlock.arm], True
            served.open(now)
        entry = served.next_entry()
        if entry <= now:
            served.enter(now, is_seen=missed is None or not missed())
            moved[served] = now
            remaining -= served.next_arrival == math.inf
            continue
        for queue in everyone:
            upcoming = min(upcoming, queue.next_report)
        now = min(upcoming, entry)
        if now >= next_check:
            next_check = now + patience
            since = {arm: max(queue.next_arrival, moved[queue]) for arm, queue in queues.items()}
            if starved := tuple(arm for arm in queues if since[arm] + patience < now):
                return starved
    if is_open:
        served.close(now)
    return ()
