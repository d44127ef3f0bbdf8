"""The command `compare`."""

from typing import TYPE_CHECKING, Annotated

import typer

from onelane import plugin
from onelane.plugin.cli import options
from onelane.plugin.cli.options import STEADY_FLAGS, Overrides, with_scenario_flags
from onelane.plugin.cli.terminal import both, estimate, finish, number, say, table
from onelane.plugin.cli.views import show_clearances, show_site
from onelane.plugin.evaluation.settings import COMPARE_HOURS, DEFAULT_REPLICATIONS, DEFAULT_SEED

if TYPE_CHECKING:
    from onelane.plugin.api.alternatives import AlternativeResult, CompareResult


@with_scenario_flags(STEADY_FLAGS)
def compare(
    scenario: options.Source = None,
    output: options.Output = None,
    hours: Annotated[
        float, typer.Option(help="Hours measured in each replication.")
    ] = COMPARE_HOURS,
    replications: options.Replications = DEFAULT_REPLICATIONS,
    seed: options.Seed = DEFAULT_SEED,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
    *,
    overrides: Overrides,
) -> None:
    """Run the best plan beside the usual alternatives."""
    loaded = options.scenario_from(scenario, overrides)
    result = plugin.compare(
        loaded, output, hours=hours, replications=replications, seed=seed, jobs=jobs
    )
    finish(result, _show, as_json, output)


def _show(result: "CompareResult") -> None:
    show_site(result.site)
    show_clearances(result.site)
    table(
        ("Seconds", "control", "outcome", "periods", "all-red", "delay", "less ours"),
        map(_row, result.standings),
        text_columns=3,
    )
    say("")
    for standing in result.standings:
        failures = ", ".join(standing.measured.safety.failures) if standing.measured else ""
        if remark := standing.plan.refused or failures:
            say(f"{standing.plan.name}: {remark}")
    say(result.summary, "bold")


def _row(standing: "AlternativeResult") -> tuple[str, ...]:
    plan, measured, difference = standing.plan, standing.measured, standing.difference
    delay = ""
    if measured is not None:
        wait = measured.wait.overall
        delay = estimate(wait)
        if measured.safety.gridlocks or measured.safety.unfinished:
            delay = "locked" if measured.safety.gridlocks else f"over {number(wait.mean, '.0f')}"
    against = estimate(difference, "+.1f")
    timing = both(plan.periods), both(plan.all_red)
    return plan.name, plan.control, standing.outcome, *timing, delay, against
