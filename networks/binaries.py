"""Runs SUMO's programs."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from onelane.core.errors import SumoError
from onelane.networks.installation import installation, missing_library

_PLAIN_NAME = re.compile(r"[\w.~-]+", re.ASCII)
_CRASHES = (signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)
_INTERRUPTED = "Interrupt signal received"
"""What sumo prints when it is told to stop. It then closes its files and reports success."""


class ProgramStoppedError(SumoError):
    """A SUMO program was stopped from outside, so its failure says nothing about its input."""


def sumo_home() -> Path:
    return installation().home


def sumo_version() -> str:
    return installation().version


def binary(name: str) -> str:
    return str(installation().program(name))


def environment() -> dict[str, str]:
    home = sumo_home()
    projections = home / "data" / "proj"
    own = dict.fromkeys(("PROJ_LIB", "PROJ_DATA"), str(projections)) if projections.is_dir() else {}
    return {**own, **os.environ, "SUMO_HOME": str(home)}


def plainly_named(
    arguments: Sequence[str | Path], cwd: Path | None = None
) -> tuple[list[str], Path | None]:
    """The arguments, and the folder to run in, such that SUMO reads no awkward folder's name.

    SUMO splits a path at a comma, decodes %41, and takes a colon for a network address. All that
    we give it lies in the temporary folder, under plain names, so those are made relative.
    """
    texts, temporary = list(map(str, arguments)), Path(tempfile.gettempdir())
    folders = (temporary, *temporary.parents[:-1])
    awkward = next((each for each in folders if not _PLAIN_NAME.fullmatch(each.name)), None)
    prefix = f"{awkward}{os.sep}"
    if awkward is None or not any(prefix in text for text in texts):
        return texts, cwd
    cwd = cwd or awkward
    return [text.replace(prefix, f"{os.path.relpath(awkward, cwd)}{os.sep}") for text in texts], cwd


def explain_failure(name: str, output: str) -> str:
    """The cause of a program's failure, from what it printed."""
    if missing := missing_library(name, output):
        return missing
    if "unable to open display" in output:
        return f"{name} found no screen to open its window on. Set DISPLAY, or leave out --gui."
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    errors = [line for line in lines if line.startswith("Error")] or lines[-3:]
    return f"{name} failed: {' '.join(errors[:5]) or 'it stopped without a message.'}"


def run_program(
    name: str, arguments: Sequence[str | Path], *, cwd: Path | None = None, timeout: float = 3600
) -> str:
    """Run a SUMO program, or a script of its tools folder, to its end and return its warnings."""
    program, variables = [binary(name)], environment()
    if name.endswith(".py"):
        tools = sumo_home() / "tools"
        if not (tools / name).is_file():
            raise SumoError(f"SUMO {sumo_version()} in {sumo_home()} lacks tools/{name}.")
        # With its own version of sumolib.
        program, variables["PYTHONPATH"] = [sys.executable, str(tools / name)], str(tools)
    arguments, cwd = plainly_named(arguments, cwd)
    try:
        done = subprocess.run(
            [*program, *arguments],
            cwd=cwd,
            env=variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ProgramStoppedError(
            f"{name} was stopped after {timeout:.0f} s without finishing."
        ) from None
    except OSError as error:
        raise SumoError(f"{name} could not start: {error}. Reinstall SUMO.") from None
    is_killed = done.returncode < 0 and -done.returncode not in _CRASHES
    if is_killed or _INTERRUPTED in done.stdout:
        raise ProgramStoppedError(
            f"{name} was killed before it had finished, by a user or by the system, which does so "
            "when memory runs out. Run the command again."
        )
    if done.returncode < 0:
        raise SumoError(f"{name} crashed ({signal.Signals(-done.returncode).name}).")
    if done.returncode != 0:
        raise SumoError(explain_failure(name, done.stderr))
    return done.stderr
