"""`onelane compare`."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from onelane.core.control.periodic import Periodic
from onelane.core.estimate import Estimate
from onelane.core.timing import ScheduledPlan
from onelane.networks.program import write_program
from onelane.networks.road_setup import write_site
from onelane.plugin.api.alternatives import AlternativeResult, CompareResult
from onelane.plugin.evaluation.experiment import steady_experiment
from onelane.plugin.evaluation.measurement import Measurement, means, measure
from onelane.plugin.evaluation.replication import run_experiment
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.evaluation.settings import (
    COMPARE_HOURS,
    DEFAULT_REPLICATIONS,
    DEFAULT_SEED,
    RunSettings,
)
from onelane.plugin.output.files import write_result, write_sumo_files
from onelane.plugin.output.folder import Folder, check_folder, staged
from onelane.plugin.planning.alternatives import Alternative, alternatives
from onelane.plugin.planning.steady import ScenarioSource, as_scenario, planned
from onelane.plugin.site.defaults import calibrated_site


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
    plan = planned(calibrated_site(loaded, jobs=jobs), "exact", seed)
    experiment = steady_experiment(plan.site, plan.periods, settings)
    with tempfile.TemporaryDirectory() as name:
        layout = write_site(Path(name), experiment.setup, experiment.traffic(0))
    fixed, detected = (
        calibrated_site(loaded.with_values({"signal.clearance": rule}), jobs=jobs).model
        for rule in ("fixed", "detected")
    )
    plans = alternatives(plan, fixed, detected, experiment.setup, layout)
    samples = run_experiment(experiment, [each.program for each in plans if each.program])
    result = CompareResult(
        **vars(plan), experiment=experiment, standings=_standings(plans, samples)
    )
    if output is not None:
        _write(result, output)
    return result


def _standings(
    plans: Sequence[Alternative], samples: list[list[Sample]]
) -> tuple[AlternativeResult, ...]:
    measurements = list(map(measure, samples))
    ours, rest = measurements[0], iter(measurements)
    standings = []
    for plan in plans:
        measured = next(rest) if plan.program else None
        difference = paired_difference(measured, ours) if measured else None
        standings.append(AlternativeResult(plan, measured, difference))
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
    from onelane.plugin.output.report import write_report

    with staged(output) as folder:
        layout = write_sumo_files(folder, result.experiment, (ScheduledPlan(0.0, result.signal),))
        (folder / "programs").mkdir()
        for plan in (standing.plan for standing in result.standings):
            path = folder / "programs" / f"{plan.name}.add.xml"
            if isinstance(plan.program, bytes):
                path.write_bytes(plan.program)
            elif plan.program:
                write_program(path, layout, Periodic(plan.program), result.experiment.setup.step)
        write_result(folder, result.to_json())
        write_report(folder, result)
