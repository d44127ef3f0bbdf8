"""Quantities as people type them, to and from seconds, metres and vehicles per second."""

import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from onelane.core.errors import InputError
from onelane.scenarios.suggestions import did_you_mean, quoted

__all__ = ["Kind", "format_quantity", "parse_quantity"]

Kind: TypeAlias = Literal["length", "time", "speed", "flow", "share"]

MOST_VEHICLES_AN_HOUR = 36_000


def _spelled(factor: Fraction | int, spellings: str) -> dict[str, Fraction]:
    return dict.fromkeys(spellings.split(), Fraction(factor))


def _per(above: dict[str, Fraction]) -> dict[str, Fraction]:
    return {f"{top}/{time}": above[top] / _TIMES[time] for top in above for time in _TIMES}


_FOOT = Fraction("0.3048")
_LENGTHS = (
    _spelled(1, "m metre metres meter meters")
    | _spelled(1000, "km kilometre kilometres kilometer kilometers")
    | _spelled(_FOOT, "ft foot feet")
    | _spelled(3 * _FOOT, "yd yds yard yards")
    | _spelled(5280 * _FOOT, "mi mile miles")
)
_TIMES = (
    _spelled(1, "s sec secs second seconds")
    | _spelled(Fraction(1, 1000), "ms")
    | _spelled(60, "min mins minute minutes")
    | _spelled(3600, "h hr hrs hour hours")
)
_SPEEDS = (
    _per(_LENGTHS)
    | _spelled(Fraction(1000, 3600), "kph kmh kmph")
    | _spelled(5280 * _FOOT / 3600, "mph")
    | _spelled(1, "mps")
    | _spelled(_FOOT, "fps")
)
_FLOWS = (
    _per(dict.fromkeys(("veh", "vehs", "vehicle", "vehicles", "v", "kfz", "fz", ""), Fraction(1)))
    | _spelled(Fraction(1, 3600), "vph")
    | _spelled(Fraction(1, 60), "vpm")
)
# Metres per hour is far more often a slip for miles or kilometres per hour.
del _SPEEDS["m/h"], _SPEEDS["m/hr"]


@dataclass(frozen=True)
class _Dimension:
    factors: dict[str, Fraction]
    usual: tuple[str, ...]
    """The units to suggest, the most usual first."""
    base: str
    example: str
    most: str


_DIMENSIONS: dict[Kind, _Dimension] = {
    "length": _Dimension(_LENGTHS, ("m", "km", "ft", "yd", "mi"), "m", "300 m", "100 km"),
    "time": _Dimension(_TIMES, ("s", "min", "h"), "s", "30 s", "8784 h"),
    "speed": _Dimension(_SPEEDS, ("km/h", "mph", "m/s", "ft/s"), "m/s", "30 km/h", "300 km/h"),
    "flow": _Dimension(
        _FLOWS,
        ("veh/h", "vph", "veh/min", "veh/s"),
        "veh/s",
        "300 veh/h",
        f"{MOST_VEHICLES_AN_HOUR} veh/h",
    ),
    "share": _Dimension(
        {"": Fraction(1)} | _spelled(Fraction(1, 100), "% percent pct"), ("%",), "", "10%", "100%"
    ),
}
_QUANTITY = re.compile(r"([+-]?[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]))*)(e[+-]?[0-9]{1,3})? ?(.*)")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?!\2)([.,][0-9]+)?")
_PLAIN = re.compile(r"[+-]?[0-9]*[.,]?[0-9]*")
_OFTEN_IN_THOUSANDS = {"m", "ft", "yd", "veh/h", "vph", "kfz/h"}
_MOST_CHARACTERS = 100


def parse_quantity(
    text: object, kind: Kind, *, place: str, default_unit: str | None = None
) -> float:
    """The SI value of a text such as "300 m", "0,3 km" or "25 mph".

    `place` names the key or flag in an error. A bare number is in `default_unit`; without one,
    only zero and a share may be bare.
    """
    dimension = _DIMENSIONS[kind]
    said = f"{place} is {quoted(text)}"
    parts = _split(text, said)
    if parts is None:
        raise InputError(f'{said}, which is not a {kind}. Write it like "{dimension.example}".')
    number, unit = parts
    if number < 0:
        raise InputError(f"{said}, but a {kind} cannot be negative. Give zero or more.")
    if not unit and number == 0:
        return 0.0
    unit = unit or default_unit or ""
    if unit not in dimension.factors:
        raise InputError(f"{said}, {_unit_problem(str(text), unit, kind)}")
    value = number * dimension.factors[unit]
    most, most_unit = _split(dimension.most, said) or (0, "")
    if value > most * dimension.factors[most_unit]:
        hint = f'Write it like "{dimension.example}".' if not unit else "Check number and unit."
        raise InputError(f"{said}, but a {kind} may be at most {dimension.most}. {hint}")
    return float(value)


def parse_number(text: object, *, place: str) -> float:
    """A number with no unit, given as a number or as text."""
    said = f"{place} is {quoted(text)}"
    parts = _split(text, said)
    if parts is None or parts[1] or abs(parts[0]) > 1e300:
        raise InputError(f"{said}, which is not a number. Give a finite number with no unit.")
    return float(parts[0])


def format_quantity(value: float, kind: Kind) -> str:
    """Text that `parse_quantity` reads back as exactly `value`, in a usual unit if one can."""
    dimension = _DIMENSIONS[kind]
    for unit in dimension.usual:
        digits = f"{value / dimension.factors[unit]:.12g}"
        if float(Fraction(digits) * dimension.factors[unit]) == value:
            return digits + (unit if unit == "%" else f" {unit}")
    return f"{value!r} {dimension.base}".strip()


def unit_of(text: object, kind: Kind) -> tuple[str, float]:
    """The unit of a valid quantity, and what one of it is in SI."""
    dimension = _DIMENSIONS[kind]
    _, unit = _split(text, "") or (0, "")
    unit = unit if unit in dimension.factors else dimension.usual[0]
    return unit, float(dimension.factors[unit])


def _split(text: object, said: str) -> tuple[Fraction, str] | None:
    """The number, exactly as written, and its unit. None when there is no finite number."""
    if isinstance(text, bool):
        return None
    if isinstance(text, int):
        return Fraction(text), ""
    if isinstance(text, float):
        return (Fraction(str(text)), "") if math.isfinite(text) else None
    if not isinstance(text, str) or len(text) > _MOST_CHARACTERS:
        return None
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().replace("−", "-").split())
    match = _QUANTITY.fullmatch(plain)
    if match is None:
        return None
    unit = re.sub(r"\bper\b", "/", match[3]).replace(" ", "").replace(".", "")
    digits = _ungrouped(match[1], unit, said)
    return None if digits is None else (Fraction(digits + (match[2] or "")), unit)


def _ungrouped(digits: str, unit: str, said: str) -> str | None:
    """The digits with a decimal point and no thousands separator."""
    in_doubt = re.fullmatch(r"\+?[1-9][0-9]{0,2},[0-9]{3}", digits) or (
        unit in _OFTEN_IN_THOUSANDS and re.fullmatch(r"\+?[1-9]\.[0-9]{2}0", digits)
    )
    if in_doubt:
        whole, rest = re.split(r"[.,]", digits)
        raise InputError(
            f"{said}, where the mark may set off thousands or decimals. "
            f"Write {whole}{rest} or {float(f'{whole}.{rest}'):g}, whichever you mean."
        )
    if _PLAIN.fullmatch(digits):
        return digits.replace(",", ".")
    if grouped := _GROUPED.fullmatch(digits):
        return grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", ".")
    return None


def _unit_problem(text: str, unit: str, kind: Kind) -> str:
    dimension = _DIMENSIONS[kind]
    if not unit:
        number = text.strip()[:20]
        return f'which has no unit. Give one, in quotes in a file: "{number} {dimension.usual[0]}".'
    use = f"Use one of {', '.join(dimension.usual)}."
    for other_kind, other in _DIMENSIONS.items():
        if unit in other.factors:
            return f"which is a {other_kind} and not a {kind}. {use}"
    nearest = did_you_mean(unit, dimension.usual) or did_you_mean(unit, dimension.factors)
    return f"but {quoted(unit)} is not a unit of {kind}.{nearest} {use}"
