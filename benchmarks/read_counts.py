"""How long reading one day out of a year of 15-minute counts takes, beside a bare pass.

Run: python benchmarks/read_counts.py
"""

import csv
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

from onelane.scenarios import CountOptions, read_counts

DAY = "2023-06-15"
INTERVALS = 365 * 96
Rows = list[list[object]]


def year_of_counts() -> tuple[dict[str, Rows], list[int]]:
    """The same counts in each layout, and the totals of DAY."""
    counts = np.random.default_rng(1).poisson(60, (INTERVALS, 2)).tolist()
    starts = [datetime(2023, 1, 1) + timedelta(minutes=15 * at) for at in range(INTERVALS)]
    plain: Rows = [["time", "left", "right"]]
    by_direction: Rows = [["date", "time", "direction", "count"]]
    totals = [0, 0]
    for start, both in zip(starts, counts, strict=True):
        plain.append([start, *both])
        for side, name in enumerate(("E", "W")):
            by_direction.append([start.date(), start.time(), name, both[side]])
            totals[side] += both[side] * (str(start.date()) == DAY)
    return {"plain.csv": plain, "by-direction.csv": by_direction, "plain.xlsx": plain}, totals


def save(rows: Rows, path: Path) -> None:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    book = openpyxl.Workbook()
    for row in rows:
        book.worksheets[0].append(row)
    book.save(path)


def bare_pass(path: Path) -> None:
    if path.suffix == ".csv":
        with path.open(newline="") as file:
            list(csv.reader(file))
        return
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    list(book.worksheets[0].iter_rows(values_only=True))
    book.close()


def least_cpu_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    files, totals = year_of_counts()
    print(f"{'file':18}{'rows':>8}{'onelane, s':>12}{'bare, s':>10}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in files.items():
            path = Path(folder, name)
            save(rows, path)
            read = partial(read_counts, path, CountOptions(day=DAY))
            if list(read().totals) != totals:
                raise SystemExit(f"{name} was misread")
            ours, bare = least_cpu_time(read), least_cpu_time(partial(bare_pass, path))
            print(f"{name:18}{len(rows) - 1:8}{ours:12.2f}{bare:10.3f}{ours / bare:8.1f}")


if __name__ == "__main__":
    main()
