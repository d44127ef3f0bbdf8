"""`onelane plan`."""

from dataclasses import replace

from onelane.core.model import Method
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.output.folder import Folder, check_folder, staged
from onelane.plugin.planning.day_options import Limit, day_options
from onelane.plugin.planning.steady import ScenarioSource, as_scenario, planned
from onelane.plugin.site.defaults import calibrated_site


def plan(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    method: Method = "exact",
    hours: float | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    max_plans: int | None = None,
    max_wait: Limit = None,
    max_queue: Limit = None,
) -> PlanResult:
    """The best plan. With `output`, also its SUMO files, with `hours` of traffic.

    With counts, the result's `day` holds up to `max_plans` plans (4), and the closure windows
    within `max_wait` (5 min, if neither is given) and `max_queue` (vehicles, or such as "200 m").
    """
    settings = RunSettings(hours=hours, replications=1, seed=seed, jobs=jobs)
    loaded = as_scenario(scenario)
    options = day_options(loaded, method, max_plans, max_wait, max_queue)
    check_folder(output)
    if options is None:
        result = planned(calibrated_site(loaded, jobs=jobs), method, seed)
    else:
        from onelane.plugin.planning.day import planned_day

        result = planned_day(loaded, options, method, seed, jobs)
    return result if output is None else _written(result, output, settings)


def _written(result: PlanResult, output: Folder, settings: RunSettings) -> PlanResult:
    from onelane.plugin.evaluation.day_experiment import day_experiment
    from onelane.plugin.evaluation.experiment import Experiment, steady_experiment
    from onelane.plugin.output.files import write_result, write_sumo_files
    from onelane.plugin.output.sheet import write_sheet
    from onelane.plugin.planning.gap_actuated import ACTUATED, write_actuated

    experiment: Experiment
    if result.day is None:
        experiment = steady_experiment(result.site, result.periods, settings)
    else:
        experiment = day_experiment(result.site, result.day, settings)
        result = replace(result, warnings=result.warnings + experiment.warnings)
    with staged(output) as folder:
        layout = write_sumo_files(folder, experiment, result.schedule())
        write_sheet(folder, result.day)
        write_result(folder, result.to_json())
        if result.day is None:
            write_actuated(folder / f"{ACTUATED}.add.xml", layout, result)
        else:
            from onelane.plugin.output.report import write_report

            write_report(folder, result)
    return result
