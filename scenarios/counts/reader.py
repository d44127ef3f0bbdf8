"""From a file of counts to one day's flows."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import DAY, HOUR, SIDES, Interval, Pair, other, per_side
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import words
from onelane.scenarios.counts.dates import clocks_may_change
from onelane.scenarios.counts.grids import MOST_BYTES, grids_in
from onelane.scenarios.counts.layouts import Layout, find_layout
from onelane.scenarios.counts.numbers import CountReader
from onelane.scenarios.counts.records import DayRecords, Record, select_day
from onelane.scenarios.counts.result import ClockChange, Counts
from onelane.scenarios.counts.timeline import LATEST_CLOCK_CHANGE, Span, interval_length, lay_out
from onelane.scenarios.counts.times import clock_text
from onelane.scenarios.files import read_bytes
from onelane.scenarios.scenario import Scenario
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.toml_files import naming
from onelane.scenarios.units import MOST_VEHICLES_AN_HOUR

_ARRIVAL_BIN = 900.0
_BAD_FLAGS = {"a": "missing", "d": "faulty", "x": "not counted"}
_CLOCK_FLAG = "z"
_NO_OPTIONS = CountOptions()


def load_counts(scenario: Scenario) -> Counts:
    """The counts that a scenario names, read with its options."""
    if scenario.demand.counts is None:
        raise InputError(f"The scenario has no counts. Give {option('counts')}.")
    return read_counts(scenario.demand.counts, scenario.demand)


def read_counts(path: str | Path, options: CountOptions = _NO_OPTIONS) -> Counts:
    """One day at one site, from a CSV, TSV or xlsx file."""
    data = read_bytes(Path(path), MOST_BYTES)
    with naming(path):
        grid, layout = find_layout(grids_in(data, options), options)
    with naming(path if grid.sheet is None else f"{path}, sheet {quoted(grid.sheet)}"):
        day = select_day(grid, layout, options)
        sides = _by_side(day.records, layout, options)
        read = _from_arrivals if day.time_marks == "arrival" else _from_intervals
        counts = read(day, sides, layout, options)
    notes = grid.notes + day.notes + _direction_notes(counts.directions, options) + counts.notes
    return replace(counts, day=day.day, site=day.site, notes=notes)


def _by_side(records: list[Record], layout: Layout, options: CountOptions) -> Pair[list[Record]]:
    if layout.sides is not None:
        return layout.sides.map(lambda at: [record for record in records if record.column == at])
    spellings = {words.folded(record.direction): record.direction for record in reversed(records)}
    return words.pick_directions(spellings.values(), options).map(
        lambda label: [one for one in records if words.folded(one.direction) == words.folded(label)]
    )


def _direction_notes(directions: Pair[str], options: CountOptions) -> tuple[str, ...]:
    named = (options.left_direction, options.right_direction)
    if any((*named, options.left_column, options.right_column)) or words.way(directions.left) == 0:
        return ()
    return (
        f"{quoted(directions.left)} is taken as the left and {quoted(directions.right)} as the "
        f"right. {option('left_direction')} swaps them.",
    )


def _from_intervals(
    day: DayRecords, sides: Pair[list[Record]], layout: Layout, options: CountOptions
) -> Counts:
    spans, change = _timelines(day, sides, options)
    numbers = CountReader(day.count_texts, options.decimal_mark)
    vehicles = spans.map(lambda side: [_vehicles(one, numbers, layout, options) for one in side])
    intervals = tuple(
        Interval(start, end, Pair(left / (end - start), right / (end - start)))
        for (start, end, _), left, right in zip(spans.left, *vehicles, strict=True)
    )
    notes = []
    if change:
        notes.append(
            f"The clocks go {'forward' if change.shift > 0 else 'back'} an hour at "
            f"{clock_text(change.at)}. Later times in seconds are those passed since midnight, "
            "an hour off the clock."
        )
    if options.count_unit is None and any(_is_rate(at, layout) for at in layout.count_columns):
        notes.append("The headings say veh/h, so the numbers are taken as flows, not vehicles.")
    flags = [span.record.flag for side in spans for span in side if span.record.flag.strip("-")]
    if flags:
        notes.append(
            f"{len(flags)} of the counts carry the flag {listed(sorted(set(flags)))} "
            "and are taken as they stand."
        )
    totals = vehicles.map(math.fsum)
    return Counts(intervals, totals, _directions(sides), notes=tuple(notes), clock_change=change)


def _timelines(
    day: DayRecords, sides: Pair[list[Record]], options: CountOptions
) -> tuple[Pair[list[Span]], ClockChange | None]:
    """Both sides' intervals, checked to be the same."""
    length = interval_length(sides.left + sides.right, options.interval)
    may_change = options.clock_change
    if may_change is None:
        may_change = clocks_may_change(day.day or "")
    # The hour that the clocks skip is flagged and written as zero.
    counted = sides.map(
        lambda side: [one for one in side if (one.flag, one.text) != (_CLOCK_FLAG, "0")] or side
    )
    laid = counted.map(lambda side: lay_out(side, length, day.time_marks == "end", may_change))
    spans, change = laid.map(lambda side: side[0]), laid.left[1]
    directions = _directions(sides)
    for side in SIDES:
        opposite = {span[:2] for span in spans[other(side)]}
        if alone := next((span for span in spans[side] if span[:2] not in opposite), None):
            raise InputError(
                f"Row {alone.record.row} counts {quoted(directions[side])} from "
                f"{clock_text(alone.start)} to {clock_text(alone.end)}, but no row counts "
                f"{quoted(directions[other(side)])} then. A gap is never taken as zero: "
                "add that count, or delete the row."
            )
    return spans, change


def _directions(sides: Pair[list[Record]]) -> Pair[str]:
    return sides.map(lambda side: side[0].direction)


def _is_rate(column: int, layout: Layout) -> bool:
    return words.is_hourly_rate(layout.title(column))


def _vehicles(span: Span, numbers: CountReader, layout: Layout, options: CountOptions) -> float:
    record, hours = span.record, (span.end - span.start) / HOUR
    place = f"Row {record.row}, column {quoted(layout.headings[record.column])},"
    if record.flag in _BAD_FLAGS:
        raise InputError(
            f"{place} is flagged {quoted(record.flag)}: {_BAD_FLAGS[record.flag]}. "
            f"Such a count is never used. Choose another day with {option('day')}."
        )
    number = numbers.read(record.text, place)
    unit = options.count_unit or ("veh/h" if _is_rate(record.column, layout) else "vehicles")
    vehicles = number * hours if unit == "veh/h" else number
    if vehicles > MOST_VEHICLES_AN_HOUR * hours:
        raise InputError(
            f"{place} is {quoted(record.text)}, which makes {vehicles / hours:.6g} veh/h; the "
            f"limit is {MOST_VEHICLES_AN_HOUR}. Check the number, and that the column holds counts."
        )
    return vehicles


def _from_arrivals(
    day: DayRecords, sides: Pair[list[Record]], layout: Layout, options: CountOptions
) -> Counts:
    _check_single_vehicles(day.records, layout)
    morning = _morning_after(day.records)
    arrivals = sides.map(
        lambda side: np.sort([one.moment.seconds + DAY * (one.row >= morning) for one in side])
    )
    length = options.interval or _ARRIVAL_BIN
    bins = arrivals.map(lambda times: (times // length).astype(int))
    first, last = int(min(side[0] for side in bins)), int(max(side[-1] for side in bins))
    counted = bins.map(lambda side: np.bincount(side - first, minlength=last - first + 1))
    intervals = tuple(
        Interval(at * length, (at + 1) * length, Pair(left / length, right / length))
        for at, left, right in zip(
            range(first, last + 1), *counted.map(np.ndarray.tolist), strict=True
        )
    )
    notes = [
        f"Each row is one vehicle, counted in intervals of {length / 60:g} min. "
        "The first and the last may have been watched only in part."
    ]
    if empty := sum(not any(interval.flows) for interval in intervals):
        notes.append(f"{empty} of the intervals have no vehicle. Check that none is a gap.")
    if first * length < LATEST_CLOCK_CHANGE and (
        options.clock_change or clocks_may_change(day.day or "")
    ):
        notes.append("The clocks may have changed that night. Times are taken as written.")
    for times in arrivals:
        times.flags.writeable = False
    totals = per_side(lambda side: float(len(sides[side])))
    directions = _directions(sides)
    return Counts(intervals, totals, directions, notes=tuple(notes), arrivals=arrivals)


def _check_single_vehicles(records: list[Record], layout: Layout) -> None:
    if layout.sides or layout.hours:
        raise InputError(
            "A list of arrivals needs one row per vehicle, with its time and its direction. "
            f'Give {option("direction_column")}, or {option("time_marks")} as "start" or "end".'
        )
    are_round = all(record.moment.seconds % 300 == 0 for record in records)
    if are_round and layout.time_marks != "arrival":
        raise InputError(
            "The times look like intervals, but no heading tells which column holds the counts. "
            f"Choose from {listed(filter(None, layout.headings))} with {option('count_column')}. "
            f'If each row is one vehicle, give {option("time_marks")} as "arrival".'
        )
    latest = max(records, key=lambda record: record.moment.seconds)
    if latest.moment.seconds > 2 * DAY:
        raise InputError(
            f"Row {latest.row} arrives more than 48 h after midnight. Give one day's vehicles, "
            "with clock times or seconds from midnight."
        )


def _morning_after(records: list[Record]) -> float:
    """The row at which an undated list, in order of time, passes midnight."""
    times = np.array([record.moment.seconds for record in records])
    turns = np.flatnonzero(np.diff(times) < 0)
    if len(turns) != 1 or records[0].moment.day or times[-1] >= times[0]:
        return math.inf
    passes = times[turns[0]] - times[turns[0] + 1] > DAY - 2 * HOUR
    return records[turns[0] + 1].row if passes else math.inf
