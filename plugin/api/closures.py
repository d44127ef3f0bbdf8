"""`onelane closures`."""

from dataclasses import replace

from onelane.core.methods import DEFAULT_SEED
from onelane.plugin.evaluation.settings import DEFAULT_REPLICATIONS, RunSettings
from onelane.plugin.output.closures_result import TIMING_FILE, WINDOWS_FILE, ClosuresResult
from onelane.plugin.output.folder import Folder, check_folder, staged
from onelane.plugin.planning.closure_options import closure_options
from onelane.plugin.planning.closures import plan_closures, window_plan
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.options import ScenarioSource, as_scenario


def closures(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    max_wait: Limit = None,
    max_queue: Limit = None,
    between: str | None = None,
    min_length: Limit = None,
    value_of_time: Limit = None,
    run: bool = False,
    replications: int | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
) -> ClosuresResult:
    """When the lane can be shut, on every day of the scenario's counts or those of `demand.day`.

    A day that cannot be read is marked, and the rest go on.

    Args:
        scenario: A `Scenario` with counts, or the path of its file.
        output: The folder to write, whole or not at all. None writes nothing.
        max_wait: The longest mean wait on either side in any interval: seconds, or a text. By
            default "5 min", unless a queue is limited.
        max_queue: The same for the 95th percentile queue: vehicles, or a text such as "1000 ft".
            By default the scenario's `signal.max_queue`.
        between: The hours in which works are allowed, such as "20:00-06:00". By default all.
        min_length: The shortest window of use: seconds, or a text. By default "1 h".
        value_of_time: The cost of one vehicle-hour of delay, such as 20 or "20 EUR".
        run: Whether to run the best window in SUMO.
        replications: Independent runs of it. By default 8, or fewer for a long window.
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.

    Returns:
        The `windows` in order of time, and `ranked`. Their times are seconds from the first day's
        midnight, which `series.clock.text` turns into local times.

    Raises:
        InputError: The input is wrong, or no day of the counts can be read.
        InfeasibleError: The limits on the signal contradict each other.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> from pathlib import Path
        >>> from onelane.scenarios import load_scenario
        >>> _ = Path("night.csv").write_text(
        ...     "time,left,right\\n2024-05-13 22:00,1500,900\\n2024-05-13 23:00,60,40\\n"
        ...     "2024-05-14 00:00,30,20\\n2024-05-14 01:00,20,10\\n"
        ... )
        >>> result = closures(load_scenario("roadworks", {"demand.counts": "night.csv"}))
        >>> [(each["start"], each["end"]) for each in result.to_json()["closure_windows"]]
        [('2024-05-13T23:00', '2024-05-14T02:00')]
    """
    count = DEFAULT_REPLICATIONS if replications is None else replications
    settings = RunSettings(None, count, seed, jobs, may_be_fewer=replications is None)
    described = as_scenario(scenario)
    options = closure_options(described, max_wait, max_queue, between, min_length, value_of_time)
    check_folder(output, (WINDOWS_FILE, TIMING_FILE), described.lane.network)
    result = ClosuresResult(**vars(plan_closures(described, options, jobs)))
    if run and result.windows:
        result = _checked(result, settings)
    if output is not None:
        from onelane.plugin.output.report import write_report

        with staged(output) as folder:
            result.write_tables(folder)
            write_report(folder, result)
    return result


def _checked(result: ClosuresResult, settings: RunSettings) -> ClosuresResult:
    from onelane.plugin.api.pipeline import evaluated
    from onelane.plugin.evaluation.testbeds import open_testbed

    plan = window_plan(result, result.ranked[0])
    with open_testbed(plan, settings) as testbed:
        check, _ = evaluated(plan, testbed)
    return replace(result, check=check, notices=result.notices + check.notices)
