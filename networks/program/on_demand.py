"""A periodic plan in which some side roads get a green only when they call, as a SUMO program.

Each stage ends in a branch: to the first of the side roads after it that calls, or else to the next
stage of the cycle. Each branch has the all-red for its own pair of arms.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from onelane.core.model import Arm
from onelane.core.timing import SignalPlan
from onelane.networks import xml
from onelane.networks.layout import SiteLayout
from onelane.networks.program.detectors import all_of, call_detectors
from onelane.networks.program.phases import COLOUR_NAMES, let_wait

CALL_ZONE = 30.0
"""Metres before such a side road's stop line in which a vehicle calls."""


@dataclass(frozen=True)
class _BranchingPhase:
    arm: Arm
    colour: str
    duration: float
    until: str | None = None
    after: Arm | None = None
    """Of an all-red: the arm whose vehicles it clears."""


def add_on_demand(
    logic: xml.Element,
    layout: SiteLayout,
    plan: SignalPlan,
    step: float,
    cleared: Callable[[Arm], str],
    period_ends: Callable[[Arm], str],
) -> None:
    """Fill a coordinated `tlLogic`. The two functions give SUMO's conditions for an arm."""
    stages = {arm: _stage(plan, arm, step, period_ends) for arm in plan.stages}
    all_reds = [_all_red(plan, *pair, step, cleared) for pair in _changes(plan)]
    phases = [*all_reds, *(phase for stage in stages.values() for phase in stage)]
    elements = [_add_phase(logic, layout, phase) for phase in phases]
    for number, phase in enumerate(phases):
        if phase.after:
            onward = [phases.index(stages[phase.arm][0])]
        elif phase == stages[phase.arm][-1]:
            onward = [n for n, each in enumerate(all_reds) if each.after == phase.arm]
            onward.sort(key=lambda n: plan.after(phase.arm).index(phases[n].arm))
        else:
            onward = [number + 1]
        elements[number].set("next", " ".join(map(str, onward)))
        for target in onward:
            if conditions := list(
                filter(None, (phase.until, _called(layout, plan, phases[target])))
            ):
                kind = "earlyTarget" if phase.until else "finalTarget"
                elements[target].set(kind, all_of(*conditions))
    for phase, element in zip(phases, elements, strict=True):
        if phase.until:
            let_wait(logic, element, step, element.get("next", ""))


def _changes(plan: SignalPlan) -> Iterator[tuple[Arm, Arm]]:
    """Each pair that can follow each other. The first is the one that opens the cycle."""
    last = next(arm for arm in reversed(plan.stages) if arm not in plan.on_demand)
    for leaving in (last, *plan.after(last)):
        for entering in reversed(plan.next_stages(leaving)):
            yield leaving, entering


def _all_red(
    plan: SignalPlan, leaving: Arm, entering: Arm, step: float, cleared: Callable[[Arm], str]
) -> _BranchingPhase:
    assert plan.between is not None
    least = plan.between[leaving][entering] if plan.clearance == "fixed" else plan.min_all_red
    until = cleared(entering) if plan.hold or plan.clearance != "fixed" else None
    return _BranchingPhase(entering, "r", max(least, step), until, leaving)


def _stage(
    plan: SignalPlan, arm: Arm, step: float, period_ends: Callable[[Arm], str]
) -> list[_BranchingPhase]:
    until = None if arm in plan.on_demand else period_ends(arm)
    phases = (
        _BranchingPhase(arm, "u", plan.left.red_amber),
        _BranchingPhase(arm, "G", max(plan.least_green(arm), step), until),
        _BranchingPhase(arm, "y", plan.left.amber),
    )
    return [phase for phase in phases if phase.duration > 0]


def _called(layout: SiteLayout, plan: SignalPlan, target: _BranchingPhase) -> str | None:
    if target.after is None or target.arm not in plan.on_demand:
        return None
    return " + ".join(f"a:{name}" for name in call_detectors(layout, target.arm)) + " > 0"


def _add_phase(logic: xml.Element, layout: SiteLayout, phase: _BranchingPhase) -> xml.Element:
    state, name = (
        layout.signal_state(phase.arm, phase.colour),
        f"{phase.arm} {COLOUR_NAMES[phase.colour]}",
    )
    return xml.add(logic, "phase", duration=phase.duration, state=state, name=name)
