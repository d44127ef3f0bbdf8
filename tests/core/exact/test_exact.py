import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from onelane.core.errors import MethodRefusedError
from onelane.core.exact import exact_mean_wait, predict_exactly
from onelane.core.model import HOUR, SIDES, Batch, Pair, Site, Stream
from onelane.core.simulation import simulate

WAITS = (Path(__file__).parents[1] / "reference" / "waits.csv").read_text().splitlines()


def even_site(travel_time, headway, left, right, rule, batch_mean=1):
    batch = Batch.geometric(batch_mean)
    return Site(*(Stream(flow / HOUR, travel_time, headway, batch) for flow in (left, right)), rule)


@pytest.mark.slow
@pytest.mark.parametrize("line", WAITS[1:], ids=lambda line: "-".join(line.split(",")[:8]))
def test_the_reference_waits(line):
    row = next(csv.DictReader([WAITS[0], line]))
    rule = row.pop("clearance")
    row = {name: float(value) for name, value in row.items()}
    site = even_site(*list(row.values())[:4], rule, row["batch_mean"])
    periods = Pair(row["period_left_s"], row["period_right_s"])
    exact = predict_exactly(site, periods)
    waits = [(exact.mean_wait, "mean_wait_s"), (exact_mean_wait(site, periods), "mean_wait_s")]
    for wait, column in waits + [(exact[side].mean_wait, f"wait_{side}_s") for side in SIDES]:
        assert wait == pytest.approx(row[column], abs=0.003 * row[column] + row["ci95_s"])
    assert exact.p95_wait == pytest.approx(row["p95_wait_s"], rel=0.01)
    assert 0 < exact.numerical_error < 0.002 * exact.mean_wait
    for side in SIDES:
        assert exact[side].mean_queue == pytest.approx(row[f"queue_{side}"], rel=0.01)


def assert_matches_simulation(site, periods):
    """Each tolerance is 0.3% and about five standard errors of the sample."""
    exact, sampled = predict_exactly(site, periods), simulate(site, periods, vehicles=600_000)
    for side in SIDES:
        ours, theirs = exact[side], sampled[side]
        tolerance = 0.003 + 2.5 * theirs.ci95 / theirs.mean_wait
        assert ours.mean_wait == pytest.approx(theirs.mean_wait, rel=tolerance)
        assert ours.mean_queue == pytest.approx(theirs.mean_queue, rel=2 * tolerance)
        assert ours.p95_wait == pytest.approx(theirs.p95_wait, rel=2 * tolerance)
        assert ours.p95_queue == pytest.approx(theirs.p95_queue, abs=1, rel=2 * tolerance)
        assert ours.missed_green == pytest.approx(theirs.missed_green, abs=tolerance)
        red = periods.left + periods.right - site.shortest_green(periods, side)
        assert ours.mean_clearance == pytest.approx(theirs.mean_clearance, abs=tolerance * red / 2)
        # The mean comes from a balance of moments, and the distribution by another road.
        law = ours.distribution
        assert np.trapezoid(1 - law.cumulative, law.waits) == pytest.approx(ours.mean_wait, 0.005)
        assert (np.diff(law.cumulative) >= 0).all()


def random_site_with_periods(seed):
    random = np.random.default_rng(seed)
    times = np.minimum(math.exp(random.uniform(2.3, 6.4)) * random.uniform(1, 1.3, 2), 600)
    headways = random.uniform(1.5, 4, 2)
    greens = times * np.exp(random.uniform(-2, 0.5, 2))
    periods = times[::-1] + greens
    degrees = np.minimum(random.uniform(0.1, 1.1, 2), 0.95)
    flows = degrees * np.ceil(greens / headways) / periods.sum()
    batch = Batch.geometric(random.choice([1, 1, 1, 1.6]))
    least = float(random.choice([0, 0, 5]))
    streams = np.array([flows, times, headways]).T.tolist()
    rule = str(random.choice(["detected", "detected", "fixed"]))
    return Site(*(Stream(*each, batch, least) for each in streams), rule), Pair(*periods.tolist())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_random_sites_match_the_simulation(seed):
    assert_matches_simulation(*random_site_with_periods(seed))


IN_FOURS = Stream(260 / HOUR, 30, 2, Batch((0, 0, 0, 1.0)))
CORNERS = {
    "one side empty": (even_site(30, 2, 300, 0, "detected"), Pair(60, 31)),
    "no headway, batches": (even_site(30, 0, 300, 300, "detected", 3), Pair(31, 33)),
    "no headway on one side": (
        Site(Stream(200 / HOUR, 60, 0), Stream(250 / HOUR, 10, 3), "detected"),
        Pair(12, 85),
    ),
    "a lane shorter than a headway": (even_site(1, 3, 300, 300, "detected"), Pair(9, 9)),
    "one slot": (even_site(10, 3, 130, 130, "detected"), Pair(11, 11)),
    "batches of four": (Site(IN_FOURS, IN_FOURS), Pair(54, 54)),
    "saturated only on paper": (even_site(30, 2, 450, 5, "detected"), Pair(53, 42)),
    "ten tubes": (even_site(4200, 3.5, 180, 120, "detected"), Pair(6400, 5650)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CORNERS)
def test_corners_match_the_simulation(name):
    assert_matches_simulation(*CORNERS[name])


@pytest.mark.parametrize(
    ("flow", "period", "wait"), [(0.1, 8, 3.86268), (0.25, 10, 5.05269), (1, 10, 6.44057)]
)
def test_the_error_estimate_covers_the_closed_form_for_no_headway(flow, period, wait):
    exact = predict_exactly(Site(*[Stream(flow, 7, 0)] * 2, "detected"), Pair(period, period))
    assert abs(exact.mean_wait - wait) <= exact.numerical_error < 1e-3 * wait


def test_a_lone_vehicle_waits_for_the_rest_of_the_red():
    lone = predict_exactly(even_site(30, 2, 0, 0, "fixed"), Pair(50, 70)).left
    assert lone.mean_wait == pytest.approx(100**2 / (2 * 120))
    assert lone.p95_wait == pytest.approx(100 - 0.05 * 120, abs=0.2)
    assert (lone.mean_queue, lone.p95_queue, lone.missed_green) == (0, 0, 0)


def test_a_full_minimum_clearance_is_the_fixed_rule():
    fixed = even_site(41.3, 2.27, 350, 350, "fixed")
    held = Site(*[replace(fixed.left, min_clearance=50, headway_cv=0.2)] * 2, "detected")
    periods = Pair(88.5, 80)
    assert exact_mean_wait(held, periods) == pytest.approx(exact_mean_wait(fixed, periods), 1e-5)


@pytest.mark.parametrize(
    ("site", "periods", "reason"),
    [
        (even_site(30, 2, 337, 337, "fixed"), Pair(48, 48), "99.9% saturated"),
        (even_site(30, 2, 879, 879, "detected"), Pair(1300, 1300), "saturated"),
        (even_site(42_000, 3.5, 180, 120, "detected"), Pair(64_000, 56_500), "limit is 2500"),
        (even_site(0.5, 3, 100, 100, "detected"), Pair(2, 2), "less than a headway"),
    ],
)
def test_refusals_name_the_reason_and_the_simulation(site, periods, reason):
    with pytest.raises(MethodRefusedError, match=f"{reason}.*--method simulation"):
        predict_exactly(site, periods)
