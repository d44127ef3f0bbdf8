"""What a road must be like to take a shared lane."""

from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.network import (
    Network,
    car_lane,
    car_lanes,
    has_rails,
    lanes,
    length,
    name,
    permits,
    shape,
    width,
)
from onelane.networks.layout.corridor import require_few_side_roads
from onelane.networks.layout.links import TURNAROUNDS, from_lane, to_lane

_SAME_ROAD = 15.0
"""Metres. Two directions further apart than this are two roads between the same junctions."""
_TRACK_SAMPLE = 5.0
_TRACK_SHARED = 4
"""Samples. A track that lies on the lane for fewer crosses it by a bridge."""


def named_road(network: Network, ids: Sequence[str]) -> list[xml.Element]:
    """The named edges, if they exist, carry cars and follow each other."""
    if not ids or len(set(ids)) < len(ids):
        raise InputError("Name each edge of the site once, in driving order, with --edge.")
    edges = [_known(network, edge_id) for edge_id in ids]
    for before, after in pairwise(edges):
        links = [
            link for link in network.links_from[name(before)] if link.get("dir") not in TURNAROUNDS
        ]
        if name(after) not in {link.get("to") for link in links}:
            onward = sorted({link.get("to", "") for link in links} & network.roads.keys())
            raise InputError(
                f"Edge {name(after)!r} does not follow {name(before)!r}, which leads to "
                f"{_listed(onward)}. Name the edges of one direction, in driving order."
            )
    return edges


def opposite(network: Network, edge: xml.Element) -> xml.Element:
    """The other direction of the same road: between the same nodes, whatever its id."""
    start, end = network.ends(name(edge))
    line = shape(car_lane(edge))

    def distance(other: xml.Element) -> float:
        return max(shape(car_lane(other)).nearest(line.at(share))[1] for share in (0.3, 0.5, 0.7))

    candidates = [
        other
        for key, other in network.roads.items()
        if network.ends(key) == (end, start) and other is not edge and car_lanes(other)
    ]
    nearest = min(candidates, key=distance, default=None)
    if nearest is None or distance(nearest) > _SAME_ROAD + sum(map(width, lanes(edge))):
        raise InputError(
            f"Edge {name(edge)!r} is a one-way road: no edge for cars runs beside it from junction "
            f"{end!r} back to {start!r}. Choose a two-way road, or add the reverse edge in netedit."
        )
    return nearest


def check_site(network: Network, forward: list[xml.Element], backward: list[xml.Element]) -> None:
    for edge in (*forward, *backward):
        if edge.get("bidi"):
            raise InputError(
                f"Edge {name(edge)!r} is a shared lane already. "
                "To time its signal, give --tls with the signal's id in place of --edge."
            )
        check_lanes(edge)
    inner = {edge.get("to", "") for edge in forward[:-1]}
    has_side_roads = any(map(network.is_fork, inner))
    for edges in (forward, backward):
        for before, after in pairwise(edges):
            _check_junction(network, before, after, has_side_roads)
    joining = (network.roads[key] for node in sorted(inner) for key in network.roads_at(node))
    entering = [x for x in joining if x.get("to") in inner and x not in (*forward, *backward)]
    require_few_side_roads([name(edge) for edge in entering if car_lanes(edge)])


def check_no_track_at(network: Network, node: str) -> None:
    for edge in network.roads_at(node):
        if any(map(has_rails, lanes(network.roads[edge]))):
            raise _track_error(edge)


def check_no_track_along(
    network: Network, stretches: Sequence[tuple[xml.Element, float, float]]
) -> None:
    """OpenStreetMap draws a tram track as an edge of its own, on top of the road.

    Each stretch is a lane, and from where to where on it the site lies.
    """
    points = []
    for lane, start, end in stretches:
        line, positions = shape(lane), np.arange(start, end, _TRACK_SAMPLE)
        points += [line.at(position / length(lane)) for position in positions]
    reach = width(lane) / 2
    low, high = np.min(points, axis=0) - reach, np.max(points, axis=0) + reach
    for edge in network.roads.values():
        for track in map(shape, filter(has_rails, lanes(edge))):
            if (track.points.max(axis=0) < low).any() or (track.points.min(axis=0) > high).any():
                continue
            if sum(track.nearest(point)[1] < reach for point in points) >= _TRACK_SHARED:
                raise _track_error(name(edge))


def _known(network: Network, edge_id: str) -> xml.Element:
    if edge_id not in network.roads:
        near = get_close_matches(edge_id[:200], network.roads, n=5, cutoff=0.4)
        parts = [key for key in network.roads if key.startswith(f"{edge_id}#")][:5]
        hint = f"Nearest ids: {_listed(parts or near)}. " if parts or near else ""
        raise InputError(
            f"{network.path} has no edge {edge_id!r}. {hint}"
            "Right-click a road in sumo-gui or netedit to copy its id."
        )
    edge = network.roads[edge_id]
    if not car_lanes(edge):
        if any(map(has_rails, lanes(edge))):
            raise _track_error(edge_id)
        raise InputError(f"Edge {edge_id!r} has no lane for cars. Choose a road.")
    return edge


def check_lanes(edge: xml.Element) -> None:
    if any(map(has_rails, lanes(edge))):
        raise _track_error(name(edge))
    if (count := len(car_lanes(edge))) > 1:
        raise InputError(
            f"Edge {name(edge)!r} has {count} lanes for cars or buses, so closing one needs no "
            "signal. Choose a road with one lane each way, or remove the other lanes in netedit."
        )


def _check_junction(
    network: Network, before: xml.Element, after: xml.Element, has_side_roads: bool
) -> None:
    """Side roads get a signal, but nothing may join the lane from the main road itself."""
    node = before.get("to", "")
    check_no_track_at(network, node)
    takes_cars = [permits(car_lane(edge), "passenger") for edge in (before, after)]
    if has_side_roads and takes_cars[0] != takes_cars[1]:
        raise InputError(
            f"Cars may use only one of {name(before)!r} and {name(after)!r}, so those that start "
            "or end inside the site could not move to its ends. End it before junction "
            f"{node!r} with --from and --length."
        )
    feeders = {
        from_lane(link)
        for link in network.links_from[name(before)]
        if to_lane(link) == name(car_lane(after))
    }
    if feeders != {name(car_lane(before))}:
        raise InputError(
            f"At junction {node!r} inside the site, the car lane of {name(after)!r} must be fed by "
            f"that of {name(before)!r} alone, but is fed by {_listed(sorted(feeders))}. "
            "End the site before it with --from and --length, or change it in netedit."
        )


def _track_error(edge_id: str) -> InputError:
    return InputError(
        f"The tram or rail track on edge {edge_id!r} lies inside the site, and its vehicles cannot "
        "swerve into one lane. Choose a stretch without one, or remove the track in netedit."
    )


def _listed(ids: Sequence[str]) -> str:
    return ", ".join(map(repr, ids)) or "nothing"
