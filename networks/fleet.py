"""The vehicles of a run, as SUMO vTypes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from lxml import etree

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair, per_side
from onelane.networks import vehicle_types as vtypes
from onelane.networks import xml
from onelane.networks.sumo_entries import Caveat, caveats_of, first_of, type_entries

LONGEST_RED_RUNNING = 30.0
"""Seconds. A driver who goes on for longer ignores the signal, and no all-red is sized for that."""
_MIX_ID = "onelane_fleet"
_IDEAL_LENGTH = 1.0
_IDEAL_RATE = 1000


@dataclass(frozen=True)
class Fleet:
    definitions: str
    """A `routes` element that holds the vTypes."""
    type_ids: Pair[str]
    """The type or distribution that each side's vehicles have."""
    notes: tuple[str, ...] = ()

    @property
    def vehicle_types(self) -> list[xml.Element]:
        types = etree.fromstring(self.definitions).iter("vType")
        return [element for element in types if not vtypes.is_class_base(element)]

    @property
    def shares(self) -> list[float]:
        return list(map(vtypes.probability, self.vehicle_types))

    @property
    def follows_formula(self) -> bool:
        """Whether the all-red's formula describes every type: Krauss's model, plainly set."""
        return not any(
            found.by == "calibration" or found.draws_warning
            for element in self.vehicle_types
            for _, found in type_entries(element)
        )

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        named = [(f"vType {element.get('id')!r}", element) for element in self.vehicle_types]
        found = caveats_of((who, *entry) for who, kind in named for entry in type_entries(kind))
        if reckless := [who for who, element in named if _ignores_red(element)]:
            why = f"it drives on for more than {LONGEST_RED_RUNNING:g} s of a red"
            return (*found, Caveat(f"jmDriveAfterRedTime in {first_of(reckless)}", why, "entering"))
        return found

    def for_calibration(self) -> "Fleet":
        """Without the devices that need their own scenario, and with nobody who ignores a red."""
        root = etree.fromstring(self.definitions)
        for vehicle_type in root.iter("vType"):
            vtypes.keep_params(vehicle_type, lambda found: found.changes_driving)
        for element in filter(_ignores_red, root.iter("vType")):
            del element.attrib["jmDriveAfterRedTime"]
        return replace(self, definitions=etree.tostring(root, encoding="unicode"), notes=())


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
    defined = {key: element for element in root.iter("vType") if (key := element.get("id"))}
    mixes = _mixes(root, defined)
    shares: dict[str, float] = defaultdict(float)
    for mix in mixes or [
        _driven({key: vtypes.probability(defined[key]) for key in defined}, defined)
    ]:
        for key, weight in mix.items():
            shares[key] += weight and weight / sum(mix.values()) / max(len(mixes), 1)
    if not any(shares.values()):
        raise InputError("vehicles.types holds no vType that drives. Add at least one <vType>.")
    types = {key: vtypes.resolved(key, defined) for key in (*defined, *shares)}
    notes = tuple(_notes(types, shares, len(mixes)))
    for key, element in types.items():
        element.set("id", vtypes.own_name(key))
        # The demand is given, and on our own road nobody is teleported.
        etree.strip_attributes(element, "scale", *vtypes.TELEPORT_TIMES)
    named = {vtypes.own_name(key): share for key, share in shares.items()}
    return _mixed(list(types.values()), named, notes)


def _mixes(root: xml.Element, types: dict[str, xml.Element]) -> list[dict[str, float]]:
    """The distributions that drive and are not part of another."""
    mixes = {mix.get("id", ""): mix for mix in root.iter("vTypeDistribution")}
    inner = {name for mix in mixes.values() for name in mix.get("vTypes", "").split()}
    outer = (mix for key, mix in mixes.items() if key not in inner)
    weights = (_driven(vtypes.members(mix, types, mixes), types) for mix in outer)
    return [mix for mix in weights if sum(mix.values())]


def _driven(weights: dict[str, float], types: dict[str, xml.Element]) -> dict[str, float]:
    return {key: w for key, w in weights.items() if vtypes.is_driven(vtypes.resolved(key, types))}


def _notes(types: dict[str, xml.Element], shares: dict[str, float], mixes: int) -> Iterator[str]:
    if mixes > 1:
        yield f"vehicles.types has {mixes} distributions; they are mixed equally."
    if unused := sorted(key for key in types.keys() - shares if vtypes.is_driven(types[key])):
        yield f"These vTypes are in no distribution and left out: {', '.join(unused)}."
    if scaled := sorted(key for key in shares if "scale" in types[key].attrib):
        yield f"The scale of these vTypes is left out, as the demand is given: {', '.join(scaled)}."


def _ignores_red(vehicle_type: xml.Element) -> bool:
    return (vtypes.red_running(vehicle_type) or 0.0) > LONGEST_RED_RUNNING


def _mixed(
    types: list[xml.Element], shares: dict[str, float], notes: tuple[str, ...] = ()
) -> Fleet:
    root = etree.Element("routes")
    root.extend(vtypes.class_bases(types))
    mix = xml.add(root, "vTypeDistribution", id=_MIX_ID)
    for element in types:
        if share := shares.get(element.get("id", "")):
            element.set("probability", f"{share:.12f}".rstrip("0").rstrip("."))
            element.tail = None
            mix.append(element)
    return Fleet(etree.tostring(root, encoding="unicode"), Pair(_MIX_ID, _MIX_ID), notes)
