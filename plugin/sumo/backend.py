"""Whether SUMO runs within our own processes, as libsumo, or as a program behind a socket."""

import importlib.metadata
import os
from typing import Literal

from onelane.networks.binaries import sumo_version
from onelane.networks.installation import VARIABLE
from onelane.plugin.sumo import progress

_versions_without_libsumo: set[str] = set()
"""The versions of SUMO for which a worker has tried libsumo and had to use the socket."""


def backend(*, gui: bool = False) -> Literal["libsumo", "socket"]:
    """How SUMO runs. libsumo has no window, and must have the same version as the programs."""
    version = sumo_version()
    is_usable = wanted_libsumo() == version and version not in _versions_without_libsumo
    return "libsumo" if is_usable and not gui else "socket"


def wanted_libsumo() -> str | None:
    """The version of the installed libsumo, unless ONELANE_BACKEND=socket turns it off."""
    if os.environ.get("ONELANE_BACKEND") == "socket":
        return None
    try:
        return importlib.metadata.version("libsumo")
    except importlib.metadata.PackageNotFoundError:
        return None


def explain_mismatch(libsumo_version: str) -> str:
    remedy = (
        f"Install libsumo {sumo_version()} to match your own SUMO"
        if os.environ.get(VARIABLE)
        else "Install onelane with its `fast` extra to get a matching pair"
    )
    return f"libsumo {libsumo_version} does not match SUMO {sumo_version()}. {remedy}"


def record_fallback(cause_and_remedy: str) -> None:
    """Remember that the installed libsumo could not be used, and tell the user."""
    _versions_without_libsumo.add(sumo_version())
    progress.note(
        f"SUMO runs as a separate program, which is slower, because {cause_and_remedy}, or set "
        "ONELANE_BACKEND=socket to hide this note."
    )
