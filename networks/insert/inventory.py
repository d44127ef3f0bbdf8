"""What the rewriting of one file needs to know from the others."""

import re
from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

from lxml import etree

from onelane.core.errors import InputError
from onelane.core.model import DAY
from onelane.networks import vehicle_types as vtypes
from onelane.networks import xml
from onelane.networks.insert.places import STOPPING_PLACES, edge_of, number, stop_end
from onelane.networks.insert.scenario import UserScenario, find, seconds
from onelane.networks.sumo_entries import handling

_FLOWS = ("flow", "personFlow", "containerFlow")
_DEEPEST_INCLUDE = 20
_SIGNAL_KEYS = {"tlLogic": "id", "wautJunction": "junctionID", "timedEvent": "source"}
_WAY = ("route", "from", "to", "via", "fromTaz", "toTaz", "fromJunction", "toJunction")
_NUMBERED = re.compile(r"\D?\d+$")


@dataclass(frozen=True, slots=True)
class Driver:
    """What a vehicle, trip or flow says about how it drives."""

    type_id: str
    """A type or a distribution."""
    speed_factor: float | None = None
    params: tuple[tuple[str, str], ...] = ()


@dataclass
class Inventory:
    """Elements as the user wrote them."""

    routes: dict[str, xml.Element] = field(default_factory=dict)
    """Named routes and route distributions."""
    types: dict[str, xml.Element] = field(default_factory=dict)
    mixes: dict[str, xml.Element] = field(default_factory=dict)
    """The vTypeDistributions."""
    drivers: dict[str, Driver] = field(default_factory=dict)
    """By the id of the vehicle, trip or flow."""
    ways: dict[str, int] = field(default_factory=dict)
    """By the same ids: a number that those with the same route, or the same ends, share."""
    random_flows: set[str] = field(default_factory=set)
    places: dict[str, tuple[str, float]] = field(default_factory=dict)
    """The edge and end of each stopping place."""
    stops: dict[str, list[xml.Element]] = field(default_factory=lambda: defaultdict(list))
    """By the line or id of the vehicle that makes them."""
    signals: set[str] = field(default_factory=set)
    """The signals that programs, detectors and outputs name."""
    has_free_routes: bool = False
    """Whether any vehicle's route is left to SUMO, or may be changed on the way."""
    last_departure: float = 0.0

    def vehicle_type(self, key: str) -> xml.Element:
        """How a type drives, without the devices and files that only its own scenario provides."""
        element = vtypes.resolved(key, self.types)
        etree.strip_attributes(element, "imgFile", "osgFile", "scale")
        vtypes.keep_params(element, lambda found: found.matters)
        return element

    def types_of(self, key: str) -> list[str]:
        """The types that a vehicle of this type or distribution can have."""
        if key not in self.mixes:
            return [key] if key in self.types or key in vtypes.BUILT_IN_CLASSES else []
        weights = vtypes.members(self.mixes[key], self.types, self.mixes)
        return [member for member, weight in weights.items() if weight]

    def source(self, vehicle: str) -> str:
        """The id of the element that made it. A flow's vehicles, and clones, get numbers added."""
        while vehicle not in self.drivers and (stem := _NUMBERED.sub("", vehicle)) != vehicle:
            vehicle = stem
        return vehicle

    def driver(self, vehicle: str) -> Driver:
        return self.drivers.get(self.source(vehicle), Driver(""))

    def members(self, route: xml.Element) -> list[xml.Element]:
        """Copies of the routes that a route or a distribution stands for."""
        if route.tag == "route":
            member = deepcopy(self.routes.get(route.get("refId", ""), route))
            member.set("probability", route.get("probability", "1"))
            return [member] if member.get("edges") else []
        chances = route.get("probabilities", "").split()
        listed = [
            etree.Element("route", refId=key, probability=chances[i] if i < len(chances) else "1")
            for i, key in enumerate(route.get("routes", "").split())
        ]
        return [m for child in (*listed, *route.iterchildren("route")) for m in self.members(child)]

    def halt(self, element: xml.Element) -> tuple[str, float]:
        """The edge and position of a stop, which may name a stopping place."""
        keys = (element.get(kind, "") for kind in STOPPING_PLACES)
        named = next((self.places[key] for key in keys if key in self.places), None)
        return named or (edge_of(element), stop_end(element))

    def halts(self, lines: str) -> list[tuple[str, float]]:
        """Where the vehicles of these lines stop."""
        names = list(self.stops) if "ANY" in lines.split() else lines.split()
        return [self.halt(stop) for key in names for stop in self.stops.get(key, ())]


def take_inventory(scenario: UserScenario) -> Inventory:
    inventory = Inventory(last_departure=scenario.begin)
    for option in ("additional-files", "route-files"):
        for path in scenario.files.get(option, ()):
            for element in _elements(path):
                _record(inventory, element, scenario.begin)
    return inventory


def _elements(path: Path, depth: int = 0) -> Iterator[xml.Element]:
    if depth > _DEEPEST_INCLUDE:
        raise InputError(f"{path} includes itself, directly or not. Remove that <include>.")
    root = xml.read(path)
    if next(root.iter(etree.Entity), None) is not None:
        raise InputError(f'{path} takes content from an XML entity. Use <include href="FILE"/>.')
    for element in root.iter("*"):
        if element.tag == "include":
            yield from _elements(find(element.get("href", ""), path.parent), depth + 1)
        else:
            yield element


def _record(inventory: Inventory, element: xml.Element, begin: float) -> None:
    key = element.get("id")
    if signal := element.get(_SIGNAL_KEYS.get(element.tag, "tl")):
        inventory.signals.add(signal)
    if element.tag == "param" and element.get("key") == "has.rerouting.device":
        inventory.has_free_routes = True
    if key is None:
        return
    if element.tag in ("route", "routeDistribution") and not element.get("refId"):
        inventory.routes[key] = deepcopy(element)
    elif element.tag == "vType":
        inventory.types[key] = deepcopy(element)
    elif element.tag == "vTypeDistribution":
        inventory.mixes[key] = deepcopy(element)
    elif element.tag in STOPPING_PLACES:
        inventory.places[key] = edge_of(element), stop_end(element)
    elif element.tag in ("vehicle", "trip", "flow"):
        inventory.drivers[key] = _driver(element)
        edges = (route.get("edges") for route in element.iter("route"))
        inventory.ways[key] = hash((*map(element.get, _WAY), *edges))
        if "probability" in element.attrib or element.get("period", "").startswith("exp("):
            inventory.random_flows.add(key)
        has_route = element.get("route") or next(element.iter("route"), None) is not None
        inventory.has_free_routes |= not has_route
        route = inventory.routes.get(element.get("route", ""), ())
        own = [deepcopy(stop) for stop in element.iter("stop")]
        if stops := own + [stop for stop in route if stop.tag == "stop"]:
            for label in {key, element.get("line", key)}:
                inventory.stops[label] += stops
    last = _flow_end(element, begin) if element.tag in _FLOWS else number(element, "depart")
    inventory.last_departure = max(inventory.last_departure, last or 0.0)


def _driver(vehicle: xml.Element) -> Driver:
    params = ((p.get("key", ""), p.get("value", "")) for p in vehicle.iterchildren("param"))
    return Driver(
        vehicle.get("type", vtypes.DEFAULT_TYPE),
        number(vehicle, "speedFactor"),
        tuple(param for param in params if handling("param", param[0]).matters),
    )


def _flow_end(flow: xml.Element, begin: float) -> float:
    """When a flow stops; for a random one with a `number`, when it is expected to."""

    def inherited(key: str) -> float | None:
        values = (number(element, key) for element in (flow, *flow.iterancestors("interval")))
        return next((value for value in values if value is not None), None)

    if (end := inherited("end")) is not None:
        return end
    start, count, period = inherited("begin") or begin, number(flow, "number"), _period(flow)
    return start + (DAY if count is None or period is None else count * period)


def _period(flow: xml.Element) -> float | None:
    for key in ("vehsPerHour", "personsPerHour", "containersPerHour", "perHour"):
        if rate := number(flow, key):
            return 3600 / rate
    text = flow.get("period", "")
    if rate := seconds(text[4:-1]) if text.startswith("exp(") else number(flow, "probability"):
        return 1 / rate
    return seconds(text)
