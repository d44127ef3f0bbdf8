"""Predicted against measured delay for real vehicles, on a grid of sites under both rules.

Usage: python benchmarks/accuracy.py [--jobs N]. About 15 minutes on 2 cores.
"""

import argparse
import math

from onelane.plugin import run
from onelane.scenarios import load_scenario

HOURS, REPLICATIONS, SEED = 3, 8, 2
# Length in m, speed in km/h, share of trucks, and the two flows in veh/h.
SITES = [
    (50, 50, 0.0, 150, 150),
    (50, 20, 0.2, 360, 120),
    (50, 30, 0.1, 520, 520),
    (100, 40, 0.2, 690, 230),
    (150, 20, 0.0, 100, 100),
    (200, 50, 0.1, 180, 60),
    (300, 30, 0.0, 450, 450),
    (500, 40, 0.2, 250, 250),
    (700, 20, 0.1, 330, 110),
    (1000, 50, 0.0, 600, 200),
    (2000, 30, 0.2, 90, 30),
    (2000, 50, 0.1, 300, 300),
]


def least_spare_all_red(result):
    """Over the whole run, how long before the planned all-red's end the last vehicle had left."""
    plan, spare = result.signal, math.inf
    for sample in result.comparison.measured.samples:
        for side, other, end in (("left", "right", plan.left.period), ("right", "left", 0.0)):
            vehicles = sample.vehicles[side]
            green_ends = vehicles.entry + (end - vehicles.entry) % plan.cycle
            spare = min(spare, (green_ends + plan[other].all_red - vehicles.cleared).min())
    return spare


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int)
    jobs = parser.parse_args().jobs
    print(
        "| Lane | Trucks | veh/h | Rule | Saturation | Predicted, s | SUMO, s "
        "| Error | SUMO less the replay | Prediction against the replay | Spare all-red, s "
        "| Failures |\n" + "|---" * 12 + "|"
    )
    for length, speed, trucks, left, right in SITES:
        for rule in ("fixed", "detected"):
            values = {
                "lane.length": f"{length} m",
                "lane.speed": f"{speed} km/h",
                "vehicles.heavy_share": trucks,
                "demand.left": f"{left} veh/h",
                "demand.right": f"{right} veh/h",
                "signal.clearance": rule,
            }
            scenario = load_scenario(None, values)
            result = run(scenario, hours=HOURS, replications=REPLICATIONS, seed=SEED, jobs=jobs)
            predicted, sumo = result.predicted, result.comparison.measured.wait.overall
            paired = result.comparison.difference.mean / predicted.mean_wait
            solution = result.comparison.checks.prediction_against_replay.gap
            print(
                f"| {length} m, {speed} km/h | {trucks:.0%} | {left}, {right} | {rule} "
                f"| {max(predicted.left.saturation, predicted.right.saturation):.0%} "
                f"| {predicted.mean_wait:.1f} | {sumo.mean:.1f} ± {sumo.ci95:.1f} "
                f"| {predicted.mean_wait / sumo.mean - 1:+.1%} | {paired:+z.1%} "
                f"| {solution.mean:+z.1%} ± {solution.ci95:.1%} "
                f"| {least_spare_all_red(result):.1f} | {', '.join(result.failures) or 'none'} |",
                flush=True,
            )
    print(f"\n{2 * len(SITES) * HOURS * REPLICATIONS} measured hours.")


if __name__ == "__main__":
    main()
