"""Puts works into scenarios with randomly drawn features, and judges each copy in plain SUMO.

    python benchmarks/generated_scenarios.py FOLDER [--seed 1] [--count 200] [--jobs N]
        [--check "COMMAND"]

A copy that exits 0 with no warning on safety must show no head-on meeting, no teleport at the site
and no long stand inside, and its counted flows must be within sampling error of plain SUMO's. A
crash fails too, and so does an error that blames files which plain SUMO runs. COMMAND replaces the
script's own watcher: it is given the copy's configuration, and exits 0 if the run was safe.

FOLDER keeps one line for each seed, so a survey that was stopped carries on, and it keeps the
files of each seed that was refused, reported unsafe or failed. The exit status is 1 if any failed.
"""

import argparse
import json
import re
import shutil
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from statistics import fmean
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from generated.judge import CLEAN, FAILED, REFUSED, UNSAFE, WARNED, judge_seed

Record = dict[str, Any]


def surveyed(seed: int, folder: Path, command: str | None) -> Record:
    started = time.monotonic()
    record = judge_seed(seed, folder, command)
    if record["outcome"] in (CLEAN, WARNED):
        shutil.rmtree(folder)
    return record | {"seconds": round(time.monotonic() - started)}


def general_cause(record: Record) -> str:
    """The first sentence of the causes, without the names and figures of this one scenario."""
    return re.sub(r"'[^']*'|\d+(\.\d+)?", "_", ", ".join(record["causes"])).split(". ")[0]


def summarise(records: list[Record], folder: Path) -> None:
    print(f"{len(records)} scenarios")
    for outcome in (CLEAN, WARNED, UNSAFE, REFUSED, FAILED):
        own = [record for record in records if record["outcome"] == outcome]
        print(f"{len(own):5} {outcome}")
        if outcome in (WARNED, UNSAFE, REFUSED):
            for cause, number in Counter(map(general_cause, own)).most_common():
                print(f"{number:9} {cause}")
    clean = (record for record in records if record["outcome"] == CLEAN)
    if gaps := [gap for record in clean for *_, gap in record["counts"].values()]:
        print(
            f"In the clean ones, the counts differ from plain SUMO's by {fmean(gaps):+.2f} "
            f"standard errors on average, and by {max(map(abs, gaps)):.1f} at most."
        )
    for record in sorted(records, key=lambda record: record["seed"]):
        if record["outcome"] == FAILED:
            print(f"\n{folder / str(record['seed'])}: {'; '.join(record['causes'])}")
            print(f"Features: {'; '.join(record['features'])}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--jobs", type=int, help="scenarios at once; by default one for each core")
    parser.add_argument("--check", metavar="COMMAND")
    parser.add_argument("--summary", action="store_true", help="only sum up what has been done")
    given = parser.parse_args()
    folder, seeds = given.folder.absolute(), range(given.seed, given.seed + given.count)
    folder.mkdir(parents=True, exist_ok=True)
    log = folder / "seeds.jsonl"
    log.touch()
    records = [json.loads(line) for line in log.read_text("utf-8").splitlines()]
    records = [record for record in records if record["seed"] in seeds]
    left = [] if given.summary else sorted(set(seeds) - {record["seed"] for record in records})
    pool = ProcessPoolExecutor(given.jobs)
    try:
        tasks = [pool.submit(surveyed, seed, folder / str(seed), given.check) for seed in left]
        for task in as_completed(tasks):
            records.append(record := task.result())
            with log.open("a", encoding="utf-8") as lines:
                print(json.dumps(record), file=lines)
            print(f"Seed {record['seed']}: {record['outcome']}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    summarise(records, folder)
    sys.exit(any(record["outcome"] == FAILED for record in records))


if __name__ == "__main__":
    main()
