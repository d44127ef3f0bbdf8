"""Writes and reads the configuration that ties a run's files together."""

from collections.abc import Mapping
from pathlib import Path

from onelane.networks import xml

CONFIG_FILE = "run.sumocfg"


def write_config(path: Path, options: Mapping[str, object]) -> None:
    root = xml.document("sumoConfiguration", "sumoConfiguration")
    sections: dict[str, xml.Element] = {}
    for name, value in options.items():
        title = _SECTIONS.get(name, "processing")
        if title not in sections:
            sections[title] = xml.add(root, title)
        xml.add(sections[title], name, value=value)
    xml.write(root, path)


def additional_files(config: Path) -> list[str]:
    names = ("additional-files", "additional", "a")
    listed = ",".join(option.get("value", "") for option in xml.read(config).iter(*names))
    return [name.strip() for name in listed.split(",") if name.strip()]


_SECTIONS = {
    "net-file": "input",
    "route-files": "input",
    "additional-files": "input",
    "begin": "time",
    "end": "time",
    "step-length": "time",
    "seed": "random_number",
}
