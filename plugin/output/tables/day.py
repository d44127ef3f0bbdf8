"""A day of counts: its plans, its waits, its overloads and its closure windows."""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from onelane.core.model import DAY, HOUR
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Entries, Headline, Table
from onelane.plugin.output.tables.site import arm_names, queue
from onelane.plugin.output.wording import capital, number

if TYPE_CHECKING:
    from onelane.plugin.output.results import PlanResult
    from onelane.plugin.planning.day_plan import Day
    from onelane.plugin.site.defaults import CalibratedSite
    from onelane.scenarios import Counts

_MOST_ROWS = 25
_TIME_MARKS = {
    "start": "the intervals' starts",
    "end": "the intervals' ends",
    "arrival": "single vehicles' arrivals",
}


def clock(counts: "Counts", seconds: float) -> str:
    """A time on a day after the counts says so."""
    end = counts.intervals[-1].end
    days = int(seconds // DAY - (end - 1) // DAY) if seconds > end else 0
    return counts.clock(seconds) + f" +{days} d" * bool(days)


def span(counts: "Counts", start: float, end: float) -> str:
    dash = "\N{WORD JOINER}–\N{WORD JOINER}"
    return clock(counts, start).replace("24:", "00:") + dash + clock(counts, end)


def counts_entries(counts: "Counts") -> Entries:
    intervals, peak = counts.intervals, counts.peak
    lengths = wording.extent([round((each.end - each.start) / 60, 1) for each in intervals])
    title = (
        counts.site and f"site {counts.site}",
        counts.day,
        f"{wording.count(len(intervals), 'interval')} of {lengths} min",
        span(counts, intervals[0].start, intervals[-1].end),
    )
    totals = [
        (arm + f" ({name})" * (name.lower() != arm), wording.count(counts.totals[arm], "vehicle"))
        for arm, name in counts.directions.items()
    ]
    busiest = ("peak", f"{span(counts, peak.start, peak.end)}, {wording.flows(peak.flows)}")
    entries = [*totals, busiest, ("times", _TIME_MARKS[counts.time_marks])]
    if counts.heavy_share is not None:
        entries.append(("heavy vehicles", f"{counts.heavy_share:.1%}"))
    return Entries(f"Counts: {', '.join(filter(None, title))}", entries, counts.notes)


def schedule_table(site: "CalibratedSite", day: "Day") -> Table:
    names = arm_names(site)
    rows = [
        (
            *(str(index), day.clock(entry.start), day.clock(end)),
            wording.each(entry.plan.periods),
            wording.each(entry.plan[arm].green for arm in names.arms),
            wording.exact(entry.plan.cycle),
        )
        for index, (entry, end) in enumerate(day.time_slots(), 1)
    ]
    headings = ("Plan", "From", "Until", "Periods, s", "Greens, s", "Cycle, s")
    return Table(headings, rows, "Plans change at the end of a cycle.", text_columns=3)


def shared_times_line(site: "CalibratedSite", day: "Day") -> str:
    plan, names = day.schedule[0].plan, arm_names(site)
    all_reds = wording.distinct(wording.seconds(plan[arm].all_red) for arm in names.arms)
    return (
        f"Times are {' / '.join(names)}. Each period has an all-red of {all_reds}, "
        f"{plan.left.red_amber:g} s of red-amber and {plan.left.amber:g} s of amber."
    )


def hours_table(site: "CalibratedSite", day: "Day") -> Table:
    names, sumo = arm_names(site), [w.mean for w in day.measured.waits] if day.measured else []
    numbered = list(enumerate(day.predicted.intervals))
    width = HOUR if len(numbered) > _MOST_ROWS else 1.0
    rows = []
    for _, group in itertools.groupby(numbered, lambda item: item[1].start // width):
        indices, parts = zip(*group, strict=True)
        times = [each.end - each.start for each in parts]
        vehicles = [sum(each.flows) * time for each, time in zip(parts, times, strict=True)]
        rows.append(
            (
                span(day.counts, parts[0].start, parts[-1].end),
                *(_mean([e.flows[arm] * HOUR for e in parts], times, ".0f") for arm in names.arms),
                *(number(max(e.mean_queues[arm] for e in parts), ".0f") for arm in names.arms),
                _mean([each.mean_wait for each in parts], vehicles),
                *([_mean(sumo[indices[0] : indices[-1] + 1], vehicles)] if sumo else []),
            )
        )
    columns = (f"{capital(name)}{what}" for what in (", veh/h", " queue") for name in names)
    note = "Queues are the mean as green starts, in vehicles. result.json has every interval."
    return Table(("Time", *columns, "Mean wait, s", *["In SUMO, s"] * bool(sumo)), rows, note)


def _mean(values: Sequence[float], weights: Sequence[float], form: str = ".1f") -> str:
    known = [pair for pair in zip(values, weights, strict=False) if number(pair[0])]
    total = sum(weight for _, weight in known)
    return number(sum(value * weight for value, weight in known) / total, form) if total else ""


def overloads(site: "CalibratedSite", day: "Day") -> Block:
    rows = [
        (
            capital(arm_names(site)[each.side]),
            *(clock(day.counts, time) for time in (each.start, each.drained, each.peak_time)),
            wording.hours_and_minutes(each.drained - each.start),
            queue(site, each.side, each.peak_queue),
        )
        for each in day.predicted.overloads
    ]
    if not rows:
        return "The traffic stays within capacity throughout."
    headings = ("Over capacity", "From", "Drained by", "Worst at", "Lasts", "Longest queue")
    return Table(headings, rows, "Queues are in vehicles.", text_columns=4)


def delay_lines(result: "PlanResult", day: "Day") -> Iterator[str]:
    ci95 = result.predicted.ci95
    yield Headline(
        f"Delay {number(day.predicted.total_delay / HOUR)} vehicle-hours: mean wait "
        + wording.duration(result.mean_wait)
        + ("." if ci95 is None else f" ± {ci95:.1f} s, by event simulation.")
    )
    if day.single is not None and len(day.schedule) > 1:
        yield (
            f"That is {day.gain:.1%} less than the {day.single.predicted.total_delay / HOUR:.1f} "
            "vehicle-hours of the best single plan "
            f"(periods {wording.each(day.single.periods, 's')})."
        )
    elif day.single is not None:
        yield "This is the best single plan."


def closure_line(site: "CalibratedSite", day: "Day") -> Headline:
    wait, vehicles, windows = day.closures.max_wait, day.closures.max_queue, day.closures.windows
    limits = []
    if wait:
        time = wording.seconds(wait) if wait % 60 else wording.exact(wait / 60, "min")
        limits.append(f"a mean wait of {time} (--max-wait)")
    if vehicles:
        limits.append(f"a queue of {queue(site, 'left', vehicles)} vehicles (--max-queue)")
    times = ", ".join(span(day.counts, window.start, window.end) for window in windows)
    outcome = f"can be shut {times}" if windows else "cannot be shut at any time"
    return Headline(f"Within {wording.listed(limits)}, the lane {outcome}.")


def closure_details(site: "CalibratedSite", day: "Day") -> Iterator[Block]:
    windows, intervals = day.closures.windows, day.counts.intervals
    if not windows:
        return
    edges = [intervals[0].start, *(time for each in windows for time in (each.start, each.end))]
    gaps = zip(edges[::2], [*edges[1::2], intervals[-1].end], strict=True)
    if barred := [span(day.counts, start, end) for start, end in gaps if end > start]:
        yield f"It cannot be shut {', '.join(barred)}."
    if any(each.schedule != day.periods[: len(each.schedule)] for each in windows):
        yield "A window may need plans of its own, which the JSON lists."
    rows = [
        (
            span(day.counts, each.start, each.end),
            number(each.worst_wait),
            queue(site, "left", each.worst_queue),
        )
        for each in windows
    ]
    headings = ("Closure window", "Worst mean wait, s", "Worst queue")
    yield Table(headings, rows, "A window starts with no queue. Queues are in vehicles.")
