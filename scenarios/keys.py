"""A scenario as a flat mapping of dotted keys, and how overrides change it."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair
from onelane.scenarios import side_roads
from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.fields import BySide, Choice, Field, FilePath, TomlTable, Weights, Words
from onelane.scenarios.suggestions import did_you_mean, quoted
from onelane.scenarios.tables import DemandTable, LaneTable, SignalTable, VehiclesTable

Values: TypeAlias = dict[str, Any]
"""File-style values by dotted key. A key by side holds one value, or a table of sides."""

TABLES: dict[str, type[TomlTable]] = {
    "lane": LaneTable,
    "demand": DemandTable,
    "signal": SignalTable,
    "vehicles": VehiclesTable,
}
NAME = Words()
DESCRIPTION = Words(10_000, lines=True)
UNITS = Choice(("metric", "uk", "us"))
SIDE_ROADS = side_roads.SideRoadList()
FIELDS: dict[str, Field] = {
    "name": NAME,
    "description": DESCRIPTION,
    "units": UNITS,
    side_roads.KEY: SIDE_ROADS,
} | {
    f"{title}.{name}": field
    for title, table in TABLES.items()
    for name, field in table.fields().items()
}
REALISTIC_ONLY = (
    "lane.approach_speed",
    *(f"signal.{key}" for key in ("amber", "red_amber", "clearance_speed", "risk")),
    *(
        f"vehicles.{key}"
        for key in VehiclesTable.model_fields
        if key not in ("model", "step_length")
    ),
)

_COUNTS = ("demand.counts", *(f"demand.{key}" for key in CountOptions.model_fields))
_DISPLACES = {
    "demand.counts": ("demand.left", "demand.right", "demand.right_counts"),
    "demand.left": _COUNTS,
    "demand.right": _COUNTS,
    "demand.batch_mean": ("demand.batch_sizes",),
    "demand.batch_sizes": ("demand.batch_mean",),
    "vehicles.types": ("vehicles.heavy_share", "vehicles.types_xml"),
    "vehicles.types_xml": ("vehicles.heavy_share", "vehicles.types"),
    "vehicles.heavy_share": ("vehicles.types", "vehicles.types_xml"),
}
_TWO_OF_THREE = ("lane.travel_time", "lane.length", "lane.speed")


def plain_key(key: object) -> str:
    """A key in lower case, with _ for a dash or a space."""
    return ".".join(re.sub(r"[\s-]+", "_", part.strip()) for part in str(key).lower().split("."))


def field_of(key: str) -> Field:
    """The field behind a dotted key, which may name one side, batch size or side road."""
    if key in FIELDS:
        return FIELDS[key]
    if _is_in_side_road(key):
        return SIDE_ROADS.field_of(key)
    parent, _, last = key.rpartition(".")
    field = FIELDS.get(parent)
    if isinstance(field, BySide) and last in SIDES:
        return field.each
    if isinstance(field, Weights):
        return field
    raise InputError(_unknown(key))


def flatten(table: Mapping[str, object], folder: Path) -> Values:
    """Nested or dotted keys as checked dotted keys, with paths resolved against `folder`."""
    values: Values = {}
    for key, value in _leaves(table, ""):
        if key in values:
            raise InputError(f"{key} is given twice. Keep one.")
        field = field_of(key)
        is_path = isinstance(field, FilePath) and value is not None
        values[key] = resolve(field.read(value, key), folder) if is_path else value
    return values


def resolve(path: Path, folder: Path) -> Path:
    """An absolute path. One written on Windows is found on other systems too."""
    found = (folder / os.path.expanduser(path)).absolute()  # noqa: PTH111 (never raises)
    return found if os.path.lexists(found) else Path(str(found).replace("\\", "/"))


def merge(base: Values, overrides: Values) -> Values:
    """`base` with the overrides, less what they contradict. None takes a key out."""
    given = {_whole_key(key) for key, value in overrides.items() if value is not None}
    displaced = {other for key in given for other in _DISPLACES.get(key, ())}
    if "vehicles.types" in overrides:
        displaced.add("vehicles.types_xml")
    if str(overrides.get("vehicles.model")).strip().lower() == "ideal":
        displaced.update(REALISTIC_ONLY)
    if "demand.batch_sizes" in overrides:
        displaced.add("demand.batch_sizes")
    values = {key: value for key, value in base.items() if key not in displaced}
    in_side_roads = {key: value for key, value in overrides.items() if _is_in_side_road(key)}
    for key in sorted(overrides, key=len):
        if key not in in_side_roads:
            _put(values, key, overrides[key])
    if in_side_roads:
        roads = values.get(side_roads.KEY, [])
        values[side_roads.KEY] = side_roads.with_changes(roads, in_side_roads)
    if all(key in values for key in _TWO_OF_THREE) and given.intersection(_TWO_OF_THREE):
        values.pop(next((key for key in _TWO_OF_THREE if key not in given), ""), None)
    return values


def nest(values: Values) -> dict[str, Any]:
    table: dict[str, Any] = {title: {} for title in TABLES}
    for key, value in values.items():
        title, _, name = key.rpartition(".")
        (table[title] if title else table)[name] = value
    return table


def _is_in_side_road(key: str) -> bool:
    return key.startswith(f"{side_roads.KEY}.")


def _whole_key(key: str) -> str:
    return key if key in FIELDS else key.rpartition(".")[0]


def _put(values: Values, key: str, value: object) -> None:
    whole, part = _whole_key(key), key.rpartition(".")[2]
    if value is None:
        values.pop(whole, None)
    elif whole == key:
        values[key] = value
    else:
        old = values.get(whole, {})
        values[whole] = {
            **(old if isinstance(old, dict) else dict.fromkeys(SIDES, old)),
            part: value,
        }


def _leaves(table: Mapping[Any, object], prefix: str) -> Iterator[tuple[str, object]]:
    for name, given in table.items():
        key = prefix + plain_key(name)
        value = _as_table(given) if isinstance(FIELDS.get(key), BySide | Weights) else given
        if key == side_roads.KEY and isinstance(value, list | tuple):
            yield key, [_with_plain_keys(road) for road in value]
        elif not isinstance(value, Mapping) or key.count(".") > 1:
            yield key, value
        elif key == side_roads.KEY and value:
            yield from _leaves(value, key + ".")
        elif key in FIELDS:
            yield key, _with_plain_keys(value)
        elif value or key in TABLES:
            yield from _leaves(value, key + ".")
        else:
            yield key, value


def _with_plain_keys(table: object) -> object:
    if not isinstance(table, Mapping):
        return table
    plain = {plain_key(key): value for key, value in table.items()}
    if len(plain) < len(table):
        raise InputError(f"{quoted(table)} gives a key twice. Keep one.")
    return plain


def _as_table(value: object) -> object:
    """A Pair, or an inline table typed on a command line, as a table."""
    if isinstance(value, Pair):
        return {side: value[side] for side in SIDES}
    if isinstance(value, str) and "=" in value:
        try:
            return tomllib.loads(f"table = {{{value.strip().strip('{}')}}}")["table"]
        except (ValueError, RecursionError):
            return value
    return value


def _unknown(key: str) -> str:
    parent, _, last = key.rpartition(".")
    title = key.partition(".")[0]
    if key in TABLES:
        return f"{key} must be a table. Write [{key}] on a line of its own, with its keys below."
    if title in ("vary", "study"):
        return f"[{title}] belongs in a study file. Run this one with `onelane study`."
    if parent in FIELDS:
        sides = ", or left and right" if isinstance(FIELDS[parent], BySide) else ""
        return f"{quoted(key)} is not a key. {parent} takes one value{sides}."
    if parent and title not in TABLES and (nearest := did_you_mean(title, TABLES)):
        return f"{quoted(title)} is not a table.{nearest}"
    if homes := [known for known in FIELDS if known.rpartition(".")[2] == last]:
        home = homes[0].rpartition(".")[0]
        where = f"under [{home}]" if home else "at the top of the file, above every table"
        return f"{quoted(key)} is not a key. {last} belongs {where}."
    if title not in TABLES:
        top_level = [*TABLES, "name", "description", "units", side_roads.KEY]
        nearest = did_you_mean(title, top_level) or did_you_mean(key, FIELDS)
        return f"{quoted(key)} is not a key.{nearest} The tables are {', '.join(TABLES)}."
    names = [name for name in TABLES[title].fields() if name != "types_xml"]
    nearest = did_you_mean(last, names)
    return f"{quoted(key)} is not a key.{nearest} [{title}] takes {', '.join(sorted(names))}."
