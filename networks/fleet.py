"""The vehicles of a run, as SUMO vTypes."""

import re
from collections import defaultdict
from dataclasses import dataclass

from lxml import etree

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair, per_side
from onelane.networks import xml

_MIX_ID = "onelane_fleet"
_IDEAL_LENGTH = 1.0
_IDEAL_RATE = 1000
_NOT_DRIVEN = {"pedestrian", "container"}


@dataclass(frozen=True)
class Fleet:
    definitions: str
    """A `routes` element that holds the vTypes."""
    type_ids: Pair[str]
    """The type or distribution that each side's vehicles have."""
    notes: tuple[str, ...] = ()

    @property
    def vehicle_types(self) -> list[xml.Element]:
        return list(etree.fromstring(self.definitions).iter("vType"))

    @property
    def shares(self) -> list[float]:
        return list(map(_probability, self.vehicle_types))


def ideal_length(speed: float, headway: float, step: float) -> float:
    """Short, since the paper's vehicles are points: the gap makes up the rest of the headway."""
    return min(_IDEAL_LENGTH, (headway - step) * speed / 2)


def ideal_fleet(speed: Pair[float], headway: Pair[float], step: float) -> Fleet:
    """The paper's vehicles: one speed, instant stops and starts, and an exact headway.

    Each reacts one step after the vehicle ahead, so the spacing supplies the rest of δ.
    """
    root = etree.Element("routes")
    for side in SIDES:
        length = ideal_length(speed[side], headway[side], step)
        xml.add(
            root,
            "vType",
            id=f"ideal_{side}",
            length=length,
            minGap=(headway[side] - step) * speed[side] - length,
            maxSpeed=speed[side],
            accel=_IDEAL_RATE,
            decel=_IDEAL_RATE,
            emergencyDecel=_IDEAL_RATE,
            sigma=0,
            speedDev=0,
            tau=step,
            jmStoplineGap=0,
            jmIgnoreJunctionFoeProb=1,
            # Their gaps fill the lane, which SUMO would take for a jam that blocks the entry.
            jmIgnoreKeepClearTime=0,
        )
    return Fleet(etree.tostring(root, encoding="unicode"), per_side(lambda side: f"ideal_{side}"))


def default_fleet(heavy_share: float) -> Fleet:
    """SUMO's default car and truck, their speeds cut off at two standard deviations.

    Uncut, some car is always slower than any all-red covers.
    """
    root = etree.Element("routes")
    xml.add(root, "vType", id="car", vClass="passenger", speedFactor="normc(1,0.1,0.8,1.2)")
    xml.add(root, "vType", id="truck", vClass="truck", speedFactor="normc(1,0.05,0.9,1.1)")
    return _mixed(list(root), {"car": 1 - heavy_share, "truck": heavy_share})


def fleet_from_xml(text: str) -> Fleet:
    """A user's vTypes, mixed by their vTypeDistribution, or else by their `probability`."""
    try:
        root = etree.fromstring(text, etree.XMLParser(resolve_entities=False, remove_comments=True))
    except etree.XMLSyntaxError as error:
        raise InputError(f"vehicles.types is not well-formed XML: {error.msg}.") from None
    types = {
        element.get("id", ""): element
        for element in root.iter("vType")
        if element.get("vClass") not in _NOT_DRIVEN
    }
    mixes = [_weights(mix, types) for mix in root.iter("vTypeDistribution")]
    mixes = [mix for mix in mixes if sum(mix.values())]
    shares: dict[str, float] = defaultdict(float)
    for mix in mixes or [{name: _probability(element) for name, element in types.items()}]:
        for name, weight in mix.items():
            shares[name] += weight and weight / sum(mix.values()) / max(len(mixes), 1)
    if not any(shares.values()):
        raise InputError("vehicles.types holds no vType that drives. Add at least one <vType>.")
    notes = []
    if len(mixes) > 1:
        notes.append(f"vehicles.types has {len(mixes)} distributions; they are mixed equally.")
    if unused := sorted(set(types) - set(shares)):
        notes.append(f"These vTypes are in no distribution and left out: {', '.join(unused)}.")
    return _mixed(list(types.values()), shares, tuple(notes))


def speed_factor_floor(vehicle_type: xml.Element) -> float:
    """The least speed factor that SUMO draws for this type, unless its spread is zero."""
    match = re.fullmatch(r"\s*normc?\((.*)\)\s*", vehicle_type.get("speedFactor", ""))
    if match is None:
        return 0.2
    parameters = match[1].split(",")
    return float(parameters[2]) if len(parameters) > 2 else 0.0


def _probability(vehicle_type: xml.Element) -> float:
    return _weight(vehicle_type.get("probability", "1"))


def _weight(text: str) -> float:
    if not re.fullmatch(r"\s*\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?\s*", text):
        raise InputError(f"vehicles.types has the probability {text!r}. Give a number, 0 or more.")
    return float(text)


def _weights(mix: xml.Element, types: dict[str, xml.Element]) -> dict[str, float]:
    names = mix.get("vTypes", "").split() + [member.get("id", "") for member in mix.iter("vType")]
    given = dict(zip(names, map(_weight, mix.get("probabilities", "").split()), strict=False))
    return {name: given.get(name, _probability(types[name])) for name in names if name in types}


def _mixed(
    types: list[xml.Element], shares: dict[str, float], notes: tuple[str, ...] = ()
) -> Fleet:
    root = etree.Element("routes")
    mix = xml.add(root, "vTypeDistribution", id=_MIX_ID)
    for element in types:
        if share := shares.get(element.get("id", "")):
            element.set("probability", f"{share:.12f}".rstrip("0").rstrip("."))
            element.tail = None
            mix.append(element)
    return Fleet(etree.tostring(root, encoding="unicode"), Pair(_MIX_ID, _MIX_ID), notes)
