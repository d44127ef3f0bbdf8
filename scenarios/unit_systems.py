"""The units in which results are shown. Inside, and in JSON, all stays SI."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from onelane.core.errors import InputError
from onelane.scenarios.units import Kind, unit_of

UnitSystem: TypeAlias = Literal["metric", "uk", "us"]
"""`uk` has metres with miles per hour, as British roads do."""

_FOOT, _MILE = 0.3048, 1609.344
_IN_SI = {"m": 1.0, "km": 1000.0, "km/h": 1 / 3.6, "m/s": 1.0}
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
_QUOTED_OR_METRIC = re.compile(
    rf'"[^"]*"|(?<![\w.])((?:{_NUMBER}(?: to | and | or ))*{_NUMBER})\s(km/h|m/s|km|m)(?![\w/²])'
)


@dataclass(frozen=True)
class Units:
    system: UnitSystem = "metric"

    @property
    def length(self) -> tuple[str, float]:
        """The unit's name, and how many of it make a metre."""
        return ("ft", 1 / _FOOT) if self.system == "us" else ("m", 1.0)

    @property
    def speed(self) -> tuple[str, float]:
        """The unit's name, and how many of it make a metre per second."""
        return ("km/h", 3.6) if self.system == "metric" else ("mph", 3600 / _MILE)

    def for_length(self, metres: float) -> tuple[str, float]:
        """As `length`, but miles take over from feet."""
        return ("mi", 1 / _MILE) if self.system == "us" and metres >= _MILE else self.length

    def converted(self, message: str) -> str:
        """A message with its lengths and speeds in these units. What it quotes stays as typed.

        >>> Units("us").converted('At 48.28032 km/h, 100 to 150 m is not "100 m".')
        'At 30 mph, 328 to 492 ft is not "100 m".'
        """
        return message if self.system == "metric" else _QUOTED_OR_METRIC.sub(self._again, message)

    def _again(self, found: re.Match[str]) -> str:
        numbers, unit = found.groups()
        if unit is None or ("/" not in unit and self.system != "us"):
            return found[0]
        values = [float(n.replace(",", "")) * _IN_SI[unit] for n in re.findall(_NUMBER, numbers)]
        name, factor = self.speed if "/" in unit else self.for_length(min(values))
        shown = (value * factor for value in values)
        digits = (format(value, ".0f" if value >= 100 else ".3g") for value in shown)
        return f"{re.sub(_NUMBER, lambda _: next(digits), numbers)} {name}"


def written_in(lengths: Iterable[object], speeds: Iterable[object]) -> UnitSystem | None:
    """The system that these values, as a file has them, were written in. None if metric."""
    in_length, in_speed = list(_are_us(lengths, "length")), list(_are_us(speeds, "speed"))
    if any(in_length) or (any(in_speed) and not in_length):
        return "us"
    return "uk" if any(in_speed) else None


def _are_us(values: Iterable[object], kind: Kind) -> Iterator[bool]:
    for value in values:
        if isinstance(value, Mapping):
            yield from _are_us(value.values(), kind)
        elif isinstance(value, str):
            try:
                yield bool(re.match("f|y|mi|mph", unit_of(value, kind)[0]))
            except InputError:
                continue  # Reading the key reports it, with its place.
