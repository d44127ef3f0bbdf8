"""Signs, in a day's columns, that its counts are not what they were taken for."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from onelane.core.model import Floats
from onelane.scenarios.counts import classes, words
from onelane.scenarios.suggestions import listed, quoted

_OTHER_UNIT = re.compile(r"\b(pc[ue]s?|pkw e|speeds?|km ?h|kph|mph|axles)\b")
_QUALITY = re.compile(
    r"\b(quality|valid\w*|status|errors?|uptime|coverage|complete\w*|estimated|imputed|"
    r"minutes (observed|counted))\b"
)
_ENOUGH_VALUES = 3
_MOST_FLAGS = 4


def in_other_units(titles: Sequence[str]) -> Iterator[str]:
    """`titles` are those of the columns that were read as counts."""
    odd = [
        title
        for title in titles
        if not classes.class_of(title)
        and (classes.is_share(title) or _OTHER_UNIT.search(words.spaced(title)))
    ]
    if odd:
        yield (
            f"The numbers under {listed(odd)} are read as vehicles, though the heading names "
            "another unit. Check that they are counts."
        )


def counted_twice(columns: Mapping[str, Floats], advice: str) -> Iterator[str]:
    """Of columns that are added up, the first few may be the others' total, or the other way."""
    names = [name for name, values in columns.items() if np.nansum(values)]
    if len(names) < 3:
        return
    values = np.nan_to_num([columns[name] for name in names])
    sums = np.cumsum(values, axis=0)
    if len(set(sums[-1])) < _ENOUGH_VALUES or (values == values[0]).all():
        return
    for at in np.flatnonzero(np.isclose(2 * sums, sums[-1]).all(axis=1))[:1]:
        first, rest = (" + ".join(map(quoted, some)) for some in (names[: at + 1], names[at + 1 :]))
        yield (
            f"In every row, {first} equals {rest}, and all of these columns were added up. If "
            f"that counts each vehicle twice, {advice}."
        )


def flagged(heading: str, cells: Sequence[str], rows: Sequence[int]) -> Iterator[str]:
    """A column on the quality of the counts, which marks some rows as unlike the rest."""
    marks = Counter(cells)
    if len(marks) < 2 or not _QUALITY.search(words.spaced(heading)):
        return
    ((usual, _),) = marks.most_common(1)
    odd = [row for row, cell in zip(rows, cells, strict=True) if cell != usual]
    others = listed([mark for mark in marks if mark != usual][:_MOST_FLAGS])
    where = f"row {odd[0]}" + f" and {len(odd) - 1:,} more" * (len(odd) > 1)
    yield (
        f"Column {quoted(heading)} is mostly {quoted(usual)}, but has {others} in {where}. "
        "All the counts are used as they stand. Check that those are complete."
    )
