"""Webster's cycle (1958), the textbook rule for a fixed-time signal."""

from onelane.core.model import Periods, Site, per_arm
from onelane.core.stability import require_capacity, total_load


def webster_periods(site: Site) -> Periods:
    """The cycle (1.5·L + 5)/(1 − Y), its green shared in proportion to the loads.

    L is the time lost in a cycle, here all the clearances, and Y the sum of the loads λδ.
    """
    require_capacity(site)
    lost, load = sum(site.map(lambda stream: stream.travel_time)), total_load(site)
    green = (1.5 * lost + 5) / (1 - load) - lost
    shares = site.map(lambda stream: stream.load / load if load else 1 / len(site.arms))
    return per_arm(site.arms, lambda arm: site[site.before(arm)].travel_time + green * shares[arm])
