import numpy as np
import pytest

from onelane.core.control.actuated import Actuated, GreenSettings
from onelane.core.model import ARMS, Pair, per_arm
from onelane.core.simulation import ArmTraffic, drive
from onelane.core.simulation.actuated import drive_actuated
from onelane.core.vehicles.intergreen import Intergreen

TRAFFIC = Pair(ArmTraffic(2, 30), ArmTraffic(2, 30))


def entries(left, right, green, clearance="fixed"):
    control = Actuated(Intergreen(Pair(30, 30), clearance), Pair(green, green))
    record = drive(control, TRAFFIC, Pair(np.array(left, float), np.array(right, float)))
    return [times.tolist() for times in record.entries]


def test_it_rests_in_all_red_and_serves_the_first_to_come():
    assert entries([500], [100, 110], GreenSettings(0, 0, 60)) == [[500], [100, 110]]


def test_the_extension_holds_the_green_for_a_follower():
    assert entries([0, 4], [1], GreenSettings(0, 5, 60)) == [[0, 4], [39]]
    assert entries([0, 4], [1], GreenSettings(0, 3, 60)) == [[0, 66], [33]]


def test_the_maximum_counts_from_the_opposing_call():
    left, right = entries([0] * 20, [11], GreenSettings(0, 0, 10))
    assert (left[10], right, left[11]) == (20, [51], 81)


def test_a_longer_opposing_queue_shortens_the_extension():
    green = GreenSettings(0, 20, 60, gap_reduction=20, most_counted=9)
    assert entries([0, 12], [1], green, "timed")[0] == [0, 12]
    assert entries([0, 12], [1, 2], green, "timed")[0] == [0, 62]


def test_the_green_returns_early_in_the_all_red_but_not_past_its_maximum():
    green = GreenSettings(0, 0, 20, most_counted=9, green_return=12)
    assert entries([0, 10], [1], green) == [[0, 10], [40]]
    assert entries([0, 10], [1, 2], green) == [[0, 62], [30, 32]]
    assert entries([0, 10, 20, 29], [1], green) == [[0, 10, 20, 80], [50]]


@pytest.mark.parametrize("simulate", [drive, drive_actuated])
@pytest.mark.parametrize("right", [[], [1.0]], ids=["unopposed", "green-return"])
def test_a_green_returns_only_after_five_seconds_of_red(simulate, right):
    """Green from 1 to 6 s, amber to 9 s, red to 14 s and red-amber to 15 s."""
    green = GreenSettings(5, 0, 60, green_return=12)
    control = Actuated(Intergreen(Pair(30, 30), "fixed", 3, 1, False, 1, 5), Pair(green, green))
    record = simulate(control, TRAFFIC, Pair(np.array([0.0, 7.0]), np.array(right)))
    assert record.entries.left.tolist() == [1, 15]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_the_quick_simulation_equals_the_general_one(seed):
    rng = np.random.default_rng(seed)
    arms, real = ARMS[: rng.choice([2, 2, 3, 6])], seed % 2
    between = per_arm(arms, lambda _: per_arm(arms, lambda _: float(rng.integers(5, 40))))
    intergreen = Intergreen(
        between.map(max),
        ("fixed", "timed", "detected")[seed % 3],
        *(3 * real, real, seed % 5 == 0, real, 5 * real),
        between=between,
        order=("left", *rng.permutation(arms[1:]).tolist()),
    )

    def traffic(_):
        queue = tuple((rng.uniform(2, 3), rng.uniform(20, 30)) for _ in range(4 * real))
        reach = per_arm(arms, lambda _: rng.uniform(0.1, 1.5)) if len(arms) > 2 else None
        return ArmTraffic(rng.uniform(1, 3), 20, rng.choice([0, 6]), real, 2 * real, queue, reach)

    def green(_):
        times = (rng.integers(5, 8) * real, rng.integers(0, 15), rng.integers(8, 40))
        return GreenSettings(
            *map(float, times), rng.choice([None, 21.1]), 4, rng.choice([None, 33.3])
        )

    arrivals = per_arm(arms, lambda _: np.sort(rng.uniform(0, 4000, rng.integers(0, 150))))
    given = (Actuated(intergreen, per_arm(arms, green)), per_arm(arms, traffic), arrivals)
    for quick, slow in zip(drive_actuated(*given).entries, drive(*given).entries, strict=True):
        assert quick == pytest.approx(slow, abs=1e-4)
