"""Takes a study through its stages: calibrate, plan, and run until there are enough runs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from onelane.core.errors import InputError
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.making import read_demand
from onelane.plugin.planning.options import PlanOptions, require_period_for_each_arm
from onelane.plugin.studies.answers import Calibration, CasePlan, Refusal, RunSummary
from onelane.plugin.studies.dispatch import Dispatcher, Workers
from onelane.plugin.studies.pooling import paired_difference, pooled_runs, replications_wanted
from onelane.plugin.studies.result import Row, StudyOutcome, StudySettings, Work
from onelane.plugin.studies.store import Store
from onelane.plugin.studies.tasks import CalibrationTask, PlanTask, RunTask
from onelane.plugin.sumo import progress
from onelane.scenarios import Case, Study
from onelane.scenarios.scenario import require_networks_own

_MOST_WARNINGS = 5


class _Keys(NamedTuple):
    """Where a case's answers are stored. Cases that ask the same share a key."""

    calibration: dict[int, str]
    plan: dict[int, str]
    run: dict[int, str]


class StudyRunner:
    """It holds a little for each case, and nothing for each run."""

    def __init__(
        self, study: Study, settings: StudySettings, store: Store, workers: Workers
    ) -> None:
        self._study, self._settings, self._store = study, settings, store
        self._dispatcher = Dispatcher(store, workers)
        readable: set[str] = set()
        self._rows = [_first_row(case, readable) for case in study.cases]
        self._keys = _Keys({}, {}, {})
        self._each_run = RunSettings(settings.hours, 1, settings.seed)
        self._counts: dict[str, int] = {}

    def run(self) -> StudyOutcome:
        _warn_of_refusals(self._rows)
        self._calibrate()
        to_plan = self._open_rows()
        plans = self._plan()
        if self._settings.sumo:
            _warn_of_refusals([self._rows[row.case.index] for row in to_plan])
        runs = self._replicate() if self._settings.sumo else Work()
        reference = next((row for row in self._open_rows() if row.measured), None)
        if reference is not None:
            self._compare_with(reference)
        return StudyOutcome(self._study, self._settings, tuple(self._rows), reference, plans, runs)

    def runs(self, row: Row) -> Iterator[tuple[int, RunSummary]]:
        """The case's finished replications, numbered from 0."""
        if key := self._keys.run.get(row.case.index):
            for number, answer in self._store.answers(key, self._counts[key]).items():
                if isinstance(answer, RunSummary):
                    yield number, answer

    def _open_rows(self) -> list[Row]:
        return [row for row in self._rows if row.status == "ok"]

    def _calibrate(self) -> None:
        tasks: dict[str, CalibrationTask] = {}
        for row in self._open_rows():
            if row.case.scenario and row.case.scenario.vehicles.model != "ideal":
                task = CalibrationTask(row.case.scenario)
                key = self._keys.calibration[row.case.index] = task.key
                tasks.setdefault(key, task)
        self._dispatcher.complete(dict.fromkeys(tasks, 1), tasks.__getitem__, "Calibrating")
        for index, key in self._keys.calibration.items():
            if self._store.missing(key, 1):
                self._fail(index, key)

    def _plan(self) -> Work:
        cases: dict[str, Case] = {}
        for row in self._open_rows():
            key = self._keys.plan[row.case.index] = self._plan_task(row.case).key
            cases.setdefault(key, row.case)
        made = self._dispatcher.complete(
            dict.fromkeys(cases, 1), lambda key: self._plan_task(cases[key]), "Planning"
        )
        for index, key in self._keys.plan.items():
            match self._store.get(key):
                case CasePlan() as plan:
                    self._rows[index] = replace(self._rows[index], plan=plan)
                case Refusal() as refusal:
                    self._refuse(index, refusal)
                case _:
                    self._fail(index, key)
        return Work(len(cases), len(cases) - made)

    def _replicate(self) -> Work:
        rows: dict[str, Row] = {}
        for row in self._open_rows():
            key = self._keys.run[row.case.index] = self._run_task(row).key
            rows.setdefault(key, row)
        wanted, made = dict.fromkeys(rows, self._settings.replications), 0
        while wanted:
            self._counts |= wanted
            made += self._dispatcher.complete(
                wanted, lambda key: self._run_task(rows[key]), "Running SUMO"
            )
            more = {key: self._wanted(rows[key], count) for key, count in wanted.items()}
            wanted = {key: count for key, count in more.items() if count > wanted[key]}
        for index, key in self._keys.run.items():
            self._measure(index, key)
        needed = sum(self._counts.values())
        return Work(needed, needed - made)

    def _wanted(self, row: Row, count: int) -> int:
        runs = self._summaries(row)
        return replications_wanted(runs, self._settings) if len(runs) == count else count

    def _measure(self, index: int, key: str) -> None:
        """A case with runs missing gets no figures, unless those that it has were unsafe."""
        row, runs = self._rows[index], self._summaries(self._rows[index])
        assert row.plan is not None
        if any(run.safety.failures for run in runs):
            measured = pooled_runs(runs, row.plan, self._settings.precision)
            reason = ", ".join(measured.safety.failures)
            self._rows[index] = replace(row, status="unsafe", reason=reason, measured=measured)
        elif len(runs) == self._counts[key]:
            measured = pooled_runs(runs, row.plan, self._settings.precision)
            self._rows[index] = replace(row, measured=measured)
        elif isinstance(refusal := self._store.get(key), Refusal):
            self._refuse(index, refusal)
        else:
            self._fail(index, key)

    def _compare_with(self, reference: Row) -> None:
        theirs = self._summaries(reference)
        for row in self._open_rows():
            if row is not reference:
                difference = paired_difference(self._summaries(row), theirs)
                self._rows[row.case.index] = replace(row, difference=difference)

    def _summaries(self, row: Row) -> list[RunSummary]:
        return [run for _, run in self.runs(row)]

    def _refuse(self, index: int, refusal: Refusal) -> None:
        self._rows[index] = replace(self._rows[index], status=refusal.status, reason=refusal.reason)

    def _fail(self, index: int, key: str) -> None:
        accident = self._dispatcher.accidents.get(key, "A run gave no result.")
        reason = f"{accident.rstrip('.')}. The same command tries it again."
        self._rows[index] = replace(self._rows[index], status="failed", reason=reason)

    def _plan_task(self, case: Case) -> PlanTask:
        """Times are rounded to SUMO's steps as `run` and `plan` do, or not, as in `predict`."""
        assert case.scenario is not None
        sumo, key = self._settings.sumo, self._keys.calibration.get(case.index)
        options = PlanOptions(case.method or "exact", self._settings.seed, None, case.periods)
        options = replace(
            options, for_sumo=sumo or not case.periods, with_paper=False, with_cautions=False
        )
        stored = self._store.get(key) if key else None
        calibration = stored if isinstance(stored, Calibration) else None
        return PlanTask(case.scenario, options, self._each_run if sumo else None, calibration)

    def _run_task(self, row: Row) -> RunTask:
        assert row.plan is not None
        return RunTask(self._plan_task(row.case), row.plan.control, self._each_run)


def _first_row(case: Case, readable: set[str]) -> Row:
    """Find what is wrong with a case before any work. `readable` holds the demands read so far."""
    if (scenario := case.scenario) is None:
        return Row(case, "invalid", case.problem or "")
    try:
        require_networks_own(scenario)
        require_period_for_each_arm(scenario, case.periods)
        if (demand := repr((scenario.demand, scenario.side_roads))) not in readable:
            read_demand(scenario)
            readable.add(demand)
    except InputError as error:
        return Row(case, "invalid", str(error))
    return Row(case, "ok")


def _warn_of_refusals(rows: list[Row]) -> None:
    refused = [row for row in rows if row.status in ("invalid", "infeasible", "refused")]
    for row in refused[:_MOST_WARNINGS]:
        name = f"Case {row.number}" + f" ({row.label})" * bool(row.label)
        progress.warn(f"{name} is {row.status}, and will not be run. {row.reason}")
    if more := refused[_MOST_WARNINGS:]:
        progress.warn(f"Further cases that will not be run: {len(more):,}. See results.csv.")
