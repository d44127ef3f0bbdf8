"""Counts as files write them, with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

from onelane.core.errors import InputError
from onelane.scenarios.count_options import option
from onelane.scenarios.suggestions import quoted

_FORMS = {
    name: re.compile(
        rf"\+?([0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+)"
        rf"(?:[{mark}]([0-9]*))?([eE][+-]?[0-9]{{1,2}})?"
    )
    for name, mark, thousands in (("point", ".", ","), ("comma", ",", "."))
}
_ALL_NINES = re.compile(r"9{4,}")
_ROUNDING = 0.005
"""Assumed: the share by which rounding each of a total's parts can move it."""


class CountReader:
    """Reads a count in the light of the other counts of the file."""

    def __init__(self, texts: Iterable[str], decimal_mark: str | None) -> None:
        self._given = decimal_mark
        self._known: dict[str, float | None] = {}
        self._marks_seen: set[str] = set()
        self._has_whole_numbers = False
        for text in texts:
            values = _readings(text)
            if len(values) == 1:
                self._marks_seen.update(values)
            elif text.isdigit() and len(text) <= 3 and text.strip("0"):
                self._has_whole_numbers = True

    def read_or_none(self, text: str) -> float | None:
        if text not in self._known:
            try:
                self._known[text] = self.read(text, "")
            except InputError:
                self._known[text] = None
        return self._known[text]

    def total(self, texts: Mapping[str, int]) -> float | None:
        """The sum of the numbers among these texts, each as often as given, if there are any."""
        numbers = [(self.read_or_none(text), times) for text, times in texts.items()]
        known = [number * times for number, times in numbers if number is not None]
        return math.fsum(known) if known else None

    def read(self, text: str, place: str) -> float:
        if len(text) < 4 and text.isascii() and text.isdigit():
            return float(text)
        values = _readings(text)
        if not values or _ALL_NINES.fullmatch(text):
            raise InputError(
                f"{place} is {quoted(text) if text else 'empty'}, which is not a count. A missing "
                "count is never taken as zero: fill it in, with 0 if no vehicle came, "
                "or choose another day."
                + ("" if text else " If it is a formula, save the file from a spreadsheet first.")
            )
        if self._given is not None:
            if self._given not in values:
                raise InputError(
                    f"{place} is {quoted(text)}, but {option('decimal_mark')} is "
                    f"{quoted(self._given)}. Correct one of them."
                )
            return values[self._given]
        if len(set(values.values())) == 1:
            return max(values.values())
        if len(self._marks_seen) == 1:
            return values[min(self._marks_seen)]
        if self._has_whole_numbers and not self._marks_seen:
            # Where no count has a fraction, 1,234 is not one either.
            return max(values.values())
        raise InputError(
            f"{place} is {quoted(text)}, which may be {min(values.values()):g} or "
            f'{max(values.values()):g}. Give {option("decimal_mark")}: "point" or "comma".'
        )


def read_share(text: str) -> float | None:
    """A share has no thousands, so either mark in it is the decimal one."""
    return min(_readings(text.removesuffix("%").strip()).values(), default=None)


def agree(stated: float, found: float) -> bool:
    """Whether a file's total is the sum found, allowing for counts that were rounded."""
    return abs(stated - found) <= 0.5 + _ROUNDING * found


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows."""
    text = unicodedata.normalize("NFKC", text).lstrip("'") if len(text) < 40 else ""
    return {
        name: float(f"{re.sub(r'[^0-9]', '', match[1])}.{match[2] or 0}{match[3] or ''}")
        for name, form in _FORMS.items()
        if (match := form.fullmatch(text))
    }
