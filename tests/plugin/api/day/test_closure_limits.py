"""Each side keeps its own limit, and the windows depend on nothing but the limits and traffic."""

from pathlib import Path

import numpy as np
import pytest

from onelane.core.model import HOUR, SIDES
from onelane.plugin import closures, plan
from onelane.scenarios import load_scenario

CASES = Path(__file__).parents[3] / "cases/closures"
AS_ROADWORKS = {"lane.approach_speed": "50 km/h", "vehicles.heavy_share": "5%"}
"""These share the calibration of the bundled road works."""


def hours(result):
    spans = ((round(each.start / HOUR), round(each.end / HOUR)) for each in result.windows)
    return {hour for start, end in spans for hour in range(start, end)}


def is_no_worse(looser, tighter):
    delays = {(each.start, each.end): each.delay for each in tighter.windows}
    added = [each.delay / delays.get((each.start, each.end), np.inf) for each in looser.windows]
    return hours(looser) >= hours(tighter) and max(added, default=0) <= 1.001


@pytest.mark.slow
def test_a_length_on_one_side_is_not_compared_with_vehicles_on_the_other():
    result = closures(load_scenario(CASES / "queue-mixed.toml", AS_ROADWORKS))
    limits = result.to_json()["closure_limits"]
    assert (limits["left"]["max_queue_m"], limits["right"]["max_queue"]) == pytest.approx((60, 30))
    assert result.windows == ()


@pytest.mark.slow
def test_a_limit_on_one_side_is_not_put_on_the_other():
    scenario = load_scenario(CASES / "queue-one-side.toml", AS_ROADWORKS)
    result = closures(scenario)
    [window] = result.windows
    assert hours(result) == {10, 11}
    assert window.p95_queues.left <= 15 < window.p95_queues.right
    assert "right" not in result.to_json()["closure_limits"]
    mirrored = scenario.with_values({"signal.max_queue": {"right": 15}})
    assert closures(mirrored).windows == ()


def test_a_length_holds_fewer_vehicles_on_the_side_where_they_stand_further_apart(
    with_counts, ideal_works
):
    """Ideal vehicles queue at their speed times their headway: some 20 m and 10 m apart."""
    speeds = {"lane.speed": {"left": "36 km/h", "right": "18 km/h"}}
    scenario = with_counts(ideal_works.with_values(speeds), ["10:00,60,450", "11:00,60,450"])
    [window] = closures(scenario, max_queue="240 m").to_json()["closure_windows"]
    assert all(window[side]["p95_queue_m"] <= 240 for side in SIDES)
    assert window["right"]["p95_queue"] > 12
    limits = plan(scenario, max_queue="240 m").to_json()["day"]["closure_limits"]
    assert [limits[side]["max_queue"] for side in SIDES] == pytest.approx([12, 24], rel=0.03)


def test_a_day_plan_names_the_limit_of_the_side_that_it_holds_back(with_counts, ideal_works):
    rows = ["10:00,60,450", "11:00,60,450"]
    free = plan(with_counts(ideal_works, rows)).predicted
    most = {"left": free.left.p95_queue + 3, "right": free.right.p95_queue - 1}
    assert most["left"] < most["right"]
    [binding] = plan(with_counts(ideal_works, rows, max_queue=most)).binding
    assert binding.value == most["right"]


@pytest.mark.slow
def test_a_plan_found_under_one_limit_is_not_missed_under_looser_ones():
    tighter = closures(CASES / "looser-limit.toml", max_wait="130 s")
    looser = closures(CASES / "looser-limit.toml", max_wait="3 min", max_queue="750 ft")
    assert tighter.windows[0].worst_queue * max(tighter.site.spacing) <= 750 * 0.3048
    assert len(hours(tighter)) == 24 and is_no_worse(looser, tighter)


@pytest.mark.parametrize("max_wait", [48, 49, 50])
def test_an_hour_is_not_given_up_for_the_busier_one_after_it(max_wait, with_counts, ideal_works):
    rows = ["7:00,452,271", "8:00,477,286", *(f"{hour}:00,255,150" for hour in range(9, 12))]
    scenario = with_counts(ideal_works, rows)
    day, morning = (
        hours(closures(scenario, max_wait=max_wait, between=between))
        for between in ("07:00-19:00", "07:00-09:00")
    )
    assert day - {9, 10, 11} == morning != {8}


@pytest.mark.slow
def test_the_hours_asked_for_do_not_change_the_fleet(with_counts):
    """The day has 5% trucks, and its first hour has 40%."""
    rows = ["7:00,NB,50,20", "7:00,SB,50,20", "8:00,NB,350,0", "8:00,SB,350,0"]
    lane = {"lane.length": "300 m", "lane.speed": "30 km/h", "lane.approach_speed": "50 km/h"}
    site = load_scenario(None, lane)
    scenario = with_counts(site, rows, heading="time,direction,total,heavy")
    whole, early = closures(scenario), closures(scenario, between="07:00-08:00")
    assert whole.heavy_share == early.heavy_share == pytest.approx(0.05)
    assert "40% of the vehicles are heavy" in " ".join(early.warnings)
    assert "heavier-windows" not in [notice.kind for notice in whole.notices]


@pytest.mark.parametrize("seed", range(5))
def test_on_random_days_looser_limits_lose_nothing_and_hours_are_judged_alike(
    seed, with_counts, ideal_works
):
    rng = np.random.default_rng(seed)
    flows = [*rng.integers(50, 600, (6, 2)), (60, 60), (520, 520)]
    scenario = with_counts(ideal_works, [f"{7 + n}:00,{a},{b}" for n, (a, b) in enumerate(flows)])
    wait, queue, first = rng.uniform(48, 62), int(rng.integers(14, 25)), int(rng.integers(7, 13))
    tight = closures(scenario, max_wait=wait, max_queue=queue)
    assert all(each.worst_wait <= wait and each.worst_queue <= queue for each in tight.windows)
    assert is_no_worse(closures(scenario, max_wait=wait * 1.05, max_queue=queue + 1), tight)
    loosest = closures(scenario, max_wait=200)
    assert is_no_worse(loosest, tight) and not is_no_worse(tight, loosest)
    part = closures(scenario, max_wait=wait, max_queue=queue, between=f"{first}:00-{first + 2}:00")
    assert hours(part) == hours(tight) & {first, first + 1}
