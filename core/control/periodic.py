"""The control rule, as pure functions of the time and of whether the lane is occupied."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from onelane.core.model import Side
from onelane.core.timing import Schedule, SignalPlan

Colour: TypeAlias = Literal["r", "u", "G", "y"]
"""SUMO's letters for a period's stages, in order: all-red, red-amber, green, amber."""

_SLACK = 1e-4  # SUMO's clock counts milliseconds
_NEXT_COLOUR: dict[Colour, Colour] = {"r": "u", "u": "G", "G": "y"}


@dataclass(frozen=True)
class SignalInterval:
    plan: SignalPlan
    side: Side
    """Whose period it is."""
    colour: Colour
    since: float
    period_end: float

    @property
    def earliest_end(self) -> float:
        timing = self.plan[self.side]
        if self.colour == "G":
            kept = min(self.plan.min_green, timing.green)
            return max(self.period_end - timing.amber, self.since + kept)
        all_red = self.plan.min_all_red if self.plan.clearance == "detected" else timing.all_red
        return self.since + {"r": all_red, "u": timing.red_amber, "y": timing.amber}[self.colour]

    def is_due(self, now: float) -> bool:
        return now >= self.earliest_end - _SLACK


def planned_stage(schedule: Schedule, now: float) -> SignalInterval:
    """The all-red that opens the period in which `now` falls."""
    index = bisect_right([entry.start for entry in schedule], now + _SLACK) - 1
    entry = schedule[max(index, 0)]
    plan = entry.plan
    cycle_start = entry.start + (now + _SLACK - entry.start) // plan.cycle * plan.cycle
    turn = cycle_start + plan.left.period
    if now + _SLACK < turn:
        return SignalInterval(plan, "left", "r", cycle_start, turn)
    return SignalInterval(plan, "right", "r", turn, cycle_start + plan.cycle)


def advance(
    stage: SignalInterval, schedule: Schedule, now: float, occupied: dict[Side, bool]
) -> SignalInterval:
    """The stage to show from `now`. An all-red that waits for an empty lane never ends before."""
    switch = next_switch(schedule, stage.period_end - 2 * _SLACK)
    if stage.colour == "r" and now + _SLACK >= switch:
        stage = replace(planned_stage(schedule, now), since=now)
    while stage.is_due(now):
        if stage.colour == "y":
            # After a hold of more than a cycle, skip the cycles lost but keep the order of sides.
            lost = max(now - stage.period_end, 0) // stage.plan.cycle * stage.plan.cycle
            stage = replace(planned_stage(schedule, stage.period_end + lost), since=now)
        elif is_held(stage, occupied) or _would_overrun(stage, schedule, now):
            break
        else:
            stage = replace(stage, colour=_NEXT_COLOUR[stage.colour], since=now)
    return stage


def next_switch(schedule: Schedule, after: float) -> float:
    return next((entry.start for entry in schedule[1:] if entry.start > after), math.inf)


def _would_overrun(stage: SignalInterval, schedule: Schedule, now: float) -> bool:
    """After a long hold, a green that the change of plan would cut short is left out."""
    timing = stage.plan[stage.side]
    least = timing.red_amber + min(stage.plan.min_green, timing.green) + timing.amber
    switch = next_switch(schedule, stage.period_end - 2 * _SLACK)
    return stage.colour == "r" and now + least > switch + _SLACK


def is_held(stage: SignalInterval, occupied: dict[Side, bool]) -> bool:
    oncoming = any(inside for side, inside in occupied.items() if side != stage.side)
    return stage.colour == "r" and stage.plan.waits_for_empty_lane and oncoming
