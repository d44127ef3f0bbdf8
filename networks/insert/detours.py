"""Other ways for the routes that turned round in the site, or into one of its queues."""

import heapq
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeAlias

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.network import Network, lanes, length, permits
from onelane.networks.insert.turnarounds import Turnaround
from onelane.networks.layout.links import TURNAROUNDS, from_lane, to_lane

Turn: TypeAlias = tuple[str, str]

_U_TURN = 500.0
"""Metres that a driver goes round the block to avoid one."""
_INTO_QUEUE = 2000.0
"""The same for one into the site's own queue, which can lock the lane."""
_CLASSES = ("bus", "coach", "truck", "trailer", "delivery", "taxi", "motorcycle", "bicycle")
"""Those that must not lose their way, beside cars, when a turnaround is closed."""


@dataclass
class Detours:
    """Edges have the ids of the user's network."""

    closed: set[Turn]
    onward: dict[str, dict[str, float]]
    """For each edge, those that a car can drive on to, with their lengths."""
    into_queues: dict[Turn, int] = field(default_factory=dict)
    """Turnarounds before a stop line, with the number of edges between each and the site's."""
    found: dict[Turn, list[str]] = field(default_factory=dict)

    @staticmethod
    def around(
        network: Network,
        links: Iterable[xml.Element],
        into_queues: Sequence[Turnaround] = (),
        closed_within: float = 0.0,
    ) -> "Detours":
        """For a network in which these connections are about to be closed.

        So are the turnarounds `closed_within` metres of a stop line, where there is another way.
        """
        closed = set(map(turn_of, links))
        avoided = {turn_of(each.link): each.edges_away for each in into_queues}
        needed = network.roads if closed or closed_within else ()
        detours = Detours(closed, {x: _onward(network, x, avoided) for x in needed}, avoided)
        for turn in (turn_of(each.link) for each in into_queues if each.distance <= closed_within):
            closed.add(turn)
            way = detours._shortest(*turn)
            if way is None or not _users(network, turn) <= _users(network, way):
                closed.remove(turn)
        return detours

    def mended(self, edges: list[str]) -> list[str]:
        """The route, with the shortest way round each closed turn."""
        mended = edges[:1]
        for turn in pairwise(edges):
            if turn in self.closed and turn not in self.found:
                self.found[turn] = self._way_round(*turn)
            mended += self.found.get(turn, turn[1:])
        return mended

    def closed_along(self, edges: Iterable[str]) -> list[Turn]:
        """The closed turns that a trip over these cut edges took."""
        turns = pairwise(re.sub(r"\.(shared|approach)\d*$", "", edge) for edge in edges)
        return [turn for turn in turns if turn in self.closed]

    def require_ways_round(self, edges: Iterable[str]) -> None:
        """Raise InputError if a trip that drove these cut edges would have no route left."""
        for turn in self.closed_along(edges):
            self._way_round(*turn)

    def mend_routes(self, root: xml.Element) -> None:
        for route in root.iter("route") if self.closed else ():
            edges = route.get("edges", "").split()
            if (mended := self.mended(edges)) != edges:
                route.set("edges", " ".join(mended))
                route.attrib.pop("exitTimes", "")

    @property
    def notes(self) -> list[str]:
        outside = [turn for turn in self.into_queues if turn in self.closed]
        inside = [turn for turn in self.found if turn not in outside]
        texts = {
            "Nobody can turn round in the shared lane, so the routes that did now drive on and "
            "come back another way": inside,
            "Turning round into the queue can lock the lane, so the copy closes these turnarounds, "
            "and their traffic goes another way": outside,
        }
        return [f"{text}: from {_listed(turns)}." for text, turns in texts.items() if turns]

    def _way_round(self, start: str, end: str) -> list[str]:
        if (path := self._shortest(start, end)) is None:
            raise InputError(
                f"A route turns from {start!r} into {end!r}, inside the site, where nobody can "
                "turn, and there is no other way. End the site before that junction, or change "
                "the route."
            )
        return path

    def _shortest(self, start: str, end: str) -> list[str] | None:
        queue: list[tuple[float, list[str]]] = [(0.0, [start])]
        seen = set()
        while queue:
            distance, path = heapq.heappop(queue)
            if (last := path[-1]) == end:
                return path[1:]
            if last not in seen:
                seen.add(last)
                for edge, metres in self.onward[last].items():
                    if (last, edge) not in self.closed:
                        heapq.heappush(queue, (distance + metres, [*path, edge]))
        return None


def turn_of(link: xml.Element) -> Turn:
    return link.get("from", ""), link.get("to", "")


def _users(network: Network, edges: Iterable[str]) -> set[str]:
    """The vehicle classes that may drive all of these."""
    roads = [lanes(network.roads[edge]) for edge in edges]
    return {x for x in _CLASSES if all(any(permits(lane, x) for lane in road) for road in roads)}


def _listed(turns: Iterable[Turn]) -> str:
    return ", ".join(f"{start!r} into {end!r}" for start, end in turns)


def _onward(network: Network, edge: str, avoided: Collection[Turn]) -> dict[str, float]:
    def penalty(link: xml.Element) -> float:
        usual = _U_TURN * (link.get("dir") in TURNAROUNDS)
        return _INTO_QUEUE if turn_of(link) in avoided else usual

    return {
        target: length(lanes(network.roads[target])[0]) + penalty(link)
        for link in network.links_from[edge]
        if (target := link.get("to", "")) in network.roads
        and all(permits(network.lane(end(link)), "passenger") for end in (from_lane, to_lane))
    }
