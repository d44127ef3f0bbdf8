"""`onelane capacity`."""

import math

from onelane.core.errors import InputError
from onelane.core.model import Method
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.output.site_results import CapacityResult
from onelane.plugin.planning.capacity import find_capacity
from onelane.plugin.planning.controls import ControlChoice, is_responsive
from onelane.plugin.planning.options import PlanOptions, ScenarioSource, as_scenario


def capacity(
    scenario: ScenarioSource,
    max_wait: float,
    *,
    method: Method = "exact",
    control: ControlChoice = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
) -> CapacityResult:
    """The most traffic on this lane, and the longest lane for this traffic, within a mean wait.

    The traffic keeps the scenario's split between the sides; with no demand, an even one. With
    counts, it is that of their critical interval.

    Args:
        scenario: A `Scenario`, the path of its file, a bundled name, or a folder of `insert`.
        max_wait: The longest mean wait, in seconds.
        method: How waits are predicted: "exact", "paper" or "simulation".
        control: "periodic", "actuated" or "adaptive", in place of the scenario's; or a `Control`
            of your own, its class, or "FILE.py:NAME".
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.

    Returns:
        `most_traffic` and `longest_lane`, in vehicles per second, metres and seconds.

    Raises:
        InputError: The input is wrong, or past a stated limit.
        InfeasibleError: Neither question has an answer within this wait.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> found = capacity("bridge", max_wait=60).longest_lane
        >>> 59 < found.mean_wait <= 60
        True
    """
    RunSettings(seed=seed, jobs=jobs)
    if not (math.isfinite(max_wait) and max_wait > 0):
        raise InputError(f"--max-wait is {max_wait:g} s; give a time above zero, such as 2min.")
    site, most, lane = find_capacity(
        as_scenario(scenario), max_wait, PlanOptions(method, seed, jobs, control=control)
    )
    method = "simulation" if is_responsive(site.scenario, control) else method
    return CapacityResult(site, method, max_wait, most, lane)
