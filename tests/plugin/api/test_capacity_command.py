import pytest

from onelane.core.errors import InfeasibleError
from onelane.plugin import capacity, plan


@pytest.mark.slow
def test_both_answers_sit_at_the_bound(ideal_works):
    found = capacity(ideal_works, 60).to_json()
    flow, length = found["most_traffic"]["left_veh_h"], found["longest_lane"]["length_m"]

    def waits(factor):
        flows = {f"demand.{side}": f"{flow * factor} veh/h" for side in ("left", "right")}
        sites = (flows, {"lane.length": f"{length * factor} m"})
        return [plan(ideal_works.with_values(values)).mean_wait for values in sites]

    assert max(waits(0.99)) < 60 < min(waits(1.02))


@pytest.mark.slow
def test_real_vehicles_longest_lane_has_a_longer_all_red_and_meets_the_bound():
    found = capacity("roadworks", 90).longest_lane
    assert 300 < found.length < 375
    assert found.mean_wait == pytest.approx(89, abs=1)


def test_a_bound_that_nothing_meets_is_refused(ideal_works):
    with pytest.raises(InfeasibleError, match="Raise the bound"):
        capacity(ideal_works, 0.01)
