"""Whether a study speeds up with its workers, and whether its coordinator's memory stays flat.

Run on a quiet machine: python benchmarks/study_scaling.py [SIZE]
SIZE scales the number of runs, such as 0.05 for a quick look. It needs Linux or macOS.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

LEAST_SPEED_UP = 1.7
MOST_GROWTH = 1.1
CASES = 4
ROUNDS = 5
STUDY = """
[lane]
speed = "36 km/h"
headway = "2 s"

[demand]
left = "300 veh/h"
right = "200 veh/h"

[vehicles]
model = "ideal"
step_length = "0.5 s"

[vary]
"lane.length" = ["60 m", "100 m"]
"signal.clearance" = ["fixed", "detected"]
"""
# The command as a user runs it, then its own peak memory, without that of its workers.
COMMAND = """
import atexit, resource
from onelane.plugin.cli import main
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
main()
"""


@dataclass(frozen=True)
class Outcome:
    runs: int
    seconds: float
    megabytes: float
    table: bytes


def timed(runs: float, hours: float, jobs: int) -> Outcome:
    replications = max(round(runs / CASES), 1)
    with tempfile.TemporaryDirectory() as name:
        source, out = Path(name, "scaling.toml"), Path(name, "out")
        source.write_text(STUDY)
        flags = ["--hours", hours, "--replications", replications, "--jobs", jobs]
        command = [sys.executable, "-c", COMMAND, "study", source, "-o", out, *flags]
        started = time.perf_counter()
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if done.returncode:
            sys.exit(done.stderr)
        peak = int(done.stdout.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6
        outcome = Outcome(replications * CASES, seconds, peak, (out / "results.csv").read_bytes())
    print(f"{outcome.runs:6} {hours:6g} {jobs:8} {seconds:8.1f} {peak:15.1f}", flush=True)
    return outcome


def main(size: float) -> int:
    print("  runs  hours  workers  seconds  coordinator MB")
    # A shared machine's speed drifts from minute to minute, so one pair alone says little.
    pairs = [[timed(200 * size, 2.0, jobs) for jobs in (1, 2)] for _ in range(ROUNDS)]
    few, many = (timed(runs * size, 0.02, 2) for runs in (200, 2000))
    ratios = [one.seconds / two.seconds for one, two in pairs]
    speed_up, growth = statistics.median(ratios), many.megabytes / few.megabytes
    same = len({outcome.table for pair in pairs for outcome in pair}) == 1
    print(
        f"Two workers are {speed_up:.2f} times as fast as one, from {min(ratios):.2f} to "
        f"{max(ratios):.2f} (target: {LEAST_SPEED_UP})."
    )
    print(f"Their results.csv is {'the same' if same else 'DIFFERENT'}.")
    print(
        f"From {few.runs} to {many.runs} runs, the coordinator's peak memory changes by "
        f"{growth - 1:+.1%} (target: under {MOST_GROWTH - 1:.0%})."
    )
    return int(speed_up < LEAST_SPEED_UP or growth > MOST_GROWTH or not same)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if len(sys.argv) > 1 else 1.0))
