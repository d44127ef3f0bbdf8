"""The result of `study`."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Literal, TypeAlias

from onelane.core.estimate import Estimate
from onelane.plugin.evaluation.comparison import Verdict
from onelane.plugin.evaluation.measurement import Means
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json
from onelane.plugin.studies.answers import CasePlan
from onelane.plugin.studies.versions import versions
from onelane.plugin.sumo.logs import Safety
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


@dataclass(frozen=True)
class Measured:
    """SUMO's figures over a case's replications."""

    wait: Means
    vehicles: int
    replications: int
    hours: float
    safety: Safety
    beyond_replay: Estimate
    """SUMO less the same arrivals in the queueing model."""
    verdict: Verdict
    reason: str
    is_precise: bool | None
    """None if no precision was asked for."""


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
class StudyResult:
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

    def to_json(self) -> Json:
        """What result.json holds."""
        scenarios = (row.case.scenario for row in self.rows if row.case.scenario)
        texts = (scenario.vehicles.types_xml for scenario in scenarios)
        types = {text: at for at, text in enumerate(dict.fromkeys(filter(None, texts)))}
        whole = json_parts.document(
            name=self.name,
            description=self.study.description or None,
            study=self._settings_json(),
            varied=self.varied,
            statuses=self.statuses,
            plans=self.plans,
            runs=self.runs,
            reference_case=self.reference and self.reference.number,
            cases=[_row_json(row, types) for row in self.rows],
            vehicle_types=list(types) or None,
            warnings=self.warnings,
        )
        return whole | {"versions": versions()}

    def _settings_json(self) -> Json:
        settings, precision = self.settings, self.settings.precision
        most = max((row.measured.replications for row in self.rows if row.measured), default=0)
        return asdict(settings) | {
            "precision": precision and {"share": precision.share, "ci95_s": precision.seconds},
            "sumo_seeds": list(map(RunSettings(seed=settings.seed).sumo_seed, range(most))),
        }


def _row_json(row: Row, types: dict[str, int]) -> Json:
    """A file of vehicle types is large, so it is recorded once and referred to by its place."""
    plan, measured, difference = row.plan, row.measured, row.difference
    scenario = row.case.scenario and row.case.scenario.to_table()
    return {
        "case": row.number,
        "values": {key: value.text for key, value in row.case.values.items()},
        "status": row.status,
        "reason": row.reason or None,
        "periods_s": plan.periods if plan else row.case.periods,
        "predicted": plan and plan.to_json(),
        "measured": measured and _measured_json(measured),
        "verdict": measured and measured.verdict,
        "verdict_reason": measured and measured.reason,
        "difference_s": difference and difference.mean,
        "difference_ci95_s": difference and difference.ci95,
        "warnings": plan and plan.warnings,
        "vehicle_types": scenario and types.get(scenario["vehicles"].pop("types_xml", "")),
        "scenario": scenario,
    }


def _measured_json(measured: Measured) -> Json:
    return {
        "mean_wait_s": measured.wait.overall.mean,
        "ci95_s": measured.wait.overall.ci95,
        "vehicles": measured.vehicles,
        "replications": measured.replications,
        "hours": measured.hours,
        **asdict(measured.safety),
    }
