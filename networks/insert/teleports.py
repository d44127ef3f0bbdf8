"""Keeps SUMO from teleporting vehicles into the shared lane, or out of it."""

from collections.abc import Mapping

from onelane.core.control import Control
from onelane.core.notice import Notice, notices_of
from onelane.networks.insert.scenario import seconds
from onelane.networks.insert.works import Works

_USUAL_PATIENCE = 300.0
_OFF_BY_DEFAULT = ("time-to-teleport.bidi", "time-to-teleport.highways")


def needed_options(works: Works, control: Control, collides: bool = False) -> dict[str, object]:
    """The options that the works force on the scenario. `collides`: its vehicles are known to."""
    given = works.scenario.options
    patience = seconds(given.get("time-to-teleport", str(_USUAL_PATIENCE))) or 0.0
    # A vehicle at a red light is no jam, and a teleport would put it into the shared lane.
    least = 2 * control.longest_cycle
    options: dict[str, object] = {}
    if patience <= 0:
        options["end"] = works.end
    elif patience < least:
        options["time-to-teleport"] = least
    if collides and given.get("collision.action", "teleport") == "teleport":
        options["collision.action"] = "warn"
    # One that stands in the lane may be waiting for another signal, beyond the exit.
    least = max(least, patience, _USUAL_PATIENCE)
    shorter = (name for name in _OFF_BY_DEFAULT if 0 < (seconds(given.get(name)) or 0) < least)
    return options | dict.fromkeys(shorter, least)


def teleport_notices(options: Mapping[str, object]) -> tuple[Notice, ...]:
    changes = [
        f"The copy raises {name} to {value:g} s, to outlast the red."
        for name, value in options.items()
        if name.startswith("time-to-teleport")
    ]
    if "collision.action" in options:
        changes.append(
            "The copy sets collision.action to warn, or a vehicle that runs into the queue would "
            "be teleported past the signal."
        )
    return notices_of("teleport-time", changes)
