"""Finds a signal's shared lane, and every road that leads into it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import TypeAlias

from onelane.core.errors import InputError
from onelane.core.model import ARMS, SIDES, Pair, PerArm, Side, other
from onelane.networks import xml
from onelane.networks.layout.links import LinkGraph, edge_id, from_lane, link_index, to_lane

Links: TypeAlias = tuple[xml.Element, ...]


@dataclass(frozen=True)
class Corridor:
    graph: LinkGraph
    tls_id: str
    lanes: Pair[tuple[str, ...]]
    """Each direction's shared lanes in driving order, without those within junctions."""
    approaches: tuple[str, ...] = ()
    """Edges to take as arms in this order, before the network's own order counts."""

    @cached_property
    def shared(self) -> frozenset[str]:
        return frozenset((*self.lanes.left, *self.lanes.right))

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """From the left's stop line to the right's."""
        ends = [self.graph.ends(edge_id(lane)) for lane in self.lanes.left]
        return (ends[0][0], *(end for _, end in ends))

    @cached_property
    def links(self) -> Links:
        return tuple(link for node in self.nodes for link in self.graph.links_at(node))

    @cached_property
    def entries(self) -> PerArm[Links]:
        """The links at each arm's stop line. Side roads are in order from the left."""
        by_edge: dict[str, list[xml.Element]] = defaultdict(list, {e: [] for e in self.approaches})
        own = set(map(edge_id, self.shared))
        for link in self.links:
            if link.get("from") not in own and not self.graph.is_crossing(link):
                by_edge[link.get("from", "")].append(link)
        ends = [by_edge.pop(self._main_entry(way[0]).get("from", "")) for way in self.lanes]
        sides = [links for links in by_edge.values() if any(map(self._needs_signal, links))]
        require_few_side_roads([links[0].get("from", "") for links in sides])
        main = [[link for link in links if self._needs_signal(link)] for links in ends]
        return PerArm.of(tuple(links) for links in (*main, *sides))

    @property
    def reversals(self) -> list[xml.Element]:
        """The links on which a vehicle turns round within the shared lane."""
        inside = (link for link in self.links if from_lane(link) in self.shared)
        return [link for link in inside if _reverses(self.graph, link)]

    def paths(self, link: xml.Element) -> Iterator[Links]:
        """Each way on from a link, up to the link that leaves the site."""
        if to_lane(link) not in self.shared:
            yield (link,)
            return
        for onward in self.graph.leaving[to_lane(link)]:
            if not _reverses(self.graph, onward) and not self.graph.function(onward, "to"):
                yield from ((link, *rest) for rest in self.paths(onward))

    def through(self, side: Side) -> Links:
        """The way from one end to the other."""
        lanes = self.lanes[side]
        facing = self.graph.ends(self.entries[other(side)][0].get("from", ""))[::-1]
        whole = [
            path
            for path in self.paths(self._main_entry(lanes[0]))
            if from_lane(path[-1]) == lanes[-1]
        ]
        if not whole:
            raise InputError(f"The shared lane has no way out after {lanes[-1]!r}. Connect one.")
        return max(
            whole,
            key=lambda path: (
                self.graph.is_carriageway(to_lane(path[-1])),
                self.graph.ends(path[-1].get("to", "")) == facing,
                path[-1].get("dir") == "s",
            ),
        )

    def _main_entry(self, lane: str) -> xml.Element:
        entries = (x for x in self.links if to_lane(x) == lane and from_lane(x) not in self.shared)
        return max(
            entries,
            key=lambda link: (
                self.graph.is_carriageway(from_lane(link)),
                link.get("from") in self.approaches[: len(SIDES)],
                link.get("dir") == "s",
            ),
        )

    def _needs_signal(self, link: xml.Element) -> bool:
        """Foot and bike lanes that stay beside the shared lane need none."""
        return to_lane(link) in self.shared or self.graph.is_carriageway(from_lane(link))


def find_corridor(root: xml.Element, tls_id: str, left_edge: str | None = None) -> Corridor:
    """The left is the direction that uses `left_edge`, or else the one with the first link."""
    graph = LinkGraph(root)
    links = sorted((link for link in graph.links if link.get("tl") == tls_id), key=link_index)
    if not links:
        known = sorted({link.get("tl", "") for link in graph.links} - {""})
        near = get_close_matches(tls_id[:200], known, cutoff=0) or ["none"]
        raise InputError(f"The network has no signal {tls_id!r}. Nearest ids: {', '.join(near)}.")
    entering = (x for x in links if graph.is_shared(to_lane(x)))
    entered = list(dict.fromkeys(to_lane(x) for x in entering if not graph.is_shared(from_lane(x))))
    ways = [_onward(graph, lane) for lane in entered]
    left = max(ways, key=len, default=())
    twins = [graph.edges[edge_id(lane)].get("bidi") for lane in reversed(left)]
    right = next((way for way in ways if list(map(edge_id, way)) == twins), None)
    if right is None:
        raise InputError(
            f"Signal {tls_id!r} controls {len(entered)} entries to a shared (bidi) lane, and "
            "needs one at each end. Join the two ends' signals, or insert the site by edge."
        )
    return _facing(Corridor(graph, tls_id, Pair(left, right), (left_edge or "",)), left_edge)


def require_few_side_roads(edges: list[str]) -> None:
    if len(edges) > (most := len(ARMS) - len(SIDES)):
        raise InputError(
            f"{len(edges)} side roads lead into the site ({', '.join(map(repr, edges))}), and at "
            f"most {most} can be timed. Make the site shorter."
        )


def _facing(corridor: Corridor, left_edge: str | None) -> Corridor:
    def edges(side: Side) -> list[str]:
        path = corridor.through(side)
        return [path[0].get("from", ""), *(link.get("to", "") for link in path)]

    if left_edge is None or left_edge in edges("left"):
        return corridor
    if left_edge in edges("right"):
        lanes = Pair(corridor.lanes.right, corridor.lanes.left)
        return replace(corridor, lanes=lanes)
    near = get_close_matches(left_edge[:200], [*edges("left"), *edges("right")], n=5, cutoff=0)
    raise InputError(
        f"Edge {left_edge!r} is not on the road through the shared lane of signal "
        f"{corridor.tls_id!r}, so it cannot say which direction is the left. "
        f"Nearest ids: {', '.join(map(repr, near))}."
    )


def _reverses(graph: LinkGraph, link: xml.Element) -> bool:
    return graph.edges[link.get("from", "")].get("bidi") == link.get("to")


def _onward(graph: LinkGraph, lane: str) -> tuple[str, ...]:
    """This shared lane and those that follow it."""
    lanes = [lane]
    while True:
        links = (link for link in graph.leaving[lanes[-1]] if not _reverses(graph, link))
        following = [key for key in map(to_lane, links) if graph.is_shared(key)]
        if not following:
            return tuple(lanes)
        if len(following) > 1 or following[0] in lanes:
            raise InputError(
                f"The shared lane forks or closes into a ring after {lanes[-1]!r}. Only one lane "
                "with two ends can be timed: give the other roads a lane each way."
            )
        lanes.append(following[0])
