from dataclasses import replace

import pytest

from onelane.core.estimate import Estimate
from onelane.plugin import compare

pytestmark = pytest.mark.slow


def test_every_rival_runs_on_the_same_arrivals(plain_sumo, tmp_path):
    result = compare("roadworks", tmp_path, hours=0.5, replications=3)
    plans = {entry["name"]: entry for entry in result.to_json()["plans"]}
    assert list(plans) == [
        *("onelane", "onelane-detected", "onelane-actuated", "onelane-adaptive"),
        *("paper", "webster", "alternateOneWay"),
        *("tlsCycleAdaptation", "tlsCycleAdaptation-tuned", "gap-actuated"),
    ]
    assert result.failures == ()
    ours = plans["onelane"]
    for name in ("onelane-detected", "webster", "tlsCycleAdaptation-tuned", "gap-actuated"):
        assert plans[name]["measured"]["vehicles"] == ours["measured"]["vehicles"]
        assert plans[name]["measured"]["head_on"] == 0
        assert plans[name]["all_red_s"] == ours["all_red_s"]

    # Given the right lost time, the tool is Webster's formula.
    for side in ("left", "right"):
        tuned, webster = (
            plans[n]["periods_s"][side] for n in ("tlsCycleAdaptation-tuned", "webster")
        )
        assert abs(tuned - webster) <= 3
    assert plans["tlsCycleAdaptation"]["measured"]["mean_wait_s"] > 2 * result.mean_wait
    assert plans["onelane-detected"]["outcome"] == "better"
    assert "onelane-detected" in result.summary
    ratios = [plans[name]["over_hindsight"] for name in ("onelane-detected", "onelane")]
    assert 1 < ratios[0] < ratios[1]
    assert 0 < result.to_json()["hindsight"]["mean_wait_s"] < result.mean_wait / 2
    assert plain_sumo(tmp_path, "-a", tmp_path / "programs" / "gap-actuated.add.xml")

    # A rival's wait, and the half-width of its difference from our 32 s.
    rival = next(each for each in result.alternatives if each.plan.name == "webster")
    for wait, ci95, expected in [
        (1416, 2786, "too few runs to tell"),
        (32, 20, "too few runs to tell"),
        (33, 3, "level"),
        (1416, 500, "worse"),
    ]:
        waits = replace(rival.measured.wait, overall=Estimate(wait, ci95))
        measured = replace(rival.measured, wait=waits)
        other = replace(rival, measured=measured, difference=Estimate(wait - 32, ci95))
        summary = replace(result, alternatives=(result.alternatives[0], other)).summary
        assert other.outcome == expected
        assert summary.startswith("Too few runs to tell" if "few" in expected else "No safe plan")
