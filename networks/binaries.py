"""Finds and runs the programs of the eclipse-sumo wheel."""

import importlib.metadata
import importlib.util
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from onelane.core.errors import SumoError

_LIBRARY_REMEDY = (
    "On Debian or Ubuntu: apt-get install libx11-6 libxext6 libxrender1 libgl1 libatomic1. "
    "On Fedora: dnf install libX11 libXext libXrender mesa-libGL libatomic."
)


def sumo_home() -> Path:
    """The wheel's folder. SUMO_HOME is ignored: an old one would bring another version."""
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        raise SumoError("SUMO is not installed. Install it with: pip install eclipse-sumo")
    return Path(spec.origin).parent


def sumo_version() -> str:
    return importlib.metadata.version("eclipse-sumo")


def binary(name: str) -> str:
    """The program itself, not the wrapper on the PATH, whose child would outlive a kill."""
    return str(sumo_home() / "bin" / (f"{name}.exe" if sys.platform == "win32" else name))


def environment() -> dict[str, str]:
    home = sumo_home()
    projections = str(home / "data" / "proj")
    return {"PROJ_LIB": projections, "PROJ_DATA": projections, **os.environ, "SUMO_HOME": str(home)}


def explain_failure(name: str, output: str) -> str:
    """The cause of a program's failure, from what it printed."""
    if missing := re.search(r"error while loading shared libraries: ([^:\s]+)", output):
        return f"{name} needs the system library {missing[1]}, which is missing. {_LIBRARY_REMEDY}"
    if "unable to open display" in output:
        return f"{name} found no screen to open its window on. Set DISPLAY, or leave out --gui."
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    errors = [line for line in lines if line.startswith("Error")] or lines[-3:]
    return f"{name} failed: {' '.join(errors[:5]) or 'it stopped without a message.'}"


def run_program(
    name: str, arguments: Sequence[str | Path], *, cwd: Path | None = None, timeout: float = 3600
) -> str:
    """Run a SUMO program, or a script of its tools folder, to its end and return its warnings."""
    is_script = name.endswith(".py")
    program = [sys.executable, str(sumo_home() / "tools" / name)] if is_script else [binary(name)]
    try:
        done = subprocess.run(
            [*program, *map(str, arguments)],
            cwd=cwd,
            env=environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise SumoError(f"{name} was stopped after {timeout:.0f} s without finishing.") from None
    except OSError as error:
        raise SumoError(f"{name} could not start: {error}. Reinstall eclipse-sumo.") from None
    if done.returncode != 0:
        raise SumoError(explain_failure(name, done.stderr))
    return done.stderr
