"""Tuned actuated control against the reference, and its CPU time against a periodic `plan`."""

import csv
import statistics

from adaptive_ratio import SITES
from hindsight_speed import plan_seconds

from onelane.plugin import predict
from onelane.scenarios import load_scenario

PLANS = ("roadworks", "roadworks --clearance detected", "bridge", "agv-tube")
ROUNDS = 3


def against_reference(row, clearance):
    values = {
        "lane.travel_time": f"{row['travel_time_s']} s",
        "lane.headway": f"{row['headway_s']} s",
        "demand.left": f"{row['left_veh_h']} veh/h",
        "demand.right": f"{row['right_veh_h']} veh/h",
        "vehicles.model": "ideal",
        "signal.clearance": clearance,
        "signal.detector_range": "0 m",
    }
    found = predict(load_scenario(None, values), control="actuated").predicted
    gap = found.mean_wait / float(row[f"actuated_{clearance}_s"]) - 1
    return f"{found.mean_wait:.2f} ± {found.ci95:.2f} | {gap:+z.1%}"


def main():
    print("| T, s | veh/h | `fixed`, s | Gap | `detected`, s | Gap |\n" + "|---" * 6 + "|")
    for row in csv.DictReader(SITES.read_text().splitlines()):
        cells = " | ".join(against_reference(row, each) for each in ("fixed", "detected"))
        flows = f"{row['left_veh_h']} and {row['right_veh_h']}"
        print(f"| {row['travel_time_s']} | {flows} | {cells} |", flush=True)
    print("\n| `plan` | Periodic, s | Actuated, s | Ratio |\n" + "|---" * 4 + "|")
    for words in map(str.split, PLANS):
        plan_seconds(*words)  # fills the cache of calibrations
        rounds = [
            (plan_seconds(*words), plan_seconds(*words, "--control", "actuated"))
            for _ in range(ROUNDS)
        ]
        periodic, actuated = map(statistics.median, zip(*rounds, strict=True))
        times = f"{periodic:.2f} | {actuated:.2f} | {actuated / periodic:.1f}"
        print(f"| `{' '.join(words)}` | {times} |", flush=True)


if __name__ == "__main__":
    main()
