"""What the commands on one site return."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from onelane.core.model import SIDES, Pair
from onelane.plugin.output import json_parts, summary
from onelane.plugin.output.blocks import Blocks
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.notebook import Explorable, Records
from onelane.plugin.planning.plan import Plan

if TYPE_CHECKING:
    from onelane.core.optimum import Hindsight
    from onelane.plugin.evaluation.evaluating import Evaluation
    from onelane.plugin.evaluation.ranking import AlternativeResult
    from onelane.plugin.evaluation.testbed import Testbed


@dataclass(frozen=True, kw_only=True)
class PlanResult(Plan, Explorable):
    testbed: "Testbed | None" = field(default=None, repr=False)
    """Where it ran, or whose files were written."""

    @property
    def evaluation(self) -> "Evaluation | None":
        return None

    @property
    def directions(self) -> Pair[str]:
        """What the scenario or the counts call the left and the right."""
        counted = self.day.counts.directions if self.day else Pair(*SIDES)
        return self.site.scenario.lane.directions or counted

    def to_json(self) -> Json:
        """What result.json holds."""
        gui = self.testbed is not None and self.testbed.settings.gui
        return json_parts.document(gui=gui, **self.json_parts())

    def json_parts(self) -> Json:
        parts = json_parts.plan(self)
        if self.evaluation and self.testbed:
            parts |= json_parts.evaluation(self.evaluation) | {"run": json_parts.run(self.testbed)}
        return parts

    def _summary(self) -> Blocks:
        return summary.of_plan(self)

    def _records(self) -> Records:
        from onelane.plugin.output.files import VEHICLE_COLUMNS, vehicle_rows

        if (found := self.evaluation) is None:
            return {}
        rows = (dict(zip(VEHICLE_COLUMNS, row, strict=True)) for row in vehicle_rows(found))
        return {"vehicles": lambda: list(rows)}


@dataclass(frozen=True, kw_only=True)
class RunResult(PlanResult):
    comparison: "Evaluation"

    @property
    def evaluation(self) -> "Evaluation":
        return self.comparison

    def _summary(self) -> Blocks:
        return summary.of_run(self)


@dataclass(frozen=True, kw_only=True)
class CompareResult(RunResult):
    alternatives: "tuple[AlternativeResult, ...]"
    """Ours first."""
    hindsight: "Hindsight | None" = None
    """None where it is not known, as with side roads."""

    @property
    def standings(self) -> "tuple[AlternativeResult, ...]":
        """Another name for `alternatives`."""
        return self.alternatives

    @property
    def summary(self) -> str:
        wins = [
            f"{each.plan.name} by {-each.difference.mean:.1f} s"
            for each in self.alternatives
            if each.outcome == "better" and each.difference
        ]
        if self.failures:
            return f"The comparison failed: {', '.join(self.failures)}."
        kind = self.control.name if self.control.responsive else self.signal.clearance
        lines = [f"These beat onelane's {kind} plan: {', '.join(wins)}."] if wins else []
        if self.undecided:
            lines.append(
                f"Too few runs to tell for {', '.join(self.undecided)}; raise --replications."
            )
        return " ".join(lines) or "No safe plan beats onelane's beyond noise."

    @property
    def undecided(self) -> tuple[str, ...]:
        """The names of the plans that the runs were too few to set against ours."""
        return tuple(each.plan.name for each in self.alternatives if each.is_undecided)

    def json_parts(self) -> Json:
        plans = [json_parts.alternative(each, self.site.spacing) for each in self.alternatives]
        hindsight = self.hindsight and {
            "mean_wait_s": self.hindsight.mean_wait,
            "long_run_wait_s": self.hindsight.long_run.mean,
            "long_run_ci95_s": self.hindsight.long_run.ci95,
        }
        return super().json_parts() | {
            "plans": plans,
            "hindsight": hindsight,
            "summary": self.summary,
        }

    def _summary(self) -> Blocks:
        return summary.of_compare(self)
