"""Plans with side roads: their exact waits, their search, an empty side road, and their speed.

Usage: python benchmarks/side_roads.py [exact] [search] [empty] [speed]. All by default.
"""

import itertools
import math
import sys
from functools import cache

import numpy as np
from processes import ONELANE, side_by_side

from onelane.core.errors import InputError
from onelane.core.exact import exact_mean_wait
from onelane.core.model import Pair, Site, Stream
from onelane.core.simulation import simulate
from onelane.plugin import plan
from onelane.scenarios import load_scenario

MOST_GREEN = 22


def random_site(rng, side_roads, longest):
    """Ideal vehicles at 36 km/h."""
    length = 10 * int(rng.integers(5, longest // 10 + 1))

    def flow(least, most):
        return f"{rng.integers(least, most)} veh/h"

    roads = [
        {"at": f"{rng.integers(length + 1)} m", "to_left": flow(5, 40), "to_right": flow(5, 40)}
        for _ in range(side_roads)
    ]
    values = {
        "lane": {"length": f"{length} m", "speed": "36 km/h"},
        "lane.headway": f"{rng.choice([1.8, 2, 2.5])} s",
        "demand": {"left": flow(80, 260), "right": flow(80, 200)},
        "vehicles.model": "ideal",
    }
    return load_scenario(None, values | {"side_roads": roads})


def exact():
    print("| Arms | Exact, s | Simulated, s | Gap | Largest gap on an arm |\n" + "|---" * 5 + "|")
    rng = np.random.default_rng(1)
    for side_roads in (1, 1, 1, 2, 2, 2):
        found = plan(random_site(rng, side_roads, 600))
        solved = found.predicted
        sampled = simulate(found.site.model.site, found.periods, vehicles=20_000_000)
        gaps = [solved[arm].mean_wait / sampled[arm].mean_wait - 1 for arm in solved.arms]
        print(
            f"| {len(gaps)} | {solved.mean_wait:.3f} | {sampled.mean_wait:.3f} ± "
            f"{sampled.ci95:.3f} | {solved.mean_wait / sampled.mean_wait - 1:+z.2%} "
            f"| {max(gaps, key=abs):+z.2%} |"
        )


@cache
def wait_alone(stream, green, cycle):
    """An arm as the left of a two-arm site, whose right has no traffic."""
    site = Site(Stream(stream.flow, 0.0, stream.headway), Stream(0.0, 0.0, stream.headway))
    try:
        return exact_mean_wait(site, Pair(green, cycle - green))
    except InputError:
        return math.inf


def least_of_all(model):
    """Over every order of the stages, and all whole greens up to MOST_GREEN."""
    signal, site = model.intergreen, model.site
    lost = min(
        sum(map(signal.all_red_between, order, (*order[1:], order[0])))
        for order in itertools.permutations(site.arms)
    )
    least = math.inf
    for greens in itertools.product(range(1, MOST_GREEN + 1), repeat=len(site.arms)):
        cycle, wait = lost + sum(greens), 0.0
        for (arm, share), green in zip(site.shares().items(), greens, strict=True):
            wait += share * wait_alone(site[arm], green, cycle) if wait < least else 0.0
        if wait < least:
            least, best = wait, greens
    return least, best


def search():
    print("| Greens, s | Wait, s | Exhaustive greens, s | Wait, s | Gap |\n" + "|---" * 5 + "|")
    rng = np.random.default_rng(2)
    for side_roads in (1, 1, 1, 1, 2, 2, 2, 2):
        found = plan(random_site(rng, side_roads, 120))
        least, greens = least_of_all(found.site.model)
        ours = ", ".join(f"{timing.green:g}" for _, timing in found.signal.items())
        print(
            f"| {ours} | {found.mean_wait:.3f} | {', '.join(map(str, greens))} | {least:.3f} "
            f"| {found.mean_wait / least - 1:+z.2%} |",
            flush=True,
        )


def empty():
    print("| Control | Clearance | Without, s | With, s | Added |\n" + "|---" * 5 + "|")
    for control, clearance in itertools.product(("periodic", "actuated"), ("fixed", "detected")):
        given = {"signal.control": control, "signal.clearance": clearance}
        without, beside = (
            plan(load_scenario("roadworks", given | more)).mean_wait
            for more in ({}, {"side_roads.1.at": "100 m"})
        )
        added = beside / without - 1
        print(f"| {control} | {clearance} | {without:.1f} | {beside:.1f} | {added:+z.1%} |")


def speed():
    second = "--set side_roads.2.at=150m --set side_roads.2.to_left=40veh/h"
    two_arms = "--length 200m --speed 30km/h --left 250veh/h --right 200veh/h --heavy-share 5%"
    print("| Clearance | Two arms, s | Four arms, s | Ratio |\n" + "|---" * 4 + "|")
    for rule in ("fixed", "detected"):
        commands = {
            arms: [ONELANE, "plan", *words.split(), "--clearance", rule]
            for arms, words in ((2, two_arms), (4, f"side-road {second}"))
        }
        side_by_side(commands, rounds=1)  # fills the cache of calibrations
        two, four = side_by_side(commands, rounds=3).values()
        assert not two.status and not four.status
        ratio = four.cpu / two.cpu
        print(f"| {rule} | {two.cpu:.2f} | {four.cpu:.2f} | {ratio:.1f} |")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (exact, search, empty, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
