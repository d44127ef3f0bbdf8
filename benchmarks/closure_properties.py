"""Whether closure windows keep their promises on random days with random limits.

Each day is asked three times: with some limits, with looser ones, and for some of its hours only.

Run: python benchmarks/closure_properties.py [DAYS [SEED]]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from onelane.core.model import HOUR
from onelane.plugin import closures
from onelane.plugin.output.closures_result import ClosuresResult
from onelane.scenarios import Scenario, load_scenario

QUARTER = 900
FIRST_HOUR, LAST_HOUR = 5, 21


def random_day(rng: np.random.Generator, counts: Path) -> Scenario:
    """Road works with a morning peak one way and an evening peak the other.

    On one day in five, each side's flow instead jumps at random from one hour to the next.
    """
    step = rng.choice([60, 60, 15]) / 60
    hours = np.arange(FIRST_HOUR, LAST_HOUR, step)
    peaks = np.exp(-(((hours[:, None] - rng.normal([8, 17], 0.7)) / rng.uniform(1, 3)) ** 2))
    tide = rng.uniform(0.4, 1)
    flows = rng.uniform(200, 500) * (rng.uniform(0.15, 0.6) + peaks @ [[1, tide], [tide, 1]])
    if rng.random() < 0.2:
        flows = rng.uniform(50, 550, (LAST_HOUR, 2))[hours.astype(int)]
    rows = (
        f"{int(hour):02}:{round(hour % 1 * 60):02},{left},{right}"
        for hour, (left, right) in zip(hours, rng.poisson(flows * step), strict=True)
    )
    counts.write_text("\n".join(["time,left,right", *rows]), "utf-8")
    values = {"demand.counts": counts, "signal.clearance": rng.choice(["fixed"] * 3 + ["detected"])}
    if rng.random() < 0.3:
        values["signal.max_green"] = "90 s"
    return load_scenario("roadworks", values)


def quarters(result: ClosuresResult) -> set[int]:
    spans = ((round(each.start), round(each.end)) for each in result.windows)
    return {time for start, end in spans for time in range(start, end, QUARTER)}


def main() -> None:
    days, seed = (*map(int, sys.argv[1:]), *(100, 1)[len(sys.argv) - 1 :])
    found, rises = Counter[str](), []
    with tempfile.TemporaryDirectory() as folder:
        for day in range(days):
            rng = np.random.default_rng([seed, day])
            scenario = random_day(rng, Path(folder, f"{day}.csv"))
            tight = {"max_wait": rng.uniform(70, 150), "max_queue": float(rng.integers(15, 50))}
            loose = {key: value * rng.choice([1, 1.03, 1.1, 1.5]) for key, value in tight.items()}
            if rng.random() < 0.5 or loose == tight:
                dropped = str(rng.choice(list(tight)))
                del loose[dropped]
                if rng.random() < 0.5 and loose != {key: tight[key] for key in loose}:
                    del tight[dropped]
            first = int(rng.integers(FIRST_HOUR + 1, LAST_HOUR - 3))
            last = first + int(rng.integers(1, 4))

            def ask(limits: dict[str, float], between: str | None = None) -> ClosuresResult:
                return closures(scenario, min_length=0, between=between, **limits)  # noqa: B023

            whole, looser, part = ask(tight), ask(loose), ask(tight, f"{first}:00-{last}:00")
            allowed = quarters(whole)
            asked = {each for each in allowed if first * HOUR <= each < last * HOUR}
            before = {(each.start, each.end): each.delay for each in whole.windows}
            same = [
                each.delay / before[each.start, each.end] - 1
                for each in looser.windows
                if (each.start, each.end) in before
            ]
            rises += same
            faults = {
                "a looser limit lost time": bool(allowed - quarters(looser)),
                "a looser limit added over 0.5% of delay": max(same, default=0) > 0.005,
                "--between changed a verdict": asked != quarters(part),
            }
            found.update(faults.keys() & {name for name, is_so in faults.items() if is_so})
            found["hours allowed"] += len(allowed) // 4
            found["plans set"] += sum(len(each.switches) for each in whole.windows)
            if any(faults.values()):
                print(f"day {day}:", ", ".join(name for name in faults if faults[name]), flush=True)
    print(f"{days} days: {dict(found)}")
    print(
        f"Of {len(rises)} windows that stayed the same, {sum(each > 1e-9 for each in rises)} had "
        f"more delay under the looser limits, by {max(rises, default=0):.2%} at most."
    )


if __name__ == "__main__":
    main()
