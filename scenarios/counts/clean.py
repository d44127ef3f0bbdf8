"""Counts as one plain table, which reads back as the same intervals and vehicles."""

from collections.abc import Iterator, Sequence

from onelane.core.model import SIDES
from onelane.scenarios.counts.result import Counts


def clean_table(days: Sequence[Counts]) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows. A column that would be empty is left out."""
    if days[0].arrivals is not None:
        headings, rows = ["arrival", "direction", "class"], _vehicles
    else:
        headings, rows = ["start", "end", *SIDES, *(f"heavy {side}" for side in SIDES)], _intervals
    table = [[day.site or "", day.day or "", *row] for day in days for row in rows(day)]
    kept = [at for at in range(len(headings) + 2) if any(row[at] for row in table)]
    headings, *table = ([row[at] for at in kept] for row in (["site", "date", *headings], *table))
    return headings, table


def _intervals(counts: Counts) -> Iterator[list[str]]:
    change = counts.clock_change
    for at, each in enumerate(counts.intervals):
        shift = change.shift if change and each.start >= change.at else 0.0
        vehicles = [flow * (each.end - each.start) for flow in each.flows]
        heavy = [counts.heavy[side][at] if counts.heavy else None for side in SIDES]
        times = (_time(each.start + shift), _time(each.end + shift))
        yield [*times, *map(_number, (*vehicles, *heavy))]


def _vehicles(counts: Counts) -> Iterator[list[str]]:
    assert counts.arrivals is not None
    names = {None: "", 0.0: "light", 1.0: "heavy"}
    vehicles = (
        (time, side, names[counts.heavy[side][at] if counts.heavy else None])
        for side in SIDES
        for at, time in enumerate(counts.arrivals[side].tolist())
    )
    return ([_time(time), side, name] for time, side, name in sorted(vehicles))


def _time(seconds: float) -> str:
    """The hours run on past 24 in a night that passes midnight."""
    minutes, rest = divmod(round(seconds, 6), 60)
    fraction = f":{rest:09.6f}".rstrip("0").rstrip(".") if rest else ""
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}{fraction}"


def _number(value: float | None) -> str:
    if value is None:
        return ""
    text = f"{value:.9f}".rstrip("0").rstrip(".")
    # Else 1.125 could be taken for thousands, and 9999 for the mark of a missing count.
    if len(text.partition(".")[2]) == 3:
        return f"{text}0"
    return f"{text}.0" if len(text) > 3 and set(text) == {"9"} else text
