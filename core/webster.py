"""Webster's cycle (1958), the textbook rule for a fixed-time signal."""

from onelane.core.model import Periods, Site, other, per_side
from onelane.core.stability import require_capacity


def webster_periods(site: Site) -> Periods:
    """The cycle (1.5·L + 5)/(1 − Y), its green shared in proportion to the loads.

    L is the time lost in a cycle, here both clearances, and Y the sum of the loads λδ.
    """
    require_capacity(site)
    lost = site.left.travel_time + site.right.travel_time
    load = site.left.load + site.right.load
    green = (1.5 * lost + 5) / (1 - load) - lost
    return per_side(
        lambda side: (
            site[other(side)].travel_time + green * (site[side].load / load if load else 0.5)
        )
    )
