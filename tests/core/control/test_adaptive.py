import itertools

import numpy as np
import pytest

from onelane.core.control.adaptive import AdaptiveControl
from onelane.core.hindsight import hindsight_wait
from onelane.core.model import ARMS, HOUR, Batch, Interval, Pair, PerArm, per_arm
from onelane.core.simulation import ArmTraffic, drive, shared_arrivals
from onelane.core.vehicles.intergreen import Intergreen

LANE = Pair(ArmTraffic(2.0, 30.0), ArmTraffic(2.0, 30.0))
DETECTED = Intergreen(Pair(30.0, 30.0), "detected")


def mean_wait(control, arrivals):
    entries = drive(control, control.traffic, arrivals).entries
    return np.concatenate([entries[arm] - arrivals[arm] for arm in arrivals.arms]).mean()


def poisson(flows, hours, rng):
    return PerArm.of(rng.uniform(0, hours * HOUR, rng.poisson(flow * hours)) for flow in flows)


@pytest.mark.slow
def test_stays_near_the_hindsight_optimum(responsive_rows):
    """The ratio on 8,000 vehicles has a standard deviation of 0.007; the benchmark takes more."""
    for site, row in responsive_rows:
        stretch = [Interval(0.0, 8_000 / sum(site.flows), site.flows)]
        arrivals = shared_arrivals(stretch, Batch(), seed=2, replication=0)
        least, (travel, headway) = hindsight_wait(site, arrivals), list(row.values())[:2]
        for preview, most in ((0.0, 1.17), (row["preview_s"], 1.10)):
            traffic = Pair(*[ArmTraffic(headway, travel, preview)] * 2)
            control = AdaptiveControl(Intergreen(Pair(travel, travel), "detected"), traffic)
            assert 1 < mean_wait(control, arrivals) / least < most + 0.01


@pytest.mark.parametrize("waiting", [1, 2, 3, 6, 20])
def test_with_no_preview_the_closed_form_holds(waiting):
    longest = min((60 + (waiting - 1) * 2) / (waiting + 1), 30)
    for gap, goes in ((longest - 0.01, True), (longest + 0.01, False)):
        arrivals = Pair(np.array([0.0, gap]), np.full(waiting, 0.5))
        entries = drive(AdaptiveControl(DETECTED, LANE), LANE, arrivals).entries
        assert (entries.left[1] == gap) == goes


def test_a_lone_vehicle_is_held_for_a_platoon_in_sight():
    traffic = Pair(*[ArmTraffic(2.0, 30.0, preview=10.0)] * 2)
    arrivals = Pair(np.array([100.0]), np.array([102.0, 104.0, 106.0]))
    entries = drive(AdaptiveControl(DETECTED, traffic), traffic, arrivals).entries
    assert entries.left.tolist() == [136.0]
    assert entries.right.tolist() == [102.0, 104.0, 106.0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("clearance", "arms", "preview"),
    list(itertools.product(["fixed", "timed", "detected"], [2, 4], [0.0, 5.0, 25.0])),
)
def test_limits_hold_on_a_busy_site(clearance, arms, preview):
    arrivals = poisson([500, 200, 40, 20][:arms], 3, np.random.default_rng(arms))
    signal = Intergreen(arrivals.map(lambda _: 20.0), clearance, 3.0, 1.0, False, 1.0, 5.0)
    traffic = arrivals.map(lambda _: ArmTraffic(2.0, 18.0, preview, 1.0, 1.5))

    def longest(**limits):
        """The longest red that a vehicle sat through, and green while another arm's waited."""
        record = drive(AdaptiveControl(signal, traffic, **limits), traffic, arrivals)
        reds, greens = [], []
        for arm in arrivals.arms:
            times, entries = np.sort(arrivals[arm]), np.sort(record.entries[arm])
            ends = [-np.inf, *record.greens[arm][:, 1]]
            for (start, _), before in zip(record.greens[arm], ends, strict=False):
                since = max(times[np.searchsorted(entries, start)], before)
                reds.append(start - since)
                for others in (record.greens[each] for each in arrivals.arms if each != arm):
                    within = others[(others[:, 1] > since) & (others[:, 1] <= start)]
                    greens.extend(within[:, 1] - np.maximum(within[:, 0], since))
        return max(reds), max(greens)

    max_red = 45.0 * arms - 10
    free = longest()
    assert free[0] > max_red and free[1] > 30
    assert longest(max_red=max_red)[0] <= max_red + 1e-3
    assert longest(max_green=30.0)[1] <= 30 + 1e-3


@pytest.mark.parametrize("clearance", ["fixed", "timed", "detected"])
def test_a_side_road_with_no_traffic_costs_nothing(clearance):
    def wait(arrivals):
        signal = Intergreen(per_arm(ARMS[: len(arrivals)], lambda _: 30.0), clearance)
        control = AdaptiveControl(signal, signal.all_red.map(lambda _: ArmTraffic(2.0, 30.0, 5.0)))
        return mean_wait(control, PerArm.of(arrivals))

    main = list(poisson([300, 200], 2, np.random.default_rng(1)))
    assert wait([*main, np.zeros(0)]) == wait(main)
