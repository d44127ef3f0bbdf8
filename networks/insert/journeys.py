"""Reads which edges each vehicle drove, and when, from SUMO's route output."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from onelane.networks import xml
from onelane.networks.insert.scenario import seconds
from onelane.networks.vehicle_types import DEFAULT_TYPE


@dataclass(frozen=True, slots=True)
class Journey:
    vehicle: str
    vehicle_type: str
    edges: tuple[str, ...]
    times: tuple[float, ...]
    """When it was due to depart, then when it left each edge, as far as it got."""
    speed_factor: float | None = None
    """The speed factor that it sets for itself, if any."""
    params: tuple[tuple[str, str], ...] = ()
    """Its own parameters, as keys and values."""

    def passes(self, approach: str) -> list[int]:
        """Each place in `edges` at which it drives on from this edge."""
        return [index for index, edge in enumerate(self.edges[:-1]) if edge == approach]

    def since(self, edges: Collection[str], index: int) -> tuple[str, ...]:
        """What it drove after it was last on one of these, up to and with `index`, if it was."""
        last = next((i for i in reversed(range(index)) if self.edges[i] in edges), index)
        return self.edges[last + 1 : index + 1]


def journey_options(path: Path) -> tuple[str, ...]:
    """The arguments that make sumo write what `read_journeys` needs."""
    wanted = ("exit-times", "last-route", "write-unfinished", "intended-depart")
    return (
        f"--vehroute-output={path}",
        *(f"--vehroute-output.{key}=true" for key in wanted),
        # A speed factor is then written only if the vehicle sets one, not if it was drawn.
        "--vehroute-output.speedfactor=false",
    )


def read_journeys(path: Path, edges: Collection[str]) -> Iterator[Journey]:
    """Those that use any of these edges."""
    wanted = frozenset(edges)
    with xml.opened(path) as stream:
        for _, vehicle in etree.iterparse(stream, tag="vehicle"):
            route = next(vehicle.iter("route"), vehicle)
            last = int(vehicle.get("arrivalEdge", -1)) + 1 or None
            driven = route.get("edges", "").split()[int(vehicle.get("departEdge", 0)) : last]
            if not wanted.isdisjoint(driven):
                yield _journey(vehicle, driven, route.get("exitTimes", ""))
            vehicle.clear()


def type_of(vehicle: str, logged: str) -> str:
    """Return the type that a log's name stands for. One changed for a vehicle is TYPE@VEHICLE."""
    return logged.removesuffix(f"@{vehicle}")


def _journey(vehicle: xml.Element, edges: list[str], exit_times: str) -> Journey:
    name = vehicle.get("id", "")
    left = [time for time in map(float, exit_times.split()) if time >= 0]
    due = seconds(vehicle.get("depart"))
    return Journey(
        name,
        type_of(name, vehicle.get("type", DEFAULT_TYPE)),
        tuple(edges),
        (min(left, default=0.0) if due is None else due, *left),
        seconds(vehicle.get("speedFactor")),
        tuple((each.get("key", ""), each.get("value", "")) for each in vehicle.iterfind("param")),
    )
