"""What became of each case of a study."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from onelane.core.estimate import Estimate
from onelane.plugin.evaluation.evaluating import Judgement
from onelane.plugin.studies.answers import CasePlan
from onelane.scenarios import Case, Study
from onelane.scenarios.study import Precision

Status: TypeAlias = Literal["ok", "invalid", "infeasible", "refused", "unsafe", "failed"]
"""`refused`: by the method or by SUMO. `failed`: a crash, which the next resume tries again."""


@dataclass(frozen=True)
class StudySettings:
    """The file's settings, after the caller's and the defaults."""

    sumo: bool
    hours: float | None
    """None: the default for each case's vehicles."""
    replications: int
    """With a precision, how many to start with."""
    seed: int
    precision: Precision | None
    max_replications: int


@dataclass(frozen=True, kw_only=True)
class Measured(Judgement):
    """SUMO's figures over a case's replications."""

    replications: int
    hours: float
    is_precise: bool | None
    """None if no precision was asked for."""

    @property
    def beyond_replay(self) -> Estimate:
        return self.difference


@dataclass(frozen=True)
class Row:
    case: Case
    status: Status
    reason: str = ""
    """Why the status is not "ok"."""
    plan: CasePlan | None = None
    measured: Measured | None = None
    difference: Estimate | None = None
    """SUMO's mean wait less the reference case's, paired by replication."""

    @property
    def number(self) -> int:
        """From 1, as the files have it."""
        return self.case.index + 1

    @property
    def label(self) -> str:
        """The varied values, as the study file gives them."""
        return "; ".join(f"{key} = {value.text}" for key, value in self.case.values.items())


@dataclass(frozen=True)
class Work:
    """How many answers a study needed, and how many of them its folder already held."""

    needed: int = 0
    reused: int = 0


@dataclass(frozen=True)
class StudyOutcome:
    study: Study = field(repr=False)
    settings: StudySettings
    rows: tuple[Row, ...] = field(repr=False)
    reference: Row | None = field(repr=False)
    """The first case that SUMO ran safely."""
    plans: Work
    runs: Work

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def varied(self) -> tuple[str, ...]:
        return self.study.varied

    @property
    def statuses(self) -> dict[Status, int]:
        return dict(Counter(row.status for row in self.rows))

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the whole study. A case's own are in its plan."""
        kinds = {
            "warnings of their own": [row for row in self.rows if row.plan and row.plan.warnings],
            f"not reached the precision in {self.settings.max_replications} replications": [
                row
                for row in self.rows
                if row.status == "ok" and row.measured and row.measured.is_precise is False
            ],
        }
        return tuple(
            f"{len(rows)} of {len(self.rows)} cases have {what}; see results.csv."
            for what, rows in kinds.items()
            if rows
        )

    @property
    def failures(self) -> tuple[str, ...]:
        """The first unsafe case and the first failed one, with how many more there are."""
        found = []
        for status in ("unsafe", "failed"):
            if rows := [row for row in self.rows if row.status == status]:
                more = f" and {len(rows) - 1} more" * (len(rows) > 1)
                found.append(f"case {rows[0].number}{more} {status} ({rows[0].reason.rstrip('.')})")
        return tuple(found)
