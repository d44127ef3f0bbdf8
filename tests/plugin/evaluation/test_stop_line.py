from dataclasses import replace

import numpy as np
import pytest

from onelane.core.model import Pair
from onelane.core.timing import ScheduledPlan
from onelane.plugin.evaluation.experiment import approach_times, steady_experiment
from onelane.plugin.evaluation.replication import run_experiment
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.site.defaults import calibrated_site


def test_a_vehicle_that_reaches_the_line_just_as_red_begins_has_not_entered(ideal_works):
    lane = {"lane.length": "300 m", "lane.speed": "36 km/h", "vehicles.step_length": "0.5 s"}
    designed, periods = calibrated_site(ideal_works.with_values(lane)), Pair(60.0, 60.0)
    experiment = steady_experiment(designed, periods, RunSettings(0.1, 1, jobs=1))
    driving = approach_times(experiment.setup).left + experiment.setup.step
    departures = Pair(np.array([180.0 - driving]), np.array([150.0]))
    schedule = (ScheduledPlan(0.0, designed.model.intergreen.plan(periods)),)
    [[sample]] = run_experiment(replace(experiment, departures=departures), [schedule])
    assert not sample.safety.failures
    # The right's period, and then its all-red.
    assert sample.vehicles.left.wait[0] == pytest.approx(60 + 30, abs=0.1)
