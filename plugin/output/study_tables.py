"""results.csv, with a row for each case, and runs.csv, with one for each replication."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, fields
from operator import attrgetter
from pathlib import Path

from onelane.core.model import ARMS, SIDES
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.output.files import write_csv
from onelane.plugin.studies.answers import RunSummary
from onelane.plugin.studies.result import Row, StudyOutcome
from onelane.plugin.sumo.logs import Safety

RESULTS_FILE = "results.csv"
RUNS_FILE = "runs.csv"

_SUFFIXES = {"length": "_m", "time": "_s", "speed": "_m_s", "flow": "_veh_s"}
_SAFETY = tuple(count.name for count in fields(Safety))
_PLAN_COLUMNS = {
    "period_left_s": "periods.left",
    "period_right_s": "periods.right",
    "all_red_left_s": "all_red.left",
    "all_red_right_s": "all_red.right",
    "predicted_wait_s": "mean_wait",
    "predicted_ci95_s": "ci95",
    "predicted_p95_wait_s": "p95_wait",
    "predicted_wait_left_s": "waits.left",
    "predicted_wait_right_s": "waits.right",
    "predicted_queue_left": "queues.left",
    "predicted_queue_right": "queues.right",
    "saturation_left": "saturation.left",
    "saturation_right": "saturation.right",
}
_MEASURED_COLUMNS = {
    "measured_wait_s": "wait.overall.mean",
    "measured_ci95_s": "wait.overall.ci95",
    "measured_wait_left_s": "wait.left.mean",
    "measured_wait_right_s": "wait.right.mean",
    "beyond_replay_s": "beyond_replay.mean",
    "beyond_replay_ci95_s": "beyond_replay.ci95",
    "verdict": "verdict",
    "vehicles": "vehicles",
    "replications": "replications",
    "hours": "hours",
    "precision_met": "is_precise",
    **{name: f"safety.{name}" for name in _SAFETY},
}
_DIFFERENCE_COLUMNS = {"difference_s": "mean", "difference_ci95_s": "ci95"}
_RUN_COLUMNS = (
    *("case", "replication", "seed", "sumo_seed", "vehicles", "vehicles_left", "vehicles_right"),
    *("wait_s", "wait_left_s", "wait_right_s", "p95_wait_s", "replayed_wait_s", *_SAFETY),
)


def write_results(folder: Path, result: StudyOutcome) -> None:
    cases = case_records(result)
    write_csv(folder / RESULTS_FILE, list(cases[0]), (case.values() for case in cases))


def case_records(result: StudyOutcome) -> list[dict[str, object]]:
    varied = {key: _numeric_heading(result, key) for key in result.varied}
    most = max(len(row.case.scenario.side_roads) if row.case.scenario else 0 for row in result.rows)
    return [
        _cells(result, row, varied) | _side_road_cells(result, row, most) for row in result.rows
    ]


def write_runs(
    folder: Path, result: StudyOutcome, runs: Callable[[Row], Iterable[tuple[int, RunSummary]]]
) -> None:
    settings = RunSettings(seed=result.settings.seed)

    def lines() -> Iterator[tuple[object, ...]]:
        for row in result.rows:
            for number, run in runs(row):
                wait = run.wait.overall.mean
                yield (
                    *(row.number, number + 1, settings.seed, settings.sumo_seed(number)),
                    *(sum(run.vehicles), run.vehicles.left, run.vehicles.right),
                    *(wait, run.wait.left.mean, run.wait.right.mean, run.p95_wait),
                    *(wait - run.beyond_replay.mean, *astuple(run.safety)),
                )

    write_csv(folder / RUNS_FILE, _RUN_COLUMNS, lines())


def _numeric_heading(result: StudyOutcome, key: str) -> str | None:
    """The key with its unit, if its values are numbers."""
    values = (row.case.values[key] for row in result.rows)
    value = next((value for value in values if value.number is not None), None)
    return None if value is None else key + _SUFFIXES.get(value.kind or "", "")


def _cells(result: StudyOutcome, row: Row, varied: dict[str, str | None]) -> dict[str, object]:
    """The same columns for every row, whatever became of its case."""
    case = row.case
    cells: dict[str, object] = {
        "case": row.number,
        "name": case.scenario.name if case.scenario else result.name,
    }
    for key, heading in varied.items():
        cells[heading or key] = case.values[key].number if heading else case.values[key].text
    cells |= {"status": row.status, "method": case.method or "exact"}
    cells |= _attributes(row.plan, _PLAN_COLUMNS)
    if result.settings.sumo:
        cells |= _attributes(row.measured, _MEASURED_COLUMNS)
        cells["reference_case"] = row.difference and result.reference and result.reference.number
        cells |= _attributes(row.difference, _DIFFERENCE_COLUMNS)
    warnings = " ".join(row.plan.warnings if row.plan else ())
    return cells | {"label": row.label, "reason": row.reason, "warnings": warnings}


def _side_road_cells(result: StudyOutcome, row: Row, most: int) -> dict[str, object]:
    """The left's columns again, for as many side roads as any case has."""
    sources = [
        (row.plan, _PLAN_COLUMNS),
        *[(row.measured, _MEASURED_COLUMNS)] * result.settings.sumo,
    ]
    cells: dict[str, object] = {}
    for arm in ARMS[len(SIDES) : len(SIDES) + most]:
        for source, columns in sources:
            for column, path in columns.items():
                whole, is_by_arm, part = path.partition(".left")
                if is_by_arm:
                    values = source and getattr(source, whole)
                    value = values[arm] if values and arm in values.arms else None
                    cells[column.replace("left", arm)] = getattr(value, part[1:], value)
    return cells


def _attributes(source: object, columns: dict[str, str]) -> dict[str, object]:
    return {column: source and attrgetter(path)(source) for column, path in columns.items()}
