"""How long planning a day of 96 intervals takes, beside one steady plan, as whole processes.

Run: python benchmarks/day_plan.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from onelane.core.model import HOUR
from onelane.scenarios import read_counts

COMMAND = (sys.executable, "-c", "from onelane.plugin.cli import main; main()", "plan", "--json")
EXAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "counts.csv"
IDEAL = ("--model", "ideal", "--headway", "2s", "--length", "300m", "--speed", "30km/h")
# The words that describe a site, its steady traffic, and its share of the example's traffic.
SITES = {
    "roadworks": (("roadworks",), (), 1.0),
    "roadworks, detected": (("roadworks", "--clearance", "detected"), (), 1.0),
    "ideal works": (IDEAL, ("--left", "300", "--right", "200"), 1.0),
    "agv-tube": (("agv-tube",), (), 0.4),
    "roadworks, far over capacity": (("roadworks",), (), 6.0),
}
ROUNDS = 3


def write_quarter_hours(path: Path, share: float) -> None:
    """The example's day, with the noise of real counts, so that no two intervals are alike."""
    hourly = np.array([[*interval.flows] for interval in read_counts(EXAMPLE).intervals])
    counts = np.random.default_rng(1).poisson(np.repeat(hourly, 4, axis=0) * share * HOUR / 4)
    rows = [f"{n // 4:02}:{n % 4 * 15:02},{left},{right}" for n, (left, right) in enumerate(counts)]
    path.write_text("\n".join(["time,left,right", *rows]), "utf-8")


def cpu_time(*words: str) -> float:
    before = os.times()
    subprocess.run([*COMMAND, *words], check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    print(f"{'site':30}{'steady, s':>10}{'day, s':>8}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        counts = Path(folder, "counts.csv")
        for name, (site, traffic, share) in SITES.items():
            write_quarter_hours(counts, share)
            # The least of each leaves out the first round's calibration.
            rounds = [
                (cpu_time(*site, *traffic), cpu_time(*site, "--counts", str(counts)))
                for _ in range(ROUNDS)
            ]
            steady, day = np.min(rounds, axis=0)
            print(f"{name:30}{steady:10.2f}{day:8.2f}{day / steady:7.1f}")


if __name__ == "__main__":
    main()
