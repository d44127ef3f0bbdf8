"""A folder that `insert` wrote, read as a scenario."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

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


class SeenAtStopLines(NamedTuple):
    """The part of `site.check.stop_lines` that bears on any plan for the site."""

    on_red: Sequence[str] = ()
    by_another_way: Sequence[str] = ()
    on_foot: Sequence[str] = ()
    longest_crossing_s: float | None = None


def is_inserted(folder: Path) -> bool:
    return os.path.isfile(folder / "baseline.sumocfg")  # noqa: PTH113 (never raises)


def inserted_values(folder: Path) -> keys.Values:
    """The scenario that the site was planned for, with `lane.network` naming the folder."""
    table = _stored(folder, "scenario")
    if not (table and is_inserted(folder)):
        raise InputError(f"{folder} is not as `insert` wrote it. Run `onelane insert -o` again.")
    return keys.merge({}, keys.flatten(table, folder)) | {"lane.network": folder.absolute()}


def seen_at_stop_lines(folder: Path) -> SeenAtStopLines:
    """Return an empty record for a folder of an earlier release, which did not watch them."""
    seen = _stored(folder, "site", "check", "stop_lines")
    return SeenAtStopLines(**{key: seen[key] for key in SeenAtStopLines._fields if key in seen})


def _stored(folder: Path, *path: str) -> dict[str, Any]:
    """Return one table of the folder's result, or an empty one if it has none."""
    try:
        table = json.loads(read_bytes(folder / "result.json", _MOST_BYTES))
        for key in path:
            table = table[key]
    except (ValueError, KeyError, TypeError):
        return {}
    return table if isinstance(table, dict) else {}
