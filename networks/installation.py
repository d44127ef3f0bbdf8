"""Which SUMO runs: the one that ONELANE_SUMO names, or else the eclipse-sumo wheel's."""

import functools
import importlib.metadata
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from onelane.core.errors import InputError, SumoError

VARIABLE = "ONELANE_SUMO"
OLDEST = (1, 20)
_SUFFIX = ".exe" if sys.platform == "win32" else ""
_IN_VIRTUALENV = ("lib/python*/site-packages/sumo/bin", "Lib/site-packages/sumo/bin")
_LIBRARY_REMEDY = (
    "On Debian or Ubuntu: apt-get install libx11-6 libxext6 libxrender1 libgl1 libatomic1. "
    "On Fedora: dnf install libX11 libXext libXrender mesa-libGL libatomic."
)


@dataclass(frozen=True)
class Installation:
    programs: Path
    """The folder of the programs themselves, not of wrappers whose child would outlive a kill."""
    version: str

    @property
    def home(self) -> Path:
        """The folder of `data` and `tools`, which a system's packages keep under share/."""
        shared = self.programs.parent / "share" / "sumo"
        return shared if (shared / "data").is_dir() else self.programs.parent

    def program(self, name: str) -> Path:
        return self.programs / f"{name}{_SUFFIX}"


def installation() -> Installation:
    """SUMO_HOME is ignored: a forgotten one would bring another version unasked."""
    given = os.environ.get(VARIABLE)
    return _own(given) if given else _from_wheel()


def choose(path: str) -> None:
    """Use this SUMO from here on, in this process and in its workers."""
    os.environ[VARIABLE] = str(_own(path).program("sumo"))


def missing_library(name: str, output: str) -> str | None:
    if missing := re.search(r"error while loading shared libraries: ([^:\s]+)", output):
        return f"{name} needs the system library {missing[1]}, which is missing. {_LIBRARY_REMEDY}"
    return None


@functools.cache
def _from_wheel() -> Installation:
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        raise SumoError(
            "SUMO is not installed. Install it with `pip install eclipse-sumo`, or name your own "
            "with --sumo."
        )
    programs = Path(spec.origin).parent / "bin"
    return _supported(Installation(programs, importlib.metadata.version("eclipse-sumo")))


@functools.cache
def _own(given: str) -> Installation:
    programs = _programs_in(given)
    if programs is None:
        raise InputError(
            f"--sumo or {VARIABLE} is {given!r}, where there is no sumo with netconvert beside it. "
            "Give the program sumo, its folder, or the folder of the whole installation."
        )
    return _supported(Installation(programs, _version(programs / f"sumo{_SUFFIX}")))


def _programs_in(given: str) -> Path | None:
    """From a program, a folder of programs, a SUMO_HOME or a virtual environment."""
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path's raises on "~x")
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        if (found := shutil.which(given)) is None:
            return None
        path = Path(found)
    folder = path.resolve() if path.is_dir() else path.resolve().parent
    usual = [each for each in (folder, folder / "bin", folder / "Scripts") if _has_programs(each)]
    for candidate in usual[:1]:
        # In a virtual environment they are wrappers around the wheel's.
        wrapped = (each for pattern in _IN_VIRTUALENV for each in candidate.parent.glob(pattern))
        return next(filter(_has_programs, wrapped), candidate)
    return None


def _has_programs(folder: Path) -> bool:
    return all((folder / f"{name}{_SUFFIX}").is_file() for name in ("sumo", "netconvert"))


def _version(program: Path) -> str:
    try:
        done = subprocess.run(
            [program, "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=60,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{program} does not run: {error}. Check --sumo or {VARIABLE}.") from None
    # A build between two releases is named like v1_27_1+0821-1b97e1932a8.
    match = re.search(r"SUMO sumo (?:Version )?v?(\d+)[._](\d+)[._](\S+)", done.stdout)
    if match is None:
        raise InputError(
            missing_library(str(program), done.stderr)
            or f"{program} does not say that it is SUMO. Check --sumo or {VARIABLE}."
        )
    return ".".join(match.groups())


def _supported(found: Installation) -> Installation:
    if tuple(map(int, found.version.split(".")[:2])) < OLDEST:
        raise InputError(
            f"The SUMO in {found.programs} is version {found.version}, and onelane needs "
            f"{OLDEST[0]}.{OLDEST[1]} or later. Install a later one, or name it with --sumo."
        )
    return found
