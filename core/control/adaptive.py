"""Adaptive control: one more vehicle goes if it is spared more waiting than it causes.

A queue is served to its end. After that each vehicle is weighed, at the last moment at which it
can still be stopped, with all the others in sight (see `lookahead`). Arms take their turns in the
order of the stages, and one with no call is skipped. Nothing has to be tuned for a site.

With no preview the weighing has a closed form, which a SUMO program can hold. With n vehicles
waiting opposite, and z seconds since the last entry, green goes on while

    z·(n + 1) < T + T' + (n − 1)·δ   and   z < T,

where T is the `handover` to the other arm, T' the one back, and δ the other arm's headway.
Under `fixed` clearance an idle green puts off the next one, so it ends with the last call.
"""

import math
from dataclasses import dataclass

from onelane.core.control.lookahead import Platoon, holder_goes
from onelane.core.control.rule import SLACK, Control, Decision, Observation
from onelane.core.model import Arm, PerArm
from onelane.core.simulation.driving import ArmTraffic
from onelane.core.vehicles.intergreen import Intergreen

_AMBERS_AHEAD = 2.0
"""A driver acts on the signal about this many amber times before the stop line."""
_OWN_UNSEEN, _RIVAL_UNSEEN = 0.5, 0.4
"""Holding the lane longer makes the next turn worse for a busy holder, and better for a busy
rival, whose platoon grows. These weigh their flows, and serve every site."""
_HANDOVERS_REMEMBERED = 60


@dataclass
class AdaptiveControl(Control):
    """Weighs the queues, and the arrivals in sight, against each other.

    Args:
        intergreen: The clearance, the ambers, the minimum green and the order of the stages.
        traffic: Each arm's headway, crossing time and preview, in seconds.
        max_green: Each arm's longest green, in seconds, once another arm has a vehicle waiting.
        max_red: The longest red, in seconds, that a waiting vehicle is shown.

    Example:
        >>> import numpy as np
        >>> from onelane.core.simulation import drive
        >>> traffic = PerArm(ArmTraffic(2.0, 30.0), ArmTraffic(2.0, 30.0))
        >>> control = AdaptiveControl(Intergreen(PerArm(30.0, 30.0), "detected"), traffic)
        >>> arrivals = PerArm(np.array([0.0, 10.0, 35.0]), np.array([1.0, 2.0]))
        >>> drive(control, traffic, arrivals).entries.left.tolist()
        [0.0, 10.0, 72.0]
    """

    intergreen: Intergreen
    traffic: PerArm[ArmTraffic]
    max_green: float | PerArm[float] | None = None
    max_red: float | None = None

    def __post_init__(self) -> None:
        stages = self.intergreen.stages
        given = self.max_green
        self._max_green = {a: given[a] if isinstance(given, PerArm) else given for a in stages}
        self._traffic = dict(self.traffic.items())
        self._after = {arm: (*stages[n + 1 :], *stages[:n]) for n, arm in enumerate(stages)}
        self._handover = {(a, b): self.handover(a, b) for a in stages for b in self._after[a]}
        self._to_green = {pair: self._longest_way(*pair) for pair in self._handover}
        self._lead = _AMBERS_AHEAD * self.intergreen.amber
        self._is_fixed = self.intergreen.clearance == "fixed"
        self._flows = _RecentFlows(stages, _HANDOVERS_REMEMBERED * max(self._handover.values()))
        self._last_entry = -math.inf
        self._promised: Arm | None = None
        """The arm whose next vehicle goes next."""

    @property
    def name(self) -> str:
        return "adaptive"

    @property
    def longest_cycle(self) -> float:
        if self.max_green is None:
            return max(super().longest_cycle, 10 * max(self._to_green.values()))
        return sum(self.intergreen.overhead) + sum(filter(None, self._max_green.values()))

    @property
    def longest_green(self) -> float:
        return max(filter(None, self._max_green.values()), default=self.longest_cycle)

    def settings(self) -> dict[str, object]:
        def of(arm: Arm) -> dict[str, float]:
            limits = {"max_green_s": self._max_green[arm], "max_red_s": self.max_red}
            given = {key: limit for key, limit in limits.items() if limit is not None}
            least, preview = self.intergreen.min_green, self._traffic[arm].preview
            return {"min_green_s": least, **given, "preview_s": round(preview, 1)}

        return super().settings() | {arm: of(arm) for arm in self.traffic.arms}

    def handover(self, leaving: Arm, entering: Arm) -> float:
        """The seconds from one arm's last entry to the other's first."""
        signal, way = self.intergreen, self.traffic[leaving]
        crossing = way.crossing * way.share_in_way_of(entering)
        all_red = signal.all_red_between(leaving, entering)
        by_clock = {"fixed": signal.amber + all_red, "timed": all_red, "detected": 0.0}
        cleared = max(by_clock[signal.clearance], crossing * signal.waits_for_empty_lane)
        return cleared + signal.red_amber + self.traffic[entering].start_loss

    def decide(self, seen: Observation) -> Decision:
        last = seen.green or seen.last_green or self.intergreen.stages[-1]
        reading = seen[last]
        if reading.last_entry > self._last_entry:
            self._last_entry = reading.last_entry
            self._flows.count(last, seen.now)
            if self._promised == last:
                self._promised = None
        limit = self._green_limit(seen, last) if seen.green else math.inf
        if self._promised is not None and not seen[self._promised].arrivals:
            self._promised = None
        if seen.reached(limit) and self._promised in (None, last):
            self._promised = self._rivals(seen, last)[0]
        if self._promised is None:
            if seen.green and reading.arrivals:
                next_slot = reading.last_entry + self._traffic[last].headway
                if reading.arrivals[0] <= max(next_slot, seen.now - SLACK):
                    return Decision(last, limit)
            if (unchanged := self._choose(seen, last)) is not None:
                return Decision(unchanged.green, min(unchanged.until, limit))
        assert self._promised is not None
        if self._promised == seen.green:
            return Decision(last, limit)
        opens = seen[self._promised].arrivals[0] - self._lead - self._start(self._promised)
        return Decision(self._promised) if seen.reached(opens) else Decision(None, opens)

    def _choose(self, seen: Observation, last: Arm) -> Decision | None:
        """Promise the lane to an arm, or else say what to show while that can be put off."""
        callers = self._rivals(seen, last)
        if seen[last].arrivals:
            callers.insert(0, last)
        idle_green = None if self._is_fixed else seen.green
        if not callers:
            cleared = self._last_entry + self._traffic[last].crossing - self._lead
            return Decision(None) if seen.reached(cleared) else Decision(idle_green, cleared)
        free = {arm: self._free_at(seen, last, arm) for arm in callers}
        first = {arm: max(free[arm], seen[arm].arrivals[0]) for arm in callers}
        soonest = min(callers, key=first.__getitem__)
        last_moment = first[soonest] - self._lead - self._start(soonest)
        must_end = self._is_fixed and seen.green is not None and callers != [last]
        if not must_end and not seen.reached(last_moment):
            return Decision(idle_green, last_moment)
        if all(free[arm] < seen[arm].arrivals[0] for arm in callers):
            callers.sort(key=lambda arm: arm != soonest)
        holder = callers[0]
        has_queue = holder != last and seen[holder].arrivals[0] <= free[holder]
        keeps = len(callers) == 1 or has_queue or self._holder_goes(seen, callers, free)
        self._promised = holder if keeps else callers[1]
        return None

    def _holder_goes(self, seen: Observation, callers: list[Arm], free: dict[Arm, float]) -> bool:
        holder, rival = callers[:2]
        if seen[rival].arrivals[0] > self._red_limit(seen, rival):
            return True
        own, *rivals = (
            Platoon(
                list(seen[arm].arrivals), self._traffic[arm].headway, self._handover[before, arm]
            )
            for before, arm in zip((callers[-1], *callers), callers, strict=False)
        )
        flows = self._flows.at(holder, seen.now), self._flows.at(rival, seen.now)
        in_sight = min(self._traffic[holder].preview, rivals[0].handover)
        price = (_OWN_UNSEEN * flows[0] - _RIVAL_UNSEEN * flows[1]) * in_sight
        deadline = self._green_limit(seen, holder) if holder == seen.green else math.inf
        return holder_goes(own, rivals, free[holder], free[rival], price, deadline)

    def _rivals(self, seen: Observation, last: Arm) -> list[Arm]:
        """The other arms that call, in turn. One whose vehicle is not there in time goes later."""
        rivals = [arm for arm in self._after[last] if seen[arm].arrivals]
        if len(rivals) > 1:
            late = {arm: seen[arm].arrivals[0] > self._free_at(seen, last, arm) for arm in rivals}
            rivals.sort(key=lambda arm: seen[arm].arrivals[0] if late[arm] else -math.inf)
        return rivals

    def _free_at(self, seen: Observation, last: Arm, arm: Arm) -> float:
        """When a vehicle from `arm` could enter, if `last` sends no more."""
        if arm == last:
            ready = max(seen.now, self._last_entry + self._traffic[arm].headway)
            if seen.green or not (least_red := self.intergreen.least_red):
                return ready
            return max(ready, seen.red_since + least_red + self._start(arm))
        since = self._last_entry
        if self._is_fixed and seen.green:
            since = max(seen.now, seen.green_since + self.intergreen.min_green)
        elif self._is_fixed:
            since = seen.red_since - self.intergreen.amber
        elif self.intergreen.clearance == "detected" and not seen[last].occupied:
            since = -math.inf
        return max(seen.now, since + self._handover[last, arm])

    def _start(self, arm: Arm) -> float:
        return self.intergreen.red_amber + self._traffic[arm].start_loss

    def _green_limit(self, seen: Observation, green: Arm) -> float:
        """When this green must end."""
        limit = self._red_limit(seen, green)
        if (longest := self._max_green[green]) is not None:
            opposed = min(_waiting_since(seen, arm) for arm in self._after[green])
            limit = min(limit, max(seen.green_since, opposed) + longest)
        return limit

    def _red_limit(self, seen: Observation, green: Arm) -> float:
        """When this arm's green must end for the others to get theirs within `max_red`."""
        if self.max_red is None:
            return math.inf
        return self.max_red + min(
            _waiting_since(seen, arm) - self._to_green[green, arm] for arm in self._after[green]
        )

    def _longest_way(self, leaving: Arm, entering: Arm) -> float:
        """From the end of one green to the start of another, if each arm between gets its least."""
        signal, after = self.intergreen, self._after[leaving]
        direct = signal.amber + signal.all_red_between(leaving, entering) + signal.red_amber
        through = (
            self._longest_way(leaving, arm)
            + max(signal.min_green, self.traffic[arm].headway)
            + self._longest_way(arm, entering)
            for arm in after[: after.index(entering)]
        )
        return max([direct, *through])


def _waiting_since(seen: Observation, arm: Arm) -> float:
    reading = seen[arm]
    return max(reading.called_at, reading.arrivals[0]) if reading.arrivals else math.inf


class _RecentFlows:
    """Each arm's entries per second, with the past fading over `memory` seconds."""

    def __init__(self, arms: tuple[Arm, ...], memory: float) -> None:
        self._memory = max(memory, 1.0)
        self._flows = dict.fromkeys(arms, (-math.inf, 0.0))

    def at(self, arm: Arm, now: float) -> float:
        then, flow = self._flows[arm]
        return flow * math.exp((then - now) / self._memory)

    def count(self, arm: Arm, now: float) -> None:
        self._flows[arm] = now, self.at(arm, now) + 1 / self._memory
