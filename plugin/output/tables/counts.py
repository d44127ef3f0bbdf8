"""What was read from a file of counts: one day in full, or a list of its sites and days."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING

from onelane.core.model import HOUR
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Entries, Headline, Table
from onelane.plugin.output.tables.day import counts_entries, span
from onelane.scenarios.counts.overview import SiteDay
from onelane.scenarios.counts.result import Counts, LeftOut
from onelane.scenarios.counts.times import clock_text

if TYPE_CHECKING:
    from onelane.plugin.output.counts_result import CountsResult

_MOST_DAYS = 100
_MOST_GAPS = 20
_MOST_NOTES = 12


def label(day: SiteDay) -> str:
    return ", ".join(filter(None, (day.site and f"site {day.site}", day.day)))


def overview(result: "CountsResult") -> Iterator[Block | None]:
    days, read = result.days, result.read
    if len(days) == 1 and read:
        yield _one_day(read[0])
    else:
        yield Headline(_extent(result))
        yield _days_table(days[:_MOST_DAYS]) if len(days) > 1 else None
        if len(days) > _MOST_DAYS:
            yield f"These are the first {_MOST_DAYS}; --json has all {len(days):,}."
        notes = dict.fromkeys(note for counts in read for note in counts.notes)
        yield Entries("How it was read", [], list(notes)[:_MOST_NOTES]) if notes else None
    yield _classes_table(read)
    yield _gaps(days)
    yield _left_out_table(read)
    if len(days) > 1:
        yield f"Choose one day with {_choosing_flags(days)}, to see it in full or to plan for it."


def _choosing_flags(days: Sequence[SiteDay]) -> str:
    choices = {"--site": {day.site for day in days}, "--day": {day.day for day in days}}
    return " and ".join(flag for flag, names in choices.items() if len(names) > 1)


def _extent(result: "CountsResult") -> str:
    sites = {day.site for day in result.days}
    at = f" at {wording.count(len(sites), 'site')}" * any(sites)
    bad = len(result.days) - len(result.read)
    return f"{result.name}: {wording.count(len(result.days), 'day')}{at}" + (
        f", of which {bad:,} cannot be used" * bool(bad)
    )


def _one_day(counts: Counts) -> Entries:
    usual = counts_entries(replace(counts, left_out=()))
    hours = [
        (
            f"peak hour {'before' if each.start < 12 * HOUR else 'after'} noon",
            f"{span(counts, each.start, each.end)}, {wording.flows(each.flows)}",
        )
        for each in counts.peak_hours
    ]
    return replace(usual, entries=[*usual.entries, *hours])


def _days_table(days: Sequence[SiteDay]) -> Table:
    def cells(day: SiteDay) -> list[str]:
        if (counts := day.counts) is None:
            return [day.site or "", day.day or "", "has gaps" if day.gaps else "unreadable"]
        peak = counts.busiest(HOUR)
        return [
            *(day.site or "", day.day or ""),
            span(counts, counts.intervals[0].start, counts.intervals[-1].end),
            " / ".join(counts.directions),
            span(counts, peak.start, peak.end) if peak else "",
            f"{sum(peak.flows) * HOUR:,.0f}" if peak else "",
            *(f"{total:,.0f}" for total in counts.totals),
            "" if counts.heavy_share is None else f"{counts.heavy_share:.1%}",
        ]

    words = ("Site", "Day", "Counted", "Left / right", "Peak hour")
    headings = (*words, "Peak, veh/h", "Left", "Right", "Heavy")
    rows = [[*row, *[""] * (len(headings) - len(row))] for row in map(cells, days)]
    kept = [at for at in range(len(headings)) if at == 1 or any(row[at] for row in rows)]
    return Table(
        [headings[at] for at in kept],
        [[row[at] for at in kept] for row in rows],
        text_columns=sum(at < len(words) for at in kept),
    )


def _classes_table(read: Sequence[Counts]) -> Table | None:
    totals: dict[str, float] = {}
    for name, vehicles in (each for counts in read for each in counts.classes):
        totals[name] = totals.get(name, 0.0) + vehicles
    rows = [(name, f"{vehicles:,.0f}") for name, vehicles in totals.items()]
    return Table(("Class", "Vehicles" + ", all days" * (len(read) > 1)), rows) if rows else None


def _gaps(days: Sequence[SiteDay]) -> Block:
    lines = [
        f"{label(day)}: " * bool(label(day))
        + f"{gap.direction} has no complete count "
        + f"from {clock_text(gap.start)} to {clock_text(gap.end)}."
        for day in days
        for gap in day.gaps
    ]
    lines += _missing_dates(days)
    if len(lines) > _MOST_GAPS:
        lines[_MOST_GAPS:] = [f"There are {len(lines) - _MOST_GAPS:,} more."]
    none = "None in the days that can be used." if any(day.problem for day in days) else "None."
    if any(day.counts and day.counts.arrivals is not None for day in days):
        none = "In a list of single vehicles, a gap cannot be told from a time with no traffic."
    return Entries("Gaps", [], lines or [none])


def _missing_dates(days: Sequence[SiteDay]) -> Iterator[str]:
    """Only where a site is counted on most days, and not on a few chosen ones."""
    by_site: dict[str | None, set[date]] = {}
    for day in days:
        with suppress(ValueError):
            by_site.setdefault(day.site, set()).add(date.fromisoformat(day.day or ""))
    for site, dates in by_site.items():
        if dates and (length := (max(dates) - min(dates)).days) < 2 * len(dates):
            every = (min(dates) + timedelta(at) for at in range(length))
            at = f"site {site}, " * bool(site)
            yield from (
                f"{at}{each}: the day is not listed." for each in every if each not in dates
            )


def _left_out_table(read: Sequence[Counts]) -> Block | None:
    found: dict[str, LeftOut] = {}
    for each in (each for counts in read for each in counts.left_out):
        # Of several days, each one's other days are in the list above.
        if each.scope == "others" and len(read) > 1:
            continue
        first = found.get(each.name)
        if first is None or (each.has_vehicles and not first.total):
            found[each.name] = each
        elif each.scope == "day" and first.total is not None:
            found[each.name] = replace(first, total=first.total + (each.total or 0))
    rows = [
        (each.name, each.reason, "" if each.total is None else f"{each.total:,.0f}")
        for each in sorted(found.values(), key=lambda each: not each.has_vehicles)
    ]
    if not rows:
        return Entries("Left out", [], ["Nothing."]) if read else None
    return Table(("Left out", "Why", "Sum"), rows, text_columns=2)
