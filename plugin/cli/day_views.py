"""A day's counts, plans, queues and closure windows, as text."""

import itertools
from typing import TYPE_CHECKING

from onelane.core.model import DAY, HOUR, SIDES
from onelane.plugin.api.results import PlanResult
from onelane.plugin.cli.terminal import duration, number, say, table, with_interval

if TYPE_CHECKING:
    from onelane.plugin.planning.day_plan import Day, MeasuredDay
    from onelane.scenarios import Counts


def show_counts(counts: "Counts") -> None:
    intervals, peak = counts.intervals, counts.peak
    lengths = sorted({round((each.end - each.start) / 60, 1) for each in intervals})
    length = f"{lengths[0]:g}" + (f" to {lengths[-1]:g}" if len(lengths) > 1 else "")
    source = "".join(
        f"{part}, " for part in (counts.site and f"site {counts.site}", counts.day) if part
    )
    say(
        f"\nCounts: {source}{len(intervals)} interval{'s' * (len(intervals) > 1)} of {length} min, "
        f"{_span(counts, intervals[0].start, intervals[-1].end)}",
        "bold",
    )
    for side in SIDES:
        name = counts.directions[side]
        label = side if name.lower() == side else f"{side} ({name})"
        say(f"  {label}: {counts.totals[side]:.0f} vehicles")
    say(
        f"  peak: {_span(counts, peak.start, peak.end)}, "
        f"{peak.flows.left * HOUR:.0f} and {peak.flows.right * HOUR:.0f} veh/h"
    )
    for note in counts.notes:
        say(f"  {note}")


def show_schedule(day: "Day") -> None:
    table(
        ("Plan", "from", "until", "left period, s", "right period, s", "greens, s", "cycle, s"),
        (
            (
                *(str(index), day.clock(entry.start), day.clock(end)),
                *(f"{period:g}" for period in entry.plan.periods),
                f"{entry.plan.left.green:g} and {entry.plan.right.green:g}",
                f"{entry.plan.cycle:g}",
            )
            for index, (entry, end) in enumerate(day.time_slots(), 1)
        ),
    )
    first = day.schedule[0].plan
    all_reds = " and ".join(dict.fromkeys(f"{first[side].all_red:g} s" for side in SIDES))
    say(
        f"\nEach period has an all-red of {all_reds}, {first.left.red_amber:g} s of red-amber "
        f"and {first.left.amber:g} s of amber."
    )


def show_day(result: PlanResult, day: "Day") -> None:
    _show_hours(day)
    _show_overloads(result, day)
    ci95 = result.predicted.ci95
    say(
        f"\nDelay {day.predicted.total_delay / HOUR:.1f} vehicle-hours: mean wait "
        + duration(result.mean_wait)
        + ("" if ci95 is None else f" ± {ci95:.1f} s, by event simulation"),
        "bold",
    )
    if day.single is not None and len(day.schedule) > 1:
        left, right = day.single.periods
        say(
            f"That is {day.gain:.1%} less than the {day.single.predicted.total_delay / HOUR:.1f} "
            f"vehicle-hours of the best single plan (periods {left:g} s and {right:g} s)."
        )
    elif day.single is not None:
        say("This is the best single plan.")
    _show_closures(result, day)


def show_delays(measured: "MeasuredDay") -> None:
    sumo = with_interval(measured.delay.mean / HOUR, measured.delay.ci95 / HOUR)
    say(
        f"Delay in vehicle-hours: predicted {measured.predicted.total_delay / HOUR:.1f}, "
        f"SUMO {sumo}, replayed {measured.replayed_delay / HOUR:.1f}."
    )


def _show_hours(day: "Day") -> None:
    """Shorter intervals are taken together; the JSON has each."""
    sumo = [wait.mean for wait in day.measured.waits] if day.measured else []
    numbered = list(enumerate(day.predicted.intervals))
    width = HOUR if len(numbered) > 25 else 1.0
    rows = []
    for _, group in itertools.groupby(numbered, lambda item: item[1].start // width):
        indices, parts = zip(*group, strict=True)
        start, end = parts[0].start, parts[-1].end
        flows = [sum(e.flows[s] * (e.end - e.start) for e in parts) / (end - start) for s in SIDES]
        weights = [sum(each.flows) * (each.end - each.start) for each in parts]
        rows.append(
            (
                _span(day.counts, start, end),
                *(f"{flow * HOUR:.0f}" for flow in flows),
                *(f"{max(each.mean_queues[side] for each in parts):.0f}" for side in SIDES),
                _mean([each.mean_wait for each in parts], weights),
                *([_mean(sumo[indices[0] : indices[-1] + 1], weights)] if sumo else []),
            )
        )
    headings = ("Time", "left, veh/h", "right, veh/h", "left queue", "right queue", "mean wait, s")
    table((*headings, *(["in SUMO, s"] if sumo else [])), rows)


def _mean(values: list[float], weights: list[float]) -> str:
    known = [pair for pair in zip(values, weights, strict=False) if number(pair[0])]
    total = sum(weight for _, weight in known)
    return number(sum(value * weight for value, weight in known) / total) if total else ""


def _show_overloads(result: PlanResult, day: "Day") -> None:
    if not day.predicted.overloads:
        say("\nThe traffic stays within capacity throughout.")
        return
    table(
        ("Over capacity", "from", "drained by", "lasts", "longest queue", "at"),
        (
            (
                each.side,
                *(_clock(day.counts, time) for time in (each.start, each.drained)),
                _hours_and_minutes(each.drained - each.start),
                _queue(each.peak_queue, result.site.spacing[each.side]),
                _clock(day.counts, each.peak_time),
            )
            for each in day.predicted.overloads
        ),
    )


def _show_closures(result: PlanResult, day: "Day") -> None:
    closures, spacing = day.closures, max(result.site.spacing)
    limits = " and ".join(
        text
        for text in (
            closures.max_wait and f"a mean wait of {_short(closures.max_wait)} (--max-wait)",
            closures.max_queue
            and f"a queue of {_queue(closures.max_queue, spacing)} (--max-queue)",
        )
        if text
    )
    if not closures.windows:
        say(f"\nNo closure window: at no time can the lane be shut within {limits}.", "bold")
        return
    say(f"\nClosure windows: the lane can be shut within {limits}", "bold")
    for window in closures.windows:
        say(
            f"  {_span(day.counts, window.start, window.end)}  at worst {window.worst_wait:.0f} s "
            f"and {_queue(window.worst_queue, spacing)}"
        )
    if any(window.schedule != day.periods[: len(window.schedule)] for window in closures.windows):
        say("A window may need plans of its own, which --json lists.")
    intervals = day.counts.intervals
    edges = [intervals[0].start, *(t for w in closures.windows for t in (w.start, w.end))]
    gaps = zip(edges[::2], [*edges[1::2], intervals[-1].end], strict=True)
    if barred := [_span(day.counts, start, end) for start, end in gaps if end > start]:
        say(f"It cannot be shut {', '.join(barred)}.")


def _queue(vehicles: float, spacing: float) -> str:
    return f"{vehicles:.0f} vehicles ({vehicles * spacing:.0f} m)"


def _short(seconds: float) -> str:
    return f"{seconds:g} s" if seconds % 60 else f"{seconds / 60:g} min"


def _hours_and_minutes(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _span(counts: "Counts", start: float, end: float) -> str:
    return f"{counts.clock(start).replace('24:', '00:')}-{counts.clock(end)}"


def _clock(counts: "Counts", seconds: float) -> str:
    end = counts.intervals[-1].end
    days = int(seconds // DAY - (end - 1) // DAY) if seconds > end else 0
    return counts.clock(seconds) + (f" +{days} d" if days else "")
