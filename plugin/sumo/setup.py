"""Stores what the controller needs beside the SUMO files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from onelane.core.control import Control
from onelane.core.control.actuated import Actuated
from onelane.core.control.adaptive import AdaptiveControl
from onelane.core.control.periodic import Periodic
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.control.supervision import Supervision
from onelane.core.errors import InputError
from onelane.core.model import PerArm
from onelane.core.simulation import ArmTraffic
from onelane.core.timing import Schedule, ScheduledPlan
from onelane.networks.layout import SiteLayout

SETUP_FILE = "controller.json"


@dataclass(frozen=True)
class _StoredControl:
    """Settings only. In place of a user's own rule, which is code, it holds the plain program."""

    kind: str
    program: Actuated
    adaptive: AdaptiveControl | None
    traffic: PerArm[ArmTraffic]
    zones: PerArm[float]
    supervision: Supervision


@dataclass(frozen=True)
class Setup:
    layout: SiteLayout
    schedule: Schedule | None
    """Under responsive control, the plan that it falls back to."""
    format: Literal[1] = 1
    responsive: _StoredControl | None = None

    @property
    def control(self) -> Control | None:
        if (stored := self.responsive) is None:
            return None if self.schedule is None else Periodic(self.schedule)
        rule = stored.adaptive or stored.program
        detectors = (stored.traffic, stored.zones, stored.supervision)
        return ResponsiveControl(stored.kind, rule, stored.program, *detectors)


def write_setup(folder: Path, layout: SiteLayout, control: Control | None) -> None:
    setup = Setup(layout, control.schedule if isinstance(control, Periodic) else None)
    if isinstance(control, ResponsiveControl):
        adaptive = control.rule if isinstance(control.rule, AdaptiveControl) else None
        kind = control.kind if adaptive or control.is_program else control.program.name
        detectors = (control.traffic, control.zones, control.supervision)
        stored = _StoredControl(kind, control.program, adaptive, *detectors)
        setup = Setup(layout, (ScheduledPlan(0.0, control.supervision.fallback),), 1, stored)
    (folder / SETUP_FILE).write_bytes(TypeAdapter(Setup).dump_json(setup, indent=1))


def read_setup(folder: Path) -> Setup:
    try:
        return TypeAdapter(Setup).validate_json((folder / SETUP_FILE).read_bytes())
    except (OSError, ValidationError):
        raise InputError(
            f"{folder} has no readable {SETUP_FILE}. Write one with: onelane plan SCENARIO -o DIR"
        ) from None
