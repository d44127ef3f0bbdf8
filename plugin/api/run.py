"""`onelane run`."""

from onelane.core.model import Method
from onelane.plugin.api.pipeline import evaluated, planned
from onelane.plugin.evaluation.settings import (
    DEFAULT_REPLICATIONS,
    DEFAULT_SEED,
    MOST_REPLICATIONS,
    RunSettings,
)
from onelane.plugin.evaluation.testbeds import open_testbed
from onelane.plugin.output.folder import Folder
from onelane.plugin.output.results import RunResult
from onelane.plugin.output.writing import write_output
from onelane.plugin.planning.controls import ControlChoice
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.options import GivenPeriods, PlanOptions, ScenarioSource, as_periods
from onelane.scenarios.study import PrecisionField


def run(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    periods: GivenPeriods | None = None,
    method: Method = "exact",
    hours: float | None = None,
    replications: int | None = None,
    control: ControlChoice = None,
    precision: str | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    gui: bool = False,
    max_plans: int | None = None,
    max_wait: Limit = None,
    max_queue: Limit = None,
) -> RunResult:
    """Plan, run the plan in SUMO under the controller, and compare with the prediction.

    An unsafe run raises nothing: it is a result whose `failures` say what happened.

    Args:
        scenario: A `Scenario`, the path of its file, a bundled name, or a folder of `insert`.
        output: The folder to write, whole or not at all. None writes nothing.
        periods: Each side's period in seconds, left and right. By default the best.
        method: How waits are predicted: "exact", "paper" or "simulation".
        hours: Hours measured in each replication. By default 4, or 2 for ideal vehicles, or all of
            the counts.
        replications: Independent runs of SUMO. By default 8, or for a long day as many from 2 to 8
            as take a few minutes.
        control: "periodic", "actuated" or "adaptive", in place of the scenario's; or a `Control`
            of your own, its class, or "FILE.py:NAME".
        precision: Stop once the 95% interval of SUMO against the replay is this narrow: a share of
            the wait such as "2%", or a time such as "1 s". `replications` is then the most to run,
            by default 64, and steady traffic gets shorter ones, usually of an hour.
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.
        gui: Show the first replication in sumo-gui.
        max_plans: With counts, the most plans in the day. By default 4.
        max_wait: With counts, the longest mean wait in a closure window: seconds, or a text such as
            "5 min", which is the default.
        max_queue: Vehicles, or a text such as "200 m". With counts, the longest mean queue in a
            closure window; otherwise a limit on the 95th percentile queue.

    Returns:
        The plan, with SUMO's figures and the verdict in `comparison`.

    Raises:
        InputError: The input is wrong, or past a stated limit.
        InfeasibleError: No stable plan exists.
        MethodRefusedError: The site is outside the method's range.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> result = run("bridge", hours=0.25, replications=2)
        >>> result.failures, result.comparison.measured.safety.head_on
        ((), 0)
    """
    wanted = None if precision is None else PrecisionField().read(precision, "--precision")
    usual = MOST_REPLICATIONS if wanted else DEFAULT_REPLICATIONS
    count = usual if replications is None else replications
    settings = RunSettings(
        hours, count, seed, jobs, gui, may_be_fewer=replications is None, precision=wanted
    )
    options = PlanOptions(
        method, seed, jobs, as_periods(periods), max_plans, max_wait, max_queue, control=control
    )
    plan = planned(scenario, output, options)
    with open_testbed(plan, settings) as testbed:
        result, _ = evaluated(plan, testbed)
        write_output(output, result)
    return result
