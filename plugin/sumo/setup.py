"""Stores what the controller needs beside the SUMO files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from onelane.core.control import Control
from onelane.core.control.periodic import Periodic
from onelane.core.errors import InputError
from onelane.core.timing import Schedule
from onelane.networks.layout import SiteLayout

SETUP_FILE = "controller.json"


@dataclass(frozen=True)
class Setup:
    layout: SiteLayout
    schedule: Schedule | None
    format: Literal[1] = 1

    @property
    def control(self) -> Control | None:
        return None if self.schedule is None else Periodic(self.schedule)


def write_setup(folder: Path, layout: SiteLayout, control: Control | None) -> None:
    schedule = control.schedule if isinstance(control, Periodic) else None
    (folder / SETUP_FILE).write_bytes(
        TypeAdapter(Setup).dump_json(Setup(layout, schedule), indent=1)
    )


def read_setup(folder: Path) -> Setup:
    try:
        return TypeAdapter(Setup).validate_json((folder / SETUP_FILE).read_bytes())
    except (OSError, ValidationError):
        raise InputError(
            f"{folder} has no readable {SETUP_FILE}. Write one with: onelane plan SCENARIO -o DIR"
        ) from None
