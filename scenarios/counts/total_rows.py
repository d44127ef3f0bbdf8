"""A file's own rows of totals, against the rows that they should add up."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate

from onelane.scenarios.counts import words
from onelane.scenarios.counts.layouts import Layout
from onelane.scenarios.counts.limits import Row
from onelane.scenarios.counts.lines import CountLine
from onelane.scenarios.counts.numbers import CountReader, agree
from onelane.scenarios.suggestions import quoted

_KEYS = ("site", "day", "time", "direction")
_REACH = 400
"""How many blocks, such as days, a total may cover if it does not cover them all."""
_MOST_TOTALS = 2_000
"""Checking more would take long, and tell nothing new."""


class _Run:
    """Rows of counts in the file's order, and the places where a total may start or end."""

    def __init__(self, lines: list[CountLine], breaks: list[int], numbers: CountReader) -> None:
        self.lines, self._numbers = lines, numbers
        self._rows = [line.row for line in lines]
        self._sums: dict[int, list[float]] = {}
        blocks = [(line.site, line.day, _date_in(line.time), line.direction) for line in lines]
        changes = (at for at in range(1, len(lines)) if blocks[at] != blocks[at - 1])
        inside = breaks[bisect_left(breaks, lines[0].row) : bisect_left(breaks, lines[-1].row)]
        self._ends = sorted({0, len(lines), *changes, *map(self.place_of, inside)})

    def place_of(self, row: int) -> int:
        return bisect_left(self._rows, row)

    def sums_beside(self, row: int, value: int) -> Iterator[float]:
        """Of all the rows, and of each run of them that ends or starts at this row."""
        if value not in self._sums:
            counts = (self._numbers.read_or_none(line.values[value]) or 0 for line in self.lines)
            self._sums[value] = list(accumulate(counts, initial=0.0))
        sums, here = self._sums[value], self.place_of(row)
        near = bisect_left(self._ends, here)
        ends = [*reversed(self._ends[max(near - _REACH, 0) : near]), *self._ends[near:][:_REACH]]
        yield from (abs(sums[here] - sums[end]) for end in (*ends, 0) if end != here)
        yield sums[-1]


def wrong_totals(
    lines: list[CountLine], remarks: list[Row], layout: Layout, numbers: CountReader
) -> Iterator[tuple[CountLine, str]]:
    """Each warning, with the row of counts next to the total."""
    breaks = [number for number, _ in remarks]
    known = {key: {getattr(line, key) for line in lines} - {""} for key in _KEYS}
    grouped: dict[tuple[str, ...], dict[tuple[str, ...], list[CountLine]]] = {}
    runs: dict[tuple[tuple[str, str], ...], _Run] = {}
    labels = min(layout.count_columns, default=0)
    totals = [row for row in remarks if any(map(words.is_plain_total, row[1][:labels]))]
    for number, cells in totals[:_MOST_TOTALS]:
        # A total that names a day or a direction covers the rows of that alone.
        columns = {key: at for key in _KEYS if (at := getattr(layout, key)) is not None}
        own = {key: cells[at] for key, at in columns.items() if cells[at] in known[key]}
        if tuple(own) not in grouped:
            groups = grouped[tuple(own)] = {}
            for line in lines:
                groups.setdefault(tuple(getattr(line, key) for key in own), []).append(line)
        covered = grouped[tuple(own)].get(tuple(own.values()))
        if not covered:
            continue
        if tuple(own.items()) not in runs:
            runs[tuple(own.items())] = _Run(covered, breaks, numbers)
        run = runs[tuple(own.items())]
        for value, column in enumerate(layout.count_columns):
            stated = numbers.read_or_none(cells[column])
            if stated is None or words.is_hourly_rate(layout.title(column)):
                continue
            if not any(agree(stated, found) for found in run.sums_beside(number, value)):
                whole = [*run.sums_beside(number, value)]
                nearest = min(whole, key=lambda found: abs(found - stated))
                yield (
                    covered[max(run.place_of(number) - 1, 0)],
                    f"Row {number} gives a total of {stated:,.10g} under "
                    f"{quoted(layout.headings[column])}, but the rows add up to {nearest:,.10g}. "
                    "Check that no row is missing or mistyped.",
                )
                break


def _date_in(time: str) -> str:
    return re.sub(r"\d?\d:\d\d.*", "", time) if ":" in time else ""
