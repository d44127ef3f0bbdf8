"""`onelane predict`."""

from dataclasses import replace

from onelane.core.model import Method
from onelane.plugin.api.pipeline import planned
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.output.results import PlanResult
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.options import GivenPeriods, PlanOptions, ScenarioSource, as_periods


def predict(
    scenario: ScenarioSource,
    periods: GivenPeriods,
    *,
    method: Method = "exact",
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    max_wait: Limit = None,
    max_queue: Limit = None,
) -> PlanResult:
    """The waits under these periods. Real vehicles are calibrated first, unless cached.

    With counts the periods are kept all day; `max_wait` and `max_queue` are as in `plan`.
    """
    RunSettings(seed=seed, jobs=jobs)
    options = PlanOptions(method, seed, jobs, as_periods(periods), None, max_wait, max_queue)
    options = replace(options, for_sumo=False, with_paper=False)
    return PlanResult.of(planned(scenario, None, options))
