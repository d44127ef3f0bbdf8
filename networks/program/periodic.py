"""Periodic plans as SUMO programs.

A plan that reads no detector is `type="static"`. One that waits for an empty lane, times its
all-red from the last entry or serves a side road on demand is `type="actuated"`: its all-reds may
end on a detector, but its greens end on the cycle's clock, so that the periods stay fixed.

A WAUT does not start a program: all of them run from the beginning, and it only picks the one that
is shown. A static one is in step by its offset. An actuated one could be in any phase, so it waits
in its first all-red until its time has come, and starts no green that a switch would cut short.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from onelane.core.control.periodic import Periodic
from onelane.core.model import Arm, Pair
from onelane.core.timing import Schedule, ScheduledPlan, SignalPlan
from onelane.networks import xml
from onelane.networks.layout import SiteLayout
from onelane.networks.program.detectors import (
    add_entry_loops,
    all_of,
    is_clear,
    no_entry_for,
    with_lane_detectors,
)
from onelane.networks.program.on_demand import add_on_demand
from onelane.networks.program.phases import (
    COLOUR_NAMES,
    NEVER_WRAPS,
    PROGRAM_ID,
    add_logic,
    let_wait,
)

_LOOP_SECONDS_BEFORE_LINE = 0.5


@dataclass(frozen=True)
class _Phase:
    side: Arm
    colour: str
    duration: float
    until: str | None = None
    """The phase goes on past its duration until this holds."""
    longest: float | None = None
    """The phase goes on past its duration, up to this, while vehicles keep coming."""


@dataclass(frozen=True)
class _TimeSlot:
    """When one of several actuated programs is shown, in seconds from the first one's start."""

    start: float
    end: float


def add_schedule(root: xml.Element, layout: SiteLayout, schedule: Schedule, step: float) -> None:
    """The plans, with a WAUT to switch if there are several."""
    names = [PROGRAM_ID, *(f"{PROGRAM_ID}_{number}" for number in range(2, len(schedule) + 1))]
    origin, ends = schedule[0].start, [*(entry.start for entry in schedule[1:]), math.inf]
    for name, entry, end in zip(names, schedule, ends, strict=True):
        if len(schedule) > 1 and _looks_at_the_lane(entry.plan):
            slot = _TimeSlot(entry.start - origin, end - origin)
            _add_plan(root, layout, name, entry.plan, origin, step, slot)
        else:
            _add_plan(root, layout, name, entry.plan, entry.start, step)
    if len(schedule) > 1:
        waut = xml.add(root, "WAUT", id=PROGRAM_ID, refTime=0, startProg=PROGRAM_ID)
        for name, entry in zip(names[1:], schedule[1:], strict=True):
            xml.add(waut, "wautSwitch", time=entry.start, to=name)
        xml.add(root, "wautJunction", wautID=PROGRAM_ID, junctionID=layout.tls_id)


def write_gap_actuated(
    path: Path,
    layout: SiteLayout,
    plan: SignalPlan,
    max_green: Pair[float],
    gap: float,
    step: float,
) -> None:
    """Write the plan's all-reds around greens that end at the first gap in the traffic."""
    root = with_lane_detectors(layout)
    if plan.clearance == "timed":
        add_entry_loops(root, layout, plan.arms)
    logic = add_logic(root, layout, "gap_actuated", "actuated", 0.0)
    xml.add(logic, "param", key="max-gap", value=gap)
    # Farther back, a loop can lie idle under a queue that has not yet begun to move.
    xml.add(logic, "param", key="detector-gap", value=_LOOP_SECONDS_BEFORE_LINE)
    phases = []
    for side in plan.stages:
        shortest = min(max(plan.min_green, gap), max_green[side])
        phases += _period(layout, plan, _Phase(side, "G", shortest, longest=max_green[side]), step)
    _add_phases(logic, layout, phases, step)
    xml.write(root, path)


def _add_plan(
    root: xml.Element,
    layout: SiteLayout,
    name: str,
    plan: SignalPlan,
    start: float,
    step: float,
    slot: _TimeSlot | None = None,
) -> None:
    actuated = _looks_at_the_lane(plan) or bool(plan.on_demand)
    logic = add_logic(root, layout, name, "actuated" if actuated else "static", start)
    if actuated:
        xml.add(logic, "param", key="coordinated", value=True)
        xml.add(logic, "param", key="cycleTime", value=NEVER_WRAPS if slot else plan.cycle)
    if plan.on_demand:
        cleared = partial(_has_cleared, layout, plan)
        ends = partial(_period_ends, plan, step=step, slot=None)
        add_on_demand(logic, layout, plan, step, cleared, ends)
        return
    phases = []
    for side in plan.stages:
        timing = plan[side]
        green = _Phase(side, "G", timing.green)
        if actuated:
            kept = max(min(plan.min_green, timing.green), step)
            green = _Phase(side, "G", kept, until=_period_ends(plan, side, step, slot))
        period = _period(layout, plan, green, step)
        phases += _within(slot, period, plan.red_before_switch(side), step) if slot else period
    _add_phases(logic, layout, phases, step)


def _looks_at_the_lane(plan: SignalPlan) -> bool:
    return plan.waits_for_empty_lane or plan.clearance == "timed"


def _has_cleared(layout: SiteLayout, plan: SignalPlan, entering: Arm) -> str:
    conditions = [is_clear(layout, entering)] if plan.waits_for_empty_lane else []
    if plan.clearance == "timed":
        conflicts = Periodic((ScheduledPlan(0.0, plan),)).intergreen.timed_conflicts(entering)
        conditions += [no_entry_for(layout, *each) for each in conflicts]
    return all_of(*conditions)


def _period(layout: SiteLayout, plan: SignalPlan, green: _Phase, step: float) -> list[_Phase]:
    side = green.side
    timing = plan[side]
    all_red = _Phase(side, "r", timing.all_red)
    if _looks_at_the_lane(plan):
        shortest = timing.all_red if plan.clearance == "fixed" else plan.min_all_red
        all_red = _Phase(side, "r", max(shortest, step), until=_has_cleared(layout, plan, side))
    phases = [all_red, _Phase(side, "u", timing.red_amber), green, _Phase(side, "y", timing.amber)]
    return [phase for phase in phases if phase.duration > 0]


def _within(slot: _TimeSlot, period: list[_Phase], red: float, step: float) -> list[_Phase]:
    """The period, with an all-red that ends only if the period and `red` s more fit the slot."""
    all_red, *rest = period
    conditions = [all_red.until]
    if slot.start and all_red.side == "left":
        conditions.append(f"c: > {xml.text(slot.start + all_red.duration - step / 2)}")
    if slot.end < math.inf:
        latest = slot.end - red - sum(phase.duration for phase in rest)
        conditions.append(f"c: < {xml.text(latest + step / 2)}")
    return [replace(all_red, until=" and ".join(f"({each})" for each in conditions)), *rest]


def _period_ends(plan: SignalPlan, side: Arm, step: float, slot: _TimeSlot | None) -> str:
    clock, early = "c:", ""
    if slot:
        clock = f"((c: - {xml.text(slot.start)}) % {xml.text(plan.cycle)})"
        early = f" or (c: < {xml.text(slot.start)})"
    # Half a step of slack keeps rounding out of the comparison.
    earlier = plan.stages[: plan.stages.index(side)]
    start = sum(plan[arm].period for arm in earlier) - step / 2
    ended = f"({clock} > {xml.text(start + plan[side].period - plan[side].amber)})"
    return f"{ended} or ({clock} < {xml.text(start)})" if earlier else ended + early


def _add_phases(logic: xml.Element, layout: SiteLayout, phases: list[_Phase], step: float) -> None:
    """SUMO puts a condition on the phase that it leads to."""
    elements = [
        xml.add(
            logic,
            "phase",
            duration=phase.duration,
            state=layout.signal_state(phase.side, phase.colour),
            name=f"{phase.side} {COLOUR_NAMES[phase.colour]}",
            earlyTarget=phases[index - 1].until,
            minDur=phase.longest and phase.duration,
            maxDur=phase.longest,
        )
        for index, phase in enumerate(phases)
    ]
    if step < 1 and any(phase.until for phase in phases):
        elements[-1].set("next", "0")
    for index, (phase, element) in enumerate(zip(phases, elements, strict=True)):
        if phase.until:
            let_wait(logic, element, step, str((index + 1) % len(phases)))
