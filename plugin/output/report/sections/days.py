"""What a day of counts adds to a page: its plans, its overloads and its closure windows."""

from collections.abc import Iterator

from onelane.core.model import DAY, HOUR, SIDES, Pair
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.figures.day import day_figure
from onelane.plugin.output.report.page import Block, Entries, Picture, Section, Table, section
from onelane.plugin.planning.day_plan import Day


def _span(day: Day, start: float, end: float) -> str:
    return f"{_clock(day, start)}\N{WORD JOINER}–\N{WORD JOINER}{_clock(day, end)}"


def summary(day: Day) -> Iterator[str]:
    delay = f"The day's predicted delay is {day.predicted.total_delay / HOUR:,.1f} vehicle-hours"
    if day.single is not None and len(day.schedule) > 1:
        periods = wording.both(day.single.periods, "s")
        delay += f", {day.gain:.1%} less than under the best single plan ({periods})"
    overloads = (
        f"the {each.side} from {_clock(day, each.start)}" for each in day.predicted.overloads
    )
    if listed := ", ".join(overloads):
        yield f"{delay}. The traffic exceeds the capacity: on {listed}."
    else:
        yield f"{delay}. The traffic stays within the capacity."
    windows = ", ".join(_span(day, window.start, window.end) for window in day.closures.windows)
    outcome = (
        f"the lane can be shut {windows}" if windows else "the lane cannot be shut at any time"
    )
    yield f"Within {_limits(day)}, {outcome}."


def day_sections(day: Day, spacing: Pair[float]) -> list[Section]:
    alt = (
        "Traffic, periods, mean wait and queues through the day. The longest mean wait is "
        f"{wording.wait(day.worst.mean_wait)}, at {_clock(day, day.worst.start)}."
    )
    caption = "Waits and queues if the lane stays shut throughout, by the time of arrival."
    picture = Picture("day", day_figure(day), alt, caption)
    return [
        section("The day's plans", [_schedule(day), _overloads(day, spacing)]),
        section("Closure windows", _closures(day, max(spacing))),
        section("Through the day", [picture]),
    ]


def counts_entries(day: Day) -> Entries:
    counts = day.counts
    entries = {
        "Site": counts.site,
        "Day": counts.day,
        **{
            f"Vehicles from the {side}": f"{counts.totals[side]:,.0f}"
            + f" ({counts.directions[side]})" * (counts.directions[side].lower() != side)
            for side in SIDES
        },
        "Intervals": f"{len(counts.intervals)}, "
        + _span(day, counts.intervals[0].start, counts.intervals[-1].end),
        "Peak": _span(day, counts.peak.start, counts.peak.end),
    }
    known = [(name, value) for name, value in entries.items() if value]
    return Entries("Counts", known, " ".join(counts.notes))


def _clock(day: Day, seconds: float) -> str:
    later = seconds > max(day.counts.intervals[-1].end, DAY)
    return day.counts.clock(seconds) + f" +{seconds // DAY:.0f} d" * later


def _limits(day: Day) -> str:
    wait, queue = day.closures.max_wait, day.closures.max_queue
    limits = [f"a mean wait of {wording.seconds(wait)}"] if wait else []
    return " and ".join(limits + ([f"a queue of {queue:.3g} vehicles"] if queue else []))


def _schedule(day: Day) -> Table:
    rows = [
        (
            *(str(number), day.clock(entry.start), day.clock(end)),
            wording.both(entry.plan.periods),
            wording.both(Pair(entry.plan.left.green, entry.plan.right.green)),
            wording.number(entry.plan.cycle, ".8g"),
        )
        for number, (entry, end) in enumerate(day.time_slots(), 1)
    ]
    return Table(
        ("Plan", "From", "Until", "Periods, s", "Greens, s", "Cycle, s"),
        rows,
        "Pairs are left / right. Plans change at the end of a cycle, and share their all-reds "
        "and ambers.",
        text_columns=3,
    )


def _overloads(day: Day, spacing: Pair[float]) -> Table | None:
    rows = [
        (
            each.side.capitalize(),
            *(_clock(day, time) for time in (each.start, each.drained, each.peak_time)),
            wording.queue(each.peak_queue, spacing[each.side]),
        )
        for each in day.predicted.overloads
    ]
    headings = ("Over capacity", "From", "Drained by", "Worst at", "Queue then, vehicles")
    return Table(headings, rows, text_columns=4) if rows else None


def _closures(day: Day, spacing: float) -> Iterator[Block]:
    if not day.closures.windows:
        yield f"At no time can the lane be shut within {_limits(day)}."
        return
    yield Table(
        ("The lane can be shut", "Worst mean wait, s", "Worst queue, vehicles"),
        [
            (
                _span(day, window.start, window.end),
                wording.number(window.worst_wait),
                wording.queue(window.worst_queue, spacing),
            )
            for window in day.closures.windows
        ],
        f"Within {_limits(day)} in every interval. A window starts with no queue, and has plans "
        "of its own, which result.json lists.",
    )
