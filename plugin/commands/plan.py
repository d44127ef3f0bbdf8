"""`onelane plan`."""

from onelane.core.model import Method
from onelane.core.timing import ScheduledPlan
from onelane.plugin.commands.planning import ScenarioSource, as_scenario, planned
from onelane.plugin.design import design
from onelane.plugin.measuring.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.results.folder import Folder, check_folder, staged
from onelane.plugin.results.steady import PlanResult


def plan(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    method: Method = "exact",
    hours: float | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
) -> PlanResult:
    """The best plan. With `output`, also its SUMO files, with `hours` of traffic."""
    settings = RunSettings(hours=hours, replications=1, seed=seed, jobs=jobs)
    loaded = as_scenario(scenario)
    check_folder(output)
    result = planned(design(loaded, jobs=jobs), method, seed)
    if output is not None:
        _write(result, output, settings)
    return result


def _write(result: PlanResult, output: Folder, settings: RunSettings) -> None:
    from onelane.plugin.comparing.actuated import ACTUATED, write_actuated
    from onelane.plugin.measuring.experiment import steady_experiment
    from onelane.plugin.results.files import write_result, write_sumo_files

    experiment = steady_experiment(result.design, result.periods, settings)
    with staged(output) as folder:
        layout = write_sumo_files(folder, experiment, (ScheduledPlan(0.0, result.signal),))
        write_actuated(folder / f"{ACTUATED}.add.xml", layout, result)
        write_result(folder, result.to_json())
