"""A tidal day's predicted delay, against event simulation and against SUMO.

Run: python benchmarks/day_accuracy.py [--replications N] [--jobs N] [CASE ...]

The morning brings more from the left than the longest green can pass, for an hour.
"""

import argparse
import tempfile
from pathlib import Path

from onelane import plugin
from onelane.core.estimate import Estimate
from onelane.scenarios import load_scenario

COUNTS = """time,left,right
06:00,250,150
07:00,1000,300
08:00,400,250
09:00,250,600
10:00,150,200
"""
SITE = {"lane.length": "250 m", "lane.speed": "30 km/h"}
IDEAL = {"vehicles.model": "ideal", "lane.headway": "2 s", "signal.max_green": "90 s"}
CASES = {
    "ideal-fixed": IDEAL,
    "ideal-detected": {**IDEAL, "signal.clearance": "detected"},
    "real-fixed": {"signal.max_green": "180 s"},
    "real-detected": {"signal.max_green": "180 s", "signal.clearance": "detected"},
}


def share(estimate: Estimate, of: float) -> str:
    return f"{estimate.mean / of:+.1%} ± {estimate.ci95 / of:.1%}"


def report(name: str, counts: Path, replications: int, jobs: int | None) -> None:
    scenario = load_scenario(None, {**SITE, **CASES[name], "demand.counts": counts})
    result = plugin.run(scenario, replications=replications, jobs=jobs)
    day, comparison = result.day, result.comparison
    assert day is not None and day.measured is not None
    delay, total = day.measured.delay, day.predicted.total_delay
    queue = max((overload.peak_queue for overload in day.predicted.overloads), default=0)
    print(f"{name}: {total / 3600:.1f} vehicle-hours, queue {queue:.0f}")
    checks = comparison.checks
    print("  SUMO against the prediction  ", share(Estimate(delay.mean - total, delay.ci95), total))
    print("  SUMO against the replay      ", share(checks.sumo_against_replay.gap, 1))
    print("  prediction against the replay", share(checks.prediction_against_replay.gap, 1))
    print("  trouble                      ", ", ".join(result.failures) or "none", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--replications", type=int, default=4)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        counts = Path(folder, "counts.csv")
        counts.write_text(COUNTS, "utf-8")
        for name in given.cases:
            report(name, counts, given.replications, given.jobs)


if __name__ == "__main__":
    main()
