"""Runs an experiment's replications, each of one or more programs on the same arrivals."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from onelane.core.control.periodic import Periodic
from onelane.core.model import per_side
from onelane.core.timing import Schedule
from onelane.networks.config import CONFIG_FILE
from onelane.networks.demand import vehicle_id
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_program
from onelane.networks.road_setup import PROGRAM_FILE, Traffic, write_open_road, write_site
from onelane.plugin.evaluation.experiment import Experiment, approach_times
from onelane.plugin.evaluation.sample import Sample, ideal_sample, paired_sample
from onelane.plugin.sumo.run import RunLog, SumoRun, run_sumo
from onelane.plugin.sumo.workers import report_progress, run_all

Program = Schedule | bytes
"""Plans for the controller to run, or an additional file that SUMO runs while it watches."""


@dataclass(frozen=True)
class Replication:
    """Needs no file, so any machine with SUMO can run it."""

    experiment: Experiment
    programs: tuple[Program, ...]
    number: int
    traced: bool = False


def run_experiment(experiment: Experiment, programs: Sequence[Program]) -> list[list[Sample]]:
    """For each program, a sample from each replication."""
    settings = experiment.settings
    tasks = [
        Replication(experiment, tuple(programs), number, traced=number == 0)
        for number in range(settings.replications)
    ]
    results = run_all(replicate, tasks, settings.jobs, "Running SUMO")
    return [list(samples) for samples in zip(*results, strict=True)]


def replicate(task: Replication) -> list[Sample]:
    """Call this in a worker."""
    experiment, traffic = task.experiment, task.experiment.traffic(task.number)
    runs = len(task.programs) + (not experiment.ideal)

    def progress(run: int) -> Callable[[float], None]:
        return lambda share: report_progress((run + share) / runs)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        layout = write_site(folder, experiment.setup, traffic)
        logs = [
            run_sumo(_prepared(task, number, folder, layout), progress(number))
            for number in range(len(task.programs))
        ]
        if experiment.ideal:
            return [_ideal_sample(experiment, traffic, log) for log in logs]
        write_open_road(folder, experiment.setup, traffic)
        open_run = SumoRun(folder / CONFIG_FILE, layout, None, experiment.end, shared=False)
        open_road = run_sumo(open_run, progress(runs - 1))
    start, stop = experiment.window
    return [
        paired_sample(log, open_road, experiment.setup.step, lambda time: start <= time < stop)
        for log in logs
    ]


def _prepared(task: Replication, number: int, folder: Path, layout: SiteLayout) -> SumoRun:
    experiment, program = task.experiment, task.programs[number]
    if isinstance(program, bytes):
        (folder / PROGRAM_FILE).write_bytes(program)
    else:
        # The controller sets the signal; SUMO would step every plan's program all day for nothing.
        write_program(folder / PROGRAM_FILE, layout, Periodic(program[:1]), experiment.setup.step)
    shown = task.traced and number == 0
    return SumoRun(
        folder / CONFIG_FILE,
        layout,
        None if isinstance(program, bytes) else Periodic(program),
        experiment.end,
        gui=shown and experiment.settings.gui,
        trace=experiment.trace if shown else None,
    )


def _ideal_sample(experiment: Experiment, traffic: Traffic, log: RunLog) -> Sample:
    departures, (start, stop) = traffic.departures, experiment.window
    driving = approach_times(experiment.setup)
    return ideal_sample(
        log,
        per_side(lambda side: [vehicle_id(side, n) for n in range(len(departures[side]))]),
        per_side(lambda side: departures[side] + driving[side]),
        experiment.setup.step,
        departures.map(lambda times: (times >= start) & (times < stop)),
    )
