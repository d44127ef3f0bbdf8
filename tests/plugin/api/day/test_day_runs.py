import numpy as np
import pytest

from onelane.core.model import SIDES, Pair
from onelane.core.simulation import replay_schedule
from onelane.plugin import run
from onelane.scenarios import load_scenario

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("clearance", ["fixed", "detected"])
def test_listed_arrivals_from_midnight_on_wait_as_in_the_model(
    clearance, with_counts, ideal_works, tmp_path, plain_sumo
):
    """A burst far over capacity, and vehicles due before they could have driven the approach."""
    random = np.random.default_rng(2)
    left = np.concatenate(([3, 3.5, 20], random.uniform(0, 300, 70), random.uniform(300, 1800, 15)))
    right = np.concatenate(([8], random.uniform(0, 900, 10), random.uniform(900, 1800, 70)))
    arrivals = Pair(left, right).map(lambda times: np.sort(times.round(1)) + 0.03)
    rows = [f"{time:.2f},{side}" for side in SIDES for time in arrivals[side]]
    scenario = with_counts(
        ideal_works, rows, "time (s),direction", clearance=clearance, max_green="30 s"
    )
    result = run(scenario.with_values({"demand.interval": "5 min"}), tmp_path / "out", jobs=1)

    [sample] = result.comparison.measured.samples
    assert (result.failures, len(result.day.schedule) > 1) == ((), True)
    entries = replay_schedule(result.site.model.site, result.day.periods, arrivals)
    for side in SIDES:
        assert sample.vehicles[side].arrival == pytest.approx(arrivals[side], abs=1e-3)
        assert sample.vehicles[side].entry == pytest.approx(entries[side], abs=0.5)
    assert result.comparison.verdict == "agrees"

    # The files have room for the whole queue, and switch by the WAUT.
    lost = plain_sumo(tmp_path / "out")
    assert len(lost) == len(rows)
    assert np.mean([*lost.values()]) == pytest.approx(
        result.day.measured.delay.mean / len(rows), 0.02
    )


def test_real_vehicles_run_the_first_hours_of_a_day(with_counts):
    rows = ["07:00,150,60", "07:30,60,150", "08:00,900,900"]
    scenario = with_counts(load_scenario("roadworks"), rows)
    result = run(scenario, periods=(110, 110), hours=1, replications=2, jobs=1)
    document = result.to_json()
    assert result.failures == ()
    assert document["measured"]["vehicles"] == pytest.approx(840, abs=4 * 840**0.5)
    assert ["measured" in each for each in document["intervals"]] == [True, True, False]
    delays = document["day"]["measured"]
    assert delays["predicted_veh_h"] < document["day"]["delay_veh_h"] / 10
    assert delays["delay_veh_h"] == pytest.approx(delays["replayed_veh_h"], rel=0.1)
