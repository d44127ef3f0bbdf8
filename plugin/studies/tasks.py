"""The three kinds of work in a study. Each task holds all it needs, so any machine can do it."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.networks.insert.copying import OUTPUT_FOLDER
from onelane.plugin.evaluation.criteria import criteria_for
from onelane.plugin.evaluation.evaluating import replay_on, summarise
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import replicate
from onelane.plugin.evaluation.testbeds import open_testbed
from onelane.plugin.planning.making import make_plan, read_demand
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.cache import carrying
from onelane.plugin.site.defaults import calibrated_site
from onelane.plugin.studies.answers import Answer, Calibration, CasePlan, Refusal
from onelane.plugin.studies.store import STORE_FILE
from onelane.plugin.studies.versions import versions
from onelane.scenarios import Scenario

_CALIBRATED = (
    *(("lane", key) for key in ("length", "speed", "travel_time", "approach_speed")),
    *(("vehicles", key) for key in ("heavy_share", "types_xml", "step_length", "sumo_options")),
    ("signal", "amber"),
)
"""A key missing here would cost time but change no answer: the cache checks for itself."""
_MARKS_OF_OUTPUT = (STORE_FILE, "result.json")
_last_plan: dict[str, Plan] = {}


@dataclass(frozen=True)
class CalibrationTask:
    scenario: Scenario

    @property
    def key(self) -> str:
        """Cases with the same road, fleet and amber share it."""
        table = self.scenario.to_table()
        return _key("calibration", [table[title].get(key) for title, key in _CALIBRATED])

    def answer(self) -> Answer:
        # What is wrong with this one case shows again in its plan, and must not hold up others.
        with carrying({}) as entries, suppress(InputError):
            calibrated_site(self.scenario, flows=read_demand(self.scenario)[0].peak.flows)
        return Calibration(entries)


@dataclass(frozen=True)
class PlanTask:
    scenario: Scenario
    options: PlanOptions
    settings: RunSettings | None
    """Of the runs that the plan is to be judged by."""
    calibration: Calibration | None = None
    """It saves work, and changes no answer."""

    @property
    def key(self) -> str:
        options, settings = self.options, self.settings
        given = [list(options.periods or ()), options.for_sumo, options.method, options.seed]
        # Of a day, the hours that are run are judged.
        judged = settings and [self.scenario.demand.counts and settings.hours]
        return _key("plan", _inputs(self.scenario), given, judged)

    def plan(self) -> Plan:
        """A worker keeps the last, since a case's replications follow each other."""
        if (key := self.key) not in _last_plan:
            with carrying(self.calibration.entries if self.calibration else {}):
                plan = make_plan(self.scenario, self.options)
            _last_plan.clear()
            _last_plan[key] = plan
        return _last_plan[key]

    def answer(self) -> Answer:
        plan, in_network = self.plan(), self.scenario.lane.network is not None
        predicted, runs = plan.predicted, self.settings
        return CasePlan(
            method=predicted.method,
            periods=plan.periods,
            all_red=plan.site.model.intergreen.all_red,
            mean_wait=plan.mean_wait,
            ci95=predicted.ci95,
            p95_wait=predicted.p95_wait,
            waits=predicted.map(lambda arm: arm.mean_wait),
            queues=predicted.map(lambda arm: arm.mean_queue),
            saturation=predicted.map(lambda arm: arm.saturation),
            notices=plan.notices,
            criteria=criteria_for(plan, runs, in_network=in_network) if runs else None,
            control=_key(repr(plan.control), plan.site.setup.step),
        )


@dataclass(frozen=True)
class RunTask:
    planning: PlanTask
    control: str
    settings: RunSettings
    number: int = 0

    @property
    def key(self) -> str:
        given = (self.control, self.settings.hours, self.settings.seed)
        return _key("run", _inputs(self.planning.scenario), given)

    def answer(self) -> Answer:
        plan = self.planning.plan()
        try:
            with open_testbed(plan, self.settings) as testbed:
                [sample] = replicate(testbed, [plan.control], self.number, traced=False)
                return summarise(testbed, sample, replay_on(testbed, plan)(sample.arrivals))
        except InputError as error:
            return Refusal("refused", str(error))


Task: TypeAlias = CalibrationTask | PlanTask | RunTask


def perform(task: Task) -> Answer:
    """Call this in a worker. What it raises is an accident, and is never stored."""
    try:
        return task.answer()
    except InfeasibleError as error:
        return Refusal("infeasible", str(error))
    except MethodRefusedError as error:
        return Refusal("refused", str(error))
    except InputError as error:
        return Refusal("invalid", str(error))


def numbered(task: Task, number: int) -> Task:
    return replace(task, number=number) if isinstance(task, RunTask) else task


def _inputs(scenario: Scenario) -> dict[str, object]:
    """Names and paths change no answer, but what they hold does."""
    table = scenario.to_table()
    table["vehicles"].pop("types", None)
    for title, key in (("demand", "counts"), ("demand", "right_counts"), ("lane", "network")):
        if key in table[title]:
            table[title][key] = _digest(Path(table[title][key]))
    return {
        title: part
        for title, part in table.items()
        if title not in ("name", "description", "units")
    }


def _digest(path: Path) -> str:
    """Of a file's or a folder's contents."""
    return _key([_file_digest(each, each.stat().st_mtime_ns) for each in _input_files(path)])


def _input_files(path: Path) -> list[Path]:
    """Leave out what SUMO writes, and the output of any command that was put inside the folder.

    A study's own folder must not even be read: closing its lock file would release the lock.
    """
    found = [each for each in (path, *sorted(path.rglob("*"))) if each.is_file()]
    outputs = {each.parent for each in found if each.name in _MARKS_OF_OUTPUT} - {path}
    return [
        each
        for each in found
        if OUTPUT_FOLDER not in each.relative_to(path).parts and outputs.isdisjoint(each.parents)
    ]


@lru_cache(maxsize=256)
def _file_digest(path: Path, _changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _key(*parts: object) -> str:
    text = json.dumps([versions(), *parts], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
