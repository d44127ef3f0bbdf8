"""What to try when a site locks, the mildest first.

A remedy takes the best candidate so far and what the user gave, which it must keep. It returns
None where it has nothing to offer.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from typing import TypeAlias

from onelane.core.model import Pair, Side, other, per_side
from onelane.networks.insert.detours import Turn
from onelane.networks.insert.locate import SHORTEST_SITE, other_sites
from onelane.networks.insert.network import Network
from onelane.networks.insert.works import NewWorks
from onelane.plugin.evaluation.network.siting.candidates import Candidate
from onelane.plugin.evaluation.network.siting.ends import predicted_reaches
from onelane.plugin.evaluation.network.siting.junctions import junction_taken_in
from onelane.plugin.evaluation.network.siting.placing import Placement, with_room
from onelane.plugin.planning.plan import mean_cycle

Remedy: TypeAlias = Callable[[Candidate, Placement], Placement | None]

_MORE_ROOM = 2.0
_ALL_THE_ROOM = 10.0
_SHORTER_CYCLE = 0.8
_OTHER_PLACES = 3
_LEAST_BAN, _LONGEST_BAN = 100.0, 500.0
"""Metres before a stop line."""


def more_room(site: Candidate, given: Placement) -> Placement:
    """Twice the room at the end that blocked."""
    return with_room(site.working, site.estimator, given, _margins(site, _MORE_ROOM))


def no_turning(site: Candidate, given: Placement) -> Placement | None:
    """Close the turnarounds as far back as a queue reaches, if vehicles take any of them.

    Between two junctions, a user who fixed the whole site is told of a better one instead.
    """
    works, is_fixed = site.working.works, None not in (given.start, given.length)
    if not isinstance(works, NewWorks) or (is_fixed and not site.working.layout.branched):
        return None
    if works.no_turning:
        return None
    reach = max(each.rare for each in predicted_reaches(site.working, site.plan))
    reach = math.ceil(min(max(reach, _LEAST_BAN), _LONGEST_BAN))
    closed = replace(works, no_turning=reach).network.detours.closed
    if closed.isdisjoint(_turns_seen(site, works)):
        return None
    return replace(site.placement, no_turning=reach)


def all_the_room(site: Candidate, given: Placement) -> Placement:
    """The shortest site, with nearly all the free road at the end that blocked."""
    margins = _margins(site, _ALL_THE_ROOM)
    return with_room(site.working, site.estimator, given, margins, SHORTEST_SITE)


def shorter_cycle(site: Candidate, _: Placement) -> Placement | None:
    """Shorter platoons need less room beyond the exit."""
    if site.plan.site.scenario.signal.max_cycle:
        return None
    cycle = round(_SHORTER_CYCLE * mean_cycle(site.plan))
    limits = {"signal.max_cycle": f"{cycle}s"}
    if green := site.plan.site.scenario.signal.max_green:
        limits["signal.max_green"] = f"{green:g}s"
    return replace(site.placement, limits=limits)


def another_place(site: Candidate, given: Placement, rank: int) -> Placement | None:
    """The same length over other junctions, where it runs on past the road that the user named."""
    works = site.working.works
    if not isinstance(works, NewWorks) or given.start is not None or given.length is None:
        return None
    if set(works.site.courses.left.edges) <= set(given.edges):
        return None
    sites = other_sites(Network(works.scenario.net_file), given.edges, given.length)
    if (found := next(islice(sites, rank, None), None)) is None:
        return None
    return Placement(found.road.edges, found.start, found.length, no_turning=works.no_turning)


REMEDIES: list[Remedy] = [
    more_room,
    no_turning,
    all_the_room,
    *(partial(another_place, rank=rank) for rank in range(_OTHER_PLACES)),
    no_turning,
    shorter_cycle,
    junction_taken_in,
]


def _margins(site: Candidate, margin: float) -> Pair[float]:
    """For the end by which the vehicles that stood were leaving, or for both if none stood."""
    worst = site.check.worst

    def of(end: Side) -> float:
        return margin if worst is None or worst.arm == other(end) else 1.0

    return per_side(of)


def _turns_seen(site: Candidate, works: NewWorks) -> Iterator[Turn]:
    """Of those who leave the site and come back, and of those who were blocked, by the old ids."""
    old = {piece.id: piece.edge for course in works.site.courses for piece in course.pieces}
    ways = [each.since_leaving for arm in site.working.passed for each in arm]
    blocked = (each.movement for run in site.check.runs for each in run.blockages)
    ways += [(movement.from_edge, movement.to_edge) for movement in blocked if movement]
    for way in ways:
        yield from pairwise(old.get(edge, edge) for edge in way)
