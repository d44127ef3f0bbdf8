"""Checks a shared lane that a network has already, and makes good what its signal lacks."""

from collections.abc import Collection

from onelane.networks import xml
from onelane.networks.insert import refusals
from onelane.networks.insert.detours import Detours
from onelane.networks.insert.junctions import keep_to_lanes, remove_links
from onelane.networks.insert.network import Network, is_footway, lanes, length, name
from onelane.networks.insert.patch import WorksNetwork
from onelane.networks.insert.signals import needs_taking_over, set_fallback_program, take_over
from onelane.networks.layout.corridor import Corridor, find_corridor
from onelane.networks.layout.links import edge_id
from onelane.networks.layout.reading import layout_of


def secure(
    network: Network, tls_id: str, left_edge: str | None, signals_in_use: Collection[str]
) -> WorksNetwork:
    """Raises InputError for whatever `locate` would refuse of a new site."""
    corridor = find_corridor(network.root, tls_id, left_edge)
    _check(network, corridor)
    detours = Detours.around(network, corridor.reversals)
    notes = [*_close_reversals(network, corridor), *_close_lane_changes(network, corridor)]
    if notes:
        corridor = find_corridor(network.root, tls_id, left_edge)
    if needs_taking_over(corridor):
        notes += _unsignalled_entries(corridor)
        notes += take_over(network, corridor, signals_in_use)
        notes.append(f"The program for signal {tls_id!r} fits the copy's network only.")
    layout = layout_of(corridor)
    if not notes:
        return WorksNetwork(layout, None, detours, ())
    set_fallback_program(network, layout)
    return WorksNetwork(layout, xml.serialised(network.root), detours, tuple(notes))


def _check(network: Network, corridor: Corridor) -> None:
    shared = [network.lane(lane) for way in corridor.lanes for lane in way]
    for lane in shared:
        refusals.check_lanes(network.roads[edge_id(name(lane))])
    for node in corridor.nodes:
        refusals.check_no_track_at(network, node)
    refusals.check_no_track_along(network, [(lane, 0.0, length(lane)) for lane in shared])


def _close_reversals(network: Network, corridor: Corridor) -> list[str]:
    reversals = corridor.reversals
    nodes = [node for node in corridor.nodes if set(reversals) & set(corridor.graph.links_at(node))]
    for node in nodes:
        remove_links(network, node, reversals)
    return [
        f"The copy closes the turnaround within the shared lane at junction {node!r}: whoever "
        "took it would meet those behind."
        for node in nodes
    ]


def _close_lane_changes(network: Network, corridor: Corridor) -> list[str]:
    edges = [network.roads[edge_id(lane)] for way in corridor.lanes for lane in way]

    def is_open_bike_lane(lane: xml.Element) -> bool:
        return not (name(lane) in corridor.shared or is_footway(lane) or lane.get("changeLeft"))

    open_ = [edge for edge in edges if any(map(is_open_bike_lane, lanes(edge)))]
    for edge in open_:
        keep_to_lanes(edge)
    return [
        f"The copy bars changing into the shared lane from the bike lane of {name(edge)!r}."
        for edge in open_
    ]


def _unsignalled_entries(corridor: Corridor) -> list[str]:
    entries = (link for links in corridor.entries for link in links if not link.get("tl"))
    return [
        f"Edge {edge!r} leads into the site without a signal, so the copy gives it one."
        for edge in dict.fromkeys(link.get("from") for link in entries)
    ]
