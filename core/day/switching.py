"""Switches between plans: set for a quarter hour, and made at the end of the cycle then running."""

import math
from typing import NamedTuple

from onelane.core.day.demand import SAME_MOMENT
from onelane.core.model import HOUR, Floats, Pair, Periods

LONG_CYCLE = 300.0
QUARTER = HOUR / 4


class PlanSwitch(NamedTuple):
    """Times are seconds from midnight."""

    set_for: float
    start: float
    """The first end of a cycle from then on."""
    periods: Periods


Timetable = tuple[PlanSwitch, ...]


def timetable(times: Floats, plans: Floats, end: float) -> Timetable:
    """The switches that come nearest to these times. `plans` is [side, switch].

    The first plan starts on time. One that is left without a cycle is dropped.
    """
    switches: list[PlanSwitch] = []
    for wanted, left, right in zip(times.tolist(), *plans.tolist(), strict=True):
        switch = PlanSwitch(wanted, wanted, Pair(left, right))
        if switches:
            if switch.periods == switches[-1].periods:
                continue
            switch = _after(switches[-1], wanted, switch.periods)
            if switch.start >= end:
                break
            if switch.start <= switches[-1].start:
                switch = switches.pop()._replace(periods=switch.periods)
        if not switches or switches[-1].periods != switch.periods:
            switches.append(switch)
    return tuple(switches)


def starts_of(switches: Timetable) -> tuple[tuple[float, Periods], ...]:
    """The schedule as the queueing model takes it."""
    return tuple((switch.start, switch.periods) for switch in switches)


def _after(running: PlanSwitch, wanted: float, periods: Periods) -> PlanSwitch:
    cycle = sum(running.periods)
    set_for = round(wanted / QUARTER) * QUARTER
    if cycle > LONG_CYCLE:
        # The next end of a long cycle may come far too late, so an earlier time may be set.
        nearest = running.start + round((wanted - running.start) / cycle) * cycle
        earlier = math.floor((nearest + SAME_MOMENT) / QUARTER) * QUARTER
        times = (time for time in (set_for, earlier) if nearest - cycle < time <= nearest)
        set_for = next(times, set_for)
    cycles = max(math.ceil((set_for - running.start - SAME_MOMENT) / cycle), 0)
    return PlanSwitch(set_for, round(running.start + cycles * cycle, 6), periods)
