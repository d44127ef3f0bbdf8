"""Runs the user's scenario with the works, with their speed limit alone, and without them."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from onelane.core.control.periodic import Periodic
from onelane.core.model import SIDES, Pair
from onelane.core.timing import Schedule
from onelane.networks.config import write_config
from onelane.networks.insert.journeys import Journey, journey_options, read_journeys
from onelane.networks.insert.patch import write_unshared
from onelane.networks.insert.surroundings import (
    QueueRecord,
    QueueRoom,
    read_queues,
    write_queue_detectors,
)
from onelane.networks.insert.working_copy import WorkingCopy, with_additional
from onelane.networks.insert.works import BASELINE_NET, WORKS_NET, NewWorks
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_program
from onelane.networks.road_setup import PROGRAM_FILE
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.sumo.run import RunLog, SumoRun, run_sumo
from onelane.plugin.sumo.workers import run_all

_OPEN_NET = "open.net.xml"


@dataclass(frozen=True)
class Outcome:
    log: RunLog
    journeys: tuple[Journey, ...]
    """Of the vehicles that come to the site."""
    queues: Pair[QueueRecord]


@dataclass(frozen=True)
class NetworkReplication:
    """Three runs with the same seed."""

    works: Outcome
    open_road: Outcome
    """The works' speed limit, but a lane each way: what the signal's delay is measured against."""
    baseline: Outcome


@dataclass(frozen=True)
class _Task:
    folder: Path
    options: dict[str, object]
    layout: SiteLayout
    rooms: Pair[QueueRoom]
    schedule: Schedule
    end: float
    trace: tuple[float, float] | None
    gui: bool


def run_replications(
    working: WorkingCopy, schedule: Schedule, options: dict[str, object], settings: RunSettings
) -> list[NetworkReplication]:
    """`options` are added to the scenario's own."""
    folder, layout, works = working.folder, working.layout, working.works
    write_program(folder / PROGRAM_FILE, layout, Periodic(schedule), works.scenario.step)
    common = {**working.copy.options, **options}
    variants = [{**with_additional(common, PROGRAM_FILE), "net-file": WORKS_NET}]
    if isinstance(works, NewWorks):
        write_unshared(folder / WORKS_NET, layout, folder / _OPEN_NET)
        variants.append({**common, "net-file": _OPEN_NET})
    variants.append({**common, "net-file": BASELINE_NET})
    shown = _two_cycles(working, schedule)
    tasks = [
        _Task(
            folder,
            {**variant, "seed": settings.sumo_seed(number)},
            layout,
            working.surroundings.rooms,
            schedule,
            working.run_end(settings.hours),
            trace=shown if number == index == 0 else None,
            gui=settings.gui and number == index == 0,
        )
        for number in range(settings.replications)
        for index, variant in enumerate(variants)
    ]
    outcomes, count = run_all(_run, tasks, settings.jobs, "Running SUMO"), len(variants)
    groups = (outcomes[start : start + count] for start in range(0, len(outcomes), count))
    return [NetworkReplication(group[0], group[1], group[-1]) for group in groups]


def _two_cycles(working: WorkingCopy, schedule: Schedule) -> tuple[float, float]:
    """The first two whole cycles after the traffic has had one to build up."""
    start, cycle = schedule[0].start, schedule[0].plan.cycle
    first = start + cycle * ((working.demand.start - start) // cycle + 2)
    return first, first + 2 * cycle


def _run(task: _Task) -> Outcome:
    shared = task.options["net-file"] == WORKS_NET
    with tempfile.TemporaryDirectory(dir=task.folder) as name:
        own = Path(name)
        cycle = task.schedule[0].plan.cycle
        write_queue_detectors(own / "queues.add.xml", task.rooms, cycle, Path("queues.xml"))
        config = own.with_suffix(".sumocfg")
        write_config(config, with_additional(task.options, f"{own.name}/queues.add.xml"))
        run = SumoRun(
            config,
            task.layout,
            Periodic(task.schedule) if shared else None,
            task.end,
            journey_options(own / "journeys.xml"),
            gui=task.gui,
            shared=shared,
            whole_network=False,
            trace=task.trace,
        )
        log = run_sumo(run)
        approaches = [task.layout[side].approach.edge for side in SIDES]
        journeys = tuple(read_journeys(own / "journeys.xml", approaches))
        return Outcome(log, journeys, read_queues(own / "queues.xml"))
