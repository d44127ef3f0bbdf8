"""The three kinds of work in a study. Each task holds all it needs, so any machine can do it."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.model import Method, Periods, per_side
from onelane.core.timing import ScheduledPlan
from onelane.plugin.evaluation.comparison import compare_with, steady_replay, tolerance_for
from onelane.plugin.evaluation.experiment import steady_experiment
from onelane.plugin.evaluation.replication import Replication, replicate
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.steady import model_mean, planned
from onelane.plugin.site.cache import carrying
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site
from onelane.plugin.studies.answers import Answer, Calibration, CasePlan, Refusal, RunSummary
from onelane.plugin.studies.versions import versions
from onelane.scenarios import Scenario

_CALIBRATED = (
    *(("lane", key) for key in ("length", "speed", "travel_time", "approach_speed")),
    *(("vehicles", key) for key in ("heavy_share", "types_xml", "step_length")),
    ("signal", "amber"),
)
"""A key missing here would cost time but change no answer: the cache checks for itself."""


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
            calibrated_site(self.scenario)
        return Calibration(entries)


@dataclass(frozen=True)
class Subject:
    """What `design` needs. The calibration saves work, and changes no answer."""

    scenario: Scenario
    times: tuple[float, ...] | None
    calibration: Calibration | None = None

    def calibrated(self) -> CalibratedSite:
        with carrying(self.calibration.entries if self.calibration else {}):
            return calibrated_site(self.scenario, times=self.times)


@dataclass(frozen=True)
class PlanTask:
    subject: Subject
    periods: Periods | None
    method: Method
    seed: int
    for_sumo: bool

    @property
    def key(self) -> str:
        subject, periods = self.subject, list(self.periods or ())
        seed = self.seed if self.method == "simulation" else None
        judged = self.for_sumo and self.method == "paper"
        given = (periods, self.method, seed, judged)
        return _key("plan", _inputs(subject.scenario), subject.times, given)

    def answer(self) -> Answer:
        plan = planned(self.subject.calibrated(), self.method, self.seed, self.periods, paper=False)
        predicted = plan.predicted
        return CasePlan(
            method=self.method,
            periods=plan.periods,
            all_red=plan.site.model.intergreen.all_red,
            mean_wait=plan.mean_wait,
            ci95=predicted.ci95,
            p95_wait=predicted.p95_wait,
            waits=per_side(lambda side: predicted[side].mean_wait),
            queues=per_side(lambda side: predicted[side].mean_queue),
            saturation=per_side(lambda side: predicted[side].saturation),
            model_mean=model_mean(plan) if self.for_sumo else plan.mean_wait,
            tolerance=tolerance_for(plan.site),
            warnings=plan.warnings + plan.site.field_value_warnings,
            notices=plan.site.notices,
        )


@dataclass(frozen=True)
class RunTask:
    subject: Subject
    periods: Periods
    hours: float | None
    seed: int
    number: int = 0

    @property
    def key(self) -> str:
        given = (list(self.periods), self.hours, self.seed)
        return _key("run", _inputs(self.subject.scenario), self.subject.times, given)

    def answer(self) -> Answer:
        designed = self.subject.calibrated()
        model = designed.model
        try:
            settings = RunSettings(self.hours, 1, self.seed)
            experiment = steady_experiment(designed, self.periods, settings)
        except InputError as error:
            return Refusal("refused", str(error))
        schedule = (ScheduledPlan(0.0, model.intergreen.plan(self.periods)),)
        [sample] = replicate(Replication(experiment, (schedule,), self.number))
        # The verdict is given later, over all replications.
        compared = compare_with([sample], steady_replay(model, self.periods), 0.0, 0.0)
        return RunSummary(
            hours=experiment.settings.hours or 0.0,
            vehicles=sample.vehicles.map(lambda side: int(side.measured.sum())),
            wait=compared.measured.wait,
            p95_wait=compared.measured.p95_wait,
            beyond_replay=compared.difference,
            safety=sample.safety,
        )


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
    """Names and paths change no answer. The text of the vehicle types is in the table."""
    table = scenario.to_table()
    table["vehicles"].pop("types", None)
    return {title: part for title, part in table.items() if title not in ("name", "description")}


def _key(*parts: object) -> str:
    text = json.dumps([versions(), *parts], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
