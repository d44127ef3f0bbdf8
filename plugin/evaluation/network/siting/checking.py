"""Runs a copy under its written program, as plain SUMO would, and watches its lane."""

import tempfile
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from onelane.core.control import Control
from onelane.core.errors import SumoError
from onelane.core.model import DAY
from onelane.networks.config import write_config
from onelane.networks.insert.original import copy_failure
from onelane.networks.insert.surroundings import Surroundings
from onelane.networks.insert.working_copy import with_additional
from onelane.networks.insert.works import WORKS_NET
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_program
from onelane.networks.road_setup import PROGRAM_FILE
from onelane.plugin.evaluation.network.testbed import UserNetwork
from onelane.plugin.sumo.blockage import GRIDLOCK_AFTER, Blockage
from onelane.plugin.sumo.logs import Safety
from onelane.plugin.sumo.run import RunLog, SumoRun, run_sumo
from onelane.plugin.sumo.stop_lines import LaneUse
from onelane.plugin.sumo.workers import Pool, available_cores

_LEAST_RUNS = 2
_TIGHT_RUNS = 4
_DOUBTFUL_RUNS = 8
_SUSPECT_RUNS = 16
_CHEAP_TRIPS = 13_000
"""Over all runs: about half a minute of one core."""
_DOUBTFUL = 15.0
"""Seconds of standing in the lane that call for more runs."""
_NEAR_LOCK = 0.4 * GRIDLOCK_AFTER
_DOUBTFUL_RISK = 0.01
_TOO_RISKY = 0.1
"""A few seeds would often miss a lock that is this likely, so they cannot clear the site."""
_FIRST_NUMBER = 1000
"""Past the last replication of a run, whose seeds are thus not the ones that chose the site."""


@dataclass(frozen=True)
class CheckedRun:
    seed: int | None
    """None for the scenario's own, which `sumo -c` uses."""
    safety: Safety
    blockages: tuple[Blockage, ...]
    jam_nearby: bool
    """Whether a vehicle was teleported between the site and the next junction."""
    jam_elsewhere: bool
    trips: int = 0
    lane_use: LaneUse = field(default_factory=LaneUse, repr=False)
    end: float = 0.0


@dataclass(frozen=True)
class LockCheck:
    runs: tuple[CheckedRun, ...] = ()
    turning_risk: float = 0.0
    """The predicted chance that a run locks by a vehicle that turns round."""

    @property
    def safety(self) -> Safety:
        return sum((run.safety for run in self.runs), Safety())

    @property
    def lane_use(self) -> LaneUse:
        return sum((run.lane_use for run in self.runs), LaneUse())

    @property
    def failed_run(self) -> CheckedRun | None:
        return next((run for run in self.runs if run.safety.failures), None)

    @property
    def worst(self) -> Blockage | None:
        """A lock if there was one, or else the longest that vehicles stood in the lane."""
        blockages = (each for run in self.runs for each in run.blockages)
        return max(blockages, key=lambda each: (each.locked, each.duration), default=None)

    @property
    def longest_jam(self) -> float:
        """Seconds in the lane. A scheduled stop does not count, since it ends by itself."""
        blockages = (each for run in self.runs for each in run.blockages)
        return max((each.duration for each in blockages if each.obstacle != "stop"), default=0.0)

    @property
    def is_too_risky(self) -> bool:
        return self.turning_risk >= _TOO_RISKY

    @property
    def blames_the_place(self) -> bool:
        """A meeting or a collision with no jam comes from the drivers or the all-red.

        People on foot would be in the lane wherever along the road it lay.
        """
        is_jammed = bool(self.worst or self.safety.teleports or self.is_too_risky)
        return is_jammed and not self.lane_use.walkers

    @property
    def ran_clear(self) -> bool:
        """Whether every run passed, with a margin for the seeds that were not tried."""
        return self.failed_run is None and self.longest_jam < _NEAR_LOCK

    @property
    def is_clear(self) -> bool:
        return self.ran_clear and not self.is_too_risky


def check_for_locks(
    testbed: UserNetwork,
    control: Control,
    risk: float,
    *,
    can_lock: bool,
    tight: bool,
    is_remedy: bool,
) -> LockCheck:
    """Run once, and on more seeds the more doubt there is. Stop at the first that is not clear."""
    settings, check = testbed.settings, LockCheck(turning_risk=risk)
    at_once = min(settings.jobs or available_cores(), _TIGHT_RUNS)
    working, clocked = testbed.working, testbed.on_clock(control)
    with (
        tempfile.TemporaryDirectory(dir=working.folder) as name,
        closing(Pool(settings.jobs)) as pool,
    ):
        run = _plain_run(testbed, clocked, Path(name))
        while check.ran_clear and (done := len(check.runs)) < (
            wanted := max(
                _runs_for(check, can_lock, tight, is_remedy),
                _cheap_runs(check, working.layout, tight),
            )
        ):
            numbers = range(done, min(done + max(at_once, _LEAST_RUNS), wanted))
            seeds = [settings.sumo_seed(_FIRST_NUMBER + n) if n else None for n in numbers]
            runs = [run if x is None else replace(run, options=("--seed", str(x))) for x in seeds]
            try:
                logs = pool.run_all(run_sumo, runs, "Watching the site in SUMO")
            except SumoError as error:
                works = working.works
                raise copy_failure(works.scenario, error, Path(name), works.end) from None
            found = map(partial(_checked_run, working.surroundings), seeds, logs)
            check = LockCheck((*check.runs, *found), risk)
    return check


def _runs_for(check: LockCheck, can_lock: bool, tight: bool, is_remedy: bool) -> int:
    if not (can_lock or is_remedy or check.longest_jam >= _DOUBTFUL):
        return 1
    if check.is_too_risky:
        return _LEAST_RUNS
    # Of several sites that are tried in turn, one would pass a few seeds by chance alone.
    if is_remedy or any(run.jam_nearby for run in check.runs):
        return _SUSPECT_RUNS
    jammed = check.longest_jam >= _DOUBTFUL or any(run.jam_elsewhere for run in check.runs)
    if jammed or check.turning_risk >= _DOUBTFUL_RISK:
        return _DOUBTFUL_RUNS
    return _TIGHT_RUNS if tight else _LEAST_RUNS


def _cheap_runs(check: LockCheck, layout: SiteLayout, tight: bool) -> int:
    """Any side road can jam too, so such a site gets all the seeds that a small scenario allows."""
    if not (check.runs and layout.branched) or check.is_too_risky:
        return 0
    runs = min(_CHEAP_TRIPS // max(check.runs[0].trips, 1), _SUSPECT_RUNS)
    return 2 * runs if tight or check.longest_jam >= _DOUBTFUL else runs


def _plain_run(testbed: UserNetwork, control: Control, own: Path) -> SumoRun:
    working = testbed.working
    step = working.works.scenario.step
    write_program(own / PROGRAM_FILE, working.layout, control, step, testbed.begin)
    options = {**working.copy.options, **testbed.options, "net-file": WORKS_NET}
    config = own.with_suffix(".sumocfg")
    write_config(config, with_additional(options, f"{own.name}/{PROGRAM_FILE}"))
    return SumoRun(
        config,
        working.layout,
        None,
        working.works.end,
        whole_network=False,
        watch_stop_lines=True,
        earliest_end=working.works.inventory.last_departure,
        # With no end of its own, plain SUMO goes on for as long as a vehicle is left.
        overtime=DAY if working.works.scenario.end is None else 0.0,
    )


def _checked_run(around: Surroundings, seed: int | None, log: RunLog) -> CheckedRun:
    rooms = (*around.rooms, *around.exits)
    jam_nearby = any(log.jammed.intersection(room.lanes) for room in rooms)
    jams = jam_nearby, bool(log.jammed)
    return CheckedRun(seed, log.safety, log.blockages, *jams, len(log.trips), log.lane_use, log.end)
