"""The result of `compare`."""

from dataclasses import dataclass, field

from onelane.core.estimate import Estimate
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.experiment import Experiment
from onelane.plugin.evaluation.measurement import Measurement
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json
from onelane.plugin.planning.alternatives import OURS, Alternative


@dataclass(frozen=True)
class AlternativeResult:
    plan: Alternative
    measured: Measurement | None = None
    difference: Estimate | None = None
    """Its mean wait less ours, on the same arrivals. None if either run failed."""

    @property
    def outcome(self) -> str:
        """better, worse or level against ours; or ours, refused, unsafe or over capacity."""
        if self.measured is None:
            return "refused"
        safety = self.measured.safety
        if safety.head_on or safety.collisions or safety.teleports or safety.gridlocks:
            return "unsafe"
        if safety.unfinished:
            return "over capacity"
        if self.plan.name == OURS:
            return "ours"
        if self.difference is None or not self.difference.lies_outside(0, 0):
            return "level"
        return "better" if self.difference.mean < 0 else "worse"


@dataclass(frozen=True)
class CompareResult(PlanResult):
    experiment: Experiment = field(repr=False)
    standings: tuple[AlternativeResult, ...]
    """Ours first."""

    @property
    def failures(self) -> tuple[str, ...]:
        """Of onelane's own plans. A rival's failure is a finding."""
        return tuple(
            f"{standing.plan.name} had {failure}"
            for standing in self.standings
            if standing.plan.name.startswith(OURS) and standing.measured
            for failure in standing.measured.safety.failures
        )

    @property
    def summary(self) -> str:
        wins = [
            f"{standing.plan.name} by {-standing.difference.mean:.1f} s"
            for standing in self.standings
            if standing.outcome == "better" and standing.difference
        ]
        if self.failures:
            return f"The comparison failed: {', '.join(self.failures)}."
        if not wins:
            return "No safe plan beats onelane's beyond noise."
        return f"These beat onelane's {self.signal.clearance} plan: {', '.join(wins)}."

    def json_parts(self) -> Json:
        return {
            **super().json_parts(),
            "plans": list(map(self._standing, self.standings)),
            "summary": self.summary,
            "run": json_parts.run_settings(self.experiment.settings),
        }

    def _standing(self, standing: AlternativeResult) -> Json:
        plan, difference = standing.plan, standing.difference
        return {
            "name": plan.name,
            "control": plan.control or None,
            "periods_s": plan.periods,
            "all_red_s": plan.all_red,
            "predicted": plan.predicted and json_parts.predicted(plan.predicted, self.site.spacing),
            "measured": standing.measured and json_parts.measured(standing.measured),
            "difference_s": difference and difference.mean,
            "difference_ci95_s": difference and difference.ci95,
            "outcome": standing.outcome,
            "refused": plan.refused,
        }
