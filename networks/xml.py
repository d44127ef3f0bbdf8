"""Reads and writes SUMO's XML."""

import copyreg
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias, cast

from lxml import etree

from onelane.core.errors import InputError

Element: TypeAlias = etree._Element

# Workers are sent a copy of a user's scenario, elements included.
copyreg.pickle(Element, lambda each: (_parsed, (etree.tostring(each, with_tail=False),)))

_XSI = "http://www.w3.org/2001/XMLSchema-instance"


def _parsed(data: bytes) -> Element:
    return etree.fromstring(data)


def document(tag: str, schema: str) -> Element:
    """A root element that names its schema, which SUMO looks up in its own data folder."""
    root = etree.Element(tag, nsmap={"xsi": _XSI})
    root.set(f"{{{_XSI}}}noNamespaceSchemaLocation", f"http://sumo.dlr.de/xsd/{schema}.xsd")
    return root


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """Append a child. None is left out, and `from_` stands for `from`."""
    given = {key.rstrip("_"): text(value) for key, value in attributes.items() if value is not None}
    return etree.SubElement(parent, tag, given)


def text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    return str(value)


def serialised(root: Element) -> bytes:
    return etree.tostring(root, pretty_print=True, xml_declaration=True, encoding="UTF-8")


def write(root: Element, path: Path) -> None:
    path.write_bytes(serialised(root))


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """A plain or gzipped XML file. Faults met while parsing it become one plain message."""
    try:
        with path.open("rb") as stream:
            is_gzip = stream.peek(2)[:2] == b"\x1f\x8b"
            yield cast("IO[bytes]", gzip.GzipFile(fileobj=stream)) if is_gzip else stream
    except etree.XMLSyntaxError as error:
        raise InputError(f"{path} is not well-formed XML: {error.msg}.") from None
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check the path and the file.") from None


def read(path: Path) -> Element:
    parser = etree.XMLParser(resolve_entities=False, remove_blank_text=True, huge_tree=True)
    with opened(path) as stream:
        return etree.parse(stream, parser).getroot()
