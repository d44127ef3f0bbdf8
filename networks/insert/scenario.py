"""A user's scenario: the options of a .sumocfg, or its files named one by one."""

import functools
import math
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from urllib.parse import unquote

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.binaries import binary, run_program, sumo_version
from onelane.networks.sumo_entries import handling, is_set

INPUT_OPTIONS = (
    "net-file",
    "route-files",
    "additional-files",
    "weight-files",
    "fcd-output.filter-edges.input-file",
    "device.ssm.filter-edges.input-file",
    "device.fcd-replay.files",
    "gui-settings-file",
    "edgedata-files",
    "selection-file",
)
DEFINED_IN_FILE = ("rerouter", "variableSpeedSign", "calibrator")
"""The elements whose `file` is read, and not written."""
_DEEPEST_INCLUDE = 20


@dataclass(frozen=True)
class UserScenario:
    options: Mapping[str, str]
    """By their full names, without those of `files`."""
    files: Mapping[str, tuple[Path, ...]]
    """The files that each input option names."""
    folder: Path
    """What relative paths in the options start from."""

    @property
    def net_file(self) -> Path:
        return self.files["net-file"][0]

    @property
    def begin(self) -> float:
        return self._time("begin", "0")

    @property
    def end(self) -> float | None:
        return end if (end := self._time("end", "-1")) >= 0 else None

    @property
    def step(self) -> float:
        return self._time("step-length", "1")

    @property
    def changed_options(self) -> dict[str, str]:
        """Those that differ from SUMO's defaults."""
        return {
            option: value
            for option, value in self.options.items()
            if _plain(value) != _plain(_known_options()[option][2])
        }

    def elements(self, *options: str) -> Iterator[xml.Element]:
        """Every element in these options' files, with the files that they include put in place."""
        for option in options:
            for path in self.files.get(option, ()):
                yield from _with_includes(path).iter("*")

    def _time(self, option: str, default: str) -> float:
        value = seconds(self.options.get(option, default))
        if value is None:
            raise InputError(
                f"The option {option} is {self.options[option]!r}. Give seconds, or a time "
                "such as 15:30:00."
            )
        return value


def read_scenario(
    sumocfg: Path | None,
    net: Path | None = None,
    routes: Sequence[Path] = (),
    additionals: Sequence[Path] = (),
) -> UserScenario:
    """As in SUMO, files that are named beside a configuration replace its own."""
    options = {} if sumocfg is None else _read_options(sumocfg)
    folder = Path.cwd() if sumocfg is None else sumocfg.absolute().parent
    files = {
        option: tuple(find(part, folder) for part in listed.split(",") if part.strip())
        for option in INPUT_OPTIONS
        if (listed := options.pop(option, None))
    }
    named = {
        "net-file": [net] if net else [],
        "route-files": routes,
        "additional-files": additionals,
    }
    files |= {key: tuple(p.absolute() for p in paths) for key, paths in named.items() if paths}
    if len(files.get("net-file", ())) != 1:
        raise InputError("Give one network: --sumocfg with a net-file in it, or -n FILE.")
    for option, paths in files.items():
        for path in paths:
            if not path.is_file():
                raise InputError(f"{option} names {path}, which is not a file. Check the path.")
    for option, value in options.items():
        if (found := handling("option", option)).treatment == "refused" and is_set(value):
            raise InputError(f"{sumocfg} sets {option}, but {found.why}. Remove that option.")
    return UserScenario(options, files, folder)


def _with_includes(path: Path, depth: int = 0) -> xml.Element:
    if depth > _DEEPEST_INCLUDE:
        raise InputError(f"{path} includes itself, directly or not. Remove that <include>.")
    root = xml.read(path)
    for element in list(root.iter("include", *DEFINED_IN_FILE)):
        if named := element.get("href" if element.tag == "include" else "file"):
            element.append(_with_includes(find(named, path.parent), depth + 1))
    return root


def find(named: str, folder: Path) -> Path:
    """The file that SUMO would open under this name, written in a file of this folder."""
    path = folder / os.path.expanduser(named.strip())  # noqa: PTH111 (Path's raises on "~x")
    return path if path.exists() else folder / unquote(named.strip())


def seconds(text: str | None) -> float | None:
    """SUMO's times: seconds, or [days:]hours:minutes:seconds. None for a word or no text."""
    try:
        parts = [float(part) for part in (text or "").split(":")]
    except ValueError:
        return None
    total = sum(part * unit for part, unit in zip(parts[::-1], (1, 60, 3600, 86400), strict=False))
    return total if math.isfinite(total) else None


def names_a_file(option: str) -> bool:
    return _known_options()[option][1] == "FILE" or option in ("device.ssm.file", "device.toc.file")


def _plain(value: str) -> float | str:
    number = seconds(value)
    return value.strip().lower() if number is None else number


def _read_options(sumocfg: Path) -> dict[str, str]:
    root = xml.read(sumocfg)
    if root.tag in ("net", "routes", "additional"):
        raise InputError(f"{sumocfg} is a <{root.tag}> file, not a .sumocfg. Use -n, -r or -a.")
    known = _known_options()
    options = {}
    for element in root.iterdescendants("*"):
        value = element.get("value", element.get("v", (element.text or "").strip()))
        if not value:
            continue
        if element.tag not in known:
            near = ", ".join(get_close_matches(element.tag, known, cutoff=0))
            raise InputError(
                f"{sumocfg} sets {element.tag}, which SUMO {sumo_version()} lacks. Nearest: {near}."
            )
        expanded = re.sub(r"\$\{(\w+)\}", lambda match: os.environ.get(match[1], match[0]), value)
        # A variable may hold a secret, so it is filled in only where the file must be found.
        option = known[element.tag][0]
        is_read = option in (*INPUT_OPTIONS, "begin", "end", "step-length")
        options[option] = expanded if is_read else value
    return options


def _known_options() -> dict[str, tuple[str, str, str]]:
    """The full name, type and default of each of sumo's options, by its every name."""
    return _options_of(binary("sumo"))


@functools.cache
def _options_of(_program: str) -> dict[str, tuple[str, str, str]]:
    with tempfile.TemporaryDirectory(prefix="onelane-") as scratch:
        template = Path(scratch, "options.xml")
        run_program("sumo", ["--save-template", template])
        return {
            alias: (option.tag, option.get("type", ""), option.get("value", ""))
            for option in xml.read(template).iterfind("*/*")
            for alias in (option.tag, *option.get("synonymes", "").split())
        }
