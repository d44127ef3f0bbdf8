"""Finding and reading a scenario or study file, the user's own or a bundled one."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from onelane.core.errors import InputError
from onelane.scenarios.files import MEGABYTE, decode, neighbours, read_bytes
from onelane.scenarios.suggestions import did_you_mean, listed, quoted

_MOST_BYTES = MEGABYTE
_LINE = re.compile(r"at line (\d+)")
# A string, a comment, or what a word processor or another language leaves outside them.
_TOKEN = re.compile(
    r'''(?P<kept>""".*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*)'''
    r"|[“”„](?P<curly>[^“”\"\n]*)[“”\"]|(?P<truth>\b(?i:true|false)\b)|[^\S\n]|[\u200b\ufeff]",
    re.DOTALL,
)


def names_in(folder: Path) -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in folder.glob("*.toml")))


def find(source: str | Path, bundled: Path, what: str, folder: Path = Path()) -> Path:
    """The file at `source`, seen from `folder`, or else the bundled one of that name."""
    path = folder / os.path.expanduser(source)  # noqa: PTH111 (never raises)
    # A folder named after a bundled file is usually the output of an earlier run of it.
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (never raises)
        return path
    name = str(source).strip().lower().replace("_", "-")
    names = names_in(bundled)
    if name in names:
        return bundled / f"{name}.toml"
    files = [near for near in neighbours(path) if near.lower().endswith(".toml")]
    raise InputError(
        f"{quoted(str(source))} is neither a {what} file nor a bundled {what}."
        f"{did_you_mean(path.name.lower(), [*names, *files])} Bundled: {listed(names)}."
    )


def read_toml(path: Path) -> dict[str, Any]:
    text = _TOKEN.sub(_tidied, decode(read_bytes(path, _MOST_BYTES), str(path)).content)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} nests its values too deeply. Write them out flat.") from None
    except ValueError as error:
        at = _LINE.search(str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        raise InputError(
            f"{path} is not valid TOML: {error}, in {quoted(line.strip())}. {_remedy(line)}"
        ) from None


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Start the message of any InputError with `place`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _tidied(token: re.Match[str]) -> str:
    if token["curly"] is not None:
        return f'"{token["curly"]}"'
    return token["kept"] or (token["truth"] or " ").lower()


def _remedy(line: str) -> str:
    if "\\" in line:
        return "Write a path with / or in single quotes."
    return 'Give each key once, as key = value, with text and units in quotes: length = "300 m".'
