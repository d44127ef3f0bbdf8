"""Predicted against measured delay for real vehicles, on sites with side roads.

Usage: python benchmarks/side_road_accuracy.py [--control KIND] [--clearance RULE] [--sites N ...].
`--draw SEED` takes random sites in place of the listed ones.
"""

import argparse
import random

from onelane.plugin import run
from onelane.scenarios import load_scenario

REPLICATIONS, SEED = 6, 3
# Length in m, speed in km/h, share of trucks, the two ends' flows in veh/h, and each side road's
# place, to_left, to_right, from_left and from_right.
SITES = [
    (200, 30, 0.05, 250, 200, [(80, 30, 20, 25, 15)]),
    (100, 30, 0.0, 350, 250, [(50, 40, 40, 30, 30), (50, 20, 30, 20, 20)]),
    (150, 40, 0.1, 300, 150, [(0, 60, 60, 40, 40)]),
    (400, 50, 0.1, 200, 200, [(100, 30, 10, 0, 0), (320, 10, 50, 20, 20)]),
    (60, 20, 0.2, 150, 100, [(45, 100, 80, 60, 40)]),
    (600, 40, 0.0, 120, 90, [(150, 20, 20, 10, 10), (300, 25, 5, 0, 0), (600, 30, 10, 20, 5)]),
]
_KEYS = ("to_left", "to_right", "from_left", "from_right")


def drawn_site(draw):
    length, speed = 10 * draw.randint(6, 50), draw.choice([20, 30, 40, 50])
    places = sorted(draw.sample(range(0, length + 1, 10), draw.randint(1, 2)))
    roads = [(at, *(draw.randint(10, 45) for _ in _KEYS)) for at in places]
    flows = draw.randint(120, 280), draw.randint(100, 200)
    return length, speed, draw.choice([0.0, 0.05, 0.1]), *flows, roads


def scenario_of(site, control, clearance):
    length, speed, trucks, left, right, roads = site
    side_roads = [
        {"at": f"{at} m", **{key: f"{n} veh/h" for key, n in zip(_KEYS, flows, strict=True)}}
        for at, *flows in roads
    ]
    values = {
        "lane": {"length": f"{length} m", "speed": f"{speed} km/h"},
        "vehicles": {"heavy_share": trucks},
        "demand": {"left": f"{left} veh/h", "right": f"{right} veh/h"},
        "signal": {"control": control, "clearance": clearance},
    }
    return load_scenario(None, values | {"side_roads": side_roads})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--control", default="periodic")
    parser.add_argument("--clearance", default="fixed")
    parser.add_argument("--sites", type=int, nargs="+", default=range(1, len(SITES) + 1))
    parser.add_argument("--hours", type=float, default=4)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--draw", type=int, metavar="SEED")
    given = parser.parse_args()
    draw = random.Random(given.draw)
    print(
        "| Site | Lane | Side roads at, m | veh/h | Predicted, s | SUMO, s | SUMO over predicted "
        "| The same by arm | SUMO against the replay | Failures |\n" + "|---" * 10 + "|"
    )
    for number in given.sites:
        length, speed, *_, roads = site = (
            SITES[number - 1] if given.draw is None else drawn_site(draw)
        )
        scenario = scenario_of(site, given.control, given.clearance)
        sizes = {"hours": given.hours, "replications": REPLICATIONS}
        result = run(scenario, **sizes, seed=SEED, jobs=given.jobs)
        predicted, sumo = result.predicted, result.comparison.measured.wait
        by_arm = (f"{sumo[arm].mean / predicted[arm].mean_wait - 1:+z.1%}" for arm in sumo.arms)
        paired = result.comparison.checks.sumo_against_replay.gap
        print(
            f"| {number} | {length} m, {speed} km/h | {', '.join(str(road[0]) for road in roads)} "
            f"| {', '.join(f'{flow * 3600:.0f}' for flow in scenario.flows)} "
            f"| {predicted.mean_wait:.1f} | {sumo.overall.mean:.1f} ± {sumo.overall.ci95:.1f} "
            f"| {sumo.overall.mean / predicted.mean_wait - 1:+z.1%} | {', '.join(by_arm)} "
            f"| {paired.mean:+z.1%} ± {paired.ci95:.1%} | {', '.join(result.failures) or 'none'} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
