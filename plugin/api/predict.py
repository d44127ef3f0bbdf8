"""`onelane predict`."""

from onelane.core.model import Method
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.planning.day_options import Limit, day_options
from onelane.plugin.planning.steady import (
    GivenPeriods,
    ScenarioSource,
    as_periods,
    as_scenario,
    planned,
)
from onelane.plugin.site.defaults import calibrated_site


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
    settings, given = RunSettings(seed=seed, jobs=jobs), as_periods(periods)
    loaded = as_scenario(scenario)
    if options := day_options(loaded, method, None, max_wait, max_queue):
        from onelane.plugin.planning.day import planned_day

        return planned_day(loaded, options, method, seed, jobs, given, for_sumo=False)
    designed = calibrated_site(loaded, jobs=settings.jobs, times=None)
    return planned(designed, method, settings.seed, given, paper=False)
