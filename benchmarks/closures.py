"""How the time and the memory of `closures` grow from a day to a week and a year.

Run: python benchmarks/closures.py [DAYS ...]
"""

import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from onelane.core.model import HOUR
from onelane.scenarios import read_counts

COMMAND = (sys.executable, "-c", "from onelane.plugin.cli import main; main()", "closures")
SITE = ("roadworks", "--max-wait", "2min", "--json")
EXAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "counts.csv"


def write_days(path: Path, days: int) -> None:
    """The example's day over and over, with the noise of real counts."""
    hourly = np.array([[*interval.flows] for interval in read_counts(EXAMPLE).intervals]) * HOUR
    counts = np.random.default_rng(1).poisson(np.tile(hourly, (days, 1)))
    rows = (
        f"{datetime(2023, 1, 1) + timedelta(hours=hour)},{left},{right}"
        for hour, (left, right) in enumerate(counts)
    )
    path.write_text("\n".join(["time,left,right", *rows]), "utf-8")


def cost(counts: Path) -> tuple[float, float]:
    """The whole process's CPU time in seconds, and its peak memory in MB."""
    words = [*COMMAND, *SITE, "--counts", str(counts)]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(words)} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    print(f"{'days':>5}{'CPU, s':>9}{'times the one before':>22}{'memory, MB':>12}")
    with tempfile.TemporaryDirectory() as folder:
        counts, before = Path(folder, "counts.csv"), None
        write_days(counts, 1)
        cost(counts)  # Leaves calibration out.
        for days in map(int, sys.argv[1:] or (1, 7, 365)):
            write_days(counts, days)
            time, memory = cost(counts)
            ratio = f"{time / before:.1f}" if before else ""
            print(f"{days:5}{time:9.2f}{ratio:>22}{memory:12.0f}")
            before = time


if __name__ == "__main__":
    main()
