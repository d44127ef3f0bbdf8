"""The README's command, report included, against plain SUMO on one replication of four hours."""

import os
import tempfile
from pathlib import Path

from plan_speed import compile_sources, plain_sumo
from processes import ONELANE, side_by_side

ROUNDS = 3


def main():
    compile_sources()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ONELANE_CACHE"] = str(Path(scratch, "cache"))
        run = [ONELANE, "run", "roadworks", "--precision", "2%", "-o", Path(scratch, "out")]
        commands = {
            "plain `sumo`": plain_sumo(Path(scratch, "plain")),  # fills the cache, too
            "`run --precision 2%`, libsumo": run,
            "the same, by socket": ["env", "ONELANE_BACKEND=socket", *run],
        }
        costs = side_by_side(commands, ROUNDS)
    plain = costs["plain `sumo`"]
    print("| Process | Seconds | Ratio | CPU, s | Ratio |\n" + "|---" * 5 + "|")
    for name, cost in costs.items():
        assert cost.status == 0, name
        waited = f"{cost.seconds:.2f} | {cost.seconds / plain.seconds:.1f}"
        print(f"| {name} | {waited} | {cost.cpu:.2f} | {cost.cpu / plain.cpu:.1f} |")


if __name__ == "__main__":
    main()
