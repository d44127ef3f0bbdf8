"""Given arrivals, passed through the signals one vehicle at a time."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from onelane.core.errors import InfeasibleError, InputError
from onelane.core.model import (
    TIME_TOLERANCE,
    Arm,
    Floats,
    Pair,
    Periods,
    Site,
    per_arm,
)

_SWITCH_TOLERANCE = 1e-3


def replay(site: Site, periods: Periods, arrivals: Pair[Floats]) -> Pair[Floats]:
    """Each given vehicle's entry time. The site's flows play no part.

    Time 0 is the start of the left's period, with an empty lane. Every headway is the mean one.

    Args:
        site: The queueing model, in seconds and vehicles per second.
        periods: Each side's period in seconds, left and right.
        arrivals: When each side's vehicles reach the stop line, in seconds.

    Returns:
        The entry times in seconds, in the order given.

    Raises:
        InputError: A period or an arrival is no finite time.
        InfeasibleError: A period leaves no green.

    Examples:
        >>> from onelane.core.model import Stream
        >>> stream = Stream(flow=0, travel_time=30, headway=2)
        >>> arrivals = Pair(np.array([5.0, 6.0]), np.array([5.0]))
        >>> replay(Site(stream, stream), Pair(60, 60), arrivals).map(np.ndarray.tolist)
        Pair(left=[30.0, 32.0], right=[90.0])
    """
    return replay_schedule(site, [(0.0, periods)], arrivals)


def replay_schedule(
    site: Site, schedule: Sequence[tuple[float, Periods]], arrivals: Pair[Floats]
) -> Pair[Floats]:
    """`replay` under plans that start at the given times, the first of which is the origin.

    A plan takes over at the first cycle's end from its start on. The last runs until all have
    entered.
    """
    _check(schedule, arrivals)
    lane = _ReplayedLane(site, arrivals, now=schedule[0][0])
    for (_, periods), (until, _) in itertools.pairwise(schedule):
        lane.run(periods, until)
    lane.require_green(schedule[-1][1])
    lane.run(schedule[-1][1], math.inf)
    return lane.approaches.map(_ReplayedArm.entries_as_given)


def _check(schedule: Sequence[tuple[float, Periods]], arrivals: Pair[Floats]) -> None:
    starts = [start for start, _ in schedule]
    if not starts or starts != sorted(starts) or not all(map(math.isfinite, starts)):
        raise InputError(f"The plans start at {starts}; give one or more, in order of time.")
    for _, periods in schedule:
        if not all(0 < period < math.inf for period in periods):
            raise InputError(f"The periods are {tuple(periods)} s; give finite ones above zero.")
    if not all(np.isfinite(times).all() for times in arrivals):
        raise InputError("An arrival time is not a finite number; give each in seconds.")


class _ReplayedArm:
    """One side's vehicles. Moments count from the period's start, so rounding cannot build up."""

    def __init__(self, arrivals: Floats, headway: float) -> None:
        self._order = np.argsort(arrivals, kind="stable")
        self._arrivals: list[float] = [*np.asarray(arrivals)[self._order].tolist(), math.inf]
        self._entries: list[float] = []
        self._headway = headway
        self.last_entry = -math.inf

    @property
    def next_arrival(self) -> float:
        return self._arrivals[len(self._entries)]

    def serve(self, now: float, clearance: float, period: float) -> None:
        earliest = max(clearance, self.last_entry + self._headway)
        while (entry := max(earliest, self.next_arrival - now)) < period - TIME_TOLERANCE:
            self._entries.append(max(now + entry, self.next_arrival))
            self.last_entry = entry
            earliest = entry + self._headway

    def entries_as_given(self) -> Floats:
        entries = np.empty(len(self._entries))
        entries[self._order] = self._entries
        return entries


class _ReplayedLane:
    def __init__(self, site: Site, arrivals: Pair[Floats], now: float) -> None:
        self._site = site
        self._now = now
        self.approaches = per_arm(site.arms, lambda a: _ReplayedArm(arrivals[a], site[a].headway))
        self._least = {arm: site.least_clearance(site.before(arm)) for arm in site.arms}
        self._conflicts = {
            arm: [(self.approaches[a], site.travel_time(a, arm)) for a in site.arms if a != arm]
            for arm in site.arms
        }

    def run(self, periods: Periods, until: float) -> None:
        origin, cycle, cycles = self._now, sum(periods), 0
        while self._now < until - _SWITCH_TOLERANCE:
            upcoming = min(approach.next_arrival for approach in self.approaches)
            if upcoming == math.inf:
                return
            idle = math.floor((min(upcoming, until) - self._now) / cycle)
            if idle > 0:
                self._advance(idle * cycle)
            else:
                for side in self._site.stages:
                    self.approaches[side].serve(self._now, self._clearance(side), periods[side])
                    self._advance(periods[side])
            cycles += max(idle, 1)
            self._now = origin + cycles * cycle

    def require_green(self, periods: Periods) -> None:
        for side in self._site.stages:
            least = self._least[side]
            stranded = self.approaches[side].next_arrival < math.inf
            if stranded and periods[side] - TIME_TOLERANCE <= least:
                raise InfeasibleError(
                    f"The {side} period of {periods[side]:g} s has no green, so its vehicles "
                    f"never enter; make it longer than the clearance of {least:g} s."
                )

    def _clearance(self, side: Arm) -> float:
        clearance = self._least[side]
        for leaving, travel_time in self._conflicts[side]:
            clearance = max(clearance, leaving.last_entry + travel_time)
        return clearance

    def _advance(self, seconds: float) -> None:
        self._now += seconds
        for approach in self.approaches:
            approach.last_entry -= seconds
