"""What to try when a site locks, the mildest first.

A remedy takes the best candidate so far and what the user gave, which it must keep. It returns
None where it has nothing to offer.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from onelane.core.model import Pair, Side, other, per_side
from onelane.networks.insert.locate import SHORTEST_SITE
from onelane.plugin.evaluation.network.siting.candidates import Candidate
from onelane.plugin.evaluation.network.siting.junctions import junction_taken_in
from onelane.plugin.evaluation.network.siting.placing import Placement, with_room
from onelane.plugin.planning.plan import mean_cycle

Remedy: TypeAlias = Callable[[Candidate, Placement], Placement | None]

_MORE_ROOM = 2.0
_ALL_THE_ROOM = 10.0
_SHORTER_CYCLE = 0.8


def more_room(site: Candidate, given: Placement) -> Placement:
    """Twice the room at the end that blocked."""
    return with_room(site.working, site.estimator, given, _margins(site, _MORE_ROOM))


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


REMEDIES: list[Remedy] = [more_room, all_the_room, shorter_cycle, junction_taken_in]


def _margins(site: Candidate, margin: float) -> Pair[float]:
    """For the end by which the vehicles that stood were leaving, or for both if none stood."""
    worst = site.check.worst

    def of(end: Side) -> float:
        return margin if worst is None or worst.arm == other(end) else 1.0

    return per_side(of)
