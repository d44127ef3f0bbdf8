"""The closure windows of many days."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from onelane.core.model import HOUR, SIDES
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Entries, Headline, Table
from onelane.plugin.output.tables import waits
from onelane.plugin.output.tables.day import TIME_MARKS, wait_limit
from onelane.plugin.output.tables.site import longest_queue, queue, queue_limits
from onelane.plugin.output.wording import number

if TYPE_CHECKING:
    from onelane.core.day import ClosureWindow
    from onelane.plugin.output.closures_result import ClosuresResult

_BEST = 3


def moment(result: "ClosuresResult", seconds: float, form: str = "%a %d %b %H:%M") -> str:
    """With its year, if the counts have more than one."""
    clock = result.series.clock
    local, first, last = clock.local(seconds), clock.days[0].date, clock.days[-1].date
    if local is None:
        return clock.text(seconds)
    is_one_year = first and last and first.year == last.year
    return local.strftime(form if is_one_year else form.replace("%b", "%b %Y"))


def span(result: "ClosuresResult", window: "ClosureWindow") -> str:
    return f"{moment(result, window.start)} to {moment(result, window.end)}"


def counts_entries(result: "ClosuresResult") -> Entries:
    series, days = result.series, result.series.clock.days
    labels = " to ".join(dict.fromkeys((days[0].label, days[-1].label)))
    title = (series.site and f"site {series.site}", wording.count(len(days), "day"), labels)
    entries = [
        ("directions", f"left is {series.directions.left}, right is {series.directions.right}"),
        ("times", TIME_MARKS[series.time_marks]),
    ]
    if result.heavy_share is not None:
        entries.append(
            ("heavy vehicles", f"{result.heavy_share:.1%} in hours that one lane can carry")
        )
    if bad := [day.label for day in days if day.problem]:
        entries.append(("bad days, left out", ", ".join(bad)))
    changes = ((day.clock_change.shift, day.label) for day in days if day.clock_change)
    notes = [f"The clocks go {'forward' if by > 0 else 'back'} on {day}." for by, day in changes]
    notes += ["The counts have no date, so their day is taken to repeat."] * series.is_typical_day
    named = entries[tuple(map(str.lower, series.directions)) == SIDES :]
    return Entries(f"Counts: {', '.join(filter(None, title))}", named, [*series.notes, *notes])


def rule_line(result: "ClosuresResult") -> str:
    wait, asked, rules = result.limits.max_wait, result.options.limits, []
    if wait:
        rules.append(f"the worse side's mean wait is within {wait_limit(wait)} (--max-wait)")
    if queues := queue_limits(result.site, asked.queues):
        source = "signal.max_queue" if asked.side_queues else "--max-queue"
        rules.append(f"the 95th percentile queue is within {queues} ({source})")
    rules.append("neither side is over capacity")
    return f"In every interval of a window, {wording.listed(rules)}."


def outcome_line(result: "ClosuresResult") -> Headline:
    if not result.windows:
        least = wording.hours_and_minutes(result.options.min_length)
        return Headline(f"The lane cannot be shut for {least} (--min-length) at any time.")
    hours = sum(each.end - each.start for each in result.windows) / HOUR
    return Headline(
        f"The lane can be shut for {wording.exact(round(hours, 2), 'h')}, in "
        f"{wording.count(len(result.windows), 'window')}."
    )


def best_line(result: "ClosuresResult") -> str | None:
    if len(result.windows) < 2:
        return None
    best = "; ".join(span(result, each) for each in result.ranked[:_BEST])
    return f"The best, by length and then by delay: {best}."


def cost(result: "ClosuresResult", window: "ClosureWindow") -> str:
    return number(result.cost(window), ".0f")


def _queues(result: "ClosuresResult", window: "ClosureWindow") -> str:
    """Both sides' queues if their limits differ, and otherwise the longer one."""
    site, limits = result.site, result.limits.max_queues
    if limits.left == limits.right:
        return longest_queue(site, window.p95_queues)
    return " / ".join(queue(site, side, window.p95_queues[side]) for side in SIDES)


def windows_table(result: "ClosuresResult") -> Table | None:
    value = result.options.value_of_time
    rows = [
        (
            *(moment(result, time) for time in (each.start, each.end)),
            wording.exact(round((each.end - each.start) / HOUR, 2)),
            wording.each(map(round, each.worst_waits)),
            _queues(result, each),
            number(each.delay / HOUR),
            *[cost(result, each)] * bool(value),
        )
        for each in result.windows
    ]
    money = [f"Cost, {value.currency}".strip(", ")] if value else []
    headings = ("From", "Until", "Hours", "Worst waits, s", "95% queue", "Delay, veh·h", *money)
    note = (
        "The worst interval's mean wait, left / right, and its 95th percentile queue in vehicles "
        "as green starts. A window opens with no queue, and also ends where the counts do."
    )
    return Table(headings, rows, note, text_columns=2) if rows else None


def timings(result: "ClosuresResult", windows: "list[ClosureWindow]") -> Iterator[Block]:
    if not windows:
        return
    signal = result.site.model.intergreen
    rows = [
        (
            moment(result, window.start) * (switch is window.switches[0]),
            moment(result, switch.set_for, "%a %H:%M"),
            wording.each(signal.plan(switch.periods)[side].green for side in SIDES),
            wording.exact(sum(switch.periods)),
        )
        for window in windows
        for switch in window.switches
    ]
    green = "Greens, s" if signal.clearance == "fixed" else "Least greens, s"
    note = "A plan takes over at the end of the cycle that is running at its time."
    yield Table(("Window", "Plan from", green, "Cycle, s"), rows, note, text_columns=2)
    all_reds = wording.distinct(map(wording.seconds, signal.all_red))
    yield (
        f"Greens are left / right. Each follows an all-red of {all_reds} and "
        f"{signal.red_amber:g} s of red-amber, and ends in {signal.amber:g} s of amber."
    )


def check_blocks(result: "ClosuresResult") -> Iterator[Block | None]:
    if (check := result.check) is None:
        return
    best, measured = result.ranked[0], check.comparison.measured
    yield f"The window from {moment(result, best.start)} was run in SUMO, for 24 h at most."
    yield waits.means_table(check)
    yield f"{wording.count(measured.vehicles, 'vehicle')}; {waits.safety_words(measured)}."
    yield waits.verdict_line(check.comparison)
