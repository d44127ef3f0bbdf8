"""The CPU time and memory of `insert` as the network and its traffic grow together.

Usage: python benchmarks/insert_scaling.py. The smallest grid has the size of the Wildau scenario
(a network of 3.3 MB, 2,500 trips), and the largest ten times that. Needs Linux or macOS.
"""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from onelane.networks.binaries import run_program

ROWS, COLUMNS, TRIPS = 13, 17, 2500
FACTORS = (1, 3, 10)
INSERT = (
    "import os, sys; from onelane.plugin import insert; "
    "insert(None, sys.argv[1] + '/works', net=sys.argv[1] + '/grid.net.xml', "
    "routes=sys.argv[1] + '/grid.rou.xml', edge=sys.argv[2], length=150, jobs=1); "
    "print(sum(os.times()[2:4]))"
)


def write_town(folder, factor):
    """A grid with footways and crossings, and trips a few blocks long. Returns the site's edge."""
    rows = ROWS * factor
    grid = ["--grid", "--grid.x-number", COLUMNS, "--grid.y-number", rows, "--grid.length", 300]
    walking = ["--sidewalks.guess", "--crossings.guess"]
    run_program("netgenerate", [*grid, *walking, "-o", folder / "grid.net.xml"])

    def eastward(column, row):
        return f"{chr(65 + column)}{row}{chr(66 + column)}{row}"

    generator, count = random.Random(1), TRIPS * factor
    site, lines = eastward(3, 3), []
    for name, edge in (("east", site), ("west", "E3D3")):
        lines.append(f'<flow id="{name}" end="3600" number="250" from="{edge}" to="{edge}"/>')
    for number in range(count):
        column, row = generator.randrange(COLUMNS - 5), generator.randrange(5, rows - 3)
        ends = f'from="{eastward(column, row)}" to="{eastward(column + 4, row + 3)}"'
        lines.append(f'<trip id="{number}" depart="{3600 * number / count:.2f}" {ends}/>')
    (folder / "grid.rou.xml").write_text("<routes>" + "\n".join(lines) + "</routes>")
    return site


def cost(folder, edge):
    """CPU seconds, those of SUMO alone, and the peak MB of the largest process."""
    process = subprocess.Popen(
        [sys.executable, "-c", INSERT, str(folder), edge], stdout=subprocess.PIPE
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("insert failed")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return usage.ru_utime + usage.ru_stime, float(process.stdout.read()), usage.ru_maxrss / unit


def main():
    print("| Network, MB | CPU, s | SUMO's part, s | Peak memory, MB |\n" + "|---" * 4 + "|")
    first = None
    for factor in FACTORS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            edge = write_town(folder, factor)
            if first is None:
                cost(folder, edge)  # The calibration is the same for every size, and then cached.
            row = ((folder / "grid.net.xml").stat().st_size / 1e6, *cost(folder, edge))
        first = first or row
        cells = (
            f"{value:.1f} ({value / base:.1f}×)" for value, base in zip(row, first, strict=True)
        )
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
