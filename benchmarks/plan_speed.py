"""`onelane plan` as a whole process, against plain SUMO on four hours of the road-works site."""

import compileall
import os
import tempfile
from dataclasses import replace
from pathlib import Path

from processes import ONELANE, cost_of, side_by_side

from onelane.core.model import Pair
from onelane.networks.binaries import binary
from onelane.networks.bottleneck import EXIT_LENGTH
from onelane.plugin import plan
from onelane.plugin.evaluation.road.steady import steady_road
from onelane.plugin.evaluation.settings import RunSettings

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


def plain_sumo(folder, route_length=None):
    """The best plan for `roadworks`, on the road as `plan -o` builds it or on a longer one."""
    result = plan("roadworks")
    testbed = steady_road(result, RunSettings(hours=4))
    if route_length:
        road = testbed.setup.road
        approach = route_length - road.length - EXIT_LENGTH
        road = replace(road, approach_length=Pair(approach, approach))
        testbed = replace(testbed, setup=replace(testbed.setup, road=road))
    folder.mkdir()
    testbed.write(folder, result.control)
    return [binary("sumo"), "-c", folder / "run.sumocfg", "--end", 14_400, "--no-step-log"]


def compile_sources():
    """As pip leaves them. An editable install may otherwise compile at every start."""
    for package in ("core", "scenarios", "networks", "plugin"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)


def main():
    compile_sources()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ONELANE_CACHE"] = str(Path(scratch, "cache"))
        first = cost_of([ONELANE, "plan", "roadworks"])
        commands = {name: [ONELANE, "plan", *words.split()] for name, words in PLANS.items()}
        side_by_side(commands, rounds=1)  # fills the cache of calibrations
        references = {
            "SUMO, on the road as built": plain_sumo(Path(scratch, "built")),
            "SUMO, on a road of 1.9 km": plain_sumo(Path(scratch, "long"), 1900.0),
        }
        costs = side_by_side(references | commands, rounds=9)
    print("| Process | CPU, s | Ratio, as built | Ratio, 1.9 km | Peak MB |\n" + "|---" * 5 + "|")
    for name, cost in {**costs, "first `plan roadworks`, calibrating": first}.items():
        label = name + (f" (exit {cost.status})" if cost.status else "")
        ratios = " | ".join(f"{cost.cpu / costs[each].cpu:.2f}" for each in references)
        print(f"| {label} | {cost.cpu:.2f} | {ratios} | {cost.megabytes:.0f} |")


if __name__ == "__main__":
    main()
