"""A result's folder."""

from pathlib import Path

from onelane.networks.program import write_program
from onelane.plugin.evaluation.testbed import Testbed
from onelane.plugin.output.files import write_result, write_vehicles
from onelane.plugin.output.folder import Folder, staged
from onelane.plugin.output.results import CompareResult, PlanResult
from onelane.plugin.output.sheet import write_sheet
from onelane.plugin.planning.gap_actuated import ACTUATED, write_actuated


def write_output(output: Folder | None, result: PlanResult) -> None:
    """Whole or not at all. A steady plan that has not run gets no report, to keep `plan` quick."""
    if output is None or (testbed := result.testbed) is None:
        return
    with staged(output) as folder:
        testbed.write(folder, testbed.on_clock(result.control))
        write_sheet(folder, result)
        write_result(folder, result.to_json())
        if result.evaluation:
            write_vehicles(folder, result.evaluation)
        if isinstance(result, CompareResult):
            _write_programs(folder / "programs", result, testbed)
        if type(result) is PlanResult and result.day is None:
            write_actuated(folder / f"{ACTUATED}.add.xml", testbed.layout, result)
        else:
            from onelane.plugin.output.report import write_report

            write_report(folder, result)


def _write_programs(folder: Path, result: CompareResult, testbed: Testbed) -> None:
    folder.mkdir()
    layout, step = testbed.layout, result.site.setup.step
    for plan in (each.plan for each in result.alternatives):
        path = folder / f"{plan.name}.add.xml"
        if isinstance(plan.program, bytes):
            path.write_bytes(plan.program)
        elif plan.program:
            write_program(path, layout, testbed.on_clock(plan.program), step, testbed.begin)
