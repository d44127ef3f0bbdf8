import itertools
import math

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from onelane.core.errors import InfeasibleError, MethodRefusedError
from onelane.core.model import Pair, Site, Stream
from onelane.core.paper import predict_by_paper
from onelane.core.simulation import simulate
from onelane.core.stability import is_stable, shortest_stable_periods

FIGURE_7 = Site(Stream(3 / 60, 420, 3.5), Stream(2 / 60, 420, 3.5), "detected")
# Flow and period of the rows that the paper itself calls less accurate.
EDGE_OF_RANGE = {(60, 492), (60, 540), (180, 660)}


def works(veh_h, rule="detected", travel_time=30):
    stream = Stream(veh_h / 3600, travel_time, 2)
    return Site(stream, stream, rule)


def test_the_optimum_of_figure_7():
    grid = itertools.starmap(Pair, itertools.product(range(540, 900, 15), range(480, 840, 15)))
    found = [predict_by_paper(FIGURE_7, plan) for plan in grid if is_stable(FIGURE_7, plan)]
    best = min(found, key=lambda prediction: prediction.mean_wait)
    assert best.periods == Pair(11.75 * 60, 10 * 60)
    assert best.mean_wait / 60 == pytest.approx(8.16, abs=0.005)
    assert not best.warnings
    assert best.details.convergence.rounds > 1 and best.details.convergence.last_change < 1e-6


def test_the_tube_is_within_one_percent_or_warns(reference_waits):
    tube = [case for case in reference_waits if case[2]["headway_s"] == 3.5]
    assert len(tube) == 28
    for site, periods, row in tube:
        found = predict_by_paper(site, periods)
        if site.clearance == "detected" and (row["left_veh_h"], periods.left) in EDGE_OF_RANGE:
            assert found.warnings, row
        else:
            tolerance = 0.01 if row["batch_mean"] == 1 else 0.04
            assert found.mean_wait == pytest.approx(row["mean_wait_s"], rel=tolerance), row


def test_no_reference_row_is_far_out_in_silence(reference_waits):
    for site, periods, row in reference_waits:
        try:
            found = predict_by_paper(site, periods)
        except MethodRefusedError:
            assert site.clearance == "detected"
            assert site.right.headway
            assert site.right.batch_rate * site.right.travel_time < 2
            continue
        if site.left.headway == 0:
            assert found.mean_wait == pytest.approx(row["mean_wait_s"], abs=2 * row["ci95_s"])
        elif not found.warnings:
            assert found.mean_wait == pytest.approx(row["mean_wait_s"], rel=0.02), row


@pytest.mark.parametrize("rule", ["fixed", "detected"])
def test_one_side_without_flow(rule):
    site, periods = FIGURE_7.with_flows(Pair(0.05, 0.0)), Pair(900, 430)
    site = Site(site.left, site.right, rule)
    found, sampled = predict_by_paper(site, periods), simulate(site, periods, vehicles=1_000_000)
    assert found.mean_wait == pytest.approx(sampled.mean_wait, rel=0.01)
    assert found.right.mean_wait == pytest.approx(sampled.right.mean_wait, rel=0.01)


def test_a_negative_clearance_is_refused():
    with pytest.raises(MethodRefusedError, match="negative clearance"):
        predict_by_paper(works(100), Pair(42, 42))


def test_no_convergence_is_refused():
    with pytest.raises(MethodRefusedError, match="did not converge"):
        predict_by_paper(works(335, "fixed"), Pair(48, 48))


def test_unstable_periods_are_infeasible():
    with pytest.raises(InfeasibleError):
        predict_by_paper(works(300), Pair(40, 40))


@pytest.mark.slow
@given(
    st.just(0.0) | st.floats(1e-200, 800),
    st.floats(0, 500),
    st.sampled_from(["fixed", "detected"]),
    st.integers(0, 40),
)
@example(1e-174, 1e-174, "detected", 0)
def test_an_answer_is_never_nonsense(veh_h, travel_time, rule, longer):
    site = works(veh_h, rule, travel_time)
    periods = shortest_stable_periods(site).map(lambda period: period * (1 + longer / 20))
    # A longer period can be unstable: it brings more vehicles, and may pass no more.
    assume(not longer or is_stable(site, periods))
    try:
        found = predict_by_paper(site, periods)
    except MethodRefusedError:
        return
    assert periods.right / 4 * (1 - 1e-9) <= found.mean_wait < math.inf
    assert 0 <= found.left.mean_clearance <= travel_time


def test_an_overflow_that_only_the_approximation_makes_is_refused():
    stream = Stream(2.5 / 420, 420, 3.5)
    with pytest.raises(MethodRefusedError, match="miss a green"):
        predict_by_paper(Site(stream, stream, "detected"), Pair(448.0, 448.0))
