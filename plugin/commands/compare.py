"""`onelane compare`."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from onelane.core.estimate import Estimate
from onelane.core.timing import ScheduledPlan
from onelane.networks.program import write_program
from onelane.networks.stage import write_site
from onelane.plugin.comparing.contenders import Contender, contenders
from onelane.plugin.design import design
from onelane.plugin.measuring.experiment import steady_experiment
from onelane.plugin.measuring.measurement import Measurement, means, measure
from onelane.plugin.measuring.replication import run_experiment
from onelane.plugin.measuring.sample import Sample
from onelane.plugin.measuring.settings import (
    COMPARE_HOURS,
    DEFAULT_REPLICATIONS,
    DEFAULT_SEED,
    RunSettings,
)
from onelane.plugin.planning import ScenarioSource, as_scenario, planned
from onelane.plugin.results.contest import CompareResult, Standing
from onelane.plugin.results.files import write_result, write_sumo_files
from onelane.plugin.results.folder import Folder, check_folder, staged


def compare(
    scenario: ScenarioSource,
    output: Folder | None = None,
    *,
    hours: float | None = None,
    replications: int = DEFAULT_REPLICATIONS,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
) -> CompareResult:
    """Run the best plan and the usual alternatives in SUMO, all on the same arrivals."""
    settings = RunSettings(COMPARE_HOURS if hours is None else hours, replications, seed, jobs)
    loaded = as_scenario(scenario)
    check_folder(output)
    plan = planned(design(loaded, jobs=jobs), "exact", seed)
    experiment = steady_experiment(plan.design, plan.periods, settings)
    with tempfile.TemporaryDirectory() as name:
        layout = write_site(Path(name), experiment.stage, experiment.traffic(0))
    fixed, detected = (
        design(loaded.with_values({"signal.clearance": rule}), jobs=jobs).model
        for rule in ("fixed", "detected")
    )
    plans = contenders(plan, fixed, detected, experiment.stage, layout)
    samples = run_experiment(experiment, [each.program for each in plans if each.program])
    result = CompareResult(
        **vars(plan), experiment=experiment, standings=_standings(plans, samples)
    )
    if output is not None:
        _write(result, output)
    return result


def _standings(plans: Sequence[Contender], samples: list[list[Sample]]) -> tuple[Standing, ...]:
    measurements = list(map(measure, samples))
    ours, rest = measurements[0], iter(measurements)
    standings = []
    for plan in plans:
        measured = next(rest) if plan.program else None
        difference = paired_difference(measured, ours) if measured else None
        standings.append(Standing(plan, measured, difference))
    return tuple(standings)


def paired_difference(rival: Measurement, ours: Measurement) -> Estimate | None:
    if rival is ours or rival.safety.failures or ours.safety.failures:
        return None
    return means(
        ours.samples,
        lambda number, side: (
            rival.samples[number].vehicles[side].wait - ours.samples[number].vehicles[side].wait
        ),
    ).overall


def _write(result: CompareResult, output: Folder) -> None:
    from onelane.plugin.report import write_report

    with staged(output) as folder:
        layout = write_sumo_files(folder, result.experiment, (ScheduledPlan(0.0, result.signal),))
        (folder / "programs").mkdir()
        for plan in (standing.plan for standing in result.standings):
            path = folder / "programs" / f"{plan.name}.add.xml"
            if isinstance(plan.program, bytes):
                path.write_bytes(plan.program)
            elif plan.program:
                write_program(path, layout, plan.program, result.experiment.stage.step)
        write_result(folder, result.to_json())
        write_report(folder, result)
