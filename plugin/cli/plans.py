"""The commands `run`, `plan` and `predict`."""

from onelane import plugin
from onelane.core.errors import InputError
from onelane.plugin.cli import options
from onelane.plugin.cli.options import COUNT_FLAGS, STEADY_FLAGS, Overrides, with_scenario_flags
from onelane.plugin.cli.terminal import finish
from onelane.plugin.cli.views import show_plan, show_run
from onelane.plugin.evaluation.settings import DEFAULT_SEED


@with_scenario_flags(STEADY_FLAGS | COUNT_FLAGS)
def run(
    scenario: options.Source = None,
    output: options.Output = None,
    periods: options.PeriodTexts = None,
    method: options.MethodName = "exact",
    hours: options.Hours = None,
    replications: options.RunReplications = None,
    seed: options.Seed = DEFAULT_SEED,
    jobs: options.Jobs = None,
    gui: options.Gui = False,
    max_plans: options.MaxPlans = None,
    max_wait: options.DayMaxWait = None,
    max_queue: options.DayMaxQueue = None,
    as_json: options.AsJson = False,
    *,
    overrides: Overrides,
) -> None:
    """Plan, run the plan in SUMO, and compare the waits."""
    result = plugin.run(
        options.scenario_from(scenario, overrides),
        output,
        periods=periods and options.periods_from(periods),
        method=method,
        hours=hours,
        replications=replications,
        seed=seed,
        jobs=jobs,
        gui=gui,
        max_plans=max_plans,
        max_wait=max_wait,
        max_queue=max_queue,
    )
    finish(result, show_run, as_json, output)


@with_scenario_flags(STEADY_FLAGS | COUNT_FLAGS)
def plan(
    scenario: options.Source = None,
    output: options.Output = None,
    method: options.MethodName = "exact",
    hours: options.Hours = None,
    seed: options.Seed = DEFAULT_SEED,
    jobs: options.Jobs = None,
    max_plans: options.MaxPlans = None,
    max_wait: options.DayMaxWait = None,
    max_queue: options.DayMaxQueue = None,
    as_json: options.AsJson = False,
    *,
    overrides: Overrides,
) -> None:
    """Find the best plan, or a day's plans from counts; with -o, write its SUMO files."""
    loaded = options.scenario_from(scenario, overrides)
    result = plugin.plan(
        loaded,
        output,
        method=method,
        hours=hours,
        seed=seed,
        jobs=jobs,
        max_plans=max_plans,
        max_wait=max_wait,
        max_queue=max_queue,
    )
    finish(result, show_plan, as_json, output)


@with_scenario_flags(STEADY_FLAGS | COUNT_FLAGS)
def predict(
    scenario: options.Source = None,
    periods: options.PeriodTexts = None,
    method: options.MethodName = "exact",
    seed: options.Seed = DEFAULT_SEED,
    jobs: options.Jobs = None,
    max_wait: options.DayMaxWait = None,
    max_queue: options.DayMaxQueue = None,
    as_json: options.AsJson = False,
    *,
    overrides: Overrides,
) -> None:
    """Predict the waits under given periods."""
    loaded = options.scenario_from(scenario, overrides)
    if periods is None:
        raise InputError("Give the periods in seconds, as in --periods 120 100, or use `plan`.")
    result = plugin.predict(
        loaded,
        options.periods_from(periods),
        method=method,
        seed=seed,
        jobs=jobs,
        max_wait=max_wait,
        max_queue=max_queue,
    )
    finish(result, show_plan, as_json)
