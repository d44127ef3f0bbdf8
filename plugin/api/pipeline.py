"""The steps that the commands share: plan, testbed, experiment, evaluation, output."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from onelane.plugin.output.folder import Folder, check_folder
from onelane.plugin.output.results import RunResult
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.options import PlanOptions, ScenarioSource, as_scenario
from onelane.plugin.planning.plan import Plan, Program

if TYPE_CHECKING:
    from onelane.plugin.evaluation.sample import Sample
    from onelane.plugin.evaluation.testbed import Testbed


def planned(source: ScenarioSource, output: Folder | None, options: PlanOptions) -> Plan:
    """What is wrong with the input is refused before any long work."""
    scenario = as_scenario(source)
    check_folder(output, source=scenario.lane.network)
    return make_plan(scenario, options)


def evaluated(
    plan: Plan, testbed: "Testbed", rivals: Sequence[Program] = ()
) -> tuple[RunResult, "list[list[Sample]]"]:
    """The plan's run, and the samples of it and of each rival on the same arrivals."""
    from onelane.plugin.evaluation.day import measured_day
    from onelane.plugin.evaluation.evaluating import run_and_evaluate

    testbed, found, samples = run_and_evaluate(plan, testbed, rivals)
    day = measured_day(plan, testbed.demand, found.measured, found.replayed.overall.mean)
    notices = (*testbed.notices, *found.safety.notices)
    return RunResult.of(plan, *notices, day=day, testbed=testbed, comparison=found), samples
