"""Where along its road a site has room at both ends."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from onelane.core.model import Pair, per_side
from onelane.core.queue_room import QueueEstimator
from onelane.networks.insert.locate import LENGTH_STEP, SHORTEST_SITE
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.networks.insert.works import NewWorks
from onelane.plugin.evaluation.network.siting.ends import shortfall

_EVEN = Pair(1.0, 1.0)
_SPARE = 0.5
"""Of an end's queue: what it is given beyond its need, where the road has that to spare."""


@dataclass(frozen=True)
class Placement:
    """A site on the named road, and the limits that are added to the user's for its timing."""

    edges: tuple[str, ...] = ()
    start: float | None = None
    length: float | None = None
    limits: Mapping[str, object] = field(default_factory=dict)
    no_turning: float = 0.0
    """Metres before each stop line in which turnarounds are closed."""


def placement_of(working: WorkingCopy) -> Placement:
    if not isinstance(working.works, NewWorks):
        return Placement()
    site = working.works.site
    return Placement(site.road.edges, site.start, site.length, {}, working.works.no_turning)


def with_room(
    working: WorkingCopy,
    estimator: QueueEstimator,
    given: Placement,
    margins: Pair[float] = _EVEN,
    longest: float = math.inf,
) -> Placement:
    """The longest site, up to the present one, whose ends have room; or else the shortest.

    Whatever is `given` stays. `margins` multiply what each end needs.
    """
    here = placement_of(working)
    if here.length is None or None not in (given.start, given.length):
        return here
    longest = given.length or max(min(here.length, longest), SHORTEST_SITE)
    steps = range(
        math.ceil(longest / LENGTH_STEP - 1e-6) - 1, int(SHORTEST_SITE / LENGTH_STEP) - 1, -1
    )
    lengths = [longest, *(() if given.length else (step * LENGTH_STEP for step in steps))]
    found = here
    for length in lengths:
        if placed := _placed(working, estimator, given, margins, length):
            start, fits = placed
            found = replace(here, start=start, length=length)
            if fits:
                break
    return found


def _placed(
    working: WorkingCopy,
    estimator: QueueEstimator,
    given: Placement,
    margins: Pair[float],
    length: float,
) -> tuple[float, bool] | None:
    """The best start for a site of this length, and whether both ends then have room."""
    assert isinstance(working.works, NewWorks)
    site, reaches = working.works.site, estimator.reaches(length)
    wanted = site.start + (site.length - length) / 2
    low, high = math.inf, -math.inf
    if reaches is not None:
        lacking = per_side(lambda end: shortfall(working, reaches, end, margins[end]))
        low, high = site.start + lacking.left, site.start + site.length - lacking.right - length
        if low > high:
            # Each end serves both directions, one's queue and the other's platoon.
            wanted = low - (low - high) * margins.left / sum(margins)
        elif not low <= wanted <= high or length != site.length:
            needs = per_side(lambda end: margins[end] * reaches[end].usual + 1)
            spare = needs.map(lambda need: need * min(_SPARE, (high - low) / sum(needs)))
            wanted = min(max(wanted, low + spare.left), high - spare.right)
    if given.start is not None:
        wanted = given.start
    elif abs(wanted - site.start) > 1e-6:
        wanted = round(wanted)
    start = site.road.nearest_start(wanted, length)
    if start is None or given.start not in (None, start):
        return None
    return start, low - 1 <= start <= high + 1
