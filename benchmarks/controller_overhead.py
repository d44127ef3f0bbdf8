"""One controlled and measured run against plain `sumo` on the same files.

The run includes starting SUMO, the controller, the logs of every vehicle, and reading them.
"""

import itertools
import os
import statistics
import tempfile
import time
from pathlib import Path

from processes import cost_of

from onelane.networks.binaries import binary
from onelane.networks.config import CONFIG_FILE
from onelane.plugin import plan
from onelane.plugin.sumo.run import SumoRun, run_sumo
from onelane.plugin.sumo.setup import read_setup
from onelane.scenarios import load_scenario

ROUNDS = 25
HOURS = {"roadworks": 4, "tunnel": 2}


def controlled(folder, backend, end):
    os.environ["ONELANE_BACKEND"] = backend
    setup, start = read_setup(folder), time.perf_counter()
    run_sumo(SumoRun(folder / CONFIG_FILE, setup.layout, setup.control, end))
    return time.perf_counter() - start


def one_round(folder, end):
    plain = cost_of([binary("sumo"), "-c", folder / CONFIG_FILE, "--end", end, "--no-step-log"])
    return plain.seconds, *(controlled(folder, backend, end) for backend in ("libsumo", "socket"))


def main():
    print("| Site | Rule | Plain SUMO, s | libsumo, ratio | Socket, ratio |\n" + "|---" * 5 + "|")
    for (site, hours), rule in itertools.product(HOURS.items(), ("fixed", "detected")):
        with tempfile.TemporaryDirectory() as name:
            plan(load_scenario(site, {"signal.clearance": rule}), name, hours=hours)
            rounds = [one_round(Path(name), hours * 3600.0) for _ in range(ROUNDS)]
        plain = statistics.median(times[0] for times in rounds)
        ratios = (statistics.median(times[n] / times[0] for times in rounds) for n in (1, 2))
        cells = " | ".join(f"{figure:.2f}" for figure in (plain, *ratios))
        print(f"| `{site}`, {hours} h | {rule} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
