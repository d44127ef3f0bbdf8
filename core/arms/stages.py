"""The order of the stages, and all-reds that also hold between stages that are not neighbours.

Under `fixed` an arm's wait depends on its own green and the cycle alone, so the best order is the
one that loses the least time to all-reds.
"""

import math
from dataclasses import replace
from functools import cache
from operator import itemgetter

from onelane.core.model import Arm, per_arm
from onelane.core.timing import AllReds
from onelane.core.vehicles.intergreen import Intergreen


def with_stages(intergreen: Intergreen, needed: AllReds) -> Intergreen:
    """A two-arm signal's ambers and clearance rule, for more arms in their best order.

    Args:
        intergreen: Gives all but the all-reds.
        needed: `[leaving][entering]`, in seconds; zero from an arm to itself.

    Example:
        Two side roads are served on one sweep along the lane, and not to and fro.

        >>> from onelane.core.model import PerArm
        >>> places = PerArm.of([0, 30, 10, 20])
        >>> needed = places.map(lambda a: places.map(lambda b: abs(a - b)))
        >>> signal = with_stages(Intergreen(PerArm(30, 30), "fixed"), needed)
        >>> signal.stages, sum(signal.overhead)
        (('left', 'right', 'side2', 'side1'), 60.0)
    """
    ambers = intergreen.red_amber + intergreen.amber
    between = _padded(needed, ambers)
    order = _best_order(between, ambers)
    return replace(intergreen, all_red=between.map(max), between=between, order=order)


def _best_order(between: AllReds, ambers: float) -> tuple[Arm, ...]:
    """The shortest round trip through all the arms, by the recursion of Held and Karp."""
    first, *others = arms = between.arms

    def lost(leaving: Arm, entering: Arm) -> int:
        return math.ceil(between[leaving][entering] + ambers - 1e-6)

    @cache
    def onward(last: Arm, left: frozenset[Arm]) -> tuple[int, tuple[Arm, ...]]:
        if not left:
            return lost(last, first), ()
        rests = {arm: onward(arm, left - {arm}) for arm in arms if arm in left}
        ways = ((lost(last, arm) + time, (arm, *rest)) for arm, (time, rest) in rests.items())
        return min(ways, key=itemgetter(0))

    return (first, *onward(first, frozenset(others))[1])


def _padded(needed: AllReds, ambers: float) -> AllReds:
    """Each all-red also covers what is left of any earlier arm's, however brief the green between.

    A program that only counts from the stage before is then safe in any order.
    """

    def all_red(leaving: Arm, entering: Arm) -> float:
        earlier = (row for arm, row in needed.items() if arm not in (leaving, entering))
        left_over = (round(row[entering] - row[leaving] - ambers, 6) for row in earlier)
        return max(needed[leaving][entering], *left_over) * (leaving != entering)

    return per_arm(needed.arms, lambda a: per_arm(needed.arms, lambda b: all_red(a, b)))
