"""`onelane plan`."""

from onelane.core.model import Method
from onelane.plugin.api.pipeline import planned
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.output.folder import Folder
from onelane.plugin.output.results import PlanResult
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.options import PlanOptions, ScenarioSource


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
    options = PlanOptions(method, seed, jobs, None, max_plans, max_wait, max_queue)
    found = planned(scenario, output, options)
    if output is None:
        return PlanResult.of(found)
    from onelane.plugin.evaluation.testbeds import open_testbed
    from onelane.plugin.output.writing import write_output

    with open_testbed(found, settings) as testbed:
        result = PlanResult.of(found, *testbed.notices, testbed=testbed)
        write_output(output, result)
    return result
