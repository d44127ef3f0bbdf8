"""The results of `predict`, `plan` and `run`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from onelane.core.model import Periods
from onelane.core.prediction import Prediction
from onelane.core.search import Binding
from onelane.core.timing import Schedule, ScheduledPlan, SignalPlan
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json
from onelane.plugin.site.defaults import CalibratedSite

if TYPE_CHECKING:
    from onelane.plugin.evaluation.comparison import Comparison
    from onelane.plugin.evaluation.experiment import Experiment
    from onelane.plugin.planning.day_plan import Day


@dataclass(frozen=True)
class PaperPlan:
    """The optimum by the paper's method and the wait that it predicts, or why it refused."""

    periods: Periods | None = None
    mean_wait: float | None = None
    refused: str | None = None
    warnings: tuple[str, ...] = ()

    def to_json(self) -> Json:
        return {
            "periods_s": self.periods,
            "mean_wait_s": self.mean_wait,
            "refused": self.refused,
            "warnings": self.warnings or None,
        }


@dataclass(frozen=True)
class PlanResult:
    site: CalibratedSite = field(repr=False)
    signal: SignalPlan
    predicted: Prediction
    paper: PaperPlan | None
    binding: tuple[Binding, ...]
    warnings: tuple[str, ...]
    day: "Day | None" = field(default=None, kw_only=True, repr=False)
    """With counts. Then `predicted` is the whole day's, and `signal` and `paper` the peak's."""
    is_optimised: bool = field(default=True, kw_only=True)
    """False if the periods were given."""

    @property
    def periods(self) -> Periods:
        return self.signal.periods

    def schedule(self, begin: float = 0.0) -> Schedule:
        """The day's plans, or else the one plan from `begin`."""
        return self.day.schedule if self.day else (ScheduledPlan(begin, self.signal),)

    @property
    def mean_wait(self) -> float:
        return self.predicted.mean_wait

    @property
    def failures(self) -> tuple[str, ...]:
        """What went wrong in SUMO. Empty if nothing did, or nothing was run."""
        return ()

    def to_json(self) -> Json:
        """What result.json holds."""
        return json_parts.document(**self.json_parts())

    def json_parts(self) -> Json:
        clearances = self.site.clearances
        return {
            "name": self.site.scenario.name,
            "periods_s": self.periods,
            "signal": json_parts.signal(self.signal),
            "safe_clearance": clearances and clearances.map(json_parts.safe_clearance),
            "predicted": json_parts.predicted(self.predicted, self.site.spacing),
            "paper": self.paper and self.paper.to_json(),
            "binding": [
                {"limit": limit.name, "value_s": limit.value, "cost_s": limit.cost}
                for limit in self.binding
            ],
            **(self.day.json_parts(self.site.spacing) if self.day else {}),
            "warnings": self.warnings,
            "scenario": self.site.scenario.to_table(),
        }


@dataclass(frozen=True)
class RunResult(PlanResult):
    experiment: "Experiment" = field(repr=False)
    comparison: "Comparison"

    @property
    def failures(self) -> tuple[str, ...]:
        return self.comparison.measured.safety.failures

    def json_parts(self) -> Json:
        settings = json_parts.run_settings(self.experiment.settings)
        return {
            **super().json_parts(),
            **json_parts.compared(self.comparison),
            "run": {
                **settings,
                "warm_up_s": self.experiment.warm_up,
                "step_s": self.experiment.setup.step,
            },
        }
