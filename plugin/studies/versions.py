"""The software that a stored answer depends on."""

import hashlib
import importlib.metadata
from functools import cache
from pathlib import Path

from onelane.networks.binaries import sumo_version

_PACKAGES = ("core", "scenarios", "networks", "plugin")
_ONLY_PRESENTING = {"cli", "output"}


def versions() -> dict[str, str]:
    """`source` tells apart the edits and commits that share one version number."""
    named = {name: importlib.metadata.version(name) for name in ("onelane", "numpy", "scipy")}
    return named | {"sumo": sumo_version(), "source": _source_digest()}


@cache
def _source_digest() -> str:
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    files = [path for package in _PACKAGES for path in (root / package).rglob("*.py")]
    files += (root / "networks").glob("*.toml")
    for parts in sorted(path.relative_to(root).parts for path in files):
        if _ONLY_PRESENTING.isdisjoint(parts):
            digest.update(root.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
