"""One direction's records as intervals in order, with no gap and no overlap."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from onelane.core.errors import InputError
from onelane.core.model import DAY, HOUR
from onelane.scenarios.count_options import option
from onelane.scenarios.counts.records import OR_ZERO, Record
from onelane.scenarios.counts.result import ClockChange
from onelane.scenarios.counts.times import clock_text, whole_minute
from onelane.scenarios.suggestions import quoted

LATEST_CLOCK_CHANGE = 3 * HOUR


class Span(NamedTuple):
    start: float
    end: float
    record: Record


def interval_length(records: list[Record], given: float | None, is_sparse: bool = False) -> float:
    """The commonest distance between two times. Zero where each record has its own end.

    Where the rows of zero are left out, it is the longest that goes into every distance.
    """
    if all(record.moment.end for record in records):
        return 0.0
    for record in records:
        if abs(record.moment.seconds - whole_minute(record.moment.seconds)) > 5:
            raise InputError(
                f"The time in row {record.row} is not a whole minute, as an interval's must be. "
                f'If each row is one vehicle, give {option("time_marks")} as "arrival".'
            )
    times = sorted({whole_minute(record.moment.seconds) for record in records})
    steps = Counter(later - earlier for earlier, later in pairwise(times))
    if given is None and not steps:
        raise InputError(
            f"Row {records[0].row} has the only time, so the length of its interval is unknown. "
            f'Give {option("interval")}, such as "1 h".'
            + " If it is a whole day's total, a plan needs counts by the hour instead."
            * (times == [0])
        )
    if is_sparse and given is None:
        return float(math.gcd(*map(int, steps)))
    return given or min(steps, key=lambda step: (-steps[step], step))


def with_own_ends(records: list[Record], times_are_ends: bool) -> list[Record]:
    """Each interval runs to the next. The one left open is as long as its neighbour."""
    times = sorted({whole_minute(record.moment.seconds) for record in records})
    if len(times) < 2:
        return records
    if times_are_ends:
        edges = [max(2 * times[0] - times[1], 0.0), *times]
    else:
        last = 2 * times[-1] - times[-2]
        edges = [*times, min(last, DAY) if times[-1] < DAY else last]
    spans = dict(zip(times, pairwise(edges), strict=True))
    return [
        record._replace(moment=record.moment._replace(seconds=start, end=end))
        for record in records
        for start, end in [spans[whole_minute(record.moment.seconds)]]
    ]


def lay_out(
    records: list[Record],
    length: float,
    times_are_ends: bool,
    clocks_may_change: bool,
    is_sparse: bool,
) -> tuple[list[Span], ClockChange | None]:
    spans = [span_of(record, length, times_are_ends) for record in records]
    _refuse_twelve_hour_clock(spans)
    spans = sorted(_past_midnight(spans), key=_order)
    if spans[0].start < 0:
        raise InputError(
            f"The interval that ends in row {spans[0].record.row} would start before midnight. "
            f"Check {option('time_marks')} and {option('interval')}."
        )
    change = None
    if clocks_may_change:
        spans, change = _skipped_hour(spans) or _repeated_hour(spans) or (spans, None)
    if is_sparse:
        spans = _with_zeros(spans)
    for earlier, later in pairwise(spans):
        if earlier.end != later.start:
            raise InputError(_break_between(earlier, later, change))
    if spans[-1].end > 2 * DAY:
        raise InputError(
            f"Row {spans[-1].record.row} ends more than 48 h after midnight. Give one day's counts."
        )
    return spans, change


def zero_span(start: float, end: float, beside: Span) -> Span:
    return Span(start, end, beside.record._replace(cells=(), heavy=()))


def _with_zeros(spans: list[Span]) -> list[Span]:
    filled = spans[:1]
    for span in spans[1:]:
        length = filled[-1].end - filled[-1].start
        while filled[-1].end + length <= min(span.start, 2 * DAY) and length > 0:
            filled.append(zero_span(filled[-1].end, filled[-1].end + length, span))
        filled.append(span)
    return filled


def _order(span: Span) -> tuple[float, int]:
    """By time. Of an hour that comes twice, summer time goes first, or else the upper row."""
    zone = span.record.moment.zone
    return span.start, -int(zone[:3]) if zone.startswith(("+", "-")) else 0


def span_of(record: Record, length: float, time_is_end: bool) -> Span:
    time, end = whole_minute(record.moment.seconds), record.moment.end
    if end is not None:
        start = _tidy(record.moment.seconds)
        return Span(start, _exclusive(_tidy(end), start) if end - start > 5 else end, record)
    if time_is_end:
        time = _exclusive(time, time - length + 60) if length % 300 == 0 else time
        return Span(time - length, time, record)
    return Span(time, time + length, record)


def _tidy(seconds: float) -> float:
    """A spreadsheet's rounding, or an end at 07:59:59, is put right. A period of 90 s stays."""
    return whole_minute(seconds) if abs(seconds - whole_minute(seconds)) < 5 else seconds


def _exclusive(end: float, start: float) -> float:
    """07:14 as the last minute of an interval means that it ends at 07:15."""
    return end + 60 if start % 300 == 0 and end % 300 == 240 else end


def _rows_turn_back(spans: list[Span]) -> int | None:
    """Where rows that are otherwise in order go back in time, if they do so just once."""
    turns = [at for at in range(1, len(spans)) if spans[at].start < spans[at - 1].start]
    return turns[0] if len(turns) == 1 else None


def _refuse_twelve_hour_clock(spans: list[Span]) -> None:
    turn = _rows_turn_back(spans)
    if turn and spans[turn - 1].end - spans[turn].start == DAY / 2 and spans[turn].start <= HOUR:
        raise InputError(
            f"In row {spans[turn].record.row} the time goes back to "
            f"{clock_text(spans[turn].start)}, as on a 12-hour clock. "
            "Add AM and PM, or write the afternoon as 13:00 and so on."
        )


def _past_midnight(spans: list[Span]) -> list[Span]:
    """A night's count, in order from evening to morning, goes on into the next day."""
    turn = _rows_turn_back(spans)
    if not turn or spans[-1].end >= spans[0].start:
        return spans
    if spans[turn - 1].end != spans[turn].start + DAY:
        return spans
    return spans[:turn] + _shifted(spans[turn:], DAY)


def _shifted(spans: list[Span], by: float) -> list[Span]:
    return [Span(start + by, end + by, record) for start, end, record in spans]


def _skipped_hour(spans: list[Span]) -> tuple[list[Span], ClockChange] | None:
    for at, (earlier, later) in enumerate(pairwise(spans), 1):
        if later.start - earlier.end == HOUR and earlier.end <= LATEST_CLOCK_CHANGE:
            return spans[:at] + _shifted(spans[at:], -HOUR), ClockChange(earlier.end, HOUR)
    return None


def _repeated_hour(spans: list[Span]) -> tuple[list[Span], ClockChange] | None:
    again = [later for earlier, later in pairwise(spans) if later.start == earlier.start]
    if not again or again[-1].end - again[0].start != HOUR or again[-1].end > LATEST_CLOCK_CHANGE:
        return None
    turn = again[-1].end
    before = [span for span in spans if span.start < turn and span not in again]
    after = again + [span for span in spans if span.start >= turn]
    return before + _shifted(after, HOUR), ClockChange(turn, -HOUR)


def _break_between(earlier: Span, later: Span, change: ClockChange | None) -> str:
    shift = change.shift if change and later.start >= change.at else 0
    end, start = clock_text(earlier.end + shift), clock_text(later.start + shift)
    rows = f"rows {earlier.record.row} and {later.record.row}"
    direction = quoted(later.record.direction)
    at_night = change is None and min(earlier.end, later.start) <= LATEST_CLOCK_CHANGE
    clocks = f" If the clocks changed that night, give {option('clock_change')} as true." * at_night
    if later[:2] == earlier[:2]:
        return (
            f"{direction} is counted twice at {start}, in {rows}. Keep one row, add the rows up "
            f"with {option('lane_column')} or {option('class_column')}, or tell them apart with "
            f"{option('day_column')} or {option('site_column')}." + clocks
        )
    uneven = f" If intervals differ in length, give {option('mixed_intervals')} as true."
    uneven *= later.record.moment.end is None
    if later.start < earlier.end:
        return (
            f"The intervals in {rows} overlap from {start}. Check their times, and label any row "
            f'of totals "Total".{uneven}'
        )
    return (
        f"{direction} has no count from {end} to {start}, between {rows}. A gap is never taken "
        f"as zero: fill it in, or keep the rows on one side of it. {OR_ZERO}{uneven}{clocks}"
    )
