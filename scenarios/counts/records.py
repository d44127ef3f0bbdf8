"""One direction's counts on one day, whatever their layout, with lanes and classes added up."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from onelane.core.errors import InputError
from onelane.scenarios.count_options import option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.times import Moment, clock_text
from onelane.scenarios.suggestions import listed, quoted

OR_ZERO = f'If the file leaves out the rows of zero, give {option("missing_rows")} as "zero".'
_ALL_VEHICLES = ("", "all", "motor", "all motor")
"""What is left of labels such as "Vehicles" or "All motor vehicles" without the filler words."""


class CountCell(NamedTuple):
    row: int
    column: int
    text: str
    flag: str


class Record(NamedTuple):
    """One direction's count in one interval, or one vehicle."""

    row: int
    moment: Moment
    direction: str
    lane: str
    vehicle_class: str
    cells: tuple[CountCell, ...]
    """These add up to the count."""
    heavy: tuple[CountCell, ...]


def added_up(
    records: list[Record], heavy: Collection[str], missing_are_zero: bool
) -> tuple[list[Record], list[str]]:
    """One record for each interval, and notes. `heavy` are the heavy classes' labels."""
    records, notes = _classes_added(records, heavy)
    names = list(dict.fromkeys(record.direction for record in records))
    if len({words.folded(name) for name in names}) > 1:
        records = [one._replace(lane=f"{one.direction} {one.lane}".strip()) for one in records]
    total = _total_among(records, "lane")
    if total is not None:
        notes.append(f"The lane {quoted(total)} is the sum of the others, and is used alone.")
        return [record for record in records if record.lane == total], notes
    together = _together(records, "lane")
    if len(together) == len(records):
        return records, notes
    lanes = list(dict.fromkeys(record.lane for record in records))
    for some in () if missing_are_zero else together:
        if missing := [lane for lane in lanes if lane not in [one.lane for one in some]]:
            raise InputError(
                f"Row {some[0].row} counts {quoted(some[0].lane)} at "
                f"{clock_text(some[0].moment.seconds)}, but no row counts {quoted(missing[0])} "
                f"then. A gap is never taken as zero: add that count. {OR_ZERO}"
            )
    return list(map(_sum, together)), [*notes, f"The lanes {listed(lanes)} are added up."]


def motorised(records: list[Record]) -> tuple[list[Record], list[str]]:
    notes = []
    for part, name in (("vehicle_class", "classes"), ("lane", "lanes")):
        labels = dict.fromkeys(getattr(record, part) for record in records)
        others = list(filter(classes.why_not_traffic, labels))
        if 0 < len(others) < len(labels):
            records = [record for record in records if getattr(record, part) not in others]
            notes.append(f"These {name} are not used: {listed(others)}.")
    return records, notes


def _classes_added(records: list[Record], heavy: Collection[str]) -> tuple[list[Record], list[str]]:
    records, notes = motorised(records)
    labels = list(dict.fromkeys(record.vehicle_class for record in records))
    if labels == [""]:
        return records, notes
    total, within = _total_among(records, "vehicle_class"), within_wider(records)
    labels = [total] if total is not None else [label for label in labels if label not in within]
    heavy = {label for label in heavy if label not in within} or heavy
    records = [
        one._replace(
            cells=one.cells if one.vehicle_class in labels else (),
            heavy=one.cells if one.vehicle_class in heavy else one.heavy,
        )
        for one in records
    ]
    together = _together(records, "vehicle_class")
    if total is not None:
        notes.append(f"The class {quoted(total)} is the sum of the others, and gives the count.")
    elif len(together) < len(records) and len(labels) > 1:
        notes.append(f"The classes {listed(labels)} are added up.")
        if any(len(some) < len(labels) for some in together):
            notes.append("Where a class has no row in an interval, it is taken as zero.")
    return [record for record in map(_sum, together) if record.cells], notes


def is_every_class(label: str) -> bool:
    return words.is_combined(label) or words.gist(label) in _ALL_VEHICLES


def within_wider(records: list[Record]) -> set[str]:
    """The classes that a wider one includes."""
    labels = {record.vehicle_class: record.vehicle_class for record in records}
    counts = _by_interval(records, "vehicle_class")
    within = classes.within_wider(labels, lambda x: np.array([each.get(x, 0) for each in counts]))
    return within if len(within) < len(labels) else set()


def _together(records: list[Record], part: str) -> list[list[Record]]:
    """The records that differ in this part alone. An hour that comes twice stays two."""
    seen: Counter[tuple[object, ...]] = Counter()
    together: dict[tuple[object, ...], list[Record]] = {}
    for record in records:
        key: tuple[object, ...] = (record.moment,)
        if part != "lane":
            key += (record.direction, record.lane)
        seen[*key, getattr(record, part)] += 1
        together.setdefault((*key, seen[*key, getattr(record, part)]), []).append(record)
    return list(together.values())


def _total_among(records: list[Record], part: str) -> str | None:
    """The lane or class that is the others' sum, by its name or in every interval."""
    labels = list(dict.fromkeys(str(getattr(record, part)) for record in records))
    if len(labels) < 2:
        return None
    for label in labels:
        is_named = is_every_class(label)
        if is_named and not classes.class_of(label):
            return label if len(label) > 1 else None
    counts = _by_interval(records, part)
    # Two lanes that happen to be level, beside an empty one, do not make a total.
    telling = sum(sum(map(bool, each.values())) > 2 for each in counts)
    unknown = (label for label in labels if classes.class_of(label) in (None, "unknown"))
    sums = (x for x in unknown if all(2 * each.get(x, 0) == sum(each.values()) for each in counts))
    return next(sums, None) if telling > 1 else None


def _by_interval(records: list[Record], part: str) -> list[dict[str, float]]:
    """Each interval's counts by lane or by class. None at all unless they are plain numbers."""
    if not all(cell.text.isdecimal() for one in records for cell in one.cells):
        return []
    return [
        {getattr(one, part): sum(float(cell.text) for cell in one.cells) for one in some}
        for some in _together(records, part)
    ]


def _sum(records: list[Record]) -> Record:
    return records[0]._replace(
        cells=tuple(cell for record in records for cell in record.cells),
        heavy=tuple(cell for record in records for cell in record.heavy),
    )
