"""Keeps measurements between commands. A cache that cannot be read or written is done without."""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter

from onelane.networks.binaries import sumo_version

_Value = TypeVar("_Value")
_METHOD_VERSION = 5
"""Raise this with any change to how a value is measured or stored."""
_carried: ContextVar[dict[str, str]] = ContextVar("carried")


@contextmanager
def carrying(entries: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """For machines that share no files: `cached` looks here first, and adds what else it used."""
    token = _carried.set(dict(entries))
    try:
        yield _carried.get()
    finally:
        _carried.reset(token)


def cache_folder() -> Path:
    if given := os.environ.get("ONELANE_CACHE"):
        return Path(given)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "onelane"


def cached(kind: type[_Value], question: object, measure: Callable[[], _Value]) -> _Value:
    """The stored answer to `question`, whose repr must hold all that the answer depends on."""
    key = hashlib.sha256(repr((_METHOD_VERSION, sumo_version(), question)).encode()).hexdigest()
    adapter, carried = TypeAdapter(kind), _carried.get({})
    if key in carried:
        return adapter.validate_json(carried[key])
    value = _from_file(cache_folder() / f"{key[:32]}.json", adapter, measure)
    carried[key] = adapter.dump_json(value).decode()
    return value


def _from_file(path: Path, adapter: TypeAdapter[_Value], measure: Callable[[], _Value]) -> _Value:
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        entry = json.loads(path.read_bytes())
        if entry == _entry(path, entry["value"]):
            return adapter.validate_json(entry["value"])
    value = measure()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as partial:
            json.dump(_entry(path, adapter.dump_json(value).decode()), partial)
        Path(partial.name).replace(path)
    return value


def _entry(path: Path, value: str) -> dict[str, str]:
    """Add a checksum, since a damaged entry can still be valid JSON of the right type."""
    return {"value": value, "checksum": hashlib.sha256(f"{path.name}{value}".encode()).hexdigest()}
