import math

import numpy as np
import pytest

from onelane.core.demand import Demand
from onelane.core.estimate import Estimate, estimate_controlled
from onelane.core.long_run import long_run_waits
from onelane.core.model import Batch, Pair
from onelane.core.verdict import Check, Checks, check_prediction, judge

CLOSE, NEAR, FAR, UNKNOWN = (0.01, 0.01), (0.04, 0.02), (0.08, 0.02), (math.nan, math.inf)


def verdict(sumo=CLOSE, prediction=CLOSE, direct=(0.06, 0.2), is_short=False, failures=()):
    checks = Checks(*(Check(Estimate(*gap), 0.05) for gap in (sumo, prediction, direct)))
    return judge(checks, is_short, failures)[0]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, "agrees"),
        ({"sumo": NEAR}, "inconclusive"),
        ({"sumo": FAR}, "differs"),
        ({"sumo": UNKNOWN}, "inconclusive"),
        ({"prediction": NEAR}, "inconclusive"),
        ({"prediction": FAR}, "differs"),
        ({"prediction": UNKNOWN}, "inconclusive"),
        ({"direct": (0.5, 0.2)}, "differs"),
        ({"is_short": True}, "inconclusive"),
        ({"failures": ["1 teleport"]}, "inconclusive"),
    ],
)
def test_agreeing_needs_both_checks_and_a_sound_run(given, expected):
    assert verdict(**given) == expected


@pytest.mark.parametrize(
    ("factor", "expected"), [(1, "agrees"), (0.95, "differs"), (1.05, "differs")]
)
def test_a_long_run_tells_the_closed_form_of_a_queue_from_a_wrong_one(factor, expected):
    """M/D/1 at a load of a half waits half a service time."""

    def replay(arrivals):
        def waits(times):
            offsets = 2.0 * np.arange(len(times))
            return np.maximum.accumulate(times - offsets) + offsets - times

        return arrivals.map(waits)

    runs = long_run_waits(replay, Demand.steady(Pair(0.25, 0.25), Batch()), Pair(0, 0), 100, 1)
    assert check_prediction(Estimate(factor, 0.0), runs, 0.02).verdict == expected


def test_control_variates_narrow_the_interval_and_keep_its_coverage():
    rng, found = np.random.default_rng(3), []
    for _ in range(400):
        controls = rng.normal(size=(48, 12))
        found.append(estimate_controlled(7 + controls.sum(axis=1) + rng.normal(size=48), controls))
    covered = np.mean([abs(each.mean - 7) <= each.ci95 for each in found])
    assert abs(covered - 0.95) < 3 * math.sqrt(0.95 * 0.05 / 400)
    assert np.mean([each.ci95 for each in found]) < 0.4 * 1.96 * math.sqrt(13 / 48)


@pytest.mark.parametrize(
    ("difference", "wait", "words"),
    [
        ((-0.1, 1.2), 0.063, "-0.10 ± 1.20 s from the replay, within 1.50 s"),
        ((2.0, 0.1), 0.0, "+2.00 ± 0.10 s from the replay, beyond 1.50 s"),
        ((-1.0, 0.5), 50.0, "-2.0% ± 1.0% from the replay, within 5%"),
    ],
)
def test_a_gap_from_a_short_wait_is_told_and_judged_in_seconds(difference, wait, words):
    check = Check.of(Estimate(*difference), wait, 0.05, least_tolerance=1.5)
    assert check.worded("SUMO", "the replay") == f"SUMO is {words}."
