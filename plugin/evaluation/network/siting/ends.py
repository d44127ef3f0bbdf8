"""The room at each end of a site, against what its queues and platoons need.

An end is named after the side that queues there; the other side's vehicles leave by it.
"""

import math
from collections import Counter
from collections.abc import Iterator

from onelane.core.model import SIDES, Pair, Side, other, per_side
from onelane.core.queue_room import Reach, queue_reach, turning_lock_chance
from onelane.networks.insert.surroundings import QueueRoom
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.plugin.planning.plan import Plan, mean_cycle

_HALT = 300.0
"""Seconds for which any junction may hold up the traffic that leaves the site."""
_LONG_HALT = 900.0
"""The same where that traffic meets a signal, or gives way whichever way it goes."""


def predicted_reaches(working: WorkingCopy, plan: Plan) -> Pair[Reach]:
    """Of the plan's queues, or of the copy's own vehicles if they are more than it is for."""

    def of(side: Side) -> Reach:
        stream, predicted = plan.site.model.site[side], plan.predicted[side]
        if working.demand.flows[side] > 1.1 * stream.flow + 1e-3:
            return Reach(math.inf, math.inf)
        mean = predicted.mean_queue
        high = mean + 2 * math.sqrt(mean) if predicted.p95_queue is None else predicted.p95_queue
        return queue_reach(stream, mean, high, plan.site.spacing[side])

    return per_side(of)


def shortfall(working: WorkingCopy, reaches: Pair[Reach], end: Side, margin: float = 1.0) -> float:
    """Metres of room that an end lacks; negative for what it can spare."""
    own, leaving = reaches[end], reaches[other(end)]
    room, exit_ = working.surroundings.rooms[end], working.surroundings.exits[other(end)]
    return max(
        margin * own.usual - _to_junction(room),
        margin * leaving.usual - _to_junction(exit_),
        # One vehicle that turns round into a full queue is enough for a lock.
        margin * own.rare - working.turning[end],
        # A queue past the network's edge locks nothing, but is not to be made worse.
        min(own.rare - room.length, 0.0),
    )


def is_tight(working: WorkingCopy, reaches: Pair[Reach]) -> bool:
    """Whether a lock lacks only bad luck: an end is short of room for its queue and its platoon."""
    rooms, exits = working.surroundings.rooms, working.surroundings.exits
    return any(
        reaches[end].rare > working.turning[end]
        or (
            reaches[end].usual > _to_junction(rooms[end])
            and reaches[other(end)].usual > _to_junction(exits[other(end)])
        )
        for end in SIDES
    )


def turning_risk(working: WorkingCopy, plan: Plan) -> float:
    """Roughly the chance that a run locks, by any of the vehicles that turn round near the site."""
    lengths, cycle = working.surroundings.lengths, mean_cycle(plan)
    expected = 0.0
    for end in SIDES:
        queue, platoon = plan.predicted[end].mean_queue, working.demand.flows[other(end)] * cycle
        loops = Counter(each.since_leaving for each in working.passed[end] if each.since_leaving)
        for loop, vehicles in loops.items():
            places = sum(lengths[edge] for edge in loop) / 2 / plan.site.spacing[end]
            expected += vehicles * turning_lock_chance(queue, platoon, places)
    return -math.expm1(-expected)


def hazards(working: WorkingCopy, plan: Plan) -> tuple[str, ...]:
    """Why the site could lock. With none, one run is enough to check it."""
    reaches = predicted_reaches(working, plan)
    found = [text for side in SIDES for text in _hazards(working, plan, side, reaches[side])]
    if working.layout.branched:
        found.append("a vehicle that turns off inside the site can be held up there")
    return tuple(found)


def _hazards(working: WorkingCopy, plan: Plan, side: Side, reach: Reach) -> Iterator[str]:
    room, exit_ = working.surroundings.rooms[side], working.surroundings.exits[side]
    if reach.rare > _to_junction(room):
        yield f"the {side} queue can reach junction {room.junction!r}"
    if 1.5 * reach.rare > working.turning[side]:
        yield f"vehicles that leave the lane turn round into the {side} queue"
    halt = _LONG_HALT if exit_.gives_way else _HALT
    backed_up = max(reach.rare, working.demand.flows[side] * halt * plan.site.spacing[side])
    if backed_up > _to_junction(exit_):
        yield f"a jam at junction {exit_.junction!r} can block the {side} exit"
    halts = {edge for edge, _ in working.works.inventory.halts("ANY")}
    if halts & set(_edges_within(working, exit_, backed_up)):
        yield f"a vehicle at a stop can block the {side} exit"


def _edges_within(working: WorkingCopy, room: QueueRoom, metres: float) -> Iterator[str]:
    for lane in room.lanes:
        if metres > 0:
            yield (edge := lane.rpartition("_")[0])
            metres -= working.surroundings.lengths[edge]


def _to_junction(room: QueueRoom) -> float:
    return math.inf if room.junction is None else room.length
