"""A day's flows from counts by interval."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from onelane.core.errors import InputError
from onelane.core.model import HOUR, SIDES, Interval, Pair, other, per_side
from onelane.scenarios.count_options import option
from onelane.scenarios.counts import classes
from onelane.scenarios.counts.dates import clocks_may_change
from onelane.scenarios.counts.numbers import read_share
from onelane.scenarios.counts.records import OR_ZERO, CountCell, Record, added_up
from onelane.scenarios.counts.result import ClockChange, Counts
from onelane.scenarios.counts.source import CountSource
from onelane.scenarios.counts.timeline import (
    Span,
    interval_length,
    lay_out,
    with_own_ends,
    zero_span,
)
from onelane.scenarios.counts.times import clock_text
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.toml_files import naming
from onelane.scenarios.units import MOST_VEHICLES_AN_HOUR

_BAD_FLAGS = {"a": "missing", "d": "faulty", "x": "not counted"}
_CLOCK_FLAG = "z"


class _SideCounts(NamedTuple):
    spans: list[Span]
    change: ClockChange | None
    notes: list[str]


def from_intervals(
    sources: Pair[CountSource], records: Pair[list[Record]], directions: Pair[str], day: str
) -> tuple[Counts, Pair[list[Record]]]:
    """The counts, and the records that went into them."""
    sides = per_side(lambda side: _laid_out(sources[side], records[side], records, day))
    spans, change = sides.map(lambda side: side.spans), sides.left.change
    if sources.left.options.missing_rows == "zero":
        spans = Pair(_as_long_as(spans.left, spans.right), _as_long_as(spans.right, spans.left))
    _check_same_intervals(sources, spans, directions)
    vehicles = per_side(lambda side: _vehicles(sources[side], spans[side]))
    intervals = tuple(
        Interval(start, end, Pair(left / (end - start), right / (end - start)))
        for (start, end, _), left, right in zip(spans.left, *vehicles, strict=True)
    )
    notes = (*sides.left.notes, *sides.right.notes, *_notes(sources, spans, change))
    totals = vehicles.map(math.fsum)
    counts = Counts(intervals, totals, directions, notes=notes, clock_change=change)
    used = spans.map(lambda side: [span.record for span in side])
    return _with_heavy(counts, sources, spans, vehicles), used


def _laid_out(
    source: CountSource, records: list[Record], both: Pair[list[Record]], day: str
) -> _SideCounts:
    options, are_ends = source.options, source.by_day.time_marks == "end"
    may_change = clocks_may_change(day) if options.clock_change is None else options.clock_change
    is_sparse = options.missing_rows == "zero"
    with naming(source.name):
        records, notes = added_up(records, source.heavy_classes, is_sparse)
        # The hour that the clocks skip is flagged and written as zero.
        records = [one for one in records if not _is_skipped_hour(one)] or records
        if options.mixed_intervals and not all(one.moment.end for one in records):
            records = with_own_ends(records, are_ends)
            which = "first" if are_ends else "last"
            notes.append(
                f"Each interval runs to the next; the {which} is as long as its neighbour."
            )
        # With one file for both, an interval that one side lacks still tells the length.
        shared = not (options.right_counts or options.right_sheet or options.mixed_intervals)
        timed = both.left + both.right if shared or is_sparse else records
        length = interval_length(timed, options.interval, is_sparse)
        spans, change = lay_out(records, length, are_ends, may_change, is_sparse)
    if is_sparse:
        notes.append("Between the first row and the last, a missing row is taken as zero.")
    return _SideCounts(_without_stub(spans), change, notes)


def _as_long_as(spans: list[Span], opposite: list[Span]) -> list[Span]:
    """With zero in the intervals before and after its own that the other direction has."""
    before = [zero_span(*each[:2], spans[0]) for each in opposite if each.start < spans[0].start]
    after = [zero_span(*each[:2], spans[-1]) for each in opposite if each.end > spans[-1].end]
    return before + spans + after


def is_readable(source: CountSource, cell: CountCell) -> bool:
    return cell.flag not in _BAD_FLAGS and source.numbers.read_or_none(cell.text) is not None


def _is_skipped_hour(record: Record) -> bool:
    return all((cell.flag, cell.text) == (_CLOCK_FLAG, "0") for cell in record.cells)


def _without_stub(spans: list[Span]) -> list[Span]:
    """A simulation ends when it likes. Its last few seconds would pass for a flow of their own."""
    if len(spans) < 2 or spans[-1].end - spans[-1].start >= min(60, spans[0].end - spans[0].start):
        return spans
    *earlier, before, stub = spans
    record = before.record._replace(cells=before.record.cells + stub.record.cells)
    return [*earlier, Span(before.start, stub.end, record)]


def _check_same_intervals(
    sources: Pair[CountSource], spans: Pair[list[Span]], directions: Pair[str]
) -> None:
    for side in SIDES:
        opposite = {span[:2] for span in spans[other(side)]}
        if alone := next((span for span in spans[side] if span[:2] not in opposite), None):
            raise InputError(
                f"{sources[side].name}: Row {alone.record.row} counts {quoted(directions[side])} "
                f"from {clock_text(alone.start)} to {clock_text(alone.end)}, but no row counts "
                f"{quoted(directions[other(side)])} then. A gap is never taken as zero: "
                f"add that count, or delete the row. {OR_ZERO}"
            )


def _vehicles(source: CountSource, spans: list[Span]) -> list[float]:
    with naming(source.name):
        return [
            sum(_in_cell(source, cell, (end - start) / HOUR) for cell in record.cells)
            for start, end, record in spans
        ]


def _in_cell(source: CountSource, cell: CountCell, hours: float) -> float:
    place = f"Row {cell.row}, column {quoted(source.layout.headings[cell.column])},"
    if cell.flag in _BAD_FLAGS:
        raise InputError(
            f"{place} is flagged {quoted(cell.flag)}: {_BAD_FLAGS[cell.flag]}. "
            f"Such a count is never used. Choose another day with {option('day')}."
        )
    vehicles = source.numbers.read(cell.text, place) * (hours if source.is_rate(cell.column) else 1)
    if vehicles > MOST_VEHICLES_AN_HOUR * hours:
        raise InputError(
            f"{place} is {quoted(cell.text)}, which makes {vehicles / hours:.6g} veh/h; the "
            f"limit is {MOST_VEHICLES_AN_HOUR}. Check the number, and that the column holds counts."
        )
    return vehicles


def _with_heavy(
    counts: Counts, sources: Pair[CountSource], spans: Pair[list[Span]], vehicles: Pair[list[float]]
) -> Counts:
    """Over the intervals whose classes can be read: a gap in them does not spoil the count."""
    told = [side for side in SIDES if sources[side].tells_heavy]
    if not told:
        return counts
    pairs = [
        [
            (_heavy(sources[side], spans[side][at], vehicles[side][at]), vehicles[side][at])
            for side in told
        ]
        for at in range(len(counts.intervals))
    ]
    every, notes = [pair for both in pairs for pair in both], counts.notes
    if unknown := sum(heavy is None for heavy, _ in every):
        notes += (
            f"In {unknown} of the counts the heavy vehicles are missing or outnumber the total, "
            "and are not used.",
        )
    shares = tuple(map(_share, pairs))
    heavy = per_side(
        lambda side: tuple(both[told.index(side)][0] if side in told else None for both in pairs)
    )
    return replace(counts, notes=notes, heavy_share=_share(every), heavy_shares=shares, heavy=heavy)


def _share(pairs: list[tuple[float | None, float]]) -> float | None:
    known = [(heavy, count) for heavy, count in pairs if heavy is not None]
    total = sum(count for _, count in known)
    return min(sum(heavy for heavy, _ in known) / total, 1.0) if total else None


def _heavy(source: CountSource, span: Span, vehicles: float) -> float | None:
    heavy = 0.0
    for cell in span.record.heavy:
        is_share = classes.is_share(source.layout.title(cell.column)) or cell.text.endswith("%")
        number = (read_share if is_share else source.numbers.read_or_none)(cell.text)
        if number is None or cell.flag in _BAD_FLAGS:
            return None
        if is_share:
            lane = [one for one in span.record.cells if one.row == cell.row]
            hours = (span.end - span.start) / HOUR
            number *= sum(_in_cell(source, one, hours) for one in lane)
            number /= 1 if source.shares_are_fractions and "%" not in cell.text else 100
        elif source.is_rate(span.record.cells[0].column):
            number *= (span.end - span.start) / HOUR
        heavy += number
    are_apart = len(span.record.heavy) > 1 and source.options.heavy_classes
    return heavy if heavy <= vehicles * (1 + 1e-9) or are_apart else None


def _notes(
    sources: Pair[CountSource], spans: Pair[list[Span]], change: ClockChange | None
) -> Iterator[str]:
    if change:
        yield (
            f"The clocks go {'forward' if change.shift > 0 else 'back'} an hour at "
            f"{clock_text(change.at)}. Later times in seconds are those passed since midnight, "
            "an hour off the clock."
        )
    for source in sources:
        if source.options.count_unit is None and source.has_hourly_rates:
            yield "The headings say veh/h, so the numbers are taken as flows, not vehicles."
    cells = [cell for side in spans for span in side for cell in span.record.cells]
    if flags := [cell.flag for cell in cells if cell.flag.strip("-")]:
        yield (f"Counts with the flag {listed(sorted(set(flags)))} are taken as they stand.")
