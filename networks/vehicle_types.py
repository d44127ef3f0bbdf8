"""Reads vTypes as SUMO does: built-in types, types based on others, and distributions."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from copy import deepcopy

from lxml import etree

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.sumo_entries import Handling, handling

DEFAULT_TYPE = "DEFAULT_VEHTYPE"
BUILT_IN_CLASSES = {
    DEFAULT_TYPE: "passenger",
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_TAXITYPE": "taxi",
    "DEFAULT_RAILTYPE": "rail",
    "DEFAULT_PEDTYPE": "pedestrian",
    "DEFAULT_CONTAINERTYPE": "container",
}
TELEPORT_TIMES = ("timeToTeleport", "timeToTeleportBidi")
"""A type's own, which SUMO puts before its options."""

_NOT_DRIVEN = ("pedestrian", "container")


def resolved(key: str, types: Mapping[str, xml.Element], via: tuple[str, ...] = ()) -> xml.Element:
    """A copy of a type that stands alone, with all that it takes over from its `refId`."""
    if key not in types:
        return etree.Element("vType", id=key, vClass=BUILT_IN_CLASSES.get(key, "passenger"))
    element = deepcopy(types[key])
    element.tail = None
    if (base_id := str(element.attrib.pop("refId", ""))) and base_id not in (key, *via):
        base = resolved(base_id, types, (*via, key))
        for name, value in base.items():
            element.set(name, element.get(name, value))
        element[:0] = list(base)
    if key in BUILT_IN_CLASSES:
        element.set("vClass", element.get("vClass", BUILT_IN_CLASSES[key]))
    etree.strip_elements(element, etree.Comment)
    return element


def keep_params(vehicle_type: xml.Element, wanted: Callable[[Handling], bool]) -> None:
    for param in list(vehicle_type.iterchildren("param")):
        if not wanted(handling("param", param.get("key", ""))):
            vehicle_type.remove(param)


def is_driven(vehicle_type: xml.Element) -> bool:
    return vehicle_type.get("vClass") not in _NOT_DRIVEN


def own_name(key: str) -> str:
    """An id under which a type can be defined anew."""
    return key.lower() if key in BUILT_IN_CLASSES else key


def members(
    mix: xml.Element,
    types: Mapping[str, xml.Element],
    mixes: Mapping[str, xml.Element],
    via: tuple[str, ...] = (),
) -> dict[str, float]:
    """The weight of each type in a vTypeDistribution, which may name other distributions."""
    names = mix.get("vTypes", "").split()
    given = dict(zip(names, map(_weight, mix.get("probabilities", "").split()), strict=False))
    for member in mix.iterchildren("vType"):
        names.append(member.get("id") or member.get("refId", ""))
        if member.get("probability"):
            given[names[-1]] = probability(member)
    weights: dict[str, float] = defaultdict(float)
    for name in names:
        if name in mixes and name not in via:
            inner = members(mixes[name], types, mixes, (*via, name))
            scale = given[name] / (sum(inner.values()) or 1) if name in given else 1.0
            for key, weight in inner.items():
                weights[key] += weight * scale
        elif name in types or name in BUILT_IN_CLASSES:
            weights[name] += given.get(name, probability(resolved(name, types)))
        else:
            raise InputError(
                f"The vTypeDistribution {mix.get('id')!r} names {name!r}, which is no vType. "
                "Define it, or take it out."
            )
    return weights


def probability(vehicle_type: xml.Element) -> float:
    return _weight(vehicle_type.get("probability", "1"))


def speed_factor_floor(vehicle_type: xml.Element) -> float:
    """The least speed factor that SUMO draws for this type, unless its spread is zero."""
    match = re.fullmatch(r"\s*normc?\((.*)\)\s*", vehicle_type.get("speedFactor", ""))
    if match is None:
        return 0.2
    parameters = match[1].split(",")
    return float(parameters[2]) if len(parameters) > 2 else 0.0


def red_running(vehicle_type: xml.Element) -> float | None:
    """For how many seconds of a red its drivers go on. None if they always stop."""
    try:
        time = float(vehicle_type.get("jmDriveAfterRedTime", "-1"))
    except ValueError:
        return None  # SUMO will say what is wrong with it.
    return time if time >= 0 else None


def _weight(text: str) -> float:
    if not re.fullmatch(r"\s*\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?\s*", text):
        raise InputError(f"A vType has the probability {text!r}. Give a number, 0 or more.")
    return float(text)
