"""Every site and day of a file of counts, whether it can be planned for or not."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from onelane.core.errors import InputError
from onelane.core.model import DAY
from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.counts import words
from onelane.scenarios.counts.intervals import is_readable
from onelane.scenarios.counts.reader import CountFile, count_tables
from onelane.scenarios.counts.records import Record
from onelane.scenarios.counts.result import Counts
from onelane.scenarios.counts.source import CountSource
from onelane.scenarios.counts.timeline import interval_length, span_of


@dataclass(frozen=True)
class CountGap:
    """A time in which a direction has no count. Times are seconds from midnight."""

    direction: str
    start: float
    end: float


@dataclass(frozen=True)
class SiteDay:
    """One day at one site, which has either counts or a problem."""

    site: str | None
    day: str | None
    counts: Counts | None
    problem: str | None = None
    gaps: tuple[CountGap, ...] = ()


def site_days(path: Path, options: CountOptions) -> list[SiteDay]:
    """Those that the options ask for, and all of them if they ask for none.

    Raises:
        InputError: The file cannot be understood, as opposed to having gaps or some bad days.
    """
    tables = count_tables(path, options)
    is_open = options.site is None and tables.left is tables.right and len(tables.left.sites) > 1
    found: list[SiteDay] = []
    absent: list[SiteDay] = []
    for site in tables.left.sites if is_open else [options.site]:
        try:
            file = CountFile(path, options.model_copy(update={"site": site}), tables)
        except InputError as error:
            # With a day given, the sites that were not counted on it are of no interest.
            (absent if options.day else found).append(SiteDay(site, None, None, str(error)))
            continue
        for day in file:
            gaps = () if day.counts else tuple(_gaps(file, day.label))
            found.append(SiteDay(file.site, day.label or None, day.counts, day.problem, gaps))
    if not any(each.counts or each.gaps for each in found):
        raise InputError(str([*found, *absent][0].problem))
    return found


def _gaps(file: CountFile, day: str) -> Iterator[CountGap]:
    with suppress(InputError):
        records = {one: one.records(day) for one in file.sources if day in one.by_day.days}
        if all(source.layout.groups for source in records):
            yield from _gaps_in(records)


def _gaps_in(records: dict[CountSource, list[Record]]) -> Iterator[CountGap]:
    """Within the time that any direction covers, where one lacks a row or a readable count."""
    parts: dict[str, set[str]] = {}
    counted: dict[str, dict[tuple[float, float], Counter[str]]] = {}
    for source, own in records.items():
        length = interval_length(own, source.options.interval)
        for record in own:
            start, end, _ = span_of(record, length, source.by_day.time_marks == "end")
            if end <= 2 * DAY and not words.is_combined(record.direction):
                parts.setdefault(record.direction, set()).add(record.lane)
                lanes = counted.setdefault(record.direction, {}).setdefault((start, end), Counter())
                lanes[record.lane] += not all(is_readable(source, cell) for cell in record.cells)
    edges = [edge for spans in counted.values() for span in spans for edge in span]
    for direction, spans in counted.items():
        whole = [
            s for s, lanes in spans.items() if {*lanes} == parts[direction] and not lanes.total()
        ]
        bounded = [(min(edges), min(edges)), *sorted(whole), (max(edges), max(edges))]
        for (_, end), (start, _) in pairwise(bounded):
            if start > end:
                yield CountGap(direction, end, start)
