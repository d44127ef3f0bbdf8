"""One controlled and measured run against plain `sumo` on the same files.

The run includes starting SUMO, the controller, the logs of every vehicle, and reading them.
"""

import os
import statistics
import tempfile
import time
from pathlib import Path

from processes import cost_of

from onelane.networks.binaries import binary
from onelane.networks.config import CONFIG_FILE
from onelane.plugin import plan
from onelane.plugin.control.setup import read_setup
from onelane.plugin.engine.run import SumoRun, run_sumo
from onelane.scenarios import load_scenario

ROUNDS, END = 5, 8 * 3600.0


def controlled(folder, backend):
    os.environ["ONELANE_BACKEND"] = backend
    setup, start = read_setup(folder), time.perf_counter()
    run_sumo(SumoRun(folder / CONFIG_FILE, setup.layout, setup.schedule, END))
    return time.perf_counter() - start


def one_round(folder):
    plain = cost_of([binary("sumo"), "-c", folder / CONFIG_FILE, "--end", END, "--no-step-log"])
    ratios = [controlled(folder, backend) / plain.seconds for backend in ("libsumo", "socket")]
    return plain.seconds, *ratios


def main():
    print("| Rule | Plain SUMO, s | libsumo, ratio | Socket, ratio |\n|---|---|---|---|")
    for rule in ("fixed", "detected"):
        with tempfile.TemporaryDirectory() as name:
            plan(load_scenario("roadworks", {"signal.clearance": rule}), name, hours=8)
            rounds = [one_round(Path(name)) for _ in range(ROUNDS)]
        medians = (f"{statistics.median(column):.2f}" for column in zip(*rounds, strict=True))
        print(f"| {rule} | {' | '.join(medians)} |")


if __name__ == "__main__":
    main()
