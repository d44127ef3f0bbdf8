from dataclasses import replace

import numpy as np
import pytest

from onelane.core.model import Pair
from onelane.plugin.evaluation.road.steady import steady_road
from onelane.plugin.evaluation.road.testbed import approach_times
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import run_experiment
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.options import PlanOptions

pytestmark = pytest.mark.slow


def test_a_vehicle_that_reaches_the_line_just_as_red_begins_has_not_entered(ideal_works):
    lane = {"lane.length": "300 m", "lane.speed": "36 km/h", "vehicles.step_length": "0.5 s"}
    plan = make_plan(ideal_works.with_values(lane), PlanOptions(periods=Pair(60.0, 60.0)))
    road = steady_road(plan, RunSettings(0.1, 1, jobs=1))
    driving = approach_times(road.setup).left + road.setup.step
    listed = replace(road.demand, arrivals=Pair(np.array([180.0 - driving]), np.array([150.0])))
    [[sample]] = run_experiment(replace(road, demand=listed), [plan.control])
    assert not sample.safety.failures
    # The right's period, and then its all-red.
    assert sample.vehicles.left.wait[0] == pytest.approx(60 + 30, abs=0.1)
