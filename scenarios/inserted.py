"""A folder that `insert` wrote, read as a scenario."""

import json
import os
from pathlib import Path

from onelane.core.errors import InputError
from onelane.scenarios import keys
from onelane.scenarios.files import MEGABYTE, read_bytes

OWN_TO_THE_NETWORK = (
    *("lane.length", "lane.speed", "lane.travel_time", "lane.approach_speed", "lane.left_hand"),
    *("vehicles.model", "vehicles.heavy_share", "vehicles.types", "vehicles.step_length"),
    "vehicles.sumo_options",
)
"""The keys that a user's SUMO scenario settles."""
_MOST_BYTES = 100 * MEGABYTE


def is_inserted(folder: Path) -> bool:
    return os.path.isfile(folder / "baseline.sumocfg")  # noqa: PTH113 (never raises)


def inserted_values(folder: Path) -> keys.Values:
    """The scenario that the site was planned for, with `lane.network` naming the folder."""
    try:
        table = json.loads(read_bytes(folder / "result.json", _MOST_BYTES))["scenario"]
    except (ValueError, KeyError, TypeError):
        table = None
    if not (isinstance(table, dict) and is_inserted(folder)):
        raise InputError(f"{folder} is not as `insert` wrote it. Run `onelane insert -o` again.")
    return keys.merge({}, keys.flatten(table, folder)) | {"lane.network": folder.absolute()}
