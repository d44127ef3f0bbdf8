"""Side roads on our own road, and the layout that is read from it."""

from itertools import permutations

import numpy as np
import pytest

from onelane.core.model import Pair, PerArm
from onelane.networks.bottleneck import Road
from onelane.networks.config import CONFIG_FILE
from onelane.networks.fleet import default_fleet
from onelane.networks.program import write_phases
from onelane.networks.road_setup import PROGRAM_FILE, RoadSetup, Traffic, write_site
from onelane.plugin.sumo.run import SumoRun, run_sumo

END = 1500


def site(folder, side_roads, left_hand=False, vehicles=12):
    road = Road(200.0, Pair(8.0, 8.0), Pair(14.0, 14.0), Pair(200.0, 200.0), left_hand, side_roads)
    others = [[to for to in road.arms if to != arm] * vehicles for arm in road.arms]
    departures = PerArm.of(np.arange(vehicles) * 20.0 for _ in road.arms)
    traffic = Traffic(departures, 0, END, 1, destinations=PerArm.of(others))
    return road, write_site(folder, RoadSetup(road, default_fleet(0.0), 1.0), traffic)


def run(folder, layout, all_red):
    """A stage for each arm in turn. `all_red` takes the arm that leaves and the one that enters."""
    phases = [
        (duration, layout.signal_state(arm, colour))
        for before, arm in zip((layout.arms[-1], *layout.arms), layout.arms, strict=False)
        for duration, colour in ((all_red(before, arm), "r"), (20, "G"), (3, "y"))
    ]
    write_phases(folder / PROGRAM_FILE, layout, phases)
    return run_sumo(SumoRun(folder / CONFIG_FILE, layout, None, END))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("side_roads", "left_hand"),
    [((80.0,), False), ((150.0, 60.0, 60.0), True), ((0.0, 3.0, 195.0, 200.0), False)],
)
def test_every_movement_is_as_long_as_the_road_says_and_runs_safely(
    tmp_path, side_roads, left_hand
):
    road, layout = site(tmp_path, side_roads, left_hand)
    for origin, destination in permutations(road.arms, 2):
        (way,) = (way for way in layout[origin].movements if way.to == destination)
        assert way.edges == road.route(origin, destination)
        assert way.length == pytest.approx(road.path_length(origin, destination), abs=0.01)
    log = run(tmp_path, layout, lambda *_: 45)
    assert log.safety.failures == ()
    assert sorted(passage.vehicle for passage in log.passages) == sorted(log.trips)
    assert all(each.vehicle.startswith(each.side) and each.cleared < END for each in log.passages)


def test_an_arm_waits_only_for_those_in_its_way(tmp_path):
    _, layout = site(tmp_path, (80.0,))
    distances = {pair: layout.conflict_distance(*pair) for pair in permutations(layout.arms, 2)}
    # The junction reaches from 76 to 84 m, and the side road's stop line is 6 m back.
    assert distances == pytest.approx(
        {
            ("left", "right"): 200,
            ("right", "left"): 200,
            ("left", "side1"): 86,
            ("right", "side1"): 126,
            ("side1", "left"): 86,
            ("side1", "right"): 126,
        },
        abs=0.01,
    )
    assert layout.side_roads[0].position == pytest.approx(80, abs=0.01)


def test_meetings_are_looked_for_by_segment(tmp_path):
    """The side road's vehicles drive both ways at once, while the left's are still inside."""
    _, layout = site(tmp_path, (80.0,))
    assert (
        run(tmp_path, layout, lambda *pair: layout.conflict_distance(*pair) // 5).safety.head_on
        == 0
    )
    hasty = run(tmp_path, layout, lambda leaving, _: 2 if leaving == "side1" else 45)
    assert hasty.safety.head_on > 0
