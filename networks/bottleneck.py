"""Builds a straight road with a shared lane in its middle."""

import tempfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from onelane.core.model import SIDES, Pair, Side, other
from onelane.networks import xml
from onelane.networks.binaries import run_program

TLS_ID = "onelane"
_LONGEST_TAPER = 10.0
EXIT_LENGTH = 100.0


@dataclass(frozen=True)
class Road:
    length: float
    """Stop line to stop line."""
    speed: Pair[float]
    approach_speed: Pair[float]
    approach_length: Pair[float]
    left_hand: bool = False

    @property
    def taper(self) -> float:
        """The stretch past each stop line in which the two directions still lie side by side."""
        return min(_LONGEST_TAPER, self.length / 5)


def route_edges(side: Side) -> tuple[str, str, str]:
    return f"{side}_approach", f"{side}_lane", f"{side}_exit"


def build_network(
    road: Road, net_file: Path, *, shared: bool = True, exit_signals: bool = False
) -> None:
    """Write the network. Unshared, it is the same road with a lane each way and no signal.

    Its own program is netconvert's, which gets an all-red for the lane only with `exit_signals`.
    """
    net_file.write_bytes(_network(road, shared, exit_signals))


@lru_cache(maxsize=8)
def _network(road: Road, shared: bool, exit_signals: bool) -> bytes:
    """Kept, as replications share their road and netconvert costs more than a short run."""
    parts = {
        "node": _nodes(road, shared),
        "edge": _edges(road, shared),
        "connection": _connections(road, open_exits=shared and not exit_signals),
    }
    with tempfile.TemporaryDirectory() as scratch:
        options = []
        for name, root in parts.items():
            xml.write(root, Path(scratch, f"{name}s.xml"))
            options += [f"--{name}-files", f"{name}s.xml"]
        run_program(
            "netconvert",
            [
                *options,
                *("--output-file", "road.net.xml", "--precision", "4"),
                *("--lefthand", xml.text(road.left_hand), "--no-turnarounds"),
                "--offset.disable-normalization",
            ],
            cwd=Path(scratch),
        )
        return Path(scratch, "road.net.xml").read_bytes()


def _x(road: Road, side: Side, past_stop_line: float) -> float:
    return past_stop_line if side == "left" else road.length - past_stop_line


def _nodes(road: Road, shared: bool) -> xml.Element:
    root = xml.document("nodes", "nodes_file")
    for side in SIDES:
        xml.add(
            root, "node", id=f"{side}_start", x=_x(road, side, -road.approach_length[side]), y=0
        )
        xml.add(root, "node", id=f"{side}_end", x=_x(road, other(side), -EXIT_LENGTH), y=0)
        near, far = _x(road, side, 0.0), _x(road, side, road.taper)
        xml.add(
            root,
            "node",
            id=f"{side}_signal",
            x=(near + far) / 2,
            y=0,
            type="traffic_light" if shared else "priority",
            tl=TLS_ID if shared else None,
            tlLayout="alternateOneWay" if shared else None,
            shape=f"{near},-3.2 {far},-1.6 {far},1.6 {near},3.2",
        )
    return root


def _edges(road: Road, shared: bool) -> xml.Element:
    root = xml.document("edges", "edges_file")
    for side in SIDES:
        approach, lane, exit_ = route_edges(side)
        near, far = f"{side}_signal", f"{other(side)}_signal"
        outside = road.approach_speed[side]
        length = road.approach_length[side]
        xml.add(
            root, "edge", id=approach, from_=f"{side}_start", to=near, speed=outside, length=length
        )
        xml.add(
            root,
            "edge",
            id=lane,
            from_=near,
            to=far,
            speed=road.speed[side],
            length=road.length - 2 * road.taper,
            spreadType="center" if shared else None,
            bidi=route_edges(other(side))[1] if shared else None,
        )
        xml.add(
            root, "edge", id=exit_, from_=far, to=f"{side}_end", speed=outside, length=EXIT_LENGTH
        )
    return root


def _connections(road: Road, open_exits: bool) -> xml.Element:
    root = xml.document("connections", "connections_file")
    for side in SIDES:
        approach, lane, exit_ = route_edges(side)
        for source, target in ((approach, lane), (lane, exit_)):
            xml.add(
                root,
                "connection",
                from_=source,
                to=target,
                fromLane=0,
                toLane=0,
                speed=road.speed[side],
                length=road.taper,
                uncontrolled=open_exits and target == exit_,
            )
    return root
