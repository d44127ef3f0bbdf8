"""`onelane predict`."""

from onelane.core.model import Method
from onelane.plugin.commands.planning import (
    GivenPeriods,
    ScenarioSource,
    as_periods,
    as_scenario,
    planned,
)
from onelane.plugin.design import design
from onelane.plugin.measuring.settings import DEFAULT_SEED, RunSettings
from onelane.plugin.results.steady import PlanResult


def predict(
    scenario: ScenarioSource,
    periods: GivenPeriods,
    *,
    method: Method = "exact",
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
) -> PlanResult:
    """The waits under these periods. Real vehicles are calibrated first, unless cached."""
    settings, given = RunSettings(seed=seed, jobs=jobs), as_periods(periods)
    designed = design(as_scenario(scenario), jobs=settings.jobs, times=None)
    return planned(designed, method, settings.seed, given, paper=False)
