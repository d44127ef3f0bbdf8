"""`onelane run`."""

from onelane.core.model import Method
from onelane.plugin.api.pipeline import evaluated, planned
from onelane.plugin.evaluation.settings import DEFAULT_REPLICATIONS, DEFAULT_SEED, RunSettings
from onelane.plugin.evaluation.testbeds import open_testbed
from onelane.plugin.output.folder import Folder
from onelane.plugin.output.results import RunResult
from onelane.plugin.output.writing import write_output
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.options import GivenPeriods, PlanOptions, ScenarioSource, as_periods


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
    count = DEFAULT_REPLICATIONS if replications is None else replications
    settings = RunSettings(hours, count, seed, jobs, gui, may_be_fewer=replications is None)
    options = PlanOptions(method, seed, jobs, as_periods(periods), max_plans, max_wait, max_queue)
    plan = planned(scenario, output, options)
    with open_testbed(plan, settings) as testbed:
        result, _ = evaluated(plan, testbed)
        write_output(output, result)
    return result
