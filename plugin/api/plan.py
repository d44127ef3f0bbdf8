"""`onelane plan`."""

from onelane.core.model import Method
from onelane.plugin.api.pipeline import planned
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.output.folder import Folder
from onelane.plugin.output.results import PlanResult
from onelane.plugin.planning.controls import ControlChoice
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.options import PlanOptions, ScenarioSource


def plan(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    method: Method = "exact",
    hours: float | None = None,
    control: ControlChoice = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    max_plans: int | None = None,
    max_wait: Limit = None,
    max_queue: Limit = None,
) -> PlanResult:
    """The plan with the least mean wait, and with `output` its SUMO files.

    With counts, the result's `day` holds the day's plans and its closure windows.

    Args:
        scenario: A `Scenario`, the path of its file, a bundled name, or a folder of `insert`.
        output: The folder to write, whole or not at all. None writes nothing.
        method: How waits are predicted: "exact", "paper" or "simulation".
        hours: Hours of traffic in the written files. By default 4, or 2 for ideal vehicles, or all
            of the counts.
        control: "periodic", "actuated" or "adaptive", in place of the scenario's; or a `Control`
            of your own, its class, or "FILE.py:NAME".
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.
        max_plans: With counts, the most plans in the day. By default 4.
        max_wait: With counts, the longest mean wait in a closure window: seconds, or a text such as
            "5 min", which is the default.
        max_queue: Vehicles, or a text such as "200 m". With counts, the longest mean queue in a
            closure window; otherwise a limit on the 95th percentile queue.

    Returns:
        The plan, with `periods` and `mean_wait` in seconds, `signal` and `predicted`.

    Raises:
        InputError: The input is wrong, or past a stated limit.
        InfeasibleError: No stable plan exists.
        MethodRefusedError: The site is outside the method's range.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> round(plan("agv-tube").mean_wait / 60, 1)
        8.2
    """
    settings = RunSettings(hours=hours, replications=1, seed=seed, jobs=jobs)
    options = PlanOptions(method, seed, jobs, None, max_plans, max_wait, max_queue, control=control)
    found = planned(scenario, output, options)
    if output is None:
        return PlanResult.of(found)
    from onelane.plugin.evaluation.testbeds import open_testbed
    from onelane.plugin.output.writing import write_output

    with open_testbed(found, settings) as testbed:
        result = PlanResult.of(found, *testbed.notices, testbed=testbed)
        write_output(output, result)
    return result
