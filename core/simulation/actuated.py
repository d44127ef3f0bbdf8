"""`drive` for actuated control, a green at a time. It gives the same entries, ten times as fast.

No events are needed, because an actuated green's end follows from the arrivals alone.
"""

import math

import numpy as np

from onelane.core.control.actuated import Actuated
from onelane.core.control.rule import SLACK
from onelane.core.model import Arm, Floats, PerArm
from onelane.core.simulation.driving import ArmTraffic, SignalRecord


def drive_actuated(
    control: Actuated, traffic: PerArm[ArmTraffic], arrivals: PerArm[Floats], start: float = 0.0
) -> SignalRecord:
    """As `drive`, for arrivals that are in order of time."""
    signal = control.intergreen
    lines = {arm: _StopLine(control, arm, traffic[arm], arrivals[arm]) for arm in arrivals.arms}
    for arm, line in lines.items():
        line.turns = [lines[each] for each in control.turns[arm]]
        line.rivals = line.turns[:-1]
        line.crossed = [
            (lines[each], traffic[each].share_in_way_of(arm)) for each in control.turns[arm][:-1]
        ]
        line.conflicts = [(lines[each], time) for each, time in signal.timed_conflicts(arm)]
    now, turns, red_amber = start, [lines[arm] for arm in signal.stages], signal.red_amber
    between_greens = signal.amber + signal.least_all_red
    last: _StopLine | None = None
    while True:
        line, begins = _next_in_turn(turns, now)
        if last and last.settings.green_return is not None:
            back = max(last.call, now, last.may_return)
            if back <= begins and last.returns(back, red_amber):
                line, begins = last, back
        if begins == math.inf:
            break
        if line is not last:
            line.turn_since = begins + red_amber
        now, turns, last = line.serve(begins + red_amber) + between_greens, line.turns, line
    return SignalRecord(
        PerArm.of(np.array(line.entries) for line in lines.values()),
        PerArm.of(np.array(line.greens).reshape(-1, 2) for line in lines.values()),
    )


def _next_in_turn(turns: "list[_StopLine]", now: float) -> "tuple[_StopLine, float]":
    """Who is served next, and when. An arm earlier in turn can still call during the all-red."""
    while now < math.inf:
        preferred_calls = math.inf
        for line in turns:
            if line.call <= now:
                cleared = line.cleared_at()
                if cleared <= now + SLACK:
                    return line, now
                if cleared < preferred_calls:
                    return line, cleared
                break
            if line.call < preferred_calls:
                preferred_calls = line.call
        now = preferred_calls
    return turns[0], now


class _StopLine:
    """One arm. The loops compare by hand, which takes half the time of `min` and `max`."""

    def __init__(self, control: Actuated, arm: Arm, traffic: ArmTraffic, arrivals: Floats) -> None:
        signal = control.intergreen
        self.settings, self._traffic = control.greens[arm], traffic
        self._min_green = max(self.settings.min_green, signal.min_green)
        self._amber, self._is_timed = signal.amber, signal.clearance == "timed"
        self._waits_for_empty_lane, self._least_red = signal.waits_for_empty_lane, signal.least_red
        self._arrivals: list[float] = [*arrivals.tolist(), math.inf]
        self.calls: list[float] = [*(arrivals - traffic.preview).tolist(), math.inf]
        self.call = self.calls[0]
        self.entries: list[float] = []
        self.greens: list[float] = []
        self.turns: list[_StopLine] = []
        self.rivals: list[_StopLine] = []
        self.conflicts: list[tuple[_StopLine, float]] = []
        self.crossed: list[tuple[_StopLine, float]] = []
        self.counted_from = self.clears = self._ready = self._last_entry = -math.inf
        self.turn_since = self.may_return = -math.inf

    def cleared_at(self) -> float:
        time = self.may_return
        for leaving, all_red in self.conflicts:
            if leaving.counted_from + all_red > time:
                time = leaving.counted_from + all_red
        if self._waits_for_empty_lane:
            for leaving, share in self.crossed:
                clears = leaving.clears
                if share != 1 and leaving.entries:
                    clears = leaving.entries[-1] + share * (clears - leaving.entries[-1])
                if clears > time:
                    time = clears
        return time

    def serve(self, start: float) -> float:
        """Pass the vehicles of a green that begins at `start`, and return its end."""
        traffic, arrivals, calls, entries = self._traffic, self._arrivals, self.calls, self.entries
        end, earliest = self._end_of_turn(), start + self._min_green
        if earliest > end:
            end = earliest
        closes = end + traffic.amber_used - SLACK
        ready, last, clears = start + traffic.start_loss, self._last_entry, self.clears
        if self._ready > ready:
            ready = self._ready
        number, places, place = len(entries), traffic.in_queue, 0
        queued = len(places)
        while True:
            call = calls[number]
            if call > last and call > earliest and call > (gap_out := self._gap_out(last)):
                gap_out = gap_out if gap_out > earliest else earliest
                if gap_out < end:
                    end, closes = gap_out, gap_out + traffic.amber_used - SLACK
            entry = arrivals[number]
            if ready > entry:
                entry = ready
            else:
                queued = 0
            if entry >= closes:
                break
            if queued:
                headway, crossing = places[place if place < queued else -1]
                place += 1
            else:
                headway, crossing = traffic.headway, traffic.crossing
            entries.append(entry)
            number, last, ready = number + 1, entry, entry + headway
            clears = entry + crossing if queued else max(entry + crossing, clears + headway)
        self.call, self._last_entry, self._ready, self.clears = call, last, ready, clears
        self.counted_from = last if self._is_timed else end + self._amber
        self.may_return = end + self._amber + self._least_red
        self.greens += (start, end)
        return end

    def returns(self, now: float, red_amber: float) -> bool:
        assert self.settings.green_return is not None
        opposing = sum(call <= now for call in self._opposing_calls())
        is_soon = (now - self.greens[-1] - self._amber) * opposing < self.settings.green_return
        return is_soon and now + red_amber + self.settings.min_green < self._end_of_turn() - SLACK

    def _end_of_turn(self) -> float:
        opposed = math.inf
        for rival in self.rivals:
            if rival.call < opposed:
                opposed = rival.call
        return (opposed if opposed > self.turn_since else self.turn_since) + self.settings.max_green

    def _opposing_calls(self) -> list[float]:
        calls: list[float] = []
        for rival in self.rivals:
            served = len(rival.entries)
            calls += rival.calls[served : served + rival.settings.most_counted]
        return calls

    def _gap_out(self, last_entry: float) -> float:
        end, allowance = last_entry + self.settings.extension, self.settings.gap_reduction
        if allowance is None:
            return end
        for count, call in enumerate(sorted(self._opposing_calls()), 1):
            if call >= end:
                break
            end = min(end, max(call, last_entry + allowance / count))
        return end
