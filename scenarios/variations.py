"""A study's [vary] table: lists, ranges, and keys that move together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from onelane.core.errors import InputError
from onelane.scenarios import keys
from onelane.scenarios.fields import BySide, Choice, Field, FilePath, Number, Quantity
from onelane.scenarios.suggestions import did_you_mean, listed, quoted
from onelane.scenarios.units import Kind, parse_number, parse_quantity, unit_of

MOST_CASES = 10_000
METHOD = Choice(("exact", "paper", "simulation"))

_OWN_FIELDS: dict[str, Field] = {"method": METHOD} | {
    f"periods.{side}": Quantity("time") for side in ("left", "right", "both")
}
_RANGE_KEYS = ({"from", "to", "step"}, {"from", "to", "count"})
_EXAMPLE = 'a list, or a range such as { from = "100 m", to = "500 m", step = "100 m" }'


@dataclass(frozen=True)
class Value:
    """What one key is in one case."""

    text: str
    """As the file gives it."""
    number: float | None
    """In SI, where it is a single quantity or number."""
    given: object
    """As an override takes it."""
    kind: Kind | None = None
    """What `number` measures, if it has a unit."""


Axis: TypeAlias = list[dict[str, Value]]
"""The steps of one line of [vary]."""


def read_axes(table: Mapping[str, Any], folder: Path) -> list[Axis]:
    axes, seen = [], set()
    for name, given in _entries(table, ""):
        names = [keys.plain_key(part) for part in name.split(",")]
        for key in names:
            _field(key)
            if key in seen:
                raise InputError(f"[vary] has {key} twice. Keep one.")
            seen.add(key)
        axes.append([_step(names, item, folder) for item in _items(names, given)])
    periods = {key.partition(".")[2] for key in seen if key.startswith("periods.")}
    if periods not in (set(), {"both"}, {"left", "right"}):
        raise InputError(
            f"[vary] gives the periods {listed(sorted(periods))}. "
            "Give periods.left and periods.right, or periods.both alone."
        )
    return axes


def _entries(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, object]]:
    for name, given in table.items():
        is_nested = isinstance(given, dict) and given and prefix.count(".") < 3
        if is_nested and not {"from", "to", "step", "count"} & set(map(keys.plain_key, given)):
            yield from _entries(given, f"{prefix}{name}.")
        else:
            yield prefix + name, given


def _field(key: str) -> Field:
    if key in _OWN_FIELDS:
        return _OWN_FIELDS[key]
    if key.startswith(("period", "study.")):
        raise InputError(
            f"[vary] has {quoted(key)}, which cannot vary.{did_you_mean(key, _OWN_FIELDS)} "
            f"Beside a scenario's keys it takes {listed(_OWN_FIELDS)}."
        )
    try:
        field = keys.field_of(key)
    except InputError as error:
        raise InputError(f"In [vary], {error}{did_you_mean(key, _OWN_FIELDS)}") from None
    return field.each if isinstance(field, BySide) else field


def _items(names: list[str], given: object) -> list[Any]:
    place = f"[vary] {', '.join(names)}"
    if isinstance(given, dict):
        return _range({keys.plain_key(key): given[key] for key in given}, _field(names[0]), place)
    if not isinstance(given, list) or not given:
        raise InputError(f"{place} is {quoted(given)}; give {_EXAMPLE}.")
    _check_size(len(given), place)
    return given


def _step(names: list[str], item: object, folder: Path) -> dict[str, Value]:
    """One value for all the keys, or a list with one for each."""
    parts = item if isinstance(item, list) else [item] * len(names)
    if len(parts) != len(names):
        raise InputError(
            f"[vary] {', '.join(names)} has the entry {quoted(item)}, with {len(parts)} values "
            f"for {len(names)} keys. Give one value for each key, or one for all."
        )
    return {key: _value(key, part, folder) for key, part in zip(names, parts, strict=True)}


def _value(key: str, given: Any, folder: Path) -> Value:
    field = _field(key)
    text = _text(given)
    if isinstance(field, FilePath):
        return Value(text, None, keys.resolve(field.read(given, key), folder))
    if key == "method":
        return Value(text, None, METHOD.read(given, "[vary] method"))
    if isinstance(given, dict):
        return Value(text, None, {keys.plain_key(part): given[part] for part in given})
    try:
        kind = field.kind if isinstance(field, Quantity) else None
        return Value(text, _number(given, field, key), given, kind)
    except InputError:
        # Building the case finds the fault again, and makes it that row's problem.
        return Value(text, None, given)


def _text(given: object) -> str:
    if isinstance(given, dict):
        return ", ".join(f"{key} = {_text(value)}" for key, value in given.items())
    return str(given).lower() if isinstance(given, bool) else str(given)


def _number(given: object, field: Field, place: str) -> float:
    if isinstance(field, Quantity):
        return parse_quantity(given, field.kind, place=place)
    if isinstance(field, Number):
        return parse_number(given, place=place)
    raise InputError(f"{place} is not a quantity, so it has no range. Give a list.")


def _range(given: dict[str, Any], field: Field, place: str) -> list[object]:
    if set(given) not in _RANGE_KEYS:
        raise InputError(
            f"{place} has a range with {listed(given)}. Give from, to, and either step or count."
        )
    start, stop = (_number(given[key], field, f"{place}: {key}") for key in ("from", "to"))
    if "count" in given:
        count = int(Number(2, MOST_CASES, whole=True).read(given["count"], f"{place}: count"))
        step = (stop - start) / (count - 1)
    else:
        step = _number(given["step"], field, f"{place}: step")
        if step <= 0:
            raise InputError(f"{place} has the step {quoted(given['step'])}; give more than zero.")
        steps = abs(stop - start) / step + 1e-9
        _check_size(steps + 1, place)
        count, step = int(steps) + 1, step if stop >= start else -step
    unit, factor = "", 1.0
    if isinstance(field, Quantity):
        unit, factor = unit_of(given["from" if start else "to"], field.kind)
    numbers = (round((start + at * step) / factor, 10) + 0.0 for at in range(count))
    return [f"{number:.12g}{' ' * (unit != '%')}{unit}".strip() for number in numbers]


def _check_size(size: float, place: str) -> None:
    if size >= MOST_CASES + 1:
        raise InputError(
            f"{place} has {size:,.0f} values, past the limit of {MOST_CASES:,} cases. Take fewer."
        )
