"""The signal's times, and why they were chosen."""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, cast

from onelane.core.model import Arm, PerArm, per_arm
from onelane.core.timing import SignalPlan
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Bars, Blocks, Headline, Table
from onelane.plugin.output.tables.site import arm_names
from onelane.plugin.output.wording import capital

if TYPE_CHECKING:
    from onelane.plugin.output.results import PlanResult
    from onelane.plugin.site.defaults import CalibratedSite

PERIOD_TIMES = ("all_red", "red_amber", "green", "amber", "period")
_COLOURS = dict(zip(PERIOD_TIMES, "ruGy", strict=False))


def periods_line(result: "PlanResult") -> Headline:
    named = zip(result.periods, arm_names(result.site), strict=True)
    wait = f"mean wait {wording.duration(result.mean_wait)}"
    if result.control.responsive:
        means = wording.listed(f"{period:.0f} s ({name})" for period, name in named)
        return Headline(f"{capital(result.control.name)} control: {wait}; mean periods {means}")
    periods = wording.listed(f"{wording.seconds(p) if p else 'on demand'} ({n})" for p, n in named)
    return Headline(f"Periods {periods}: {wait}")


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


def signal_blocks(result: "PlanResult", names: PerArm[str], with_bars: bool = False) -> Blocks:
    """What is to be dialled in: one cycle's times, or a responsive control's settings."""
    if result.control.responsive:
        yield settings_table(result, names)
    else:
        yield timing_table(result.signal, names)
        yield timing_bars(result.signal, names) if with_bars else None
        yield greens_as_run(result)
    yield clearance_rule(result)


def greens_as_run(result: "PlanResult") -> str | None:
    if len(result.mean_greens) != 1:
        return None
    means = wording.listed(f"{green:.0f} s" for green in result.mean_greens[0])
    return f"These greens are the least. As they really run, they average {means}."


def settings_table(result: "PlanResult", names: PerArm[str]) -> Table:
    signal, settings = result.site.model.intergreen, result.control.settings()
    dials = per_arm(names.arms, lambda arm: cast(Mapping[str, object], settings.get(arm, {})))
    rows = [
        (_label(key), *(_setting(each.get(key)) for each in dials))
        for key in dict.fromkeys(key for each in dials for key in each)
    ]
    shared = ((key, value) for key, value in settings.items() if key not in ("kind", *names.arms))
    rows += [(_label(key), *(_setting(value) for _ in names)) for key, value in shared]
    rows += [
        ("Amber, s", *(wording.exact(signal.amber) for _ in names)),
        ("All-red after its green, s", *map(wording.exact, signal.all_red)),
        ("Red-amber, s", *(wording.exact(signal.red_amber) for _ in names)),
    ]
    return Table(("Settings", *map(capital, names)), rows)


def _label(key: str) -> str:
    """A JSON key such as min_green_s, in words."""
    words = re.sub(r"_(veh_s|s|m)$", lambda unit: f", {unit[1].replace('_', '·')}", key)
    return capital(re.sub(r"^(min|max)_", r"\1imum ", words).replace("_", " "))


def _setting(value: object) -> str:
    if isinstance(value, float):
        return wording.number(value, ".4g") or "none"
    return "" if value is None else str(value)


def intergreen_table(site: "CalibratedSite", names: PerArm[str]) -> Table:
    signal = site.model.intergreen

    def cell(leaving: Arm, entering: Arm) -> str:
        parts = signal.amber, signal.all_red_between(leaving, entering), signal.red_amber
        terms = " + ".join(map(wording.exact, parts))
        return f"{terms} = {wording.exact(sum(parts))}" * (leaving != entering)

    return Table(
        ("Intergreen, s", *(f"To {capital(name)}" for name in names)),
        [
            (f"From {capital(name)}", *(cell(arm, to) for to in names.arms))
            for arm, name in names.items()
        ],
        "From the end of one green to the start of another: amber + all-red + red-amber.",
    )


def timing_table(plan: SignalPlan, names: PerArm[str]) -> Table:
    rows = [
        (
            capital(names[arm]),
            *(
                ("", "", wording.exact(plan.least_green(arm)), "", "on demand")
                if arm in plan.on_demand
                else (wording.exact(getattr(plan[arm], key)) for key in PERIOD_TIMES)
            ),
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
            capital(names[arm]),
            [(colour if own == arm else "r", s) for own, colour, s in stages],
        )
        for arm in plan.stages
    ]
    return Bars(signals, plan.cycle)


def clearance_rule(result: "PlanResult") -> str | None:
    plan = result.signal
    rest = "." if result.control.responsive else ", and the green takes up the difference."
    if plan.clearance == "detected":
        return f"Each all-red ends when the lane is empty{rest}"
    if plan.clearance == "timed":
        return f"Each all-red is counted from the last entry{rest}"
    return f"An all-red is held for longer while the lane is occupied{rest}" if plan.hold else None
