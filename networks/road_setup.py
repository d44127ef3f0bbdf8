"""Everything SUMO needs for a run on the built bottleneck, written into one folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from onelane.core.model import Arm, Floats, Pair, PerArm
from onelane.networks import xml
from onelane.networks.bottleneck import TLS_ID, Road, build_network
from onelane.networks.config import CONFIG_FILE, write_config
from onelane.networks.demand import NO_HEAD_STARTS, write_demand
from onelane.networks.fleet import Fleet
from onelane.networks.layout import SiteLayout, read_layout

NET_FILE = "road.net.xml"
DEMAND_FILE = "demand.rou.xml"
PROGRAM_FILE = "signal.add.xml"


@dataclass(frozen=True)
class RoadSetup:
    """A road, the vehicles that use it, and SUMO's step."""

    road: Road
    fleet: Fleet
    step: float
    early_clearance: Pair[float] = Pair(0.0, 0.0)  # noqa: RUF009
    """How far before the far stop line a vehicle's tail counts as out."""
    options: tuple[tuple[str, str], ...] = ()
    """SUMO's options that change how vehicles drive, each with its value."""


@dataclass(frozen=True)
class Traffic:
    departures: PerArm[Floats]
    begin: float
    end: float
    seed: int
    head_starts: Pair[tuple[float, ...]] = NO_HEAD_STARTS
    """How far along the approach each vehicle is at `begin`, for those that set off before."""
    destinations: PerArm[Sequence[Arm]] | None = None
    """With side roads: the arm by which each vehicle leaves."""


@dataclass(frozen=True)
class StandingVehicle:
    """One that appears at rest, so many metres along its approach."""

    type_id: str
    speed_factor: float
    position: float


def write_site(folder: Path, setup: RoadSetup, traffic: Traffic) -> SiteLayout:
    """Write all but the signal program, which the configuration expects as PROGRAM_FILE."""
    build_network(setup.road, folder / NET_FILE)
    _write_traffic(folder, setup, traffic, {"additional-files": PROGRAM_FILE})
    approaches = [f"{arm}_approach" for arm in setup.road.arms]
    layout = read_layout(folder / NET_FILE, TLS_ID, approaches[0], approaches)
    return layout.cleared_earlier(*setup.early_clearance)


def write_open_road(folder: Path, setup: RoadSetup, traffic: Traffic) -> None:
    """The same vehicles at the same speed limits, with a lane each way and no signal."""
    build_network(setup.road, folder / NET_FILE, shared=False)
    _write_traffic(folder, setup, traffic, {})


def place_standing(folder: Path, vehicles: Sequence[StandingVehicle]) -> None:
    """Turn the vehicles of a written site, in order of departure, into these."""
    root = xml.read(folder / DEMAND_FILE)
    for element, vehicle in zip(root.iter("vehicle"), vehicles, strict=True):
        element.set("type", vehicle.type_id)
        element.set("speedFactor", xml.text(vehicle.speed_factor))
        element.set("departPos", xml.text(vehicle.position))
        element.set("departSpeed", "0")
    xml.write(root, folder / DEMAND_FILE)


def _write_traffic(folder: Path, setup: RoadSetup, traffic: Traffic, more: dict[str, str]) -> None:
    write_demand(
        folder / DEMAND_FILE,
        setup.road,
        setup.fleet,
        traffic.departures,
        traffic.begin,
        traffic.head_starts,
        traffic.destinations,
    )
    options = {
        "net-file": NET_FILE,
        "route-files": DEMAND_FILE,
        **more,
        "begin": traffic.begin,
        "end": traffic.end,
        "step-length": setup.step,
        # A long red is no jam, and a teleport would hide a real one.
        "time-to-teleport": -1,
        "collision.action": "warn",
        "extrapolate-departpos": True,
        "seed": traffic.seed,
        **dict(setup.options),
    }
    write_config(folder / CONFIG_FILE, options)
