"""The vehicle types that pass a site, with what single vehicles and flows set for themselves."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lxml import etree

from onelane.networks import xml
from onelane.networks.insert.inventory import Driver
from onelane.networks.insert.works import Works
from onelane.networks.sumo_entries import handling, is_set
from onelane.networks.vehicle_types import DEFAULT_TYPE, own_name

_RARE = 0.01
"""The weight of a type that did not pass in the count, but may with another seed."""


def fleet_xml(passed: Iterable[tuple[str, Driver]], works: Works) -> str:
    """The vTypes of these vehicles as SUMO saw them, each with its number as its `probability`.

    No run shows who would pass with another seed. So the files add every member of a distribution
    that a vehicle came from, every random flow that goes its way but sent nobody, and everyone who
    may draw a route through the site.
    """
    inventory, counts = works.inventory, Counter[Driver]()
    declared, ways = set[Driver](), set[int | None]()
    for vehicle, seen in passed:
        own = replace(seen, params=seen.params + _devices_by_name(vehicle, works))
        declared.add(replace(own, type_id=inventory.driver(vehicle).type_id))
        ways.add(inventory.ways.get(inventory.source(vehicle)))
        counts[_of_type(own, own.type_id)] += 1
    declared |= {inventory.drivers[k] for k in inventory.random_flows if inventory.ways[k] in ways}
    declared |= {
        driver
        for driver, routes in inventory.left_to_chance.items()
        if any(not edges.isdisjoint(works.road) for edges in routes)
    }
    possible = (
        _of_type(own, key)
        for own in declared
        for key in inventory.types_of(own.type_id)
        if works.uses_lane("left", key) or works.uses_lane("right", key)
    )
    weights = {**dict.fromkeys(possible, _RARE), **counts} or {Driver(DEFAULT_TYPE): 1}
    root = etree.Element("routes")
    for number, driver in enumerate(sorted(weights, key=repr)):
        root.append(_vehicle_type(driver, number, works))
        root[-1].set("probability", str(weights[driver]))
    return etree.tostring(root, encoding="unicode")


def _of_type(own: Driver, type_id: str) -> Driver:
    """Speed factors are rounded down, so that thousands of them make a few dozen types."""
    factor = own.speed_factor
    return Driver(type_id, factor and (math.floor(factor * 50 + 1e-9) / 50 or factor), own.params)


def _vehicle_type(driver: Driver, number: int, works: Works) -> xml.Element:
    element = works.inventory.vehicle_type(driver.type_id)
    name = own_name(driver.type_id)
    element.set("id", name if driver == Driver(driver.type_id) else f"{name}.variant{number}")
    if driver.speed_factor is not None:
        element.set("speedFactor", xml.text(driver.speed_factor))
        element.set("speedDev", "0")
    for key, value in (*_devices_for_all(works), *driver.params):
        xml.add(element, "param", key=key, value=value)
    return element


def _devices_for_all(works: Works) -> Iterator[tuple[str, str]]:
    """What the options fit to every type, written as a type's own parameters."""
    replayed = dict.fromkeys(works.scenario.files, "true")
    for option, value in {**works.scenario.options, **replayed}.items():
        if handling("option", option).hazard and is_set(value) and not option.endswith(".explicit"):
            yield option, value


def _devices_by_name(vehicle: str, works: Works) -> tuple[tuple[str, str], ...]:
    return tuple(
        (f"has.{option.split('.')[1]}.device", "true")
        for option, value in works.scenario.options.items()
        if option.endswith(".explicit")
        and handling("option", option).hazard
        and {vehicle, vehicle.rpartition(".")[0]} & set(value.replace(",", " ").split())
    )
