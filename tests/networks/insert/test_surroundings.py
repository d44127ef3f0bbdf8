import math
from pathlib import Path

import pytest

from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.working_copy import moved, set_up
from onelane.networks.insert.works import place_works

CASES = Path(__file__).parents[2] / "cases/networks"


def test_a_left_hand_turnaround_is_no_more_room(tmp_path):
    works = place_works(read_scenario(CASES / "left-hand-room/s.sumocfg"), ["am"], length=150)
    around = set_up(works, tmp_path).surroundings
    assert [room.length for room in around.rooms] == pytest.approx([425, 625], abs=1)
    assert [room.length for room in around.exits] == pytest.approx([625, 425], abs=1)


def test_vehicles_that_turn_round_are_found_and_a_moved_site_keeps_the_count(tmp_path_factory):
    scenario, folder = read_scenario(CASES / "u-turn-lock/s.sumocfg"), tmp_path_factory.mktemp
    first = set_up(place_works(scenario, ["ab"], 50, 140), folder("first"))
    assert tuple(first.turning) == (pytest.approx(50, abs=0.1), math.inf)
    assert [room.junction for room in first.surroundings.exits] == [None, "a"]
    works = place_works(scenario, ["ab"], 120, 60)
    kept, counted = moved(first, works, folder("kept")), set_up(works, folder("counted"))
    assert kept.passings is first.passings
    assert list(map(len, kept.passings)) == list(map(len, counted.passings))
    assert kept.turning.left == pytest.approx(counted.turning.left, abs=0.1)
