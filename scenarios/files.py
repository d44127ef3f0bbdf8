"""A user's file as text, whatever saved it."""

import codecs
import gzip
import io
import locale
import zlib
from dataclasses import dataclass
from pathlib import Path

from onelane.core.errors import InputError
from onelane.scenarios.suggestions import did_you_mean, quoted

MEGABYTE = 1_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp932", "gbk", "cp949", "cp950"]


@dataclass(frozen=True)
class Text:
    content: str
    """With \\n for every line end."""
    guessed_encoding: str | None
    """The code page, where nothing in the file told it."""


def read_bytes(path: Path, most: int) -> bytes:
    """The file, unpacked if it is gzipped. More than `most` bytes, packed or not, is refused."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > most
            data = b"" if too_large else file.read(most + 1)
        if data.startswith(b"\x1f\x8b") and len(data) <= most:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
    except FileNotFoundError:
        nearest = did_you_mean(path.name, neighbours(path)) or " Check the path."
        raise InputError(f"{path}: there is no such file.{nearest}") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Give a readable file.") from None
    if too_large or len(data) > most:
        raise InputError(
            f"{path} holds more than {most / MEGABYTE:g} MB, the limit for this kind of file. "
            "Keep only the part that you need."
        )
    return data


def neighbours(path: Path) -> list[str]:
    """The names in the folder where `path` should have been."""
    try:
        return [near.name for near in path.parent.iterdir()]
    except (OSError, ValueError):
        return []


def decode(data: bytes, place: str, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else `encoding`, else as Unicode, else by a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_unicode(data)
    chosen = known or _code_page(data)
    try:
        content = data.decode(chosen)
    except LookupError:
        raise InputError(
            f"{place}: {quoted(chosen)} is not a known encoding. "
            'Name one such as "utf-8" or "cp1252".'
        ) from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place} is not text in {chosen}, from line {line}. Save it again as UTF-8."
        ) from None
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError(f"{place} is not a text file. Save it as plain text, in UTF-8.")
    return Text(content.replace("\r\n", "\n").replace("\r", "\n"), None if known else chosen)


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    # UTF-8 with a stray byte is still UTF-8: any code page would garble all its other accents.
    text = data.decode(errors="replace")
    stray = text.count("\ufffd") - data.count("\ufffd".encode())
    accented = len(text) - len(text.encode("ascii", errors="ignore"))
    return "utf-8" if stray * 3 <= accented else None


def _code_page(data: bytes) -> str:
    """Of those that read most cleanly, this computer's own, or else Western European."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    if sample.count(b"\xa0") == sum(byte > 127 for byte in sample):
        return "cp1252"
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return "cp1252"
    clean = {
        page for one in matches if one.chaos <= best.chaos for page in one.could_be_from_charset
    }
    return next((page for page in (locale.getencoding(), "cp1252") if page in clean), best.encoding)
