"""Has workers find the answers that the store lacks, and stores each as it comes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Protocol

from onelane.core.errors import OnelaneError
from onelane.plugin.studies.answers import Answer
from onelane.plugin.studies.store import Store
from onelane.plugin.studies.tasks import Task, numbered, perform
from onelane.plugin.sumo import progress

_ATTEMPTS = 3
_HOPELESS = 5
"""After this many accidents in a row, a case's other runs wait for the next attempt."""


class Workers(Protocol):
    """Processes on this machine, or a cluster."""

    def as_finished(
        self,
        function: Callable[[Task], Answer],
        tasks: Iterable[Task],
        advance: Callable[[float], None],
    ) -> Iterator[tuple[int, Answer | Exception]]: ...

    def close(self) -> None: ...


class Dispatcher:
    def __init__(self, store: Store, workers: Workers) -> None:
        self._store, self._workers = store, workers
        self.accidents: dict[str, str] = {}
        """For each key, the last thing that went wrong."""

    def complete(
        self, counts: Mapping[str, int], task_for: Callable[[str], Task], label: str
    ) -> int:
        """Try to have the first `count` answers of each key. Returns how many were missing."""
        at_first = missing = self._missing(counts)
        for _ in range(_ATTEMPTS):
            if not missing:
                break
            known = sum(counts.values()) - missing
            title = f"{label} ({missing:,} to do" + f", {known:,} stored" * bool(known) + ")"
            with progress.bar(title, missing) as advance:
                self._attempt(counts, task_for, advance)
            missing = self._missing(counts)
        return at_first

    def _missing(self, counts: Mapping[str, int]) -> int:
        return sum(len(self._store.missing(key, count)) for key, count in counts.items())

    def _attempt(
        self,
        counts: Mapping[str, int],
        task_for: Callable[[str], Task],
        advance: Callable[[float], None],
    ) -> None:
        under_way: dict[int, tuple[str, int]] = {}
        in_a_row: Counter[str] = Counter()

        def tasks() -> Iterator[Task]:
            index = 0
            for key, count in counts.items():
                for number in self._store.missing(key, count):
                    if in_a_row[key] >= _HOPELESS:
                        break
                    under_way[index] = key, number
                    index += 1
                    yield numbered(task_for(key), number)

        for index, outcome in self._workers.as_finished(perform, tasks(), advance):
            key, number = under_way.pop(index)
            if isinstance(outcome, Exception):
                in_a_row[key] += 1
                self.accidents[key] = _described(outcome)
            else:
                del in_a_row[key]
                self._store.put(key, number, outcome)


def _described(error: Exception) -> str:
    return str(error) if isinstance(error, OnelaneError) else f"{type(error).__name__}: {error}"
