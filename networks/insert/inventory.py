"""What the rewriting of one file needs to know from the others."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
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

LONGEST_DEMAND = 31 * DAY
MOST_FLOW_TRIPS = 2_000_000
_FLOWS = ("flow", "personFlow", "containerFlow")
_RATES = ("vehsPerHour", "personsPerHour", "containersPerHour", "perHour")
_SHORTEST_PERIOD = 1e-3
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

    @classmethod
    def of(cls, type_id: str, factor: float | None, params: Iterable[tuple[str, str]]) -> "Driver":
        """Keep only the parameters that bear on the plan."""
        return cls(type_id, factor, tuple(p for p in params if handling("param", p[0]).matters))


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
    left_to_chance: dict[Driver, set[frozenset[str]]] = field(default_factory=dict)
    """The edges of the routes on which chance decides whether such a driver is seen at all."""
    _edges_by_route: dict[str, frozenset[str]] = field(default_factory=dict)
    places: dict[str, tuple[str, float]] = field(default_factory=dict)
    """The edge and end of each stopping place."""
    stops: dict[str, list[xml.Element]] = field(default_factory=lambda: defaultdict(list))
    """By the line or id of the vehicle that makes them."""
    signals: set[str] = field(default_factory=set)
    """The signals that programs, detectors and outputs name."""
    has_free_routes: bool = False
    """Whether any vehicle's route is left to SUMO, or may be changed on the way."""
    last_departure: float = 0.0
    has_changes_on_the_way: bool = False
    """Whether anything adds vehicles, removes them, changes their type or makes them jump."""
    has_speed_signs: bool = False
    flow_trips: float = 0.0
    """How many trips the flows send before the scenario ends. Each lap of a route is a trip."""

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

    def route_of(self, vehicle: xml.Element) -> xml.Element | None:
        """The route or distribution that it names or holds. None if SUMO finds its route."""
        own = next(vehicle.iterchildren("route", "routeDistribution"), None)
        return self.routes.get(vehicle.get("route", ""), own)

    def edges_of(self, route: xml.Element) -> frozenset[str]:
        """The edges of a route, or of every route that can be drawn from a distribution."""
        if (key := route.get("id", "")) in self._edges_by_route:
            return self._edges_by_route[key]
        drawn = (each for each in self.members(route) if number(each, "probability") != 0)
        edges = frozenset(edge for each in drawn for edge in each.get("edges", "").split())
        if key:
            self._edges_by_route[key] = edges
        return edges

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
                _record(inventory, element)
                _record_departures(inventory, element, scenario)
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


def _record(inventory: Inventory, element: xml.Element) -> None:
    key = element.get("id")
    if signal := element.get(_SIGNAL_KEYS.get(element.tag, "tl")):
        inventory.signals.add(signal)
    if element.tag == "param" and element.get("key") == "has.rerouting.device":
        inventory.has_free_routes = True
    if element.tag in ("calibrator", "vaporizer") or "jump" in element.attrib:
        inventory.has_changes_on_the_way = True
    inventory.has_speed_signs |= element.tag == "variableSpeedSign"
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
        _record_chance(inventory, element, key)
        has_route = element.get("route") or next(element.iter("route"), None) is not None
        inventory.has_free_routes |= not has_route
        route = inventory.routes.get(element.get("route", ""), ())
        own = [deepcopy(stop) for stop in element.iter("stop")]
        if stops := own + [stop for stop in route if stop.tag == "stop"]:
            for label in {key, element.get("line", key)}:
                inventory.stops[label] += stops


def _record_chance(inventory: Inventory, vehicle: xml.Element, key: str) -> None:
    route = inventory.route_of(vehicle)
    if route is not None and (route.tag == "routeDistribution" or key in inventory.random_flows):
        routes = inventory.left_to_chance.setdefault(inventory.drivers[key], set())
        routes.add(inventory.edges_of(route))


def _driver(vehicle: xml.Element) -> Driver:
    params = ((p.get("key", ""), p.get("value", "")) for p in vehicle.iterchildren("param"))
    return Driver.of(
        vehicle.get("type", vtypes.DEFAULT_TYPE), number(vehicle, "speedFactor"), params
    )


def _record_departures(inventory: Inventory, element: xml.Element, scenario: UserScenario) -> None:
    """Note when the demand ends, and refuse one that is past the limits."""
    if element.tag in _FLOWS:
        last, trips = _flow_extent(element, scenario)
    elif "depart" in element.attrib or "repeat" in element.attrib:
        last, trips = number(element, "depart") or 0.0, number(element, "repeat") or 0.0
    else:
        return
    inventory.last_departure = max(inventory.last_departure, last)
    inventory.flow_trips += trips
    if (span := min(last, _end_of(scenario)) - scenario.begin) > LONGEST_DEMAND:
        raise InputError(
            f"The demand goes on for {span / DAY:,.0f} days, until the end of {_named(element)}. "
            f"onelane takes at most {LONGEST_DEMAND / DAY:.0f} days. Give it an earlier end, or "
            "set an earlier end in the configuration."
        )
    if inventory.flow_trips > MOST_FLOW_TRIPS:
        raise InputError(
            f"With {_named(element)}, the scenario's flows and repeated routes make "
            f"{inventory.flow_trips:,.0f} trips. onelane takes at most {MOST_FLOW_TRIPS:,}. "
            "Check its rate and its end, or set an earlier end in the configuration."
        )


def _named(element: xml.Element) -> str:
    owner = next((e for e in (element, *element.iterancestors()) if e.get("id")), element)
    return f"{owner.tag} {owner.get('id', '')!r}"


def _end_of(scenario: UserScenario) -> float:
    return math.inf if scenario.end is None else scenario.end


def _flow_extent(flow: xml.Element, scenario: UserScenario) -> tuple[float, float]:
    """Return when a flow is expected to stop, and how many it sends before the scenario ends."""

    def inherited(key: str) -> float | None:
        values = (number(element, key) for element in (flow, *flow.iterancestors("interval")))
        return next((value for value in values if value is not None), None)

    start, end = inherited("begin"), inherited("end")
    count, period = number(flow, "number"), _period(flow)
    if count is None and period is None:
        # A calibrator's flow may set only a speed or a type.
        return 0.0, 0.0
    start = scenario.begin if start is None else start
    if end is None and count is not None and period is not None:
        end = start + count * period
    elif end is None:
        end = start + DAY if scenario.end is None else scenario.end
    whole = count if count is not None else (end - start) / max(period or 0.0, _SHORTEST_PERIOD)
    within = min(end, _end_of(scenario)) - max(start, scenario.begin)
    share = max(within, 0.0) / (end - start) if end > start else 1.0
    return end, whole * share * (seconds(scenario.options.get("scale")) or 1.0)


def _period(flow: xml.Element) -> float | None:
    for key in _RATES:
        if rate := number(flow, key):
            return 3600 / rate
    text = flow.get("period", "")
    if rate := seconds(text[4:-1]) if text.startswith("exp(") else number(flow, "probability"):
        return 1 / rate
    return seconds(text)
