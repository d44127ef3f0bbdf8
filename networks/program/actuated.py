"""Actuated control as a SUMO program with conditions, which switches as the controller does.

The first phase is the all-red in which it rests. From there it branches to the arm that is next in
turn among those that call, once the others have cleared. SUMO puts a condition on the phase that
it leads to. Its letters: `a:` vehicles on a detector, `z:` seconds since one left a loop, `g:` and
`r:` seconds for which a link has been green or red, `c:` the clock.
"""

from collections.abc import Iterator

from onelane.core.control.actuated import Actuated
from onelane.core.model import Arm
from onelane.networks import xml
from onelane.networks.layout import SiteLayout
from onelane.networks.program.detectors import (
    all_of,
    any_of,
    call_detectors,
    entry_loops,
    is_clear,
    no_entry_for,
)
from onelane.networks.program.phases import COLOUR_NAMES, NEVER_WRAPS, let_wait

_TICK = 5e-4
"""Half of SUMO's millisecond, which keeps rounding out of a comparison."""


def add_actuated(logic: xml.Element, layout: SiteLayout, control: Actuated, step: float) -> None:
    """Fill a `tlLogic` of the type "actuated"."""
    xml.add(logic, "param", key="coordinated", value=True)
    xml.add(logic, "param", key="cycleTime", value=NEVER_WRAPS)
    _add_phases(logic, layout, control, step)
    stages = control.intergreen.stages
    for name, start in {"last_stage": len(stages), "turn_since": 0}.items():
        xml.add(logic, "condition", id=name, value=start)
    for arm in stages:
        for name, value in _conditions(layout, control, arm).items():
            xml.add(logic, "condition", id=f"{arm}_{name}", value=value)
    for name, check, value in _assignments(layout, stages, xml.text(step)):
        xml.add(logic, "assignment", id=name, check=check, value=value)


def _assignments(
    layout: SiteLayout, stages: tuple[Arm, ...], step: str
) -> Iterator[tuple[str, str, str]]:
    """A variable, when to set it, and its value. SUMO works through these at each step."""
    for arm in stages:
        yield f"{arm}_calls", "1", " + ".join(f"a:{name}" for name in call_detectors(layout, arm))
    for number, arm in enumerate(stages, 1):
        shown = _green_time(layout, arm)
        is_new = any_of(f"last_stage != {number}", f"{arm}_served = 0")
        yield "turn_since", all_of(f"{shown} > 0", is_new), f"c: - {shown}"
        yield "last_stage", f"{shown} > 0", str(number)
        yield f"{arm}_served", f"{shown} > 0", "1"
        yield f"{arm}_opposed_since", f"{arm}_rivals = 0", f"c: + {step}"


def _conditions(layout: SiteLayout, control: Actuated, arm: Arm) -> dict[str, str]:
    green, signal = control.greens[arm], control.intergreen
    rivals, most = control.turns[arm][:-1], green.most_counted
    number, count = signal.stages.index(arm) + 1, len(signal.stages)
    counts = green.gap_reduction is not None or green.green_return is not None
    is_next = (any_of(f"{rival}_calls = 0", f"{arm}_turn < {rival}_turn") for rival in rivals)
    returning = [rival for rival in rivals if control.greens[rival].green_return is not None]
    wanted = all_of(f"{arm}_calls > 0", *is_next, *(f"{rival}_returns = 0" for rival in returning))
    conditions = {
        **dict.fromkeys(("calls", "served", "opposed_since"), "0"),
        "counted": f"{arm}_calls - (({arm}_calls > {most}) * ({arm}_calls - {most}))",
        "rivals": " + ".join(f"{rival}_{'counted' if counts else 'calls'}" for rival in rivals),
        "turn": f"({number + count - 1} - last_stage) % {count}",
        "wanted": wanted,
        "cleared": _cleared(layout, control, arm),
        "ends": _ends(layout, control, arm),
    }
    if green.green_return is not None:
        red_time = _red_time(layout, arm)
        conditions["wanted"] = any_of(wanted, f"{arm}_returns")
        conditions["returns"] = all_of(
            *(f"last_stage = {number}", f"{arm}_served", f"{arm}_calls > 0"),
            *[_at_least(red_time, signal.least_red)] * bool(signal.least_red),
            f"{red_time} * {arm}_rivals < {xml.text(green.green_return)}",
            f"({_opposed_for(arm, green.max_green - signal.red_amber - green.min_green)}) = 0",
        )
    return conditions


def _ends(layout: SiteLayout, control: Actuated, arm: Arm) -> str:
    green = control.greens[arm]
    gaps = [no_entry_for(layout, arm, green.extension)]
    if green.gap_reduction is not None:
        products = (f"z:{name} * {arm}_rivals" for name in entry_loops(layout, arm))
        gaps.append(all_of(*(f"{each} >= {xml.text(green.gap_reduction)}" for each in products)))
    least = max(green.min_green, control.intergreen.min_green, 2 * _TICK)
    gap_out = all_of(f"{arm}_calls = 0", any_of(*gaps))
    is_over = any_of(gap_out, _opposed_for(arm, green.max_green))
    return all_of(_at_least(_green_time(layout, arm), least), is_over)


def _opposed_for(arm: Arm, seconds: float) -> str:
    since = (f"(c: - {start})" for start in (f"{arm}_opposed_since", "turn_since"))
    return all_of(f"{arm}_rivals > 0", *(_at_least(each, seconds) for each in since))


def _cleared(layout: SiteLayout, control: Actuated, entering: Arm) -> str:
    signal = control.intergreen

    def red_for(arm: Arm, seconds: float) -> str:
        return any_of(f"{arm}_served = 0", _at_least(_red_time(layout, arm), seconds))

    def by_clock(leaving: Arm, all_red: float) -> str:
        if signal.clearance == "timed":
            return any_of(f"{leaving}_served = 0", no_entry_for(layout, leaving, all_red))
        return red_for(leaving, all_red)

    conditions = [by_clock(*each) for each in signal.timed_conflicts(entering)]
    if signal.least_red:
        conditions.append(red_for(entering, signal.least_red))
    return all_of(*conditions, *[is_clear(layout, entering)] * signal.waits_for_empty_lane)


def _green_time(layout: SiteLayout, arm: Arm) -> str:
    return f"g:{layout[arm].signal_links[0]}"


def _red_time(layout: SiteLayout, arm: Arm) -> str:
    return f"r:{layout[arm].signal_links[0]}"


def _at_least(time: str, seconds: float) -> str:
    return f"{time} > {xml.text(seconds - _TICK)}"


def _add_phases(logic: xml.Element, layout: SiteLayout, control: Actuated, step: float) -> None:
    signal = control.intergreen
    durations = {"u": signal.red_amber, "G": step, "y": signal.amber}
    colours = [colour for colour, duration in durations.items() if duration > 0]
    stages = [(arm, colour) for arm in signal.stages for colour in colours]
    firsts = " ".join(str(1 + number) for number in range(0, len(stages), len(colours)))
    rest = xml.add(
        logic,
        "phase",
        duration=max(signal.least_all_red, step),
        state=layout.signal_state("left", "r"),
        name="all-red",
        next=firsts,
        earlyTarget=None if signal.amber else any_of(*(f"{arm}_ends" for arm in signal.stages)),
    )
    waiting = [rest]
    for number, (arm, colour) in enumerate(stages, 1):
        starts = all_of(f"{arm}_wanted", f"{arm}_cleared") if colour == colours[0] else None
        phase = xml.add(
            logic,
            "phase",
            duration=durations[colour],
            state=layout.signal_state(arm, colour),
            name=f"{arm} {COLOUR_NAMES[colour]}",
            next=0 if colour == colours[-1] else number + 1,
            earlyTarget=f"{arm}_ends" if colour == "y" else starts,
        )
        waiting += [phase] * (colour == "G")
    for phase in waiting:
        let_wait(logic, phase, step, phase.get("next", ""))
