"""The signal's times, and why they were chosen."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from onelane.core.model import PerArm
from onelane.core.timing import SignalPlan
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Bars, Headline, Table
from onelane.plugin.output.tables.site import arm_names

if TYPE_CHECKING:
    from onelane.plugin.output.results import PlanResult

PERIOD_TIMES = ("all_red", "red_amber", "green", "amber", "period")
_COLOURS = dict(zip(PERIOD_TIMES, "ruGy", strict=False))


def periods_line(result: "PlanResult") -> Headline:
    named = zip(result.periods, arm_names(result.site), strict=True)
    periods = wording.listed(f"{wording.seconds(period)} ({name})" for period, name in named)
    return Headline(f"Periods {periods}: mean wait {wording.duration(result.mean_wait)}")


def binding_lines(result: "PlanResult") -> Iterator[str]:
    for limit in result.binding:
        value = f"{limit.value:g} {'vehicles' if limit.unit == 'veh' else limit.unit}"
        yield f"{limit.name} = {value} binds, and costs {limit.cost:.2f} s of mean wait."


def paper_lines(result: "PlanResult") -> Iterator[str]:
    if (paper := result.paper) is None:
        return
    opening = f"{'Were the peak to last, the' if result.day else 'The'} paper's method"
    if paper.periods is None or paper.mean_wait is None:
        yield f"{opening} refuses: {paper.refused}"
    else:
        periods = wording.listed(map(wording.seconds, paper.periods))
        yield f"{opening}: periods {periods}, mean wait {wording.duration(paper.mean_wait)}."
    yield from paper.warnings


def timing_table(plan: SignalPlan, names: PerArm[str]) -> Table:
    rows = [
        (
            wording.capital(names[arm]),
            *(wording.exact(getattr(plan[arm], key)) for key in PERIOD_TIMES),
        )
        for arm in plan.stages
    ]
    return Table(("Seconds", "All-red", "Red-amber", "Green", "Amber", "Period"), rows)


def timing_bars(plan: SignalPlan, names: PerArm[str]) -> Bars:
    stages = [
        (arm, colour, seconds)
        for arm in plan.stages
        for key, colour in _COLOURS.items()
        if (seconds := getattr(plan[arm], key))
    ]
    signals = [
        (
            wording.capital(names[arm]),
            [(colour if own == arm else "r", s) for own, colour, s in stages],
        )
        for arm in plan.stages
    ]
    return Bars(signals, plan.cycle)


def clearance_rule(plan: SignalPlan) -> str | None:
    if plan.clearance == "detected":
        return "Each all-red ends when the lane is empty, and the green takes up the difference."
    if plan.clearance == "timed":
        return "Each all-red is counted from the last entry, and the green takes up the difference."
    if plan.hold:
        return "An all-red is held for longer while the lane is occupied, at the green's expense."
    return None
