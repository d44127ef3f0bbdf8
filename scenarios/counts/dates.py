"""Dates as files write them, and the nights on which clocks change."""

import re
from collections.abc import Collection
from datetime import date, timedelta
from functools import lru_cache

from onelane.core.errors import InputError
from onelane.scenarios.count_options import option
from onelane.scenarios.counts.words import pick, plain, split_names
from onelane.scenarios.suggestions import listed, quoted

SERIALS = range(20_000, 80_000)
"""The numbers that a spreadsheet gives the days from 1954 to 2118."""

_MONTH_NAMES = "jan feb mar,mrz apr may,mai jun jul aug sep oct,okt nov dec,dez"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(), 1)
    for name in names.split(",")
}
_ZONE = r" ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)?"
_MIDNIGHT = re.compile(rf"([ T]+0?0:00(:00(\.0+)?)?{_ZONE}| 12:00(:00)? AM|\.0+)$")
_TIME_OF_DAY = re.compile(rf"[ T]+\d?\d:\d\d[\d:.]*( ?[AP]M)?{_ZONE}$")
_MONTH = rf"(?:{'|'.join(_MONTHS)}|mär)[a-z]*\.?"
_DATE = re.compile(
    r"(?<![\d/.:-])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[ -]{_MONTH}(?:[ ,-]+\d{{4}}|-\d\d)?"
    rf"|\b{_MONTH} \d\d?(?:st|nd|rd|th)?(?:,? \d{{4}})?)(?![\d:])",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(
    r"(?<![^\W_])(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di"
    r"|dimanche|day ?\d\d?|^(?:mo|di|mi|do|fr|sa|so)(?=\W*$))(?![^\W_])",
    re.IGNORECASE,
)
_DIGIT_ORDERS = ("ddmmyy", "ddmmyyyy", "mmddyy", "mmddyyyy", "yymmdd", "yyyymmdd")


def from_serial(days: int) -> date:
    return date(1899, 12, 30) + timedelta(days)


def without_midnight(text: str) -> str:
    return _MIDNIGHT.sub("", text)


@lru_cache(maxsize=4096)
def day_in(text: str) -> tuple[str, str]:
    """The date that a heading or a title holds, or else its weekday, and the rest of the text."""
    if len(text) > 200:
        return "", text
    rest = without_midnight(" ".join(text.split()))
    found = _DATE.search(rest) or _WEEKDAY.search(rest)
    if found is None:
        return "", text
    rest = f"{rest[: found.start()]} {rest[found.end() :]}"
    if found.re is _DATE:
        rest = _WEEKDAY.sub(" ", rest)
    return found[0], " ".join(rest.replace("()", "").split()).strip(" ,.:-_")


def spelled_order(heading: str) -> str | None:
    """The order of day, month and year, where a heading such as "Date (DD/MM/YY)" spells it."""
    letters = plain(heading).replace(" ", "").removeprefix("date").removeprefix("day")
    return letters if letters in _DIGIT_ORDERS else None


@lru_cache(maxsize=4096)
def in_order(text: str, order: str) -> str:
    """The date as 2024-05-14, or as it was if it does not fit the order."""
    parts = re.findall(r"[0-9]+", text)
    runs = re.findall("d+|m+|y+", order)
    if len(parts) == 1 and len(parts[0]) in (len(order), len(order) - 1):
        digits = parts[0].zfill(len(order))
        parts = [digits[order.index(run) :][: len(run)] for run in runs]
    if len(parts) != 3 or max(map(len, parts)) > 4:
        return text
    named = {run[0]: part for run, part in zip(runs, parts, strict=True)}
    return str(_date(named["y"], named["m"], named["d"]) or text)


def readings(text: str) -> tuple[date | None, date | None]:
    """The date if the day comes before the month, and if it comes after."""
    text = without_midnight(text)
    words = re.findall(r"[0-9]{1,9}|[a-z]{3,}", plain(text))
    numbers = [word for word in words if word.isdigit()]
    months = [_MONTHS[word[:3]] for word in words if word[:3] in _MONTHS]
    only = None
    if len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):
        only = _date(digits[:-4], digits[-4:-2], digits[-2:])
    elif len(numbers) == 1 and int(numbers[0]) in SERIALS:
        only = from_serial(int(numbers[0]))
    elif len(numbers) == 2 and months:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        only = _date(year, str(months[-1]), day)
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        only = _date(*numbers)
    elif len(numbers) == 3:
        first, second, year = numbers
        only = _date(year, second, first)
        if "." not in text:
            return only, _date(year, first, second)
    return only, only


class Calendar:
    """The days of a file, each labelled as 2024-05-14 where that is certain, else as written."""

    def __init__(self, texts: Collection[str]) -> None:
        self._readings = {text: readings(_TIME_OF_DAY.sub("", text)) for text in texts}
        dated = {text: both for text, both in self._readings.items() if any(both)}
        orders = [
            {text: day for text, both in dated.items() if (day := both[order])} for order in (0, 1)
        ]
        whole = [order for order in orders if len(order) == len(dated)]
        certain = bool(whole) and whole[0] == whole[-1]
        self._labels = {text: str(day) for text, day in whole[0].items()} if certain else {}
        # In doubt, the order that keeps the days together still tells which follows which.
        likeliest = min(whole, key=_span, default={})
        self._dates = {self.label(text): day for text, day in likeliest.items()}
        self._named = {day: label for label, day in self._dates.items()}

    def label(self, text: str) -> str:
        return self._labels.get(text, text)

    def ordered(self, labels: Collection[str]) -> list[str]:
        return sorted(labels, key=lambda label: self._dates.get(label, date.max))

    def before(self, label: str) -> str:
        if label not in self._dates:
            return label
        day = self._dates[label] - timedelta(1)
        return self._named.get(day, str(day))

    def date_of(self, label: str) -> date | None:
        """Where day and month can be read either way, the likelier."""
        return self._dates.get(label)

    def choose_several(self, labels: Collection[str], wanted: str | None) -> list[str]:
        """The days asked for, in order: all, or those in a list of days and ranges FIRST..LAST."""
        ordered = self.ordered(labels)
        if wanted is None:
            return ordered
        chosen = set()
        # The plus sign of a time zone joins no two days.
        for part in re.split(r"(?<!:\d\d)\+| \+ ", wanted):
            ends = re.split(r"\.\.+| to ", part.strip(), maxsplit=1)
            if len(ends) == 2:
                chosen.update(self._between(ordered, *map(str.strip, ends)))
            else:
                names = [ends[0]] if any(readings(ends[0])) else split_names(ends[0], labels)
                chosen.update(self.choose(labels, name) for name in names)
        return [label for label in ordered if label in chosen]

    def _between(self, ordered: list[str], first: str, last: str) -> list[str]:
        since, until = self._bound(ordered, first, date.min), self._bound(ordered, last, date.max)
        inside = [
            day for day in ordered if day in self._dates and since <= self._dates[day] <= until
        ]
        if not inside:
            raise InputError(
                f"{option('day')} is {quoted(f'{first}..{last}')}, but the file has no such "
                f"day. Its days are {listed(ordered)}."
            )
        return inside

    def _bound(self, labels: list[str], text: str, open_end: date) -> date:
        day_first, month_first = readings(text)
        if not text or (day_first and day_first == month_first):
            return day_first or open_end
        return self._dates.get(self.choose(labels, text), open_end)

    def choose(self, labels: Collection[str], wanted: str | None) -> str:
        if wanted is not None and self.label(wanted) in labels:
            return self.label(wanted)
        meant = set(readings(_TIME_OF_DAY.sub("", wanted or ""))) - {None}
        matches = [label for label in labels if meant.intersection(readings(label))]
        if len(matches) > 1:
            raise InputError(
                f"{option('day')} is {quoted(wanted)}, which may be {quoted(matches[0])} or "
                f"{quoted(matches[1])}: day and month can be read either way. Give one of these."
            )
        return matches[0] if matches else pick(self.ordered(labels), wanted, "day", "days")


def clocks_may_change(label: str) -> bool:
    """Whether clocks change on this day in Europe, North America, Australia or New Zealand."""
    return any(_is_change_day(day) for day in readings(label) if day)


def _is_change_day(day: date) -> bool:
    week = "last" if (day + timedelta(7)).month != day.month else (day.day + 6) // 7
    sundays = {(3, 2), (3, "last"), (4, 1), (9, "last"), (10, 1), (10, "last"), (11, 1)}
    return day.weekday() == 6 and (day.month, week) in sundays


def _span(days: dict[str, date]) -> timedelta:
    return max(days.values()) - min(days.values()) if days else timedelta()


def _date(year: str, month: str, day: str) -> date | None:
    full = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 70 else 1900)
    try:
        return date(full, int(month), int(day)) if 1900 < full < 2200 else None
    except ValueError:
        return None
