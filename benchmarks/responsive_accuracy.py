"""Responsive control in SUMO: its gain, its prediction, and its plain program.

Usage: python benchmarks/responsive_accuracy.py gains|grid|drawn [--jobs N]. Each takes minutes.
All of a site's plans meet the same arrivals. Plain programs run in the first replications only.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from accuracy import SITES

from onelane.core.estimate import pooled
from onelane.networks.program import write_program
from onelane.plugin import plan
from onelane.plugin.evaluation.evaluating import replay_on, summarise
from onelane.plugin.evaluation.measurement import measure, paired_difference
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import run_experiment
from onelane.plugin.evaluation.testbeds import open_testbed
from onelane.scenarios import load_scenario

SEED, DRAWN_SEED = 2, 20261221
CLEARANCES = ("fixed", "timed", "detected")
RULES = [(kind, clearance) for clearance in CLEARANCES for kind in ("actuated", "adaptive")]
HALVES = ([RULES[0], RULES[3], RULES[4]], [RULES[1], RULES[2], RULES[5]])


def site(length, speed, trucks, left, right):
    values = {
        "name": f"{length} m, {speed} km/h, {trucks:.0%}, {left} + {right}",
        "lane.length": f"{length} m",
        "lane.speed": f"{speed} km/h",
        "vehicles.heavy_share": trucks,
        "demand.left": f"{left} veh/h",
        "demand.right": f"{right} veh/h",
    }
    return load_scenario(None, values)


def drawn_sites():
    rng = np.random.default_rng(DRAWN_SEED)
    for _ in range(6):
        length, total, share = 60 * 15 ** rng.random(), rng.uniform(80, 800), rng.uniform(0.5, 0.8)
        speed, trucks = int(rng.choice([20, 30, 40, 50])), float(rng.choice([0, 0.05, 0.15]))
        yield site(round(length), speed, trucks, round(total * share), round(total * (1 - share)))


def planned(scenario, rules, jobs):
    return [
        plan(scenario.with_values({"signal.clearance": clearance}), control=kind, jobs=jobs)
        for kind, clearance in rules
    ]


def beyond_replay(testbed, found, samples):
    replay = replay_on(testbed, found)
    runs = [summarise(testbed, sample, replay(sample.arrivals)) for sample in samples]
    return pooled([run.beyond_replay for run in runs], [sum(run.vehicles) for run in runs])


def trouble(measured):
    return ", ".join(notice.text for notice in measured.safety.notices)


def plain_gap(testbed, found):
    """The plain program against the same settings under the controller, on one replication."""
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "program.xml")
        write_program(path, testbed.layout, found.control, found.site.setup.step)
        programs = [path.read_bytes(), found.control.as_program()]
    once = replace(testbed, settings=replace(testbed.settings, replications=1))
    plain, controlled = map(measure, run_experiment(once, programs))
    return trouble(plain) or f"{plain.wait.overall.mean / controlled.wait.overall.mean - 1:+z.1%}"


def accuracy(scenarios, jobs):
    print(
        "| Site: lane, trucks, veh/h | Control | Predicted, s | SUMO, s | SUMO less the replay, s "
        "| Share | Plain program | Failures |\n" + "|---" * 8 + "|"
    )
    settings, hours = RunSettings(2, 6, SEED, jobs), 0
    for number, scenario in enumerate(scenarios):
        rules = HALVES[number % 2]
        plans = planned(scenario, rules, jobs)
        with open_testbed(plans[0], settings) as testbed:
            samples = run_experiment(testbed, [each.control for each in plans])
            for index, (rule, found, own) in enumerate(zip(rules, plans, samples, strict=True)):
                result, gap = measure(own), beyond_replay(testbed, found, own)
                sumo = result.wait.overall
                plain = plain_gap(testbed, found) if index == number // 2 % 3 else ""
                hours += settings.hours * settings.replications
                print(
                    f"| {scenario.name} | {', '.join(rule)} | {found.mean_wait:.1f} "
                    f"| {sumo.mean:.1f} ± {sumo.ci95:.1f} | {gap.mean:+z.1f} ± {gap.ci95:.1f} "
                    f"| {gap.mean / found.mean_wait:+z.1%} | {plain} "
                    f"| {trouble(result) or 'none'} |",
                    flush=True,
                )
    print(f"\n{hours:g} measured hours.")


def gains(jobs):
    print(
        "| veh/h | Control | Predicted, s | SUMO, s | SUMO less the replay, s | Saving |\n"
        + "|---" * 6
        + "|"
    )
    rules = [("periodic", "fixed"), *RULES]
    for left, right, hours in ((300, 200, 4), (60, 60, 8)):
        flows = {"demand.left": f"{left} veh/h", "demand.right": f"{right} veh/h"}
        plans = planned(load_scenario("roadworks", flows), rules, jobs)
        with open_testbed(plans[0], RunSettings(hours, 8, SEED, jobs)) as testbed:
            samples = run_experiment(testbed, [each.control for each in plans])
            fixed = measure(samples[0]).wait.overall.mean
            for rule, found, own in zip(rules, plans, samples, strict=True):
                result, gain = measure(own), paired_difference(samples[0], own)
                sumo, gap = result.wait.overall, beyond_replay(testbed, found, own)
                saving = f"{gain.mean / fixed:.1%} ± {gain.ci95 / fixed:.1%}"
                print(
                    f"| {left}, {right} | {', '.join(rule)} | {found.mean_wait:.1f} "
                    f"| {sumo.mean:.1f} ± {sumo.ci95:.1f} | {gap.mean:+z.1f} ± {gap.ci95:.1f} "
                    f"| {trouble(result) or saving} |",
                    flush=True,
                )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("gains", "grid", "drawn"))
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    if given.table == "gains":
        gains(given.jobs)
    else:
        accuracy([site(*s) for s in SITES] if given.table == "grid" else drawn_sites(), given.jobs)


if __name__ == "__main__":
    main()
