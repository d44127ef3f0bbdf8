"""Whether a table with no column of counts is really one day's list of single vehicles."""

from collections.abc import Callable, Hashable, Iterator

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import DAY, Floats
from onelane.scenarios.count_options import option
from onelane.scenarios.counts.records import Record
from onelane.scenarios.counts.result import Counts
from onelane.scenarios.counts.source import CountSource
from onelane.scenarios.suggestions import listed, quoted

# These are assumed. They decide only whether a question or a warning is given.
_CLOCK_JITTER = 10.0
_MOSTLY = 0.8
_TOO_CLOSE, _LIGHT_TRAFFIC, _ALL_IN_PAIRS = 1.0, 3.0, 0.48
"""Of random arrivals that are 3 s apart on average, about 39% are logged within a second."""
_ROUNDED_TO = 5.0
_ENOUGH_ROWS = 40
_SHORTEST_OUTAGE = 300.0


def require_single_vehicles(records: list[Record], source: CountSource, day: str) -> None:
    """Raise InputError if the rows may be intervals, or are not those of one day."""
    layout = source.layout
    if layout.a_row_has in ("both sides", "intervals"):
        raise InputError(
            "A list of arrivals needs one row per vehicle, with its time and its direction. "
            f'Give {option("direction_column")}, or {option("time_marks")} as "start" or "end".'
        )
    are_round = all(record.moment.end or record.moment.seconds % 300 == 0 for record in records)
    if layout.time_marks != "arrival" and (
        are_round
        or _are_regular(records)
        or (_are_nearly_regular(records) and source.unused_columns(day).has_unexplained_numbers)
    ):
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


def doubts(counts: Counts) -> Iterator[str]:
    """A warning where the gaps between the vehicles are not those of traffic."""
    if counts.arrivals is None:
        return
    for name, times in zip(counts.directions, counts.arrivals, strict=True):
        gaps = np.diff(times)
        if len(gaps) < _ENOUGH_ROWS or gaps.mean() < _LIGHT_TRAFFIC:
            continue
        # A detector that logs each axle, or a vehicle's front and its tail, gives rows in pairs.
        close = float(np.mean(gaps <= _TOO_CLOSE))
        if close > _ALL_IN_PAIRS and (times % _ROUNDED_TO).any():
            yield (
                f"{close:.0%} of the rows of {quoted(name)} come within {_TOO_CLOSE:g} s of the "
                "row before, which is closer than vehicles follow in one lane. Check that no "
                "vehicle has two rows."
            )
    for start, end in _outages(np.sort(np.concatenate([*counts.arrivals])))[:1]:
        yield (
            f"No vehicle is listed from {counts.clock(start)} to {counts.clock(end)}, though many "
            "come before and after. Check that the counter was working."
        )


def restarts(records: list[Record]) -> Iterator[str]:
    """A warning where an ordered list goes through the same hours again, as on another day."""
    ordered = sorted(records, key=lambda record: record.row)
    for own in _grouped(ordered, lambda one: (one.direction, one.lane, one.vehicle_class)):
        times = _times(own)
        turns = np.flatnonzero(np.diff(times) < -_SHORTEST_OUTAGE) + 1
        if not 0 < len(turns) < len(times) / _ENOUGH_ROWS:
            continue
        first, second, *_ = np.split(times, turns)
        shared = min(first[-1], second[-1]) - max(first[0], second[0])
        if shared > _SHORTEST_OUTAGE:
            yield (
                f"In row {own[turns[0]].row} the list goes back to a time that it has covered, and "
                "the vehicles of both parts are added up. If they are of different days or sites, "
                f"name the column that tells so with {option('day_column')} or "
                f"{option('site_column')}, or give each part its own file."
            )
            return


def _outages(times: Floats) -> list[tuple[float, float]]:
    """The gaps that last longer than the many vehicles on either side of them take to pass."""
    many = _ENOUGH_ROWS // 2
    return [
        (times[at], times[at + 1])
        for at in np.flatnonzero(np.diff(times) >= _SHORTEST_OUTAGE)
        if many <= at < len(times) - many - 1
        and times[at + 1] - times[at]
        > max(times[at] - times[at - many], times[at + 1 + many] - times[at + 1])
    ]


def _are_regular(records: list[Record]) -> bool:
    """Whether every direction has its rows the same whole number of minutes apart."""
    times = [np.unique(_times(own)) for own in _grouped(records, lambda one: one.direction)]
    steps = {float(step) for own in times for step in np.diff(own)}
    are_same = len({tuple(own) for own in times}) == 1
    return are_same and len(records) > 5 and len(steps) == 1 and steps.pop() % 60 == 0


def _are_nearly_regular(records: list[Record]) -> bool:
    """Whether most rows follow the one before by the same minutes, as a counter's intervals do."""
    series = _grouped(records, lambda one: (one.direction, one.lane, one.vehicle_class))
    gaps = np.concatenate([np.diff(np.sort(_times(own))) for own in series])
    usual = round(np.median(gaps) / 60) * 60 if len(gaps) > 3 else 0
    return usual > 0 and bool(np.mean(abs(gaps - usual) <= _CLOCK_JITTER) >= _MOSTLY)


def _grouped(records: list[Record], key: Callable[[Record], Hashable]) -> list[list[Record]]:
    groups: dict[Hashable, list[Record]] = {}
    for record in records:
        groups.setdefault(key(record), []).append(record)
    return list(groups.values())


def _times(records: list[Record]) -> Floats:
    return np.array([record.moment.seconds for record in records])
