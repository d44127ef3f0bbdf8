"""What a command asks of a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from onelane.core.errors import InputError
from onelane.core.methods import DEFAULT_SEED, require_method
from onelane.core.model import ARMS, Method, Pair, Periods
from onelane.networks.layout import SiteLayout
from onelane.plugin.planning.controls import ControlChoice
from onelane.plugin.planning.day_options import DayOptions, Limit, day_options
from onelane.scenarios import Scenario, load_scenario

ScenarioSource: TypeAlias = Scenario | str | PathLike[str]
"""A scenario, the path of its file, the name of a bundled one, or a folder that `insert` wrote."""
GivenPeriods: TypeAlias = Periods | Sequence[float]
"""Seconds: left, right, and then any side roads from the left."""


@dataclass(frozen=True)
class PlanOptions:
    method: Method = "exact"
    seed: int = DEFAULT_SEED
    jobs: int | None = None
    periods: Periods | None = None
    """None: the best."""
    max_plans: int | None = None
    max_wait: Limit = None
    max_queue: Limit = None
    for_sumo: bool = True
    """Whether times are rounded to SUMO's steps."""
    with_cautions: bool = True
    """Whether long reds and a plain timer are looked into, which can take a second search."""
    with_paper: bool = True
    """Whether the paper's plan is found too."""
    control: ControlChoice = None
    """In place of the scenario's `signal.control`."""
    effort: float = 1.0
    """The size of the samples for responsive control, against the usual."""
    layout: SiteLayout | None = None
    """In a user's network: the site, whose own paths set the all-reds of its side roads."""

    def __post_init__(self) -> None:
        require_method(self.method)

    def for_day(self, scenario: Scenario) -> DayOptions | None:
        """None for steady traffic. Raises InputError for options that do not suit the scenario."""
        limits = self.max_plans, self.max_wait, self.max_queue
        return day_options(scenario, self.method, *limits, has_periods=bool(self.periods))


def as_scenario(source: ScenarioSource) -> Scenario:
    if isinstance(source, Scenario):
        return source
    return load_scenario(source if isinstance(source, str) else Path(source))


def as_periods(given: GivenPeriods | None) -> Periods | None:
    if given is None:
        return None
    values = [float(value) for value in given]
    if not 2 <= len(values) <= len(ARMS) or not (
        all(0 <= value < 1e6 for value in values) and all(values[:2])
    ):
        raise InputError(
            f"The periods are {values}; give two, left and right, and one for each side road, "
            "each above 0 and below 1e6 s."
        )
    return Pair.of(values)


def require_period_for_each_arm(scenario: Scenario, periods: Periods | None) -> None:
    names = scenario.arm_names
    if periods is not None and periods.arms != names.arms:
        raise InputError(
            f"There are {len(periods.arms)} periods, and the site has {len(names.arms)} arms. "
            f"Give one for each, in this order: {', '.join(names)}."
        )
