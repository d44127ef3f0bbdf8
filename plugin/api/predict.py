"""`onelane predict`."""

from dataclasses import replace

from onelane.core.errors import InputError
from onelane.core.model import Method
from onelane.plugin.api.pipeline import planned
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.output.results import PlanResult
from onelane.plugin.planning.controls import ControlChoice, is_responsive
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.options import (
    GivenPeriods,
    PlanOptions,
    ScenarioSource,
    as_periods,
    as_scenario,
)


def predict(
    scenario: ScenarioSource,
    periods: GivenPeriods | None = None,
    *,
    method: Method = "exact",
    control: ControlChoice = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    max_wait: Limit = None,
    max_queue: Limit = None,
) -> PlanResult:
    """The waits under given periods.

    Real vehicles are calibrated first, unless cached. With counts the periods are kept all day.

    Args:
        scenario: A `Scenario`, the path of its file, a bundled name, or a folder of `insert`.
        periods: Each side's period in seconds, left and right. Under responsive control they
            are the longest periods, and may be left out: what is not given is tuned.
        method: How waits are predicted: "exact", "paper" or "simulation".
        control: "periodic", "actuated" or "adaptive", in place of the scenario's; or a `Control`
            of your own, its class, or "FILE.py:NAME".
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.
        max_wait: With counts, the longest mean wait in a closure window: seconds, or a text such as
            "5 min", which is the default.
        max_queue: Vehicles, or a text such as "200 m". With counts, the longest mean queue in a
            closure window; otherwise a limit on the 95th percentile queue.

    Returns:
        The plan, with `mean_wait` in seconds and the other figures in `predicted`.

    Raises:
        InputError: The input is wrong, or past a stated limit.
        InfeasibleError: No stable plan exists.
        MethodRefusedError: The site is outside the method's range.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> round(predict("agv-tube", (705, 600)).mean_wait)
        492
    """
    RunSettings(seed=seed, jobs=jobs)
    options = PlanOptions(
        method, seed, jobs, as_periods(periods), None, max_wait, max_queue, control=control
    )
    options = replace(options, for_sumo=False, with_paper=False)
    if periods is None and not is_responsive(as_scenario(scenario), control):
        raise InputError("Give the periods in seconds, as in --periods 120 100, or use `plan`.")
    return PlanResult.of(planned(scenario, None, options))
