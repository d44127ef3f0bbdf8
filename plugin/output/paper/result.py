"""The result of `reproduce_paper`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from onelane.plugin.output import json_parts, summary
from onelane.plugin.output.blocks import Blocks
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.notebook import Displayed
from onelane.plugin.output.study_result import StudyResult


@dataclass(frozen=True)
class PaperResult(Displayed):
    studies: Mapping[str, StudyResult] = field(repr=False)
    """By name. Each has its own folder under `studies`."""
    figures: tuple[str, ...]
    """The files written. There are none while a study has cases to try again."""
    warnings: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[str, ...]:
        studies = self.studies.items()
        return tuple(f"{name}: {failure}" for name, study in studies for failure in study.failures)

    def to_json(self) -> Json:
        studies = {
            name: {"statuses": study.statuses, "plans": study.plans, "runs": study.runs}
            for name, study in self.studies.items()
        }
        return json_parts.document(figures=self.figures, studies=studies)

    def _summary(self) -> Blocks:
        return summary.of_paper(self)
