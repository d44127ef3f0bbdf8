"""Puts the junctions of a site under its one signal.

Each keeps its right-of-way table, from which the layout tells who gives way within a stage.
"""

from collections.abc import Collection, Iterable
from itertools import count

from onelane.networks import xml
from onelane.networks.insert.junctions import place
from onelane.networks.insert.network import Network, name
from onelane.networks.layout import SiteLayout, from_lane, to_lane
from onelane.networks.layout.corridor import Corridor
from onelane.networks.layout.links import LinkGraph, link_index
from onelane.networks.layout.priorities import walks_with

_PLAIN_JUNCTIONS = ("priority", "right_before_left", "left_before_right", "unregulated", "zipper")
_GREEN = 30
_AMBER = 4
_SLOWNESS = 2.0


def take_over(network: Network, corridor: Corridor, in_use: Collection[str]) -> list[str]:
    """Signal every entry, and replace whatever else would stop a vehicle in the lane.

    A replaced signal that the user's other files name, `in_use`, stays defined with no links.
    Returns what the user must be told.
    """
    graph, notes = corridor.graph, []
    own = [link_index(link) for link in graph.links if link.get("tl") == corridor.tls_id]
    indices = count(max(own) + 1)
    replaced: set[str] = set()
    for node in filter(lambda node: _needs_taking(corridor, node), corridor.nodes):
        others = {link.get("tl", "") for link in graph.links_at(node)} - {"", corridor.tls_id}
        notes += [
            f"Junction {node!r} lies inside the site, so the copy replaces its signal {key!r} "
            "with the site's."
            for key in sorted(others)
        ]
        replaced |= others
        for link in _to_signal(corridor, node, notes):
            if link.get("tl") != corridor.tls_id:
                link.attrib.update({"tl": corridor.tls_id, "linkIndex": str(next(indices))})
                link.set("state", "o")
        _settle_mutual_conflicts(corridor, node)
        has_table = graph.junctions[node].find("request") is not None
        graph.junctions[node].set("type", f"traffic_light{'' if has_table else '_unregulated'}")
    _remove_programs(network, replaced - {link.get("tl") for link in graph.links} - set(in_use))
    return notes


def needs_taking_over(corridor: Corridor) -> bool:
    return any(_needs_taking(corridor, node) for node in corridor.nodes)


def set_fallback_program(network: Network, layout: SiteLayout) -> None:
    """A cautious program, for whoever opens the network without the planned one."""
    _remove_programs(network, {layout.tls_id})
    logic = xml.add(network.root, "tlLogic", id=layout.tls_id, type="static", programID=0, offset=0)
    ways = (way.inside for _, arm in layout.items() for way in arm.movements)
    crossing = max(sum(lane.length / lane.speed for lane in lanes) for lanes in ways)
    all_red = round(_SLOWNESS * crossing + _AMBER)
    for arm in layout.arms:
        for colour, duration in (("r", all_red), ("G", _GREEN), ("y", _AMBER)):
            xml.add(logic, "phase", duration=duration, state=layout.signal_state(arm, colour))
    place(network, logic)


def _needs_taking(corridor: Corridor, node: str) -> bool:
    links = corridor.graph.links_at(node)
    signals = {link.get("tl") for link in links}
    entries = (link for arm in corridor.entries for link in arm if link in links)
    if signals - {None, corridor.tls_id} or any(link.get("tl") is None for link in entries):
        return True
    crossings = (link for link in links if corridor.graph.is_crossing(link) and link.get("tl"))
    if not all(walks_with(corridor, link) for link in crossings):
        return True
    is_plain = corridor.graph.junctions[node].get("type") in _PLAIN_JUNCTIONS
    return corridor.tls_id not in signals and not is_plain


def _to_signal(corridor: Corridor, node: str, notes: list[str]) -> list[xml.Element]:
    """The junction's links, less the crossings that have no signal or can get no stage."""
    graph = corridor.graph
    links = [link for link in graph.links_at(node) if not graph.is_crossing(link)]
    for crossing in graph.links_at(node):
        if not (graph.is_crossing(crossing) and crossing.get("tl")):
            continue
        _give_priority(graph, node, crossing)
        both_ways = [x for x in (crossing, *graph.leaving[to_lane(crossing)]) if x.get("tl")]
        if walks_with(corridor, crossing):
            links += both_ways
            continue
        for link in both_ways:
            del link.attrib["tl"], link.attrib["linkIndex"]
            link.set("state", "M")
        notes.append(
            f"Traffic drives over the crossing {crossing.get('to')!r} in every stage, so in the "
            "copy it has no signal, and people on foot have priority there."
        )
    return links


def _give_priority(graph: LinkGraph, node: str, crossing: xml.Element) -> None:
    """Make every vehicle that comes over this crossing give way to it."""
    foes, response = graph.related(node, "foes"), graph.related(node, "response")
    wanted = {link: response[link] | (foes[link] & {crossing}) for link in response}
    _set_response(graph, node, wanted | {crossing: set()})


def _settle_mutual_conflicts(corridor: Corridor, node: str) -> None:
    """Two links that only a signal kept apart give way to each other, and could both wait for ever.

    Priority goes to the one in the shared lane, and then to the one with a green of its own.
    """
    response = corridor.graph.related(node, "response")
    entries = {link for links in corridor.entries for link in links}
    rank = {
        link: (from_lane(link) in corridor.shared, link in entries, number)
        for number, link in enumerate(response)
    }
    wanted = {
        link: {foe for foe in foes if link not in response[foe] or rank[foe] > rank[link]}
        for link, foes in response.items()
    }
    _set_response(corridor.graph, node, wanted)


def _set_response(graph: LinkGraph, node: str, wanted: dict[xml.Element, set[xml.Element]]) -> None:
    links = graph.links_at(node)
    for link, row in zip(links, graph.junctions[node].iterchildren("request"), strict=False):
        row.set("response", "".join(str(int(foe in wanted[link])) for foe in reversed(links)))


def _remove_programs(network: Network, tls_ids: Iterable[str | None]) -> None:
    for logic in list(network.root.iterchildren("tlLogic")):
        if name(logic) in tls_ids:
            network.root.remove(logic)
