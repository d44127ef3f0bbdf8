"""The signal's times, and why they were chosen."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, cast

from onelane.core.model import Arm, PerArm
from onelane.core.timing import SignalPlan
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Bars, Blocks, Headline, Table
from onelane.plugin.output.tables.site import all_red_table, arm_names, length
from onelane.plugin.output.wording import capital

if TYPE_CHECKING:
    from onelane.plugin.output.results import PlanResult
    from onelane.plugin.site.defaults import CalibratedSite

PERIOD_TIMES = ("all_red", "red_amber", "green", "amber", "period")
_COLOURS = dict(zip(PERIOD_TIMES, "ruGy", strict=False))
_MEANINGS = {
    "extension_s": (
        "The signal rests in all-red. A green lasts its minimum, and then while a vehicle is "
        "detected and for the extension after the last entry. Its maximum counts from another call."
    ),
    "gap_reduction_veh_s": "With n others waiting, the extension is at most the gap reduction / n.",
    "preview_s": "The control sees arrivals as far ahead as the preview.",
}
_ALL_REDS = {
    "fixed": "",
    "timed": " They are the longest: the all-red counts from the last entry.",
    "detected": " They allow for the slowest vehicle; in fact detectors end the all-red.",
}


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
    """Its method is for two directions under a periodic plan."""
    if (paper := result.paper) is None or result.control.responsive or result.periods.side_roads:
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
    own = (cast(Mapping[str, object], settings.get(arm, {})) for arm in names.arms)
    shared = {key: value for key, value in settings.items() if key not in ("kind", *names.arms)}
    dials = [{**each, **shared} for each in own]
    keys = dict.fromkeys(key for each in dials for key in each)
    rows = [(_label(key), *(_setting(result, key, d.get(key)) for d in dials)) for key in keys]
    all_red = "Longest all-red" if names.side_roads else "All-red"
    rows += [
        ("Amber, s", *(wording.exact(signal.amber) for _ in names)),
        (f"{all_red} after its green, s", *map(wording.exact, signal.all_red)),
        ("Red-amber, s", *(wording.exact(signal.red_amber) for _ in names)),
    ]
    if names.side_roads:
        rows.append(("Stage", *(str(signal.stages.index(arm) + 1) for arm in names.arms)))
    note = " ".join(_MEANINGS[key] for key in _MEANINGS if key in keys)
    return Table(
        (f"{capital(result.control.name)} control", *map(capital, names)), rows, note, by_arm=True
    )


def _label(key: str) -> str:
    """A JSON key such as min_green_s, in words."""
    words = re.sub(
        r"_(veh_s|s)$", lambda unit: f", {unit[1].replace('_', '·')}", key.removesuffix("_m")
    )
    return capital(re.sub(r"^(min|max)_", r"\1imum ", words).replace("_", " "))


def _setting(result: "PlanResult", key: str, value: object) -> str:
    if key.endswith("_m") and isinstance(value, float | int):
        return length(result.site, value) or "unlimited"
    if isinstance(value, float):
        return wording.number(value, ".4g") or "none"
    return "" if value is None else str(value)


def intergreen_table(site: "CalibratedSite", names: PerArm[str]) -> Table:
    signal = site.model.intergreen

    def cell(leaving: Arm, entering: Arm) -> str:
        parts = signal.amber, signal.all_red_between(leaving, entering), signal.red_amber
        return f"{' + '.join(map(wording.exact, parts))} = {wording.exact(sum(parts))}"

    note = "From the end of one green to the start of another: amber + all-red + red-amber."
    return _by_pair("Intergreen, s", names, cell, note + _ALL_REDS[signal.clearance])


def derivation(site: "CalibratedSite", names: PerArm[str]) -> Blocks:
    """The intergreens, and how their all-reds come about."""
    yield intergreen_table(site, names)
    yield all_red_table(site, names)
    if paths := site.paths:

        def cell(leaving: Arm, entering: Arm) -> str:
            return length(site, max(way.conflicts[entering] for way in paths[leaving]))

        note = "Until their paths stop conflicting. Each takes the lane's place in the sum above."
        yield _by_pair("Distance to clear", names, cell, note)


def _by_pair(title: str, names: PerArm[str], cell: Callable[[Arm, Arm], str], note: str) -> Table:
    rows = [
        (f"From {capital(name)}", *(cell(arm, to) if to != arm else "" for to in names.arms))
        for arm, name in names.items()
    ]
    return Table((title, *(f"To {capital(name)}" for name in names)), rows, note, by_arm=True)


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
    all_red = "All-red" + " before" * (len({timing.all_red for _, timing in plan.items()}) > 1)
    return Table(("Seconds", all_red, "Red-amber", "Green", "Amber", "Period"), rows)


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
