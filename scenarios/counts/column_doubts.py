"""Signs, in a table's titles and columns, that its counts are not what they were taken for."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from onelane.core.model import Floats
from onelane.scenarios.count_options import option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.suggestions import listed, quoted

_OTHER_UNIT = re.compile(r"\b(pc[ue]s?|pkw e|speeds?|km ?h|kph|mph|axles)\b")
_QUALITY = re.compile(
    r"\b(quality|valid\w*|status|errors?|uptime|coverage|complete\w*|estimated|imputed|"
    r"minutes (observed|counted))\b"
)
_OTHER_MEANINGS = {
    "sums that overlap": r"(rolling|moving|running) (hour\w*|sums?|totals?|60)|cumulative|"
    r"kumul\w+|gleitend\w*",
    "sums of several days": r"([0-9]+|five|seven) days? (totals?|sums?)|wochensumme|"
    r"(weekly|monthly|annual|yearly) (totals?|sums?)",
    "passenger car units": r"pc[ue]s?|passenger car (units?|equivalents?)|pkw e(inheiten)?",
    "thousands": r"thousands? (of )?veh\w*|in thousands",
    "speeds": r"speeds? by (hour|time|interval)",
    "people on foot or bicycles": r"^(pedestrian|bicycle|cycle|bike) (count|volume|flow)s?",
}
_COUNTER = re.compile(
    r"(device|sensor|camera|detector|radar|logger|survey|study|gerat)( (id|no|nr|number|name))?"
)
_AFTERNOON = re.compile(r"(?<![0-9])(?<![0-9] )\b(p ?m|afternoon|evening|nachmittag\w*)\b")
_ENDING = re.compile(r"\b(min\w*|hours?|periods?|intervals?) ending|end of (the|each) interval")
_ENOUGH_VALUES = 3
_MOST_FLAGS = 4
_AS_THEY_STAND = "All the counts are used as they stand. Check that they are complete."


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


def of_another_meaning(texts: Iterable[str]) -> Iterator[str]:
    """`texts` are the titles above a table, and the heading of its times."""
    for text, (meaning, pattern) in product(texts, _OTHER_MEANINGS.items()):
        if re.search(rf"\b({pattern})\b", words.spaced(text)):
            yield (
                f"{quoted(text)} speaks of {meaning}, but each number is read as the motor "
                "vehicles of one interval on one day. Check that it is."
            )


def of_the_afternoon(texts: Iterable[str]) -> Iterator[str]:
    """`texts` are the titles and labels of counts that were read as ending by noon."""
    for text in [text for text in texts if _AFTERNOON.search(words.plain(text))][:1]:
        yield (
            f"{quoted(text)} speaks of the afternoon, but the times are read as before noon. If "
            "they are on a 12-hour clock, write 4:00 as 16:00 or as 4:00 PM."
        )


def of_ending_times(texts: Iterable[str]) -> Iterator[str]:
    """`texts` are the titles above times that nothing else marks as starts or ends."""
    for text in [text for text in texts if _ENDING.search(words.plain(text))][:1]:
        yield (
            f"{quoted(text)} speaks of the intervals' ends, but the times are read as their "
            f'starts. Give {option("time_marks")} as "end" or as "start".'
        )


def strange_classes(headings: Sequence[str], advice: str) -> Iterator[str]:
    """`headings` are those of the columns that were read."""
    if odd := [text for text in headings if classes.class_of(text) and classes.strange_words(text)]:
        yield (
            f"The numbers under {listed(odd)} are read as passing vehicles, although the heading "
            f"has words that onelane does not know. If they are something else, {advice}."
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


def several_counters(heading: str, cells: Sequence[str], ways: Sequence[str]) -> Iterator[str]:
    """In a list of single vehicles, the rows of two counters or two surveys would be added up."""
    if not _COUNTER.fullmatch(words.spaced(heading)):
        return
    if len({(way, cell) for way, cell in zip(ways, cells, strict=True) if cell}) > len(set(ways)):
        yield (
            f"One direction has several of {listed(sorted(set(filter(None, cells))))} in column "
            f"{quoted(heading)}, and all of their vehicles are added up. If these are different "
            f"sites or surveys, name the column with {option('site_column')}."
        )


def flagged(heading: str, cells: Sequence[str], rows: Sequence[int]) -> Iterator[str]:
    """A column on the quality of the counts, which marks some rows as unlike the rest."""
    marks = Counter(cells)
    if len(marks) < 2 or not _QUALITY.search(words.spaced(heading)):
        return
    ((usual, times),) = marks.most_common(1)
    if 2 * times < len(cells):
        yield f"Column {quoted(heading)} varies from row to row. {_AS_THEY_STAND}"
        return
    odd = [row for row, cell in zip(rows, cells, strict=True) if cell != usual]
    others = listed([mark for mark in marks if mark != usual][:_MOST_FLAGS])
    where = f"row {odd[0]}" + f" and {len(odd) - 1:,} more" * (len(odd) > 1)
    yield (
        f"Column {quoted(heading)} is mostly {quoted(usual)}, but has {others} in {where}. "
        f"{_AS_THEY_STAND}"
    )
