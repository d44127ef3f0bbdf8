"""Writes the finished copy of the scenario."""

import shutil
from pathlib import Path

from onelane.core.control.periodic import Periodic
from onelane.core.errors import InputError
from onelane.core.timing import Schedule
from onelane.networks.config import CONFIG_FILE, write_config
from onelane.networks.insert.scenario import seconds
from onelane.networks.insert.working_copy import BASELINE_CONFIG, WorkingCopy, with_additional
from onelane.networks.insert.works import BASELINE_NET, WORKS_NET, Works
from onelane.networks.program import write_program
from onelane.networks.road_setup import PROGRAM_FILE
from onelane.plugin.evaluation.network.result import InsertResult
from onelane.plugin.output.files import write_result, write_vehicles
from onelane.plugin.output.folder import Folder, staged
from onelane.plugin.output.sheet import write_sheet
from onelane.plugin.sumo.setup import write_setup

_USUAL_TELEPORT = "300"


def check_apart(working: WorkingCopy, output: Folder) -> None:
    folder = Path(output).resolve()
    for source in sorted(working.copy.sources):
        if source.is_relative_to(folder):
            raise InputError(
                f"{output} holds {source.name}, one of the files to be read. "
                "Give the copy a folder of its own with -o."
            )


def needed_options(works: Works, schedule: Schedule) -> dict[str, object]:
    """The options that the works force on the scenario."""
    patience = seconds(works.scenario.options.get("time-to-teleport", _USUAL_TELEPORT)) or 0.0
    # A vehicle at a red light is no jam, and a teleport would put it into the shared lane.
    needed = 2 * max(entry.plan.cycle for entry in schedule)
    if patience <= 0:
        return {"end": works.end}
    return {"time-to-teleport": needed} if patience < needed else {}


def write_output(
    working: WorkingCopy, result: InsertResult, schedule: Schedule, output: Folder
) -> None:
    from onelane.plugin.output.report import write_report

    works = working.works
    with staged(output) as folder:
        for name in (WORKS_NET, BASELINE_NET):
            shutil.copyfile(working.folder / name, folder / name)
        copy = works.write_files(folder, outputs=True)
        options = {**copy.options, **needed_options(works, schedule)}
        prefix = f"baseline.{options.get('output-prefix', '')}"
        without = {"net-file": BASELINE_NET, **options, "output-prefix": prefix}
        write_config(folder / BASELINE_CONFIG, without)
        write_config(
            folder / CONFIG_FILE, {"net-file": WORKS_NET, **with_additional(options, PROGRAM_FILE)}
        )
        write_program(
            folder / PROGRAM_FILE, working.layout, Periodic(schedule), works.scenario.step
        )
        write_setup(folder, working.layout, Periodic(schedule))
        write_sheet(folder, result.day)
        if result.run is not None:
            write_vehicles(folder, result.run.comparison)
        write_result(folder, result.to_json())
        write_report(folder, result)
