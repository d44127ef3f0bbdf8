"""Builds a straight road with a shared lane in its middle."""

import tempfile
from functools import lru_cache
from itertools import pairwise, permutations
from pathlib import Path

from onelane.core.model import SIDES, Arm, PerArm, Side, other
from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.road import SETBACK, Road, RoadJunction, exit_edge, lane_edge

__all__ = ["EXIT_LENGTH", "TLS_ID", "Road", "build_network", "route_edges"]

TLS_ID = "onelane"
EXIT_LENGTH = 100.0
_BEARINGS = ((0.0, -1.0), (0.0, 1.0), (0.6, -0.8), (-0.6, 0.8))
"""Of the side roads at one junction."""


def route_edges(side: Side) -> tuple[str, str, str]:
    """On a road without side roads. `Road.route` gives any."""
    return f"{side}_approach", lane_edge(side, 0), exit_edge(other(side))


def build_network(
    road: Road, net_file: Path, *, shared: bool = True, exit_signals: bool = False
) -> None:
    """Write the network. Unshared, it is the same road with a lane each way and no signal.

    Nobody gives way at its side roads then, so that a run on it shows free travel times.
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


def _of_arm(values: PerArm[float], arm: Arm) -> float:
    return values[arm] if arm in values.arms else values.left


def _nodes(road: Road, shared: bool) -> xml.Element:
    root = xml.document("nodes", "nodes_file")
    for side in SIDES:
        xml.add(
            root, "node", id=f"{side}_start", x=_x(road, side, -road.approach_length[side]), y=0
        )
        xml.add(root, "node", id=f"{side}_end", x=_x(road, other(side), -EXIT_LENGTH), y=0)
    for junction in road.junctions:
        middle = (junction.start + junction.end) / 2
        unsignalled = "unregulated" if junction.side_roads else "priority"
        xml.add(
            root,
            "node",
            id=junction.id,
            x=middle,
            y=0,
            type="traffic_light" if shared else unsignalled,
            tl=TLS_ID if shared else None,
            tlLayout="alternateOneWay" if shared and not road.side_roads else None,
            shape=_outline(junction),
        )
        for arm, (east, north) in zip(junction.side_roads, _BEARINGS, strict=False):
            reach = SETBACK + max(_of_arm(road.approach_length, arm), EXIT_LENGTH)
            xml.add(root, "node", id=f"{arm}_start", x=middle + east * reach, y=north * reach)
    return root


def _outline(junction: RoadJunction) -> str:
    near, far = junction.start, junction.end
    if junction.side_roads:
        return f"{near},{-SETBACK} {far},{-SETBACK} {far},{SETBACK} {near},{SETBACK}"
    if junction.id == "right_signal":
        near, far = far, near
    return f"{near},-3.2 {far},-1.6 {far},1.6 {near},3.2"


def _edges(road: Road, shared: bool) -> xml.Element:
    root = xml.document("edges", "edges_file")
    for arm in road.arms:
        node, start = road.junctions[road.junction_of(arm)].id, f"{arm}_start"
        speed, length = _of_arm(road.approach_speed, arm), _of_arm(road.approach_length, arm)
        xml.add(
            root, "edge", id=f"{arm}_approach", from_=start, to=node, speed=speed, length=length
        )
        end = start
        for side in SIDES:
            if arm == other(side):
                end, speed = f"{side}_end", road.approach_speed[side]
        xml.add(
            root, "edge", id=exit_edge(arm), from_=node, to=end, speed=speed, length=EXIT_LENGTH
        )
    for segment, (before, after) in enumerate(pairwise(road.junctions)):
        for side, near, far in zip(SIDES, (before, after), (after, before), strict=True):
            xml.add(
                root,
                "edge",
                id=lane_edge(side, segment),
                from_=near.id,
                to=far.id,
                speed=road.speed[side],
                length=after.start - before.end,
                spreadType="center" if shared else None,
                bidi=lane_edge(other(side), segment) if shared else None,
            )
    return root


def _connections(road: Road, open_exits: bool) -> xml.Element:
    """Each is given its length, so that every path is as long as `Road.path_length` says."""
    root, written = xml.document("connections", "connections_file"), set()
    for origin, destination in permutations(road.arms, 2):
        first, last = road.junction_of(origin), road.junction_of(destination)
        rightwards = (first, road.positions[origin]) <= (last, road.positions[destination])
        numbers = range(first, last + 1) if rightwards else range(first, last - 1, -1)
        for number, turn in zip(numbers, pairwise(road.route(origin, destination)), strict=True):
            junction = road.junctions[number]
            ends = (junction.start, junction.end)[:: 1 if rightwards else -1]
            arms = (origin if number == first else None, destination if number == last else None)
            if turn not in written:
                written.add(turn)
                xml.add(
                    root,
                    "connection",
                    from_=turn[0],
                    to=turn[1],
                    fromLane=0,
                    toLane=0,
                    speed=road.speed["left" if rightwards else "right"],
                    length=_turn_length(road, ends, arms, rightwards),
                    contPos=0 if junction.side_roads else None,
                    uncontrolled=open_exits and number == last and not junction.side_roads,
                )
    return root


def _turn_length(
    road: Road, ends: tuple[float, ...], arms: tuple[Arm | None, Arm | None], rightwards: bool
) -> float:
    """Across a junction between these `ends`, from and to an arm of its own or else the lane."""
    start, end = (
        x if arm is None else road.positions[arm] for x, arm in zip(ends, arms, strict=True)
    )
    setbacks = sum(arm is not None and arm not in SIDES for arm in arms)
    return (end - start if rightwards else start - end) + setbacks * SETBACK
