"""The files of an output folder."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from onelane.plugin.output.folder import RESULT_FILE
from onelane.plugin.output.json_parts import Json, dumps

if TYPE_CHECKING:
    from onelane.plugin.evaluation.evaluating import Evaluation

VEHICLE_COLUMNS = (
    *("replication", "vehicle", "side", "type", "measured"),
    *("arrival_s", "entry_s", "cleared_s", "wait_s", "replayed_wait_s"),
)


def write_result(folder: Path, document: Json) -> None:
    (folder / RESULT_FILE).write_text(dumps(document), "utf-8")


def write_vehicles(folder: Path, comparison: "Evaluation") -> None:
    write_csv(folder / "vehicles.csv", VEHICLE_COLUMNS, vehicle_rows(comparison))


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    """Unknown numbers are empty. Text that a spreadsheet would run as a formula gets a quote."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value


def vehicle_rows(comparison: "Evaluation") -> Iterator[tuple[object, ...]]:
    replications = zip(comparison.measured.samples, comparison.replayed_waits, strict=True)
    for number, (sample, replayed) in enumerate(replications, 1):
        for side in sample.vehicles.arms:
            these = sample.vehicles[side]
            times = (these.arrival, these.entry, these.cleared, these.wait, replayed[side])
            columns = (these.types, these.measured.tolist(), *(t.round(3).tolist() for t in times))
            for name, *rest in zip(these.names, *columns, strict=True):
                yield (number, name, side, *rest)
