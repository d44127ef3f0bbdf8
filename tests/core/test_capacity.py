from functools import partial

import pytest

from onelane.core.capacity import longest_lane, most_traffic
from onelane.core.errors import InfeasibleError, InputError
from onelane.core.limits import Limits
from onelane.core.model import HOUR, Pair, Site, Stream
from onelane.core.search import BestPlan, best_plan


def works(factor=1.0, left=300, right=200):
    return Site(Stream(left / HOUR, 30 * factor, 2), Stream(right / HOUR, 30 * factor, 2))


def fluid_plan(site):
    """A wait with a known inverse."""
    return BestPlan(Pair(0, 0), site.left.travel_time / (1 - site.left.load - site.right.load))


def test_both_questions_invert_a_known_wait():
    traffic = most_traffic(works(), 120, fluid_plan).site
    assert tuple(traffic.flows) == pytest.approx((810 / HOUR, 540 / HOUR), rel=0.002)
    lane = longest_lane(works, 120, fluid_plan)
    assert lane.factor == pytest.approx(4 * (1 - 1000 / HOUR), rel=0.002)


@pytest.mark.slow
def test_a_little_more_traffic_breaks_the_bound():
    searches = []
    found = most_traffic(works(), 60, lambda site: searches.append(site) or best_plan(site))
    busier = found.site.with_flows(found.site.flows.map(lambda flow: 1.005 * flow))
    assert found.plan.mean_wait <= 60 < best_plan(busier).mean_wait
    assert len(searches) <= 10


def test_a_slightly_longer_lane_breaks_the_bound():
    found = longest_lane(works, 90)
    assert found.plan.mean_wait <= 90 < best_plan(works(found.factor * 1.01)).mean_wait


def test_no_given_traffic_means_an_equal_split():
    flows = most_traffic(works(left=0, right=0), 120, fluid_plan).site.flows
    assert tuple(flows) == pytest.approx((675 / HOUR, 675 / HOUR), rel=0.002)


def test_a_limit_that_sets_the_answer_is_named():
    found = longest_lane(works, 3600, partial(best_plan, limits=Limits(min_green=20, max_cycle=90)))
    assert found.site.left.travel_time == pytest.approx(25, rel=0.002)
    assert "max_cycle" in found.warnings[0]


def test_a_bound_that_nothing_meets_is_said_plainly():
    with pytest.raises(InfeasibleError, match="Even a trickle of traffic"):
        most_traffic(works(), 20)
    with pytest.raises(InfeasibleError, match="Even the shortest lane"):
        longest_lane(works, 0.5)
    with pytest.raises(InputError, match="give a time above zero"):
        most_traffic(works(), -1)
