"""Reads a site's layout, and refuses one that its signal cannot keep safe."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Arm, Side, other, per_arm
from onelane.networks import xml
from onelane.networks.layout.corridor import Corridor, Links, find_corridor
from onelane.networks.layout.links import from_lane, link_index, to_lane
from onelane.networks.layout.priorities import find_crosswalks, find_giving_way
from onelane.networks.layout.sections import find_sections
from onelane.networks.layout.site import Direction, Lane, Movement, SiteLayout


def read_layout(
    net_file: Path, tls_id: str, left_edge: str | None = None, approaches: Sequence[str] = ()
) -> SiteLayout:
    """Find the ways through the shared (bidi) lane whose entries signal `tls_id` controls.

    The left is the direction that uses `left_edge`, or else the one with the first signal link.
    Side roads are numbered from the left, unless `approaches` gives every arm's edge in order.
    Raises InputError if there is no such lane, or a way into it that the signal does not control.
    """
    corridor = find_corridor(xml.read(net_file), tls_id, left_edge)
    return layout_of(replace(corridor, approaches=tuple(approaches) or corridor.approaches))


def layout_of(corridor: Corridor) -> SiteLayout:
    signalled = [link for link in corridor.graph.links if link.get("tl") == corridor.tls_id]
    _check_entries(corridor)
    _check_links(corridor, signalled)
    arms = per_arm(corridor.entries.arms, lambda arm: _direction(corridor, arm))
    crosswalks = find_crosswalks(corridor)
    return SiteLayout(
        corridor.tls_id,
        max(map(link_index, signalled)) + 1,
        arms.left,
        arms.right,
        arms.side_roads,
        find_sections(corridor, arms),
        crosswalks,
        find_giving_way(corridor, crosswalks),
    )


def _check_entries(corridor: Corridor) -> None:
    entries = {link for links in corridor.entries for link in links}
    for link in corridor.links:
        joins = to_lane(link) in corridor.shared and from_lane(link) not in corridor.shared
        if link in entries and link.get("tl") == corridor.tls_id:
            continue
        if link in entries or joins or link in corridor.reversals:
            raise InputError(
                f"Vehicles can enter the site from lane {from_lane(link)!r} to {to_lane(link)!r} "
                f"without passing a stop line of signal {corridor.tls_id!r}. Remove that "
                "connection in netedit, or end the site before it."
            )


def _check_links(corridor: Corridor, signalled: list[xml.Element]) -> None:
    arm_of = {link: arm for arm, links in corridor.entries.items() for link in links}
    own = {
        *corridor.links,
        *(
            x
            for y in corridor.links
            for x in corridor.graph.leaving[to_lane(y)]
            if corridor.graph.is_crossing(y)
        ),
    }
    roles = defaultdict(set)
    for link in signalled:
        if link not in own:
            raise InputError(
                f"Signal {corridor.tls_id!r} also controls the way from {link.get('from')!r} to "
                f"{link.get('to')!r}, away from its shared lane. Give that junction a signal of "
                "its own."
            )
        roles[link_index(link)].add((arm_of.get(link), corridor.graph.is_crossing(link)))
    if mixed := [index for index, found in roles.items() if len(found) > 1]:
        raise InputError(
            f"Link index {mixed[0]} of signal {corridor.tls_id!r} stands for streams that need "
            "different greens. Give each its own, with netconvert --tls.ungroup-signals."
        )


def _direction(corridor: Corridor, arm: Arm) -> Direction:
    entries = corridor.entries[arm]
    ways = {path: _movement(corridor, path) for link in entries for path in corridor.paths(link)}
    if arm == "left" or arm == "right":
        main = ways[corridor.through(arm)]
    else:
        main = max(ways.values(), key=lambda way: way.length)
    return Direction(
        approach=main.approach,
        inside=main.inside,
        exit=main.exit,
        signal_links=tuple(sorted({link_index(link) for link in entries})),
        clear_distance=main.length,
        movements=(main, *(way for way in ways.values() if way is not main)),
        position=_position(corridor, arm),
    )


def _lanes(corridor: Corridor, path: Links) -> list[Lane]:
    """From the stop line on, the exit included."""
    graph = corridor.graph
    return [lane for link in path for lane in (*graph.within(link), graph.lane(to_lane(link)))]


def _movement(corridor: Corridor, path: Links) -> Movement:
    graph = corridor.graph
    *inside, exit_ = _lanes(corridor, path)
    towards: Side | None = next(
        (other(side) for side in SIDES if to_lane(path[0]) in corridor.lanes[side]), None
    )
    roads: dict[tuple[str, str], Arm] = {
        graph.ends(links[0].get("from", ""))[::-1]: arm for arm, links in corridor.entries.items()
    }
    for side in SIDES:
        roads[graph.ends(corridor.through(side)[-1].get("to", ""))] = other(side)
    to = roads.get(graph.ends(exit_.edge))
    return Movement(graph.lane(from_lane(path[0])), tuple(inside), exit_, to, towards)


def _position(corridor: Corridor, arm: Arm) -> float:
    """A side road lies at the middle of its junction."""
    path = corridor.through("left")
    if arm in SIDES:
        return 0.0 if arm == "left" else sum(lane.length for lane in _lanes(corridor, path)[:-1])
    graph = corridor.graph
    number = corridor.nodes.index(graph.ends(corridor.entries[arm][0].get("from", ""))[1])
    before = sum(lane.length for lane in _lanes(corridor, path[:number]))
    return before + sum(lane.length for lane in graph.within(path[number])) / 2
