"""A day's flows from a list of single vehicles."""

import math

import numpy as np

from onelane.core.model import DAY, HOUR, Interval, Pair
from onelane.scenarios.counts.dates import clocks_may_change
from onelane.scenarios.counts.records import Record, motorised
from onelane.scenarios.counts.result import Counts
from onelane.scenarios.counts.single_vehicles import require_single_vehicles
from onelane.scenarios.counts.source import CountSource
from onelane.scenarios.counts.timeline import LATEST_CLOCK_CHANGE
from onelane.scenarios.toml_files import naming

_ARRIVAL_BIN = 900.0


def from_arrivals(
    sources: Pair[CountSource], records: Pair[list[Record]], directions: Pair[str], day: str
) -> tuple[Counts, Pair[list[Record]]]:
    """The counts, and the records that went into them."""
    options, kept = sources.left.options, records.map(motorised)
    sides = kept.map(lambda side: side[0])
    both = sorted(sides.left + sides.right, key=lambda record: record.row)
    sorted_times = []
    are_heavy: list[tuple[float | None, ...]] = []
    for source, own in zip(sources, sides, strict=True):
        in_file = both if sources.left is sources.right else own
        with naming(source.name):
            require_single_vehicles(in_file, source, day)
        morning = _morning_after(in_file)
        times = np.array([r.moment.seconds + DAY * (r.row >= morning) for r in own])
        order = times.argsort(kind="stable")
        flags = (float(own[at].vehicle_class in source.heavy_classes) for at in order.tolist())
        are_heavy.append(tuple(flags) if source.tells_heavy else (None,) * len(own))
        sorted_times.append(times[order])
        sorted_times[-1].flags.writeable = False
    arrivals = Pair(*sorted_times)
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
        "The first and the last may have been watched only in part.",
        *(note for side in kept for note in side[1]),
    ]
    if empty := sum(not any(interval.flows) for interval in intervals):
        notes.append(f"{empty} of the intervals have no vehicle. Check that none is a gap.")
    if first * length < LATEST_CLOCK_CHANGE and (options.clock_change or clocks_may_change(day)):
        notes.append("The clocks may have changed that night. Times are taken as written.")
    heavy = [flag for side in are_heavy for flag in side if flag is not None]
    counts = Counts(
        intervals,
        sides.map(lambda side: float(len(side))),
        directions,
        notes=tuple(notes),
        arrivals=arrivals,
        heavy_share=sum(heavy) / len(heavy) if heavy else None,
        heavy=Pair(*are_heavy) if heavy else None,
    )
    return counts, sides


def _morning_after(records: list[Record]) -> float:
    """The row at which an undated list, in order of time, passes midnight."""
    times = np.array([record.moment.seconds for record in records])
    turns = np.flatnonzero(np.diff(times) < 0)
    if len(turns) != 1 or records[0].moment.day or times[-1] >= times[0]:
        return math.inf
    passes = times[turns[0]] - times[turns[0] + 1] > DAY - 2 * HOUR
    return records[turns[0] + 1].row if passes else math.inf
