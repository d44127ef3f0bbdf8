"""A day of counts: its plans, its waits, its overloads and its closure windows."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from onelane.core.model import DAY, HOUR, SIDES, Pair, Periods
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Entries, Headline, Table
from onelane.plugin.output.tables.site import arm_names, longest_queue, queue, queue_limits
from onelane.plugin.output.wording import capital, number
from onelane.scenarios.queue_limit import in_vehicles

if TYPE_CHECKING:
    from onelane.core.day import ClosureWindow
    from onelane.plugin.output.results import PlanResult
    from onelane.plugin.planning.day_plan import Day
    from onelane.plugin.site.defaults import CalibratedSite
    from onelane.scenarios import Counts

_MOST_ROWS = 25
_MOST_LEFT_OUT = 6
TIME_MARKS = {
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
    entries = [*totals, busiest, ("times", TIME_MARKS[counts.time_marks])]
    if counts.heavy_share is not None:
        entries.append(("heavy vehicles", f"{counts.heavy_share:.1%}"))
    if unused := [each for each in counts.left_out if each.has_vehicles]:
        sums = [f"{each.name} ({each.total:,.0f})" for each in unused[:_MOST_LEFT_OUT]]
        more = f" and {len(unused) - len(sums)} more" * (len(unused) > len(sums))
        entries.append(("not added", f"{', '.join(sums)}{more}; `onelane counts` tells why"))
    return Entries(f"Counts: {', '.join(filter(None, title))}", entries, counts.notes)


def schedule_table(result: "PlanResult", day: "Day") -> Table:
    names, as_run = arm_names(result.site), result.mean_greens
    rows = [
        (
            *(str(plan), clock(day.counts, start), clock(day.counts, end)),
            wording.each(entry.plan.periods),
            wording.each(entry.plan[arm].green for arm in names.arms),
            *(wording.each(map(round, each)) for each in as_run[at : at + 1]),
            wording.exact(entry.plan.cycle),
        )
        for at, (entry, plan, (start, end)) in enumerate(
            zip(day.schedule, day.plan_numbers, day.set_times, strict=True)
        )
    ]
    green = ["Least greens, s", "Mean greens as run, s"] if as_run else ["Greens, s"]
    headings = ("Plan", "From", "Until", "Periods, s", *green, "Cycle, s")
    note = "A plan takes over at the end of the cycle that is running at its time."
    return Table(headings, rows, note, text_columns=3)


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
        gain = day.gain or 0.0
        yield (
            f"That is {abs(gain):.1%} {'less' if gain >= 0 else 'more, for the quiet hours,'} than "
            f"the {day.single.predicted.total_delay / HOUR:.1f} "
            "vehicle-hours of the best single plan "
            f"(periods {wording.each(day.single.periods, 's')})."
        )
    elif day.single is not None:
        yield "This is the best single plan."


def closure_line(site: "CalibratedSite", day: "Day") -> Headline:
    wait, windows = day.closures.max_wait, day.closures.windows
    limits = []
    if wait:
        limits.append(f"a mean wait of {wait_limit(wait)} over both sides (--max-wait)")
    if queues := queue_limits(site, day.closures.queues):
        limits.append(f"a mean queue of {queues} (--max-queue)")
    times = ", ".join(span(day.counts, window.start, window.end) for window in windows)
    outcome = f"can be shut {times}" if windows else "cannot be shut at any time"
    return Headline(f"Within {wording.listed(limits)}, the lane {outcome}.")


def wait_limit(wait: float) -> str:
    return wording.seconds(wait) if wait % 60 else wording.exact(wait / 60, "min")


def closure_details(site: "CalibratedSite", day: "Day") -> Iterator[Block]:
    windows, intervals = day.closures.windows, day.counts.intervals
    if not windows:
        return
    edges = [intervals[0].start, *(time for each in windows for time in (each.start, each.end))]
    gaps = zip(edges[::2], [*edges[1::2], intervals[-1].end], strict=True)
    if barred := [span(day.counts, start, end) for start, end in gaps if end > start]:
        yield f"It cannot be shut {', '.join(barred)}."
    rows = [
        (
            span(day.counts, each.start, each.end),
            "the day's" if _keeps_to_the_day(day, each) else "its own",
            *map(number, (each.worst_wait, *each.worst_waits)),
            longest_queue(site, each.worst_queues),
            longest_queue(site, each.p95_queues),
        )
        for each in windows
    ]
    sides = (f"{capital(name)}, s" for name in arm_names(site))
    headings = ("Closure window", "Plans", "Worst wait, s", *sides, "Mean queue", "95th percentile")
    note = "The worst interval's mean wait, over both sides and on each; queues are in vehicles."
    yield Table(headings, rows, note, text_columns=2)
    yield from _window_remarks(site, day)


def _keeps_to_the_day(day: "Day", window: "ClosureWindow") -> bool:
    slots = zip(day.schedule, day.set_times, strict=True)
    own = [e.plan.periods for e, (start, end) in slots if start < window.end and window.start < end]
    return own == [switch.periods for switch in window.switches]


def _window_remarks(site: "CalibratedSite", day: "Day") -> Iterator[str]:
    closures, counts = day.closures, day.counts
    starts = [window.start for window in closures.windows if not day.is_responsive]
    if any(
        each.start < start < each.drained for each in day.predicted.overloads for start in starts
    ):
        yield "A window starts with no queue, while the overloads are for a lane shut all day."
    for window in closures.windows:
        times = span(counts, window.start, window.end)
        if not _keeps_to_the_day(day, window):
            plans = (
                f"{clock(counts, s.set_for)} {greens(site, s.periods)}" for s in window.switches
            )
            yield f"{times} needs greens of its own: from {', '.join(plans)}."
        if window.has_overload:
            yield f"{times} is over capacity for a time, though within the limit."
    wait = closures.max_wait or math.inf
    most = in_vehicles(closures.queues, site.spacing) or Pair(math.inf, math.inf)
    sides = itertools.product(closures.windows, SIDES)
    if any(w.worst_waits[side] > wait or w.p95_queues[side] > most[side] for w, side in sides):
        yield (
            "One side's wait or 95th percentile queue is past the limit. `onelane closures` holds "
            "each side to it."
        )


def greens(site: "CalibratedSite", periods: Periods) -> str:
    return wording.each(
        (timing.green for _, timing in site.model.intergreen.plan(periods).items()), "s"
    )
