"""Cuts the paths through a site into sections, and finds whose green each one holds back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby

from onelane.core.model import ARMS, SIDES, Arm, PerArm
from onelane.networks.layout.corridor import Corridor
from onelane.networks.layout.site import Direction, Lane, Movement, Section


def find_sections(corridor: Corridor, arms: PerArm[Direction]) -> tuple[Section, ...]:
    """Empty where each end has one way through and there is no other."""
    movements = [(arm, way) for arm, direction in arms.items() for way in direction.movements]
    if len(movements) == len(SIDES):
        return ()
    places = _places(corridor)
    used_by: dict[Lane, set[Arm]] = defaultdict(set)
    blocks: dict[Lane, set[Arm]] = defaultdict(set)
    for arm, way in movements:
        for lane in way.inside:
            used_by[lane].add(arm)
    for arm, way in movements:
        for entering in set(arms.arms) - {arm}:
            for lane in _until_clear(way, arms[entering], places):
                blocks[lane].add(entering)

    def section(number: int, lanes: tuple[Lane, ...], segment: int | None) -> Section:
        users, held = (
            tuple(arm for arm in ARMS if any(arm in table[lane] for lane in lanes))
            for table in (used_by, blocks)
        )
        length = sum(lane.length for lane in lanes)
        return Section(f"{corridor.tls_id}_inside_{number}", lanes, length, users, held, segment)

    runs = dict(_runs(corridor, [way for _, way in movements], places))
    return tuple(section(number, *run) for number, run in enumerate(runs.items(), 1))


def _places(corridor: Corridor) -> dict[str, int]:
    """For each lane, where it lies: junctions and the edges between them, counted from the left."""
    graph, count = corridor.graph, len(corridor.lanes.left)
    places = {
        lane.id: 2 * number
        for number, node in enumerate(corridor.nodes)
        for link in graph.links_at(node)
        for lane in graph.within(link)
    }
    for way in (corridor.lanes.left, corridor.lanes.right[::-1]):
        places |= dict(zip(way, range(1, 2 * count, 2), strict=True))
    return places


def _until_clear(way: Movement, entering: Direction, places: Mapping[str, int]) -> list[Lane]:
    """The lanes of `way` up to the last one that opposes, crosses or merges with `entering`.

    Beyond that the two only follow each other.
    """
    own = {lane.id for movement in entering.movements for lane in movement.inside}
    reached = {places[lane] for lane in own}
    lanes = list(way.inside)
    while lanes and (lanes[-1].id in own or places[lanes[-1].id] not in reached):
        lanes.pop()
    return lanes


def _runs(
    corridor: Corridor, ways: list[Movement], places: Mapping[str, int]
) -> Iterator[tuple[tuple[Lane, ...], int | None]]:
    """The lanes of each way, broken at every junction at which somebody joins or leaves."""
    graph = corridor.graph
    main = {link for side in SIDES for link in corridor.through(side)}
    turning = {x for links in corridor.entries for y in links for z in corridor.paths(y) for x in z}
    forks = [
        2 * number
        for number, node in enumerate(corridor.nodes)
        if not (turning - main).isdisjoint(graph.links_at(node))
    ]

    def stretch(lane: Lane) -> tuple[int, bool]:
        place = places[lane.id]
        return sum(0 < fork < place for fork in forks), place in forks

    for way in ways:
        for (segment, is_junction), lanes in groupby(way.inside, stretch):
            yield tuple(lanes), None if is_junction else segment
