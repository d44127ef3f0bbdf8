"""`onelane compare`."""

from dataclasses import replace

from onelane.core.errors import MethodRefusedError
from onelane.core.notice import Notice
from onelane.plugin.api.pipeline import evaluated, planned
from onelane.plugin.evaluation.optimum import with_hindsight
from onelane.plugin.evaluation.ranking import ranked
from onelane.plugin.evaluation.settings import (
    COMPARE_HOURS,
    DEFAULT_REPLICATIONS,
    DEFAULT_SEED,
    RunSettings,
)
from onelane.plugin.evaluation.testbeds import open_testbed
from onelane.plugin.output.folder import Folder
from onelane.plugin.output.results import CompareResult
from onelane.plugin.output.writing import write_output
from onelane.plugin.planning.alternatives import alternatives
from onelane.plugin.planning.controls import ControlChoice
from onelane.plugin.planning.options import PlanOptions, ScenarioSource


def compare(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    hours: float | None = None,
    replications: int = DEFAULT_REPLICATIONS,
    control: ControlChoice = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
) -> CompareResult:
    """Run the best plan and the usual alternatives in SUMO, all on the same arrivals.

    Args:
        scenario: A `Scenario`, the path of its file, a bundled name, or a folder of `insert`.
        output: The folder to write, whole or not at all. None writes nothing.
        hours: Hours measured in each replication. By default 2, or all of the counts or of a
            network's traffic.
        replications: Independent runs of SUMO.
        control: "periodic", "actuated" or "adaptive", in place of the scenario's; or a `Control`
            of your own, its class, or "FILE.py:NAME".
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.

    Returns:
        onelane's plan, with a row for each plan in `alternatives`, the `hindsight` optimum, and
        a `summary`.

    Raises:
        InputError: The input is wrong, or past a stated limit.
        InfeasibleError: No stable plan exists.
        MethodRefusedError: The site is outside the method's range.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> ours, *rivals = compare("bridge", hours=0.1, replications=1).alternatives
        >>> ours.plan.name, "webster" in [rival.plan.name for rival in rivals]
        ('onelane', True)
    """
    options = PlanOptions(seed=seed, jobs=jobs, control=control)
    settings = RunSettings(hours, replications, seed, jobs)
    plan = planned(scenario, output, options)
    if hours is None and plan.day is None and plan.site.scenario.lane.network is None:
        settings = replace(settings, hours=COMPARE_HOURS)
    with open_testbed(plan, settings) as testbed:
        plans = alternatives(plan, testbed.layout, options)
        ours, samples = evaluated(
            plan, testbed, [each.program for each in plans[1:] if each.program]
        )
        hindsight, results = None, tuple(ranked(plans, samples))
        notices = (*plan.notices, *testbed.notices, *(n for each in results for n in each.notices))
        try:
            hindsight, results = with_hindsight(plan, testbed, samples[0], results)
        except MethodRefusedError as refusal:
            notices += (Notice("no-hindsight", str(refusal)),)
        result = CompareResult.of(ours, notices=notices, alternatives=results, hindsight=hindsight)
        write_output(output, result)
    return result
