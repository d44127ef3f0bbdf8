"""The user's own SUMO vehicle types, as text that travels with the scenario."""

import re
from pathlib import Path
from xml.parsers import expat

from onelane.core.errors import InputError
from onelane.scenarios.files import MEGABYTE, decode, read_bytes

MOST_TYPES_BYTES = 20 * MEGABYTE

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


def read_vehicle_types(path: Path) -> str:
    """The decoded XML without its declaration, checked to be well formed and to have a vType."""
    data = read_bytes(path, MOST_TYPES_BYTES)
    declared = _DECLARED_ENCODING.match(data)
    encoding = declared[1].decode() if declared else None
    # A declaration that could be read as ASCII is wrong about being UTF-16.
    if encoding and encoding.lower().startswith("utf"):
        encoding = None
    xml = _DECLARATION.sub("", decode(data, str(path), encoding).content)
    _check(xml, path)
    return xml.strip()


def _check(xml: str, path: Path) -> None:
    def refuse_entity(*_: object) -> None:
        raise InputError(f"{path} declares an XML entity, which is not read. Write its value out.")

    tags: set[str] = set()
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, _: tags.add(tag)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(xml, True)
    except expat.ExpatError as error:
        raise InputError(f"{path} is not well-formed XML: {error}. Mend it there.") from None
    if "vType" not in tags:
        raise InputError(f"{path} has no <vType>. Give a SUMO file that defines vehicle types.")
