"""Keeps measurements between commands. A cache that cannot be read or written is done without."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from onelane.networks.binaries import sumo_version

_Value = TypeVar("_Value")
_METHOD_VERSION = 1
"""Raise this with any change to how a stored value is measured."""


def cache_folder() -> Path:
    if given := os.environ.get("ONELANE_CACHE"):
        return Path(given)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "onelane"


def cached(kind: type[_Value], question: object, measure: Callable[[], _Value]) -> _Value:
    """The stored answer to `question`, whose repr must hold all that the answer depends on."""
    key = hashlib.sha256(repr((_METHOD_VERSION, sumo_version(), question)).encode()).hexdigest()
    path = cache_folder() / f"{key[:32]}.json"
    adapter = TypeAdapter(kind)
    with suppress(OSError, ValidationError):
        return adapter.validate_json(path.read_bytes())
    value = measure()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as partial:
            partial.write(adapter.dump_json(value))
        Path(partial.name).replace(path)
    return value
