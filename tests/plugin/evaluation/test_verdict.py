import math

import pytest

from onelane.core.estimate import Estimate
from onelane.plugin.evaluation.comparison import judge
from onelane.plugin.evaluation.measurement import Means, Measurement
from onelane.plugin.sumo.logs import Passage, Safety, count_head_on


def verdict(plain, settled, safety=None):
    wait = Means(*[Estimate(*plain)] * 3)
    measured = Measurement(wait, math.nan, 1000, safety or Safety(), ())
    return judge(measured, Estimate(*settled), 100.0, 0.05)[0]


@pytest.mark.parametrize(
    ("plain", "settled", "expected"),
    [
        ((106, 4), (101, 1), "agrees"),
        ((101, 20), (101, 1), "inconclusive"),
        ((101, math.inf), (101, math.inf), "inconclusive"),
        ((104, 4), (104, 2), "inconclusive"),
        ((104, 4), (108, 2), "differs"),
        ((150, 20), (101, 1), "differs"),
    ],
)
def test_the_verdict_follows_the_intervals(plain, settled, expected):
    assert verdict(plain, settled) == expected


def test_a_failed_run_never_agrees():
    assert verdict((100, 1), (100, 1), Safety(teleports=1)) == "inconclusive"


def test_a_meeting_between_two_looks_of_the_controller_is_counted_from_the_log():
    first = Passage("a", "left", "car", entry=0.0, cleared=30.0)
    assert count_head_on([first, Passage("b", "right", "car", 29.9, 60.0)]) == 1
    assert count_head_on([first, Passage("b", "right", "car", 30.0, 60.0)]) == 0
