"""That the figures draw what is true."""

from itertools import pairwise

import numpy as np
import pytest

from onelane.core.model import SIDES, Pair
from onelane.core.search.surface import wait_surface
from onelane.core.stability import period_bound
from onelane.plugin.evaluation.sample import Vehicles
from onelane.plugin.output.report.figures.queues import longest_queues
from onelane.plugin.output.report.figures.signals import draw_time_space
from onelane.plugin.output.report.style import new_figure, styled
from onelane.plugin.site.defaults import calibrated_site
from onelane.scenarios import load_scenario
from onelane.scenarios.unit_systems import Units

pytestmark = pytest.mark.slow


def test_the_greens_drawn_are_those_in_which_vehicles_entered(run):
    """Under detection they start before the planned ones, which would show runs of the red."""
    sample, plan = run.result.comparison.measured.samples[0], run.result.signal
    with styled():
        axes = new_figure(3).subplots()
        draw_time_space(axes, sample.trajectories, sample.signals, Pair(0, 100), Units())
    bars = [each for each in axes.collections if each.get_label() == "green"]
    for side, bar in zip(SIDES, bars, strict=True):
        greens = [path.get_extents().intervalx for path in bar.get_paths()]
        entries = sample.vehicles[side].entry
        entries = entries[
            (entries > sample.signals[0].since) & (entries < sample.signals[-1].since)
        ]
        assert len(entries) > 2
        assert all(any(start <= time <= end for start, end in greens) for time in entries)
        assert max(end - start for start, end in greens) > plan[side].green
    assert all(first.since < second.since for first, second in pairwise(sample.signals))


def test_a_queue_counts_those_who_arrived_and_have_not_entered():
    arrival, entry = np.array([1.0, 2, 3, 12, 25]), np.array([5.0, 7, 11, 11.5, np.nan])
    vehicles = Vehicles((), (), arrival, entry, entry, entry - arrival, np.ones(5, bool))
    edges = np.array([0.0, 10, 11.5, 20, 30, 40])
    assert longest_queues(vehicles, edges).tolist() == [3, 1, 0, 1, 1]


@pytest.fixture(scope="module")
def tube():
    model = calibrated_site(load_scenario("agv-tube")).model
    return model, wait_surface(model, [Pair(705.0, 600.0)])


def test_the_contour_is_within_one_percent_of_the_exact_wait(tube):
    model, surface = tube
    inside = np.argwhere(np.minimum(*surface.spare) > 10)
    for row, column in np.random.default_rng(1).choice(inside, 8):
        periods = Pair(*(float(mesh[row, column]) for mesh in surface.periods))
        assert surface.waits[row, column] == pytest.approx(model.mean_wait(periods), rel=0.01)


def test_the_hatched_area_is_that_of_the_papers_bounds(tube):
    model, surface = tube
    left, right = surface.periods
    stable = left > period_bound(model.site, "left", right)
    stable &= right > period_bound(model.site, "right", left)
    assert 0.2 < stable.mean() < 0.8
    assert np.array_equal(np.minimum(*surface.spare) > 0, stable)
