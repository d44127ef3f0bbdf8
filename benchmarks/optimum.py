"""onelane's fixed plan against a grid search in SUMO, and against rivals with the same all-red.

The grid's lowest mean is partly chance, so its best three are run again, with our plan and the
rivals, on fresh arrivals. Usage: python benchmarks/optimum.py [--jobs N].
"""

import argparse
import itertools

from onelane.core.control.periodic import Periodic
from onelane.core.errors import InfeasibleError
from onelane.core.model import Pair
from onelane.core.stability import saturation
from onelane.core.timing import ScheduledPlan
from onelane.plugin import plan
from onelane.plugin.evaluation.measurement import measure, paired_difference
from onelane.plugin.evaluation.road.steady import steady_road
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import run_experiment
from onelane.plugin.planning.alternatives import tuned_adaptation, webster
from onelane.scenarios import load_scenario

SITES = {
    "bridge": ("bridge", {}),
    "roadworks": ("roadworks", {}),
    "150 m, 450 and 150 veh/h": (
        "roadworks",
        {"lane.length": "150 m", "demand.left": "450 veh/h", "demand.right": "150 veh/h"},
    ),
}
GREEN_FACTORS = (0.7, 0.85, 1.0, 1.2, 1.4)


def measured(ours, candidates, settings):
    signal = ours.site.model.intergreen
    programs = [Periodic((ScheduledPlan(0.0, signal.plan(periods)),)) for periods in candidates]
    samples = run_experiment(steady_road(ours, settings), programs)
    found = dict(zip(candidates, map(measure, samples), strict=True))
    if failures := [failure for each in found.values() for failure in each.safety.failures]:
        raise InfeasibleError(f"A run failed: {failures}")
    return found


def grid_around(ours):
    model = ours.site.model
    sides = (
        [timing.period + round(timing.green * (factor - 1)) for factor in GREEN_FACTORS]
        for timing in (ours.signal.left, ours.signal.right)
    )
    grid = itertools.starmap(Pair, itertools.product(*sides))
    return [periods for periods in grid if max(saturation(model.site, periods)) < 0.93]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int)
    jobs = parser.parse_args().jobs
    print(
        "| Site | Plan | Periods, s | Delay, s | Paired difference, s | Ours above it |\n"
        + "|---" * 6
        + "|"
    )
    for site, (name, values) in SITES.items():
        ours = plan(load_scenario(name, values), jobs=jobs)
        model, others = ours.site.model, [p for p in grid_around(ours) if p != ours.periods]
        searched = measured(ours, others, RunSettings(6, 2, seed=11, jobs=jobs))
        best = sorted(others, key=lambda periods: searched[periods].wait.overall.mean)[:3]
        plans = {
            "onelane": ours.periods,
            **{f"grid, {place} of {len(others)}": at for place, at in enumerate(best, 1)},
            "paper": ours.paper.periods,
            "Webster": webster(model),
            "tlsCycleAdaptation, tuned": tuned_adaptation(model, ours.site.setup),
        }
        plans = {label: periods for label, periods in plans.items() if periods}
        final = measured(ours, list(set(plans.values())), RunSettings(5, 8, seed=12, jobs=jobs))
        own = final[ours.periods]
        for label, periods in plans.items():
            mean = final[periods].wait.overall.mean
            gap = periods != ours.periods and paired_difference(final[periods].samples, own.samples)
            against = f"{gap.mean:+.2f} ± {gap.ci95:.2f} | {-gap.mean / mean:+.1%}" if gap else "|"
            timing = f"{periods.left:g}, {periods.right:g}"
            print(f"| {site} | {label} | {timing} | {mean:.1f} | {against} |", flush=True)


if __name__ == "__main__":
    main()
