import pytest

from onelane.core.errors import InfeasibleError
from onelane.plugin import capacity, plan
from onelane.plugin.planning import capacity as search
from onelane.scenarios import load_scenario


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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("control", "right", "max_wait", "told"),
    [("actuated", 0, 30, "Only one arm has traffic"), ("periodic", 200, 1500, "scaled up")],
)
def test_no_endless_lane_is_calibrated(monkeypatch, control, right, max_wait, told):
    calibrate = search.calibrated_site

    def only_the_given_lane(scenario, **options):
        assert scenario.lane.length == 300
        return calibrate(scenario, **options)

    monkeypatch.setattr(search, "calibrated_site", only_the_given_lane)
    monkeypatch.setattr(search, "_most_traffic", lambda *_: search.CapacityPoint())
    scenario = load_scenario("roadworks", {"demand.right": f"{right} veh/h"})
    lane = capacity(scenario, max_wait, control=control).longest_lane
    assert told in (lane.refused or lane.warnings[-1])


def test_a_bound_that_nothing_meets_is_refused(ideal_works):
    with pytest.raises(InfeasibleError, match="Raise the bound"):
        capacity(ideal_works, 0.01)
