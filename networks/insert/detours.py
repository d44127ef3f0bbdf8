"""Other ways for the routes that turned round where the site now lies."""

import heapq
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.network import Network, lanes, length, permits
from onelane.networks.layout.links import TURNAROUNDS, from_lane, to_lane

_U_TURN = 500.0
"""Metres that a driver goes round the block to avoid one. Next to the site it can lock the lane."""


@dataclass
class Detours:
    """Edges have the ids of the user's network."""

    closed: frozenset[tuple[str, str]]
    onward: dict[str, dict[str, float]]
    """For each edge, those that a car can drive on to, with their lengths."""
    found: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    @staticmethod
    def around(network: Network, links: Iterable[xml.Element]) -> "Detours":
        """For a network in which these connections are about to be closed."""
        closed = frozenset((link.get("from", ""), link.get("to", "")) for link in links)
        onward = {edge: _onward(network, edge, closed) for edge in network.roads if closed}
        return Detours(closed, onward)

    def mended(self, edges: list[str]) -> list[str]:
        """The route, with the shortest way round each closed turn."""
        mended = edges[:1]
        for turn in pairwise(edges):
            if turn in self.closed and turn not in self.found:
                self.found[turn] = self._shortest(*turn)
            mended += self.found.get(turn, turn[1:])
        return mended

    def require_ways_round(self, edges: Iterable[str]) -> None:
        """Raise InputError if a trip that drove these cut edges would have no route left."""
        for turn in pairwise(re.sub(r"\.shared\d*$", "", edge) for edge in edges):
            if turn in self.closed:
                self._shortest(*turn)

    def mend_routes(self, root: xml.Element) -> None:
        for route in root.iter("route") if self.closed else ():
            edges = route.get("edges", "").split()
            if (mended := self.mended(edges)) != edges:
                route.set("edges", " ".join(mended))
                route.attrib.pop("exitTimes", "")

    @property
    def notes(self) -> list[str]:
        turns = ", ".join(f"{start!r} into {end!r}" for start, end in self.found)
        text = (
            "Nobody can turn round in the shared lane, so the routes that did now drive on and "
            f"come back another way: from {turns}."
        )
        return [text] if turns else []

    def _shortest(self, start: str, end: str) -> list[str]:
        queue: list[tuple[float, list[str]]] = [(0.0, [start])]
        seen = set()
        while queue:
            distance, path = heapq.heappop(queue)
            if path[-1] == end:
                return path[1:]
            if path[-1] not in seen:
                seen.add(path[-1])
                for edge, metres in self.onward[path[-1]].items():
                    heapq.heappush(queue, (distance + metres, [*path, edge]))
        raise InputError(
            f"A route turns from {start!r} into {end!r}, inside the site, where nobody can turn, "
            "and there is no other way. End the site before that junction, or change the route."
        )


def _onward(network: Network, edge: str, closed: frozenset[tuple[str, str]]) -> dict[str, float]:
    return {
        target: length(lanes(network.roads[target])[0]) + _U_TURN * (link.get("dir") in TURNAROUNDS)
        for link in network.links_from[edge]
        if (target := link.get("to", "")) in network.roads
        and (edge, target) not in closed
        and all(permits(network.lane(end(link)), "passenger") for end in (from_lane, to_lane))
    }
