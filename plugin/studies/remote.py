"""What runs on a Dask worker.

Its threads share one process, but libsumo needs a process to itself and takes it along if it
crashes. So each thread hands its task to a child, which stays a moment for the next one.
"""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from onelane.core.errors import InputError, SumoError
from onelane.plugin.studies.versions import versions
from onelane.plugin.sumo.workers import Pool

_LINGER = 20.0
"""Seconds that an idle child outlives a study that was killed."""

_lock = threading.Lock()
_owners: dict[Pool, str] = {}
_idle: dict[Pool, threading.Timer] = {}
_stopped: deque[str] = deque(maxlen=100)


@dataclass(frozen=True)
class Parcel:
    token: str
    """Tells the studies that share a cluster apart."""
    versions: dict[str, str]
    function: Callable[[Any], Any]
    task: Any


def deliver(parcel: Parcel) -> Any:
    """The task's result, or its error."""
    ours = versions()
    if other := [name for name, version in parcel.versions.items() if ours.get(name) != version]:
        name = other[0]
        raise mismatch(f"has {name} {ours.get(name)}, and this machine {parcel.versions[name]}")
    if (pool := _take(parcel.token)) is None:
        return SumoError("The study was stopped.")
    try:
        [(_, outcome)] = pool.as_finished(parcel.function, [parcel.task])
    finally:
        _put_back(pool)
    return outcome


def stop(token: str) -> None:
    """End a study's children, busy or not."""
    with _lock:
        _stopped.append(token)
        for pool in [pool for pool, owner in _owners.items() if owner == token]:
            _close(pool)


def mismatch(problem: str) -> InputError:
    return InputError(
        f"A machine of the cluster {problem}. Install the same versions on the scheduler and on "
        "every worker, so that results do not depend on who ran them."
    )


def _take(token: str) -> Pool | None:
    with _lock:
        if token in _stopped:
            return None
        pool = next((pool for pool in _idle if _owners[pool] == token), None) or Pool(1)
        if pool in _idle:
            _idle.pop(pool).cancel()
        _owners[pool] = token
        return pool


def _put_back(pool: Pool) -> None:
    with _lock:
        if pool not in _owners:
            pool.close()
            return
        timer = _idle[pool] = threading.Timer(_LINGER, _close_if_idle, [pool])
        timer.daemon = True
        timer.start()


def _close_if_idle(pool: Pool) -> None:
    with _lock:
        if pool in _idle:
            _close(pool)


def _close(pool: Pool) -> None:
    del _owners[pool]
    if pool in _idle:
        _idle.pop(pool).cancel()
    pool.close()
