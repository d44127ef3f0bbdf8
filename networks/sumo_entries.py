"""Looks up what onelane does about an attribute, parameter or option of SUMO's."""

import functools
import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal, TypeAlias

from onelane.networks import xml

Owner: TypeAlias = Literal["vType", "vehicle", "model", "param", "option"]
Hazard: TypeAlias = Literal["crossing", "entering"]

_OFF = ("", "false", "no", "off", "f", "-")
_RAIL_CLASSES = ("rail", "rail_urban", "rail_electric", "rail_fast", "subway")


@dataclass(frozen=True)
class Handling:
    """One group of sumo_entries.toml, which explains the fields."""

    treatment: Literal["honoured", "warned", "refused", "harmless", "unknown"]
    by: Literal["formula", "calibration", "count", "copy"] | None = None
    hazard: Hazard | None = None
    why: str = ""

    @property
    def draws_warning(self) -> bool:
        return self.treatment in ("warned", "unknown")

    @property
    def changes_driving(self) -> bool:
        return self.by in ("formula", "calibration")

    @property
    def matters(self) -> bool:
        return self.changes_driving or self.draws_warning


@dataclass(frozen=True)
class Caveat:
    """Something in the user's input that the plan does not allow for."""

    subject: str
    why: str
    hazard: Hazard | None = None


_UNKNOWN = Handling("unknown", why="onelane does not know what it does")


@functools.lru_cache(maxsize=4096)
def handling(owner: Owner, name: str) -> Handling:
    """The first group of sumo_entries.toml that lists this name, or else "unknown".

    >>> handling("option", "lateral-resolution").by
    'calibration'
    """
    if owner == "param":
        name = re.sub(r"^has\.(.+)\.device$", r"device.\1.probability", name)
    for owners, names, found in _groups():
        if owner in owners and any(fnmatchcase(name, pattern) for pattern in names):
            return found
    return _UNKNOWN


def is_set(value: str) -> bool:
    """Whether a switch is on, a number is above zero, or a list names anything."""
    try:
        return float(value) > 0
    except ValueError:
        return value.strip().lower() not in _OFF


def type_entries(vehicle_type: xml.Element) -> Iterator[tuple[str, Handling]]:
    """All that a vType sets, each as the user would name it."""
    model = vehicle_type.get("carFollowModel")
    if model is None and vehicle_type.get("vClass") in _RAIL_CLASSES:
        model = "Rail"
    for element in (vehicle_type, *vehicle_type.iterchildren("*")):
        if element.tag == "param":
            key = element.get("key", "")
            if is_set(element.get("value", "")):
                yield key, handling("param", key)
            continue
        if element is not vehicle_type:
            model = element.tag.removeprefix("carFollowing-")
        yield from ((name, handling("vType", name)) for name in map(str, element.attrib))
    if model is not None:
        yield f"the car-following model {model}", handling("model", model)


def caveats_of(entries: Iterable[tuple[str, str, Handling]]) -> tuple[Caveat, ...]:
    """One for each entry that draws a warning, from (who sets it, its name, its handling)."""
    setters: dict[tuple[str, Handling], list[str]] = {}
    for who, name, found in entries:
        if found.draws_warning:
            setters.setdefault((name, found), []).append(who)
    return tuple(
        Caveat(f"{name} in {first_of(who)}", found.why, found.hazard)
        for (name, found), who in setters.items()
    )


def first_of(names: list[str]) -> str:
    more = len(set(names)) - 1
    return f"{names[0]} and {more} more" if more else names[0]


@functools.cache
def _groups() -> list[tuple[list[str], list[str], Handling]]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return [(row.pop("of"), row.pop("names").split(), Handling(**row)) for row in table["group"]]
