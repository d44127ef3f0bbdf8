"""`onelane run`."""

from dataclasses import replace

from onelane.core.errors import MethodRefusedError
from onelane.core.model import Method
from onelane.core.timing import ScheduledPlan
from onelane.plugin.commands.planning import (
    GivenPeriods,
    ScenarioSource,
    as_periods,
    as_scenario,
    planned,
)
from onelane.plugin.design import design
from onelane.plugin.measuring.comparison import compare_with, steady_replay, tolerance_for
from onelane.plugin.measuring.experiment import steady_experiment
from onelane.plugin.measuring.replication import run_experiment
from onelane.plugin.measuring.settings import DEFAULT_REPLICATIONS, DEFAULT_SEED, RunSettings
from onelane.plugin.results.files import write_result, write_sumo_files, write_vehicles
from onelane.plugin.results.folder import Folder, check_folder, staged
from onelane.plugin.results.steady import PlanResult, RunResult


def run(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    periods: GivenPeriods | None = None,
    method: Method = "exact",
    hours: float | None = None,
    replications: int = DEFAULT_REPLICATIONS,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    gui: bool = False,
) -> RunResult:
    """Plan, run the plan in SUMO under the controller, and compare with the prediction.

    An unsafe run raises nothing: it is a result whose `failures` say what happened.
    """
    settings = RunSettings(hours, replications, seed, jobs, gui)
    loaded, given = as_scenario(scenario), None if periods is None else as_periods(periods)
    check_folder(output)
    plan = planned(design(loaded, jobs=jobs, times=given or ()), method, seed, given)
    result = _measured(plan, settings)
    if output is not None:
        _write(result, output)
    return result


def _measured(plan: PlanResult, settings: RunSettings) -> RunResult:
    experiment = steady_experiment(plan.design, plan.periods, settings)
    [samples] = run_experiment(experiment, [(ScheduledPlan(0.0, plan.signal),)])
    comparison = compare_with(
        samples,
        steady_replay(plan.design.model, plan.periods),
        plan.mean_wait,
        tolerance_for(plan.design),
        model_mean(plan),
    )
    plan = replace(plan, warnings=plan.warnings + plan.design.field_value_warnings)
    return RunResult(**vars(plan), experiment=experiment, comparison=comparison)


def model_mean(plan: PlanResult) -> float:
    """The queueing model's true mean wait, which the paper's method only approximates."""
    if plan.predicted.method != "paper":
        return plan.mean_wait
    try:
        return plan.design.model.predict(plan.periods, "exact").mean_wait
    except MethodRefusedError:
        return plan.design.model.predict(plan.periods, "simulation").mean_wait


def _write(result: RunResult, output: Folder) -> None:
    with staged(output) as folder:
        write_sumo_files(folder, result.experiment, (ScheduledPlan(0.0, result.signal),))
        write_vehicles(folder, result.comparison)
        write_result(folder, result.to_json())
