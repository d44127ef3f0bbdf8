"""Keeps each answer from the moment it is known. SQLite's journal makes a kill harmless."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from onelane.core.errors import InputError
from onelane.plugin.studies.answers import Answer, decode, encode

STORE_FILE = "study.sqlite"
_LOCK_FILE = ".study.lock"
_APPLICATION = int.from_bytes(b"1lan")
_FORMAT = 1
_CREATE = f"""
    BEGIN;
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {_FORMAT};
    CREATE TABLE answers (key TEXT, number INTEGER, answer TEXT, PRIMARY KEY (key, number));
    COMMIT;
"""


class Store:
    """A key stands for all that an answer depends on, but for the number of its replication."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def put(self, key: str, number: int, answer: Answer) -> None:
        self._database.execute(
            "INSERT OR REPLACE INTO answers VALUES (?, ?, ?)", (key, number, encode(answer))
        )

    def missing(self, key: str, count: int) -> list[int]:
        """Which of the first `count` numbers have no answer."""
        found = self._database.execute("SELECT number FROM answers WHERE key = ?", (key,))
        return sorted(set(range(count)).difference(number for (number,) in found))

    def answers(self, key: str, count: int) -> dict[int, Answer]:
        """Those that there are of the first `count`, in order."""
        found = self._database.execute(
            "SELECT number, answer FROM answers WHERE key = ? AND number < ? ORDER BY number",
            (key, count),
        )
        try:
            return {number: decode(text) for number, text in found}
        except (ValueError, KeyError, TypeError):
            raise sqlite3.DatabaseError("an answer in it is damaged") from None

    def get(self, key: str) -> Answer | None:
        return self.answers(key, 1).get(0)


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """The folder's store. No other command may use it until the block ends."""
    path = folder / STORE_FILE
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with (
            _locked(folder),
            closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as database,
        ):
            _prepare(database, path)
            yield Store(database)
    except sqlite3.OperationalError as error:
        raise InputError(
            f"{path} cannot be used: {error}. What it holds is kept: see to the disk's room and "
            "permissions, and repeat the command."
        ) from None
    except sqlite3.DatabaseError as error:
        raise _unusable(path, f"cannot be read ({error})") from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """An open transaction is a lock on every platform, and one that ends with its process."""
    with closing(sqlite3.connect(folder / _LOCK_FILE, timeout=1, isolation_level=None)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(
                f"Another study is running in {folder}. Wait for it to end, or choose another "
                "folder with -o."
            ) from None
        yield


def _prepare(database: sqlite3.Connection, path: Path) -> None:
    pages, application, version = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "application_id", "user_version")
    )
    if not pages:
        database.executescript(_CREATE)
    elif application != _APPLICATION:
        raise _unusable(path, "exists and onelane did not write it")
    elif version != _FORMAT:
        raise _unusable(path, f"has format {version}, and this onelane reads format {_FORMAT}")


def _unusable(path: Path, why: str) -> InputError:
    return InputError(f"{path} {why}. Choose another folder with -o, or move that file.")
