"""A plan: a site, its demand, a control, and what is predicted under it."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from onelane.core.control import Control
from onelane.core.demand import Demand
from onelane.core.model import Pair, PerArm, Periods
from onelane.core.notice import Notice, texts
from onelane.core.prediction import Prediction
from onelane.core.search import Binding
from onelane.core.timing import SignalPlan
from onelane.core.warm_up import (
    longest_queues,
    responsive_longest_queues,
    responsive_warm_up_cycles,
    warm_up_cycles,
)
from onelane.plugin.site.defaults import CalibratedSite

if TYPE_CHECKING:
    from onelane.plugin.planning.day_plan import Day

Program: TypeAlias = Control | bytes
"""What the controller drives, or an additional file that SUMO runs while it watches."""


@dataclass(frozen=True)
class PaperPlan:
    """The optimum by the paper's method and the wait that it predicts, or why it refused."""

    periods: Periods | None = None
    mean_wait: float | None = None
    refused: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Plan:
    site: CalibratedSite = field(repr=False)
    demand: Demand = field(repr=False)
    control: Control = field(repr=False)
    signal: SignalPlan
    predicted: Prediction
    paper: PaperPlan | None = None
    binding: tuple[Binding, ...] = ()
    notices: tuple[Notice, ...] = ()
    day: "Day | None" = field(default=None, repr=False)
    """With counts. Then `predicted` is the whole day's, and `signal` and `paper` the peak's."""
    mean_greens: tuple[Pair[float], ...] = ()
    """Where an all-red may end early: the greens that really run, by entry of the schedule."""
    is_optimised: bool = True
    """False if the timing was given."""
    longest_reds: PerArm[float] | None = field(default=None, repr=False)
    """Under responsive control: the 99th percentile, in seconds, of the reds that are waited at."""

    @classmethod
    def of(cls, plan: "Plan", *notices: Notice, **more: Any) -> Self:
        """`plan` as this class, with further notices, and with these fields added or changed."""
        own = {each.name: getattr(plan, each.name) for each in fields(plan)}
        own["notices"] += notices
        return cls(**own | more)

    @property
    def periods(self) -> Periods:
        """Under responsive control these are means, and `signal` is the longest cycle."""
        return self.predicted.periods if self.control.responsive else self.signal.periods

    @property
    def warm_up_cycles(self) -> int:
        """How many cycles of `signal` steady traffic takes to forget an empty start."""
        if self.control.responsive:
            return responsive_warm_up_cycles(self.predicted)
        return warm_up_cycles(self.site.model.site_at(self.periods), self.periods)

    @property
    def longest_queues(self) -> PerArm[float]:
        """Vehicles, which steady traffic will hardly ever exceed."""
        if self.control.responsive:
            return responsive_longest_queues(self.predicted)
        return longest_queues(self.site.model.site_at(self.periods), self.periods)

    @property
    def mean_wait(self) -> float:
        return self.predicted.mean_wait

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.notices, "warning", "unsafe")

    @property
    def failures(self) -> tuple[str, ...]:
        """What went wrong in SUMO. Empty if nothing did, or nothing was run."""
        return texts(self.notices, "failure")


def mean_cycle(plan: Plan) -> float:
    """The longest cycle, where responsive control has no traffic to give a mean."""
    return sum(plan.periods) or plan.signal.cycle
