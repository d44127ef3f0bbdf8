"""Reads vTypes as SUMO does: built-in types, types based on others, and distributions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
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
_CLASS_BASE = "onelane_defaults_of_"
_DISTRIBUTION = re.compile(r"\s*(normc?)\((.*)\)\s*")


def resolved(key: str, types: Mapping[str, xml.Element], via: tuple[str, ...] = ()) -> xml.Element:
    """Return a copy of a type with all that it takes over through its `refId`.

    A type that changes its base's vClass keeps some of the old class's defaults. It then refers to
    a bare type of that class, which `class_bases` defines, so that SUMO decides which.
    """
    if key not in types:
        return etree.Element("vType", id=key, vClass=BUILT_IN_CLASSES.get(key, "passenger"))
    element = deepcopy(types[key])
    element.tail = None
    etree.strip_elements(element, etree.Comment)
    _flatten_car_following(element)
    if not (base_id := element.get("refId", "")).startswith(_CLASS_BASE):
        element.attrib.pop("refId", "")
        if base_id and base_id not in (key, *via):
            _inherit(element, resolved(base_id, types, (*via, key)))
    if key in BUILT_IN_CLASSES:
        element.set("vClass", element.get("vClass", BUILT_IN_CLASSES[key]))
    return element


def class_bases(types: Iterable[xml.Element]) -> list[xml.Element]:
    """Return the bare types that these resolved types refer to."""
    keys = sorted({key for element in types if (key := element.get("refId"))})
    return [etree.Element("vType", id=key, vClass=key.removeprefix(_CLASS_BASE)) for key in keys]


def is_class_base(vehicle_type: xml.Element) -> bool:
    return vehicle_type.get("id", "").startswith(_CLASS_BASE)


def _flatten_car_following(element: xml.Element) -> None:
    """Turn a nested <carFollowing-MODEL> into attributes, which an heir can replace one by one."""
    for child in list(element.iterchildren("*")):
        if child.tag.startswith("carFollowing-"):
            element.set("carFollowModel", child.tag.removeprefix("carFollowing-"))
            element.attrib.update(dict(child.items()))
            element.remove(child)


def _inherit(element: xml.Element, base: xml.Element) -> None:
    old_class, factor = base.get("vClass", "passenger"), element.get("speedFactor", "")
    if element.get("vClass", old_class) != old_class:
        element.set("refId", base.get("refId", _CLASS_BASE + old_class))
    # A distribution replaces the base's spread too, and a plain number only its mean.
    if _DISTRIBUTION.fullmatch(factor):
        base.attrib.pop("speedDev", "")
    elif factor and (spread := _DISTRIBUTION.fullmatch(base.get("speedFactor", ""))):
        element.set("speedFactor", f"{spread[1]}({','.join([factor, *spread[2].split(',')[1:]])})")
    for name, value in base.items():
        element.set(name, element.get(name, value))
    own_keys = {param.get("key") for param in element.iterchildren("param")}
    element[:0] = [child for child in base if child.get("key") not in own_keys]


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
    match = _DISTRIBUTION.fullmatch(vehicle_type.get("speedFactor", ""))
    if match is None:
        return 0.2
    parameters = match[2].split(",")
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
