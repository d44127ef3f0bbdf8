"""Asks SUMO for each vType's parameters, since their defaults depend on the vehicle class."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from onelane.core.errors import InputError, SumoError
from onelane.core.model import Pair
from onelane.core.vehicles.behaviour import VehicleKind
from onelane.networks import xml
from onelane.networks.bottleneck import Road
from onelane.networks.config import CONFIG_FILE
from onelane.networks.fleet import Fleet
from onelane.networks.road_setup import RoadSetup, Traffic, write_open_road
from onelane.networks.vehicle_types import red_running, speed_factor_floor
from onelane.plugin.sumo.connection import connect

_NO_LIMIT = Pair(200.0, 200.0)
_CRAWL = 1e-3


def read_kinds(driven: tuple[Fleet, tuple[tuple[str, str], ...]]) -> tuple[VehicleKind, ...]:
    """For a fleet and SUMO's options. Call this in a worker."""
    fleet, options = driven
    road = Road(100.0, _NO_LIMIT, _NO_LIMIT, Pair(1000.0, 1000.0))
    setup = RoadSetup(road, fleet, 1.0, options=options)
    nobody = Traffic(Pair(np.zeros(0), np.zeros(0)), 0.0, 1e6, 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_open_road(folder, setup, nobody)
        try:
            with connect(["-c", str(folder / CONFIG_FILE)], folder / "sumo.log") as sumo:
                return tuple(_kind(sumo, element) for element in fleet.vehicle_types)
        except SumoError as error:
            if "Error" not in str(error) and "Type" not in str(error):
                raise
            raise InputError(
                f"SUMO rejects the vehicle types or their options; correct them. {error}"
            ) from None


def _kind(sumo: Any, element: xml.Element) -> VehicleKind:
    name, types = element.get("id", ""), sumo.vehicletype
    return VehicleKind(
        name=name,
        length=types.getLength(name),
        min_gap=types.getMinGap(name),
        acceleration=types.getAccel(name),
        reaction_time=types.getTau(name),
        imperfection=min(max(types.getImperfection(name), 0.0), 1.0),
        max_speed=types.getMaxSpeed(name),
        desired_speed=_desired_speed(sumo, name),
        mean_factor=types.getSpeedFactor(name),
        factor_deviation=max(types.getSpeedDeviation(name), 0.0),
        least_factor=speed_factor_floor(element),
        deceleration=types.getDecel(name),
        red_running=red_running(element),
    )


def _desired_speed(sumo: Any, type_id: str) -> float:
    """TraCI does not tell desiredMaxSpeed, but a vehicle's allowed speed shows it."""
    name = f"probe.{type_id}"
    sumo.vehicle.add(name, "left", type_id)
    sumo.simulationStep()
    sumo.vehicle.setSpeedFactor(name, _CRAWL)
    speed = float(sumo.vehicle.getAllowedSpeed(name)) / _CRAWL
    sumo.vehicle.remove(name)
    return round(speed, 6)
