"""A road on which a few vehicles leave the lane and turn round into the queue at its other end."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from onelane import plugin
from onelane.networks.binaries import run_program
from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.working_copy import set_up
from onelane.networks.insert.works import place_works
from onelane.plugin.evaluation.network.siting.candidates import calibrated_estimator
from onelane.plugin.evaluation.network.siting.notices import siting_notices
from onelane.plugin.evaluation.network.siting.placing import Placement, with_room
from onelane.plugin.sumo.run import SumoRun, run_sumo
from onelane.plugin.sumo.watch import LaneWatch

pytestmark = pytest.mark.slow
U_TURN = Path(__file__).parents[3] / "cases/networks/u-turn-lock/s.sumocfg"


def teleports_in_plain_sumo(folder, seed):
    warnings = run_program("sumo", ["-c", folder / "run.sumocfg", "--seed", str(seed)], cwd=folder)
    return warnings.count("Teleporting")


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    return plugin.insert(U_TURN, folder, edge="ab", jobs=1), folder


@pytest.fixture(scope="module")
def cramped(default, tmp_path_factory):
    """As long as the default site, so that one calibration serves, but 25 m from the junction."""
    folder, length = tmp_path_factory.mktemp("cramped"), default[0].siting.chosen.length
    given = {"edge": "ab", "start": 25, "length": length, "replications": 1, "jobs": 1}
    return plugin.insert(U_TURN, folder, run=True, **given), folder


def test_the_default_site_leaves_room_and_runs_on_seeds_it_has_not_seen(default):
    result, folder = default
    assert result.failures == ()
    assert result.rooms.left.length > result.predicted.left.p95_queue * 7.5
    assert len({run.seed for run in result.siting.check.runs}) > 1
    assert result.siting.check.turning_risk < 0.01
    assert not any("queue" in warning for warning in result.warnings)
    assert [teleports_in_plain_sumo(folder, seed) for seed in (77, 78)] == [0, 0]


def test_a_given_site_that_locks_is_kept_and_written_and_fails(cramped):
    result, folder = cramped
    site = json.loads((folder / "result.json").read_text())["site"]
    lock = site["check"]["longest_blockage"]
    assert (site["from_m"], site["check"]["clear"]) == (25, False)
    assert (lock["locked"], lock["junction"], lock["from_edge"]) == (True, "a", "ba")
    assert any("gridlock" in failure for failure in result.failures)
    assert "blocking-queue" in {notice.kind for notice in result.notices}
    assert teleports_in_plain_sumo(folder, 77) > 0


def test_lucky_seeds_do_not_clear_a_site_that_is_likely_to_lock(default, cramped):
    siting = default[0].siting
    lucky = replace(siting.check, turning_risk=cramped[0].siting.check.turning_risk)
    assert lucky.turning_risk > 0.9
    assert "failure" in {notice.severity for notice in siting_notices(replace(siting, check=lucky))}


def test_the_nearest_site_that_it_names_works(cramped, tmp_path):
    [text] = [notice.text for notice in cramped[0].notices if notice.kind == "site-unsafe"]
    start, length = re.search(r"works is --from (\S+) --length (\S+m)", text).groups()
    again = plugin.insert(U_TURN, tmp_path, edge="ab", start=start, length=length, jobs=1)
    assert again.failures == ()
    assert teleports_in_plain_sumo(tmp_path, 79) == 0


def test_a_run_calls_a_lock_a_lock_and_names_no_other_cause(cramped):
    result, _ = cramped
    safety, [lock] = result.run.comparison.measured.safety, result.to_json()["measured"]["locks"]
    assert (safety.gridlocks, safety.head_on, result.run.causes) == (1, 0, ())
    assert (lock["arm"], lock["junction"], lock["obstacle"]) == ("right", "a", "own queue")


def test_vehicles_that_are_teleported_into_the_lane_are_no_meeting(cramped, monkeypatch):
    """The run goes on past the lock, until SUMO sends those who wait through the site."""
    result, folder = cramped
    monkeypatch.setenv("ONELANE_BACKEND", "socket")
    monkeypatch.setattr(LaneWatch, "gridlock", False)
    log = run_sumo(SumoRun(folder / "run.sumocfg", result.layout, None, 2400, whole_network=False))
    assert log.safety.teleports > 1
    assert (log.safety.head_on, log.safety.gridlocks) == (0, 1)


@pytest.mark.parametrize("given", [{"start": 100}, {"length": 100}, {"start": 30, "length": 150}])
def test_what_is_given_stays_and_the_rest_suits_the_queues(default, given, tmp_path):
    works = place_works(read_scenario(U_TURN), ["ab"], given.get("start"), given.get("length"))
    working = set_up(works, tmp_path)
    found = with_room(working, calibrated_estimator(working, default[0].site), Placement(**given))
    assert {key: getattr(found, key) for key in given} == given
    if len(given) == 1:
        assert found.length < works.site.length or found.start > works.site.start + 30
