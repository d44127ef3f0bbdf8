import csv
import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.exact import exact_mean_wait, predict_exactly
from onelane.core.limits import Limits
from onelane.core.model import HOUR, SIDES, Pair, Site, Stream
from onelane.core.search import best_plan
from onelane.core.stability import is_stable, saturation

OPTIMA = (Path(__file__).parents[1] / "reference" / "optima.csv").read_text().splitlines()


def site_of(travel_time, headway, left, right, rule="fixed"):
    return Site(
        Stream(left / HOUR, travel_time, headway), Stream(right / HOUR, travel_time, headway), rule
    )


TUBE = site_of(420, 3.5, 180, 120, "detected")
WORKS = site_of(30, 2, 300, 200)


@pytest.mark.slow
@pytest.mark.parametrize("row", list(csv.DictReader(OPTIMA)), ids=lambda row: row["mean_wait_s"])
def test_the_reference_optima(row):
    site = site_of(*map(float, list(row.values())[:4]), row["clearance"])
    plan = best_plan(site)
    assert plan.mean_wait <= 1.003 * float(row["mean_wait_s"])
    assert plan.mean_wait == predict_exactly(site, plan.periods).mean_wait
    assert plan.binding == plan.warnings == ()


def allows(limits, site, periods):
    greens = [limits.green(site, periods, side) for side in SIDES]
    return (
        min(greens) >= (limits.min_green or 1e-9)
        and max(greens) <= (limits.max_green or math.inf)
        and sum(periods) <= (limits.max_cycle or math.inf)
        and max(limits.red(site, periods, side) for side in SIDES) <= (limits.max_red or math.inf)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site", "longest"),
    [
        (site_of(12.4, 2.7, 260, 150), 42),
        (site_of(11.3, 3.1, 170, 220, "detected"), 34),
        (site_of(14, 1.5, 300, 60, "detected"), 52),
    ],
)
def test_the_search_matches_brute_force(site, longest):
    grid = (Pair(*periods) for periods in itertools.product(range(1, longest), repeat=2))
    stable = (periods for periods in grid if max(saturation(site, periods)) < 0.95)
    waits = {periods: exact_mean_wait(site, periods) for periods in stable}
    unlimited = min(waits.values())
    for limits in (
        Limits(),
        Limits(min_green=14),
        Limits(max_green=9),
        Limits(max_cycle=40),
        Limits(max_red=35),
        Limits(min_green=4, max_red=37, overhead=Pair(16, 17), amber=3),
    ):
        least = min(wait for periods, wait in waits.items() if allows(limits, site, periods))
        plan = best_plan(site, limits)
        assert allows(limits, site, plan.periods)
        assert waits[plan.periods] <= least * 1.0005
        if limits.overhead is None:
            cost = sum(limit.cost for limit in plan.binding)
            assert cost == pytest.approx(least - unlimited, abs=0.001 * least)


def test_only_the_limit_that_binds_is_named():
    plan = best_plan(WORKS, Limits(min_green=5, max_green=90, max_cycle=95))
    assert [(name, value) for name, value, _ in plan.binding] == [("max_cycle", 95)]


def test_limits_that_bind_only_together_are_named_together():
    plan = best_plan(site_of(30, 2, 300, 300), Limits(max_green=21, max_red=81))
    assert plan.binding == ()
    assert "max_green and max_red together cost" in plan.warnings[0]


@pytest.mark.parametrize("name", ["max_green", "max_cycle", "max_red"])
def test_no_plan_says_which_limit_to_raise_and_how_far(name):
    with pytest.raises(InfeasibleError, match=f"Raise {name} to at least") as error:
        best_plan(WORKS, Limits(**{name: 5}))
    needed = float(re.search(r"at least ([\d.]+) s", str(error.value))[1])
    assert is_stable(WORKS, best_plan(WORKS, Limits(**{name: needed})).periods)
    with pytest.raises(InfeasibleError):
        best_plan(WORKS, Limits(**{name: needed - 0.5}))


def test_no_plan_offers_a_shorter_minimum_green():
    with pytest.raises(InfeasibleError, match="at least 140 s, or lower min_green to 20 s"):
        best_plan(WORKS, Limits(min_green=40, max_cycle=100))


def test_the_papers_optimum():
    coarse, fine = best_plan(TUBE, Limits(step=15), "paper"), best_plan(TUBE, method="paper")
    assert coarse.periods == Pair(705, 600)
    assert coarse.mean_wait / 60 == pytest.approx(8.16, abs=0.005)
    assert tuple(fine.periods) == pytest.approx((705, 600), abs=30)
    assert fine.mean_wait <= coarse.mean_wait


def test_the_paper_has_no_optimum_in_light_traffic():
    with pytest.raises(MethodRefusedError, match="negative clearance"):
        best_plan(site_of(30, 2, 100, 100, "detected"), method="paper")


def test_an_optimum_of_the_papers_that_does_not_settle_is_refused():
    with pytest.raises(MethodRefusedError):
        best_plan(site_of(420, 3.5, 13, 13, "detected"), method="paper")


@pytest.mark.slow
def test_the_simulation_finds_the_exact_optimum():
    periods = best_plan(WORKS, method="simulation").periods
    assert exact_mean_wait(WORKS, periods) <= 1.005 * best_plan(WORKS).mean_wait


@pytest.mark.slow
def test_the_simulation_plans_where_the_exact_method_refuses():
    site = site_of(20_000, 2, 400, 300)
    with pytest.raises(MethodRefusedError, match="--method simulation"):
        best_plan(site)
    plan = best_plan(site, method="simulation")
    # So long a lane is nearly a fluid, whose best cycle is the shortest.
    assert 1 < sum(plan.periods) / (40_000 / (1 - 1400 / HOUR)) < 1.06


@pytest.mark.parametrize("max_cycle", [None, 110])
def test_a_smooth_wait_is_minimised_in_few_calls(max_cycle):
    site = Site(*(replace(WORKS[side], headway_cv=0.2) for side in SIDES))
    calls = []

    def webster(periods):
        calls.append(periods)
        degrees, cycle = saturation(site, periods), sum(periods)
        if max(degrees) > 0.95:
            raise MethodRefusedError("Too close to saturation.")
        waits = (
            (cycle - periods[side] + 30) ** 2 / (2 * cycle * (1 - site[side].load))
            + degrees[side] ** 2 / (2 * site[side].flow * (1 - degrees[side]))
            for side in SIDES
        )
        return site.overall(Pair(*waits))

    limits = Limits(max_cycle=max_cycle)
    plan = best_plan(site, limits, smooth_wait=webster)
    assert len(calls) <= 40
    grid = (Pair(*periods) for periods in itertools.product(range(40, 110), repeat=2))
    allowed = (at for at in grid if max(saturation(site, at)) < 0.95 and allows(limits, site, at))
    assert plan.mean_wait <= 1.001 * min(map(webster, allowed))


def test_an_empty_side_gets_its_shortest_green_and_the_cycle_a_cap():
    site = site_of(30, 2, 300, 0)
    plan = best_plan(site, Limits(min_green=5))
    assert plan.periods.right == 35
    assert f"held to {sum(plan.periods):g} s" in plan.warnings[0]
    chosen = best_plan(site, Limits(max_red=300))
    assert chosen.periods == Pair(270, 31)
    assert [limit.name for limit in chosen.binding] == ["max_red"]


@pytest.mark.parametrize(
    ("site", "limits", "message"),
    [
        (site_of(30, 2, 0, 0), Limits(), "no traffic from either side"),
        (site_of(30, 2, 1000, 900), Limits(), "capacity is 1800 veh/h"),
        (WORKS, Limits(step=0), "step is 0 s"),
        (WORKS, Limits(max_red=math.nan), "max_red is nan"),
    ],
)
def test_bad_input_is_refused(site, limits, message):
    with pytest.raises(InputError, match=message):
        best_plan(site, limits)
