"""Writes an output folder whole or not at all, and never over a file that onelane did not write."""

import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from onelane.core.errors import InputError

Folder: TypeAlias = str | PathLike[str]

RESULT_FILE = "result.json"
_MANIFEST = ".onelane-files.json"
_USUAL = (RESULT_FILE, "run.sumocfg", "report.html", "sheet.html", "vehicles.csv")


def check_folder(
    destination: Folder | None, names: Iterable[str] = (), source: Path | None = None
) -> None:
    """Refuse now what could not be written after a long run. `source` is a folder to be read."""
    if destination is None:
        return
    folder = Path(destination).absolute()
    if source is not None and source.resolve() == folder.resolve():
        raise InputError(f"{destination} is the folder to be read. Choose another with -o.")
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, so {destination} cannot be the output folder.")
        tempfile.TemporaryFile(dir=nearest).close()
        _refuse_foreign(folder, (*_USUAL, *names))


@contextmanager
def staged(destination: Folder) -> Iterator[Path]:
    """A scratch folder whose files replace the last output in `destination` when the block ends."""
    check_folder(destination)
    with tempfile.TemporaryDirectory(prefix="onelane-") as name:
        yield Path(name)
        with _explained(Path(destination)):
            _publish(Path(name), Path(destination).resolve())


def _publish(scratch: Path, folder: Path) -> None:
    names = sorted(p.relative_to(scratch).as_posix() for p in scratch.rglob("*") if p.is_file())
    _refuse_foreign(folder, names)
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    # Copied next to its place first, so that all that remains is renaming.
    with tempfile.TemporaryDirectory(prefix=".onelane-", dir=nearest) as near:
        new, old = Path(near, "new"), Path(near, "old")
        shutil.copytree(scratch, new)
        (new / _MANIFEST).write_text(json.dumps(names), "utf-8")
        # The result goes first and comes last, so that it stands only in a whole folder.
        leaving = sorted(_written_before(folder), key=lambda name: name != RESULT_FILE)
        coming = sorted(names, key=lambda name: name == RESULT_FILE)
        present = [name for name in (*leaving, _MANIFEST) if os.path.lexists(folder / name)]
        with _uninterrupted(), ExitStack() as undo:
            for name in present:
                _move(folder, old, name, undo)
            for name in (_MANIFEST, *coming):
                _move(new, folder, name, undo)
            undo.pop_all()


def _move(source: Path, target: Path, name: str, undo: ExitStack) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    try:
        (source / name).replace(target / name)
    except PermissionError:
        # Windows moves no file that a program such as Excel has open.
        raise InputError(
            f"{name} in the output folder cannot be replaced, so the folder is left as it was. "
            "Close the program that has it open, or choose another folder with -o."
        ) from None
    undo.callback((target / name).replace, source / name)


def _written_before(folder: Path) -> set[str]:
    with suppress(OSError, ValueError, TypeError):
        names = json.loads((folder / _MANIFEST).read_text("utf-8"))
        return {
            name
            for name in names
            if (folder / name).resolve().is_relative_to(folder.resolve())
            and not (folder / name).is_dir()
        }
    return set()


def _refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    ours = _written_before(folder)
    for name in names:
        if name not in ours and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists and onelane did not write it. Choose another folder "
                "with -o, or move that file."
            )


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror or error}. Choose another folder with -o."
        ) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a polite kill until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
