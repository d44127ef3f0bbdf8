"""A site with side roads, put together from a two-arm lane for each ordered pair of its arms."""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

from onelane.core.model import Arm, ClearanceRule, Site, Stream, per_arm
from onelane.core.vehicles.intergreen import Intergreen


def joined_site(signal: Intergreen, pair_site: Callable[[Arm, Arm], Site]) -> Site:
    """`pair_site(leaving, entering)` is the lane as those two share it, the first as its left."""
    arms, stages = signal.arms, signal.stages
    pairs = {pair: pair_site(*pair) for pair in permutations(arms, 2)}
    is_fixed = all(site.clearance == "fixed" for site in pairs.values())
    rule: ClearanceRule = "fixed" if is_fixed else "detected"

    def travel_time(leaving: Arm, entering: Arm) -> float:
        return 0.0 if leaving == entering else pairs[leaving, entering].left.travel_time

    def stream(arm: Arm) -> Stream:
        place = stages.index(arm)
        entering, *earlier = (*stages[place + 1 :], *stages[: place + 1])
        pair, passed = pairs[arm, entering], 0.0
        if is_fixed:
            return pair.left
        # A vehicle from an earlier stage may be the last one in the way.
        longest = 0.0
        for leaving in reversed(earlier):
            longest = max(longest, travel_time(leaving, entering) - passed)
            passed += signal.overhead[leaving]
        return replace(pair.left, travel_time=longest, min_clearance=pair.least_clearance("left"))

    left, right, *side_roads = map(stream, arms)
    between = per_arm(arms, lambda a: per_arm(arms, lambda b: travel_time(a, b)))
    return Site(left, right, rule, side_roads=tuple(side_roads), order=stages, between=between)
