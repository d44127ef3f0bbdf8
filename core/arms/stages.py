"""The order of the stages, and all-reds that also hold between stages that are not neighbours.

Under `fixed` an arm's wait depends on its own green and the cycle alone, so the best order is the
one that loses the least time to all-reds.
"""

import math
from dataclasses import replace
from itertools import permutations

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
    between = _padded(needed, intergreen.red_amber + intergreen.amber)
    first, *others = needed.arms
    signal = replace(intergreen, all_red=between.map(max), between=between)
    signals = (replace(signal, order=(first, *rest)) for rest in permutations(others))
    return min(signals, key=lambda each: sum(math.ceil(time - 1e-6) for time in each.overhead))


def _padded(needed: AllReds, ambers: float) -> AllReds:
    """Each all-red also covers what is left of any earlier arm's, however brief the green between.

    A program that only counts from the stage before is then safe in any order.
    """

    def all_red(leaving: Arm, entering: Arm) -> float:
        earlier = (row for arm, row in needed.items() if arm not in (leaving, entering))
        left_over = (round(row[entering] - row[leaving] - ambers, 6) for row in earlier)
        return max(needed[leaving][entering], *left_over) * (leaving != entering)

    return per_arm(needed.arms, lambda a: per_arm(needed.arms, lambda b: all_red(a, b)))
