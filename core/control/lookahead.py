"""Whether one more vehicle should go: the total wait of those in sight, one way and the other.

Each way is played out to the end: so many more from the arm that holds the lane, then the other
arms in turn, then those that were left behind.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Platoon(NamedTuple):
    """The vehicles in sight on one arm. Times are seconds."""

    arrivals: Sequence[float]
    headway: float
    handover: float
    """From the last entry of the arm served before it, to its own first."""


def holder_goes(
    holder: Platoon,
    rivals: Sequence[Platoon],
    ready: float,
    rival_start: float,
    price: float = 0.0,
    deadline: float = math.inf,
) -> bool:
    """Whether some of the holder's vehicles should go before the rivals, who go in this order.

    Args:
        holder: Its handover is that from the last of the rivals.
        rivals: The other arms that have a vehicle in sight.
        ready: The earliest time for the holder's next entry.
        rival_start: The earliest time for the first rival's, if the holder sends no more.
        price: What each second by which the rivals start later costs vehicles still out of sight.
        deadline: No vehicle of the holder's may enter from this time on.

    Example:
        Ten seconds into a gap, a vehicle may hold up four that wait opposite, but not six.

        >>> late = Platoon([10.0], headway=2.0, handover=30.0)
        >>> [holder_goes(late, [Platoon([0.0] * n, 2.0, 30.0)], 2.0, 30.0) for n in (4, 6)]
        [True, False]
    """
    arrivals, handover = holder.arrivals, rivals[0].handover
    to_beat = _after_handover(arrivals, holder, rivals, rival_start, price)
    total = 0.0
    for sent, arrival in enumerate(arrivals, 1):
        entry = max(arrival, ready)
        if entry >= deadline:
            break
        total, ready = total + entry, entry + holder.headway
        if (
            total + _after_handover(arrivals[sent:], holder, rivals, entry + handover, price)
            < to_beat
        ):
            return True
    return False


def _after_handover(
    behind: Sequence[float], holder: Platoon, rivals: Sequence[Platoon], start: float, price: float
) -> float:
    """The sum of the entry times from `start` on. The last rival may hand back at any gap."""
    total = price * max(start, rivals[0].arrivals[0])
    for turn in range(len(rivals) - 1):
        entries, last = _discharge(rivals[turn].arrivals, start, rivals[turn].headway)
        total, start = total + entries, last + rivals[turn + 1].handover
    arrivals, headway, handover = rivals[-1]
    least = math.inf
    for sent, arrival in enumerate(arrivals, 1):
        entry = arrival if arrival > start else start
        total, start = total + entry, entry + headway
        if sent == len(arrivals) or arrivals[sent] > start:
            returned, last = _discharge(behind, entry + holder.handover, holder.headway)
            rest, _ = _discharge(arrivals[sent:], last + handover, headway)
            least = min(least, total + returned + rest)
    return least


def _discharge(arrivals: Sequence[float], start: float, headway: float) -> tuple[float, float]:
    """The sum of the entry times in a green from `start`, and the last of them."""
    total, entry = 0.0, start
    for arrival in arrivals:
        entry = arrival if arrival > start else start
        total, start = total + entry, entry + headway
    return total, entry
