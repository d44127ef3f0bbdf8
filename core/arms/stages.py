"""The order of the stages, and all-reds that also hold between stages that are not neighbours.

Under `fixed` an arm's wait depends on its own green and the cycle alone, so the best order is the
one that loses the least time to all-reds.
"""

import math
from dataclasses import replace
from itertools import pairwise, permutations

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
    first, *others = needed.arms
    signals = (_in_order(intergreen, needed, (first, *rest)) for rest in permutations(others))
    return min(signals, key=lambda signal: sum(math.ceil(time - 1e-6) for time in signal.overhead))


def _in_order(intergreen: Intergreen, needed: AllReds, order: tuple[Arm, ...]) -> Intergreen:
    """An all-red is lengthened where the stages before it are too brief for an earlier arm."""
    times = {(a, b): needed[a][b] for a in order for b in order}
    ambers = intergreen.red_amber + intergreen.amber
    for place, entering in enumerate(order):
        earlier = [order[place - back] for back in range(1, len(order))]
        passed = 0.0
        for after, leaving in pairwise(earlier):
            passed += times[leaving, after] + ambers
            left_over = round(needed[leaving][entering] - passed, 6)
            times[earlier[0], entering] = max(times[earlier[0], entering], left_over)
    between = per_arm(needed.arms, lambda a: per_arm(needed.arms, lambda b: times[a, b]))
    return replace(intergreen, all_red=between.map(max), between=between, order=order)
