"""`max_queue`, against trying every plan and against an event simulation."""

import math
import re
from itertools import product

import pytest

from onelane.core.errors import InfeasibleError, MethodRefusedError
from onelane.core.exact import exact_mean_wait, queues_at_green
from onelane.core.limits import Limits
from onelane.core.methods import predict
from onelane.core.model import Pair, Site, Stream
from onelane.core.search import best_plan

pytestmark = pytest.mark.slow

SITE = Site(Stream(500 / 3600, 20, 2), Stream(200 / 3600, 20, 2))
STEP = 3.0


@pytest.fixture(scope="module")
def every_plan():
    plans = {}
    for periods in (Pair(STEP * a, STEP * b) for a, b in product(range(11, 29), range(8, 19))):
        try:
            queues = queues_at_green(SITE, periods).map(lambda queue: queue[1])
            plans[periods] = exact_mean_wait(SITE, periods), queues
        except (InfeasibleError, MethodRefusedError):
            continue
    return plans


def within(plans, most):
    return [wait for wait, queues in plans.values() if all(map(float.__le__, queues, most))]


@pytest.mark.parametrize("most", [(12, math.inf), (math.inf, 7), (15, 8), (12, 12)])
def test_the_plan_is_the_best_of_all_that_keep_the_limit(every_plan, most):
    plan = best_plan(SITE, Limits(step=STEP, max_green=64, max_queue=Pair(*most)))
    free = min(wait for wait, _ in every_plan.values())
    wait, queues = every_plan[plan.periods]
    assert all(map(float.__le__, queues, most))
    assert wait == pytest.approx(min(within(every_plan, most)), rel=3e-4)
    [binding] = [limit for limit in plan.binding if limit.name == "max_queue"]
    assert binding.cost == pytest.approx(wait - free, abs=0.02)
    assert binding.cost > 0


def test_a_simulated_queue_keeps_the_limit_that_the_free_plan_breaks():
    free, held = (best_plan(SITE, Limits(max_queue=most)) for most in (None, Pair(12, 99)))
    queues = [predict(SITE, plan.periods, "simulation").left.p95_queue for plan in (free, held)]
    assert queues[1] <= 12 < queues[0]


def test_a_limit_with_room_to_spare_changes_nothing():
    assert best_plan(SITE, Limits(max_queue=Pair(40, 40))) == best_plan(SITE)


def test_a_limit_that_no_plan_keeps_names_the_least_that_one_does(every_plan):
    with pytest.raises(InfeasibleError, match="max_queue = 5 vehicles") as refusal:
        best_plan(SITE, Limits(step=STEP, max_green=64, max_queue=Pair(5, 5)))
    least = int(re.search(r"at least (\d+) vehicles", str(refusal.value))[1])
    assert least == min(max(queues) for _, queues in every_plan.values())
