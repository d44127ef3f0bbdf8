"""SUMO's options that change how vehicles drive, which a scenario lists as NAME=VALUE."""

import re
from collections.abc import Mapping

from onelane.core.errors import InputError
from onelane.networks.sumo_entries import handling


def driving_options(text: str | None) -> tuple[tuple[str, str], ...]:
    """Raises InputError for an option that is not about driving, such as an output.

    >>> driving_options("lateral-resolution=0.8")
    (('lateral-resolution', '0.8'),)
    """
    options = {}
    for word in (text or "").split():
        match = re.fullmatch(r"(?:--)?([\w.-]+)=(\S+)", word)
        if match is None or not _is_driving(match[1]):
            raise InputError(
                f"vehicles.sumo_options has {word!r}, but takes only options that change how "
                'vehicles drive, as in "lateral-resolution=0.8 step-method.ballistic=true".'
            )
        options[match[1]] = match[2]
    return tuple(sorted(options.items()))


def driving_options_text(options: Mapping[str, str]) -> str:
    """Those of a configuration's options that calibration must run with."""
    return " ".join(f"{name}={text.strip()}" for name, text in options.items() if _is_driving(name))


def _is_driving(name: str) -> bool:
    found = handling("option", name)
    return found.treatment == "honoured" and found.changes_driving
