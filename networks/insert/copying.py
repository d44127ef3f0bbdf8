"""Writes a self-contained copy of a user's scenario, whose own files are only read."""

import gzip
import os
import re
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.rewrite import Rewriter
from onelane.networks.insert.scenario import (
    DEFINED_IN_FILE,
    UserScenario,
    find,
    names_a_file,
    seconds,
)
from onelane.networks.sumo_entries import Handling, caveats_of, first_of, handling
from onelane.networks.vehicle_types import TELEPORT_TIMES

INPUT_FOLDER = "scenario"
OUTPUT_FOLDER = "output"

_LONGER_THAN_ANY_RED = 7200.0
_NOWHERE = ("NUL", "nul", "/dev/null")
_STREAMS = ("stdout", "STDOUT", "stderr", "STDERR", "-")
_SELECTIONS = (
    "fcd-output.filter-edges.input-file",
    "device.ssm.filter-edges.input-file",
    "selection-file",
)
_FILE_ATTRIBUTES = ("file", "output", "dest", "href", "edgesFile", "imgFile", "osgFile", "filename")
_OUTPUT_PARAMETERS = ("file", "device.ssm.file", "device.toc.file")
_ONLY_FOR_PLAIN_RUNS = re.compile(
    r"save-state\..*|.*output\..*|device\.(tripinfo|vehroute)\..*|human-readable-time|random|verbose"
)
_RECORDING_DEVICE = re.compile(r"(has|device)\.(tripinfo|vehroute)\.")
_LEFT_OUT = {
    **dict.fromkeys(("remote-port", "num-clients"), "the copy runs without a TraCI client"),
    **dict.fromkeys(
        ("astar.all-distances", "astar.landmark-distances", "alternative-net-file"),
        "it describes the network without the works",
    ),
    **dict.fromkeys(
        ("configuration-file", "save-configuration", "save-template", "save-schema"),
        "sumo would not run",
    ),
}


@dataclass(frozen=True)
class ScenarioCopy:
    options: dict[str, str]
    """All but the network. Paths start from the folder of the copy."""
    sources: frozenset[Path]
    """Every file of the user's that was read."""
    notes: tuple[str, ...]
    moved: frozenset[str]
    """The ids of all that the notes name as moved out of the shared lane."""
    left_out: frozenset[tuple[str, str]]
    """The tag and id of each vehicle that the copy does not have."""


def write_copy(
    scenario: UserScenario, rewriter: Rewriter, folder: Path, *, outputs: bool
) -> ScenarioCopy:
    """Copy all but the network. What it writes when run goes to OUTPUT_FOLDER, or nowhere."""
    (folder / INPUT_FOLDER).mkdir(parents=True)
    if outputs:
        # SUMO makes no folder, and an empty one is lost in archives and version control.
        (folder / OUTPUT_FOLDER).mkdir()
        (folder / OUTPUT_FOLDER / ".keep").touch()
    copier = _Copier(rewriter, folder / INPUT_FOLDER, outputs, scenario.folder)
    options = {}
    for option, paths in scenario.files.items():
        if option != "net-file":
            copy = copier.selection if option in _SELECTIONS else copier.xml_file
            options[option] = ",".join(f"{INPUT_FOLDER}/{copy(path)}" for path in paths)
    options |= _other_options(scenario, copier)
    notes = [
        f"The option {option} is left out of the copy: {reason}."
        for option, reason in _LEFT_OUT.items()
        if option in scenario.options
    ]
    sources = frozenset({scenario.net_file.resolve(), *copier.inputs.given})
    every_note = (*rewriter.notes, *notes, *_caveats(scenario, copier))
    return ScenarioCopy(options, sources, every_note, rewriter.moved, rewriter.left_out)


def _caveats(scenario: UserScenario, copier: "_Copier") -> Iterator[str]:
    """Devices are left to the fleet, which has them only if their vehicles pass the site."""
    options = ((name, handling("option", name)) for name in scenario.changed_options)
    entries = [("the configuration", *option) for option in options if not option[1].hazard]
    for caveat in caveats_of([*entries, *copier.vehicle_entries]):
        yield f"The plan does not allow for {caveat.subject}: {caveat.why}."
    if copier.impatient_types:
        yield (
            f"The copy takes the teleport times out of vType {first_of(copier.impatient_types)}, "
            "so that they follow the options, which outlast the red."
        )


def _other_options(scenario: UserScenario, copier: "_Copier") -> Iterator[tuple[str, str]]:
    for option, value in scenario.options.items():
        if option == "phemlight-path":
            yield option, f"{find(value, scenario.folder)}/"
        elif option in _LEFT_OUT:
            continue
        elif option in ("output-prefix", "output-suffix"):
            if copier.keeps_outputs:
                yield option, re.sub(r"[/\\]", "_", value)
        elif names_a_file(option):
            if copier.keeps_outputs:
                names = (copier.output(part, scenario.folder, "") for part in value.split(","))
                yield option, ",".join(names)
        elif copier.keeps_outputs or not _ONLY_FOR_PLAIN_RUNS.fullmatch(option):
            yield option, value
    if copier.keeps_outputs and any(key.startswith("save-state.") for key in scenario.options):
        prefix = scenario.options.get("save-state.prefix", "state")
        yield "save-state.prefix", copier.output(prefix, scenario.folder, "")


def _record_every_vehicle(root: xml.Element) -> None:
    """Take out the switches of the devices by which onelane's own runs count and time vehicles."""
    for param in root.findall(".//param"):
        if _RECORDING_DEVICE.match(param.get("key", "")) and (
            (owner := param.getparent()) is not None
        ):
            owner.remove(param)


class _FileNames:
    """Gives files from many folders distinct, plain names in one."""

    def __init__(self, *, keeps_placeholders: bool) -> None:
        self.given: dict[Path, str] = {}
        self._keeps_placeholders = keeps_placeholders

    def _replaced(self, match: re.Match[str]) -> str:
        """SUMO fills in ${PID} and its like. One that stands for a path would leave the folder."""
        if match[1] is None:
            return "_"
        is_path = re.search(r"[/\\:]", os.environ.get(match[1], ""))
        return match[0] if self._keeps_placeholders and not is_path else match[1]

    def of(self, path: Path) -> str:
        path = path.resolve()
        if path not in self.given:
            plain = name = re.sub(r"\$\{(\w+)\}|[^\w.+-]", self._replaced, path.name)
            taken, count = {other.lower() for other in self.given.values()}, 1
            while name.lower() in taken:
                count += 1
                name = f"{count}_{plain}"
            self.given[path] = name
        return self.given[path]


class _Copier:
    def __init__(self, rewriter: Rewriter, folder: Path, keeps_outputs: bool, home: Path) -> None:
        self._starts = (home, Path.cwd())
        self._rewriter = rewriter
        self._folder = folder
        self._outputs = _FileNames(keeps_placeholders=True)
        self.inputs = _FileNames(keeps_placeholders=False)
        self.keeps_outputs = keeps_outputs
        self.vehicle_entries: list[tuple[str, str, Handling]] = []
        self.impatient_types: list[str] = []

    def output(self, named: str, source_folder: Path, up: str) -> str:
        if named in _NOWHERE or not self.keeps_outputs:
            return "NUL"
        if named in _STREAMS:
            return named
        return f"{up}{OUTPUT_FOLDER}/{self._outputs.of(source_folder / named)}"

    def xml_file(self, path: Path) -> str:
        return self._once(path, self._write_xml)

    def selection(self, path: Path) -> str:
        return self._once(path, self._write_selection)

    def _once(self, path: Path, write: Callable[[Path, Path], object]) -> str:
        if path.resolve() not in self.inputs.given:
            write(path, self._folder / self.inputs.of(path))
        return self.inputs.of(path)

    def _selected(self, source: Path) -> str:
        with xml.opened(source) as stream:
            return self._rewriter.selection(stream.read().decode(errors="replace"))

    def _write_selection(self, source: Path, target: Path) -> None:
        target.write_text(self._selected(source), "utf-8")

    def _list_edges(self, element: xml.Element, candidates: list[Path]) -> None:
        """SUMO looks for an `edgesFile` in the working folder, so its edges move into the XML."""
        words = self._selected(next(filter(Path.is_file, candidates), candidates[0])).split()
        edges = [w.removeprefix("edge:") for w in words if w.startswith("edge:") or ":" not in w]
        element.set("edges", " ".join([*element.get("edges", "").split(), *edges]))
        del element.attrib["edgesFile"]

    def _write_xml(self, source: Path, target: Path) -> None:
        root = xml.read(source)
        try:
            self._rewriter.element(root)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        if not self.keeps_outputs:
            _record_every_vehicle(root)
        for element in root.iter("*"):
            self._redirect(element, source.parent)
            self._inspect(element)
        # The whole document, for the sake of a licence in a comment before the root.
        text = etree.tostring(
            root.getroottree(), pretty_print=True, xml_declaration=True, encoding="UTF-8"
        )
        target.write_bytes(gzip.compress(text, 3, mtime=0) if target.suffix == ".gz" else text)

    def _inspect(self, element: xml.Element) -> None:
        if element.tag in ("vehicle", "trip", "flow"):
            for name in map(str, element.attrib):
                if (found := handling("vehicle", name)).draws_warning:
                    self.vehicle_entries.append(
                        (f"{element.tag} {element.get('id')!r}", name, found)
                    )
        elif element.tag == "vType":
            for name in TELEPORT_TIMES:
                if 0 < (seconds(element.get(name)) or 0) < _LONGER_THAN_ANY_RED:
                    del element.attrib[name]
                    self.impatient_types.append(repr(element.get("id")))

    def _redirect(self, element: xml.Element, folder: Path) -> None:
        """Point each file that an element names into the copy."""
        for key in _FILE_ATTRIBUTES:
            if not (named := element.get(key)):
                continue
            if key == "href" or (key == "file" and element.tag in DEFINED_IN_FILE):
                element.set(key, self.xml_file(find(named, folder)))
            elif key == "edgesFile":
                self._list_edges(element, [find(named, start) for start in (folder, *self._starts)])
            elif key == "output":
                # SUMO writes this one to the working folder, wherever its own file is.
                target = self.output(named, folder, "")
                element.set(key, target.replace(f"{OUTPUT_FOLDER}/", "works_"))
            elif key in ("imgFile", "osgFile") or element.tag == "decal":
                if find(named, folder).is_file():
                    element.set(key, self._once(find(named, folder), shutil.copyfile))
            else:
                element.set(key, self.output(named, folder, "../"))
        if element.tag == "param" and element.get("key") in _OUTPUT_PARAMETERS:
            owner = element.getparent()
            if element.get("key") != "file" or (owner is not None and owner.tag == "tlLogic"):
                element.set("value", self.output(element.get("value", ""), folder, "../"))
