"""Blocks of rows, each under a title that gives its day, its direction or its site."""

import re
from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from onelane.scenarios.counts import words
from onelane.scenarios.counts.dates import day_in
from onelane.scenarios.counts.limits import Row
from onelane.scenarios.counts.times import written_time

if TYPE_CHECKING:
    from onelane.scenarios.counts.lines import CountLine

_ABOUT_THE_REPORT = re.compile(r"\b(print|creat|generat|export|download|page|erstellt|gedruckt)")
_BOUND = re.compile(r"\b(?:north|south|east|west) ?bound\b", re.IGNORECASE)


def titled(
    lines: "list[CountLine]", titles: Sequence[Row], kinds: Mapping[str, bool]
) -> "list[CountLine]":
    """The lines, with the labels that no column gives them taken from the titles above them.

    `kinds` has the labels that titles may give, and whether each is needed. One that is not needed
    is believed only where the titles differ.
    """
    for key, read in _READERS.items():
        if key not in kinds or any(getattr(line, key) for line in lines):
            continue
        labels = [(number, label) for number, cells in titles if (label := read(cells))]
        if not labels or labels[0][0] > lines[0].row:
            continue
        rows = [number for number, _ in labels]
        own = [labels[bisect(rows, line.row) - 1][1] for line in lines]
        if kinds[key] or (len(set(own)) > 1 and not (key == "day" and _is_one_night(lines, own))):
            changes: list[dict[str, Any]] = [{key: label} for label in own]
            lines = [line._replace(**change) for line, change in zip(lines, changes, strict=True)]
    return lines


def direction_in(cells: list[str]) -> str:
    """The direction that a title such as "Direction: Northbound" names, or nothing."""
    text = " ".join(filter(None, cells))
    if words.is_summary(text):
        named = _value_of(cells, (*words.DIRECTION, "channel"))
        return named if words.is_combined(named) else ""
    if len(bounds := _BOUND.findall(text)) == 1:
        return str(bounds[0])
    is_way = any(map(str.isalpha, text)) and words.way(text) is not None
    return _value_of(cells, words.DIRECTION) or text * is_way


def _day_in(cells: list[str]) -> str:
    text = " ".join(filter(None, cells))
    if words.is_summary(text) or _ABOUT_THE_REPORT.search(text.lower()):
        return ""
    day, rest = day_in(text)
    return "" if day_in(rest)[0] else day


def _value_of(cells: list[str], keys: Sequence[str]) -> str:
    """What follows one of these keys, after a colon or in the next cell."""
    parts = [part.strip() for cell in cells for part in cell.split(":", 1) if part.strip()]
    is_pair = len(parts) == 2 or (len(parts) > 2 and ":" in next(filter(None, cells)))
    return parts[1] if is_pair and words.gist(parts[0]) in keys else ""


def _is_one_night(lines: "list[CountLine]", days: list[str]) -> bool:
    """A count from evening to morning is read as one, as it is with no dates."""
    first, last = written_time(lines[0].time), written_time(lines[-1].time)
    is_earlier = first and last and last.seconds < first.seconds
    return len(set(days)) == 2 and bool(is_earlier) and len({x.labels for x in lines}) == len(lines)


_READERS: dict[str, Callable[[list[str]], str]] = {
    "site": lambda cells: _value_of(cells, words.SITE),
    "direction": direction_in,
    "day": _day_in,
}
