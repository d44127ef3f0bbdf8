"""What `study` returns."""

from dataclasses import asdict, dataclass

from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.output import json_parts, summary
from onelane.plugin.output.blocks import Blocks
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.notebook import Explorable, Records
from onelane.plugin.output.study_tables import case_records
from onelane.plugin.studies.answers import CasePlan
from onelane.plugin.studies.result import Measured, Row, StudyOutcome
from onelane.plugin.studies.versions import versions


@dataclass(frozen=True)
class StudyResult(StudyOutcome, Explorable):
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
        return whole | {"versions": whole["versions"] | versions()}

    def _settings_json(self) -> Json:
        settings, precision = self.settings, self.settings.precision
        most = max((row.measured.replications for row in self.rows if row.measured), default=0)
        return asdict(settings) | {
            "precision": precision and {"share": precision.share, "ci95_s": precision.seconds},
            "sumo_seeds": list(map(RunSettings(seed=settings.seed).sumo_seed, range(most))),
        }

    def _summary(self) -> Blocks:
        return summary.of_study(self)

    def _records(self) -> Records:
        return {"cases": lambda: case_records(self)}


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
        "predicted": plan and _predicted_json(plan),
        "measured": measured and _measured_json(measured),
        **(json_parts.verdict(measured) if measured else {}),
        "difference_s": difference and difference.mean,
        "difference_ci95_s": difference and difference.ci95,
        "warnings": plan and plan.warnings,
        "vehicle_types": scenario and types.get(scenario["vehicles"].pop("types_xml", "")),
        "scenario": scenario,
    }


def _predicted_json(plan: CasePlan) -> Json:
    return {
        "method": plan.method,
        "mean_wait_s": plan.mean_wait,
        "ci95_s": plan.ci95,
        "p95_wait_s": plan.p95_wait,
        **{
            a: {"mean_wait_s": wait, "mean_queue": plan.queues[a]} for a, wait in plan.waits.items()
        },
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
