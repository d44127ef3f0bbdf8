"""The CPU time of `insert` against another version's, where no queue comes near a junction.

Usage: python benchmarks/insert_speed.py FOLDER. FOLDER holds that version's `onelane` package.
"""

import sys
import tempfile
from pathlib import Path

from processes import ONELANE, side_by_side

from onelane.networks.binaries import run_program

FLOW = '<flow id="{0}" from="{0}" to="{0}" end="3600" period="exp(0.04)"/>'


def main():
    with tempfile.TemporaryDirectory() as name:
        net, routes, copy = (Path(name, file) for file in ("n.net.xml", "r.rou.xml", "copy"))
        grid = ["--grid", "--grid.number", "4", "--grid.length", "1000"]
        run_program("netgenerate", [*grid, "-o", net])
        routes.write_text(f"<routes>{FLOW.format('B1C1')}{FLOW.format('C1B1')}</routes>")
        insert = [ONELANE, "insert", "-n", net, "-r", routes, "-o", copy, "--edge", "B1C1"]
        insert += ["--length", "150m", "--jobs", "1"]
        commands = {"other": ["env", f"PYTHONPATH={sys.argv[1]}", *insert], "this": insert}
        side_by_side(commands, 1)  # Each calibrates once.
        costs = side_by_side(commands, 3)
    for version, cost in costs.items():
        print(f"{version}: {cost.cpu:.2f} s of CPU, exit status {cost.status}")
    print(f"ratio {costs['this'].cpu / costs['other'].cpu:.2f}")


if __name__ == "__main__":
    main()
