"""When each crossing has its walk, and which links give way while they are open."""

from collections import defaultdict

from onelane.core.errors import InputError
from onelane.core.model import Arm, PerArm
from onelane.networks import xml
from onelane.networks.layout.corridor import Corridor
from onelane.networks.layout.links import from_lane, link_index, to_lane
from onelane.networks.layout.site import Crosswalk


def driven_links(corridor: Corridor) -> PerArm[set[xml.Element]]:
    """The links that each arm's vehicles pass."""
    return corridor.entries.map(
        lambda links: {link for entry in links for path in corridor.paths(entry) for link in path}
    )


def walks_with(corridor: Corridor, crossing: xml.Element) -> tuple[Arm, ...]:
    """The arms whose vehicles come over this crossing only as they turn, and then give way."""
    graph = corridor.graph
    node = _node_of(corridor, crossing)
    foes, response = graph.related(node, "foes"), graph.related(node, "response")
    crossed = graph.edges[crossing.get("to", "")].get("crossingEdges", "").split()

    def is_safe(link: xml.Element) -> bool:
        if crossing not in foes.get(link, ()):
            return True
        turns = link.get("dir") != "s" and link.get("from") not in crossed
        return turns and crossing in response[link]

    passing = driven_links(corridor).map(lambda links: links & foes.keys())
    return tuple(arm for arm, links in passing.items() if links and all(map(is_safe, links)))


def find_crosswalks(corridor: Corridor) -> tuple[Crosswalk, ...]:
    graph, found = corridor.graph, []
    for link in corridor.links:
        if graph.is_crossing(link) and link.get("tl") == corridor.tls_id:
            if not (arms := walks_with(corridor, link)):
                raise InputError(
                    f"Every arm of signal {corridor.tls_id!r} drives over the crossing "
                    f"{link.get('to')!r}, so it would never be green. Take it out of the signal."
                )
            both_ways = (link, *graph.leaving[to_lane(link)])
            indices = tuple(link_index(each) for each in both_ways if each.get("tl"))
            foes = graph.related(_node_of(corridor, link), "foes")[link]
            over = tuple(sorted(link_index(foe) for foe in foes if foe.get("tl")))
            found.append(Crosswalk(graph.lane(to_lane(link)), indices, arms, over))
    return tuple(found)


def find_giving_way(corridor: Corridor, crosswalks: tuple[Crosswalk, ...]) -> tuple[int, ...]:
    """Of two links that conflict in one stage, the junction's own table says which gives way."""
    stages: dict[xml.Element, set[Arm]] = defaultdict(set)
    for arm, links in driven_links(corridor).items():
        for link in links:
            stages[link].add(arm)
    walks = {crosswalk.lane.id: set(crosswalk.walks_with) for crosswalk in crosswalks}
    for link in corridor.links:
        stages[link] = stages[link] or walks.get(to_lane(link), set(corridor.entries.arms))

    def meet(link: xml.Element, foe: xml.Element) -> bool:
        return from_lane(link) != from_lane(foe) and not stages[link].isdisjoint(stages[foe])

    return tuple(
        link_index(link)
        for node in corridor.nodes
        for link, foes in corridor.graph.related(node, "response").items()
        if link.get("tl") == corridor.tls_id
        and to_lane(link) not in walks
        and any(meet(link, foe) for foe in foes)
    )


def _node_of(corridor: Corridor, link: xml.Element) -> str:
    return next(node for node in corridor.nodes if link in corridor.graph.links_at(node))
