"""`onelane plan` as a whole process, against plain SUMO on four hours of the road-works site."""

import os
import subprocess
import tempfile
from pathlib import Path

from processes import ONELANE, cost_of, side_by_side

from onelane.networks.binaries import binary

IDEAL = "--model ideal --headway 2 --left 300 --right 300 --clearance detected --travel-time"
PLANS = {
    "road works": "roadworks",
    "road works, detected": "roadworks --clearance detected",
    "road works, ideal, detected": f"{IDEAL} 30",
    "tube": "agv-tube",
    "tube, fixed": "agv-tube --clearance fixed",
    "10 × road works (3 km)": "roadworks --length 3km",
    "10 × road works, ideal, detected": f"{IDEAL} 300",
    "10 × tube (70 min)": "agv-tube --travel-time 70min",
}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ONELANE_CACHE"] = str(Path(scratch, "cache"))
        first = cost_of([ONELANE, "plan", "roadworks"])
        folder = Path(scratch, "out")
        subprocess.run(
            [ONELANE, "plan", "roadworks", "-o", folder], capture_output=True, check=True
        )
        commands = {name: [ONELANE, "plan", *words.split()] for name, words in PLANS.items()}
        side_by_side(commands, rounds=1)  # fills the cache of calibrations
        sumo = [binary("sumo"), "-c", folder / "run.sumocfg", "--end", 14_400, "--no-step-log"]
        costs = side_by_side({"plain SUMO, 4 h of road works": sumo, **commands}, rounds=5)
    reference = next(iter(costs.values())).seconds
    print("| Process | Seconds | Ratio to SUMO | Peak MB |\n|---|---|---|---|")
    for name, cost in {**costs, "first `plan roadworks`, calibrating": first}.items():
        label = name + (f" (exit {cost.status})" if cost.status else "")
        ratio = cost.seconds / reference
        print(f"| {label} | {cost.seconds:.2f} | {ratio:.2f} | {cost.megabytes:.0f} |")


if __name__ == "__main__":
    main()
