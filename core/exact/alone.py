"""One arm of several. Under `fixed` its greens are known, so its queue is solved by itself."""

from dataclasses import replace

from onelane.core.exact.chain import SteadySide, solve_chain
from onelane.core.exact.grid import Resolution
from onelane.core.exact.turn import refuse, turn_of
from onelane.core.model import Arm, Pair, Periods, Site, rest_of_cycle


def solve_alone(site: Site, periods: Periods, arm: Arm, resolution: Resolution) -> SteadySide:
    """The other arms count as one with no traffic, which has the rest of the cycle."""
    if site.clearance != "fixed":
        refuse("with side roads, a clearance that varies ties three or more queues together")
    others = replace(site[site.before(arm)], flow=0.0)
    two_arms = Site(replace(site[arm], travel_time=0.0), others)
    rest = turn_of(two_arms, Pair(periods[arm], rest_of_cycle(periods, arm)), "right")
    return solve_chain(Pair(turn_of(site, periods, arm), rest), "fixed", resolution).left
