"""Writes any control as an additional file that needs no TraCI."""

from collections.abc import Iterable
from pathlib import Path

from onelane.core.control import Control
from onelane.core.control.periodic import Periodic
from onelane.core.control.responsive import ResponsiveControl
from onelane.networks import xml
from onelane.networks.layout import SiteLayout
from onelane.networks.program.actuated import add_actuated
from onelane.networks.program.detectors import (
    add_call_detectors,
    add_entry_loops,
    with_lane_detectors,
)
from onelane.networks.program.on_demand import CALL_ZONE
from onelane.networks.program.periodic import add_schedule
from onelane.networks.program.phases import FOREVER, PROGRAM_ID, add_logic


def write_program(
    path: Path, layout: SiteLayout, control: Control, step: float, begin: float = 0.0
) -> None:
    """Write the detectors and the program for `control`, for a run with this step and begin (s)."""
    root = with_lane_detectors(layout)
    _add_control_detectors(root, layout, control)
    if isinstance(control, ResponsiveControl):
        # In figures, since SUMO 1.20 does not know offset="begin".
        logic = add_logic(root, layout, PROGRAM_ID, "actuated", begin)
        add_actuated(logic, layout, control.program, step)
    else:
        assert isinstance(control, Periodic)
        add_schedule(root, layout, control.schedule, step)
    xml.write(root, path)


def write_for_controller(path: Path, layout: SiteLayout, control: Control, step: float) -> None:
    """The same with as little program as will do, since SUMO steps one that is not shown too."""
    if isinstance(control, Periodic):
        write_program(path, layout, control.at_start(), step)
        return
    root = with_lane_detectors(layout)
    _add_control_detectors(root, layout, control)
    logic = add_logic(root, layout, PROGRAM_ID, "static", 0.0)
    xml.add(logic, "phase", duration=FOREVER, state=layout.signal_state("left", "r"))
    xml.write(root, path)


def _add_control_detectors(root: xml.Element, layout: SiteLayout, control: Control) -> None:
    if isinstance(control, ResponsiveControl):
        add_call_detectors(root, layout, control.zones)
    elif isinstance(control, Periodic):
        add_call_detectors(root, layout, dict.fromkeys(control.on_demand, CALL_ZONE))
    if control.responsive or control.intergreen.clearance == "timed":
        add_entry_loops(root, layout, control.intergreen.arms)


def write_phases(path: Path, layout: SiteLayout, phases: Iterable[tuple[float, str]]) -> None:
    """Write another tool's static program, given as durations and states."""
    root = with_lane_detectors(layout)
    logic = add_logic(root, layout, "other", "static", 0.0)
    for duration, state in phases:
        xml.add(logic, "phase", duration=duration, state=state)
    xml.write(root, path)
