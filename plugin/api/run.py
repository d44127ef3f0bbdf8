"""`onelane run`."""

from dataclasses import replace

from onelane.core.model import Method
from onelane.plugin.api.results import PlanResult, RunResult
from onelane.plugin.evaluation.comparison import compare_with, steady_replay, tolerance_for
from onelane.plugin.evaluation.day_comparison import compare_day
from onelane.plugin.evaluation.day_experiment import day_experiment, require_room
from onelane.plugin.evaluation.experiment import steady_experiment
from onelane.plugin.evaluation.replication import run_experiment
from onelane.plugin.evaluation.settings import DEFAULT_REPLICATIONS, DEFAULT_SEED, RunSettings
from onelane.plugin.output.files import write_result, write_sumo_files, write_vehicles
from onelane.plugin.output.folder import Folder, check_folder, staged
from onelane.plugin.output.sheet import write_sheet
from onelane.plugin.planning.day import planned_day
from onelane.plugin.planning.day_options import Limit, day_options
from onelane.plugin.planning.day_plan import Day
from onelane.plugin.planning.steady import (
    GivenPeriods,
    ScenarioSource,
    as_periods,
    as_scenario,
    model_mean,
    planned,
)
from onelane.plugin.site.defaults import calibrated_site


def run(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    periods: GivenPeriods | None = None,
    method: Method = "exact",
    hours: float | None = None,
    replications: int | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    gui: bool = False,
    max_plans: int | None = None,
    max_wait: Limit = None,
    max_queue: Limit = None,
) -> RunResult:
    """Plan, run the plan in SUMO under the controller, and compare with the prediction.

    An unsafe run raises nothing: it is a result whose `failures` say what happened. With counts
    it runs the day, or its first `hours`, with the limits of `plan`. `replications` is 8 unless
    given, or for a day as many from 2 to 8 as take a few minutes.
    """
    settings = RunSettings(
        hours, DEFAULT_REPLICATIONS if replications is None else replications, seed, jobs, gui
    )
    loaded, given = as_scenario(scenario), None if periods is None else as_periods(periods)
    options = day_options(loaded, method, max_plans, max_wait, max_queue, has_periods=bool(given))
    check_folder(output)
    if options is None:
        plan = planned(calibrated_site(loaded, jobs=jobs, times=given or ()), method, seed, given)
    else:
        plan = planned_day(loaded, options, method, seed, jobs, given)
    plan = replace(plan, warnings=plan.warnings + plan.site.field_value_warnings)
    if plan.day is None:
        result = _measured(plan, settings)
    else:
        result = _measured_day(plan, plan.day, settings, replications is None)
    if output is not None:
        _write(result, output)
    return result


def _measured(plan: PlanResult, settings: RunSettings) -> RunResult:
    experiment = steady_experiment(plan.site, plan.periods, settings)
    [samples] = run_experiment(experiment, [plan.schedule()])
    comparison = compare_with(
        samples,
        steady_replay(plan.site.model, plan.periods),
        plan.mean_wait,
        tolerance_for(plan.site),
        model_mean(plan),
    )
    return RunResult(**vars(plan), experiment=experiment, comparison=comparison)


def _measured_day(plan: PlanResult, day: Day, settings: RunSettings, fit: bool) -> RunResult:
    experiment = day_experiment(plan.site, day, settings, fit_replications=fit)
    require_room(experiment, day)
    [samples] = run_experiment(experiment.as_run(), [day.schedule])
    comparison, measured = compare_day(plan.site.model, day, experiment, samples)
    plan = replace(plan, day=replace(day, measured=measured))
    return RunResult(**vars(plan), experiment=experiment, comparison=comparison)


def _write(result: RunResult, output: Folder) -> None:
    from onelane.plugin.output.report import write_report

    with staged(output) as folder:
        write_sumo_files(folder, result.experiment, result.schedule())
        write_sheet(folder, result.day)
        write_vehicles(folder, result.comparison)
        write_result(folder, result.to_json())
        write_report(folder, result)
