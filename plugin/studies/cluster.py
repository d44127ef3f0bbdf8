"""A Dask cluster in place of this machine's workers. Every wait on it has a limit."""

import asyncio
import logging
import queue
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import islice
from pkgutil import resolve_name
from typing import Any, TypeVar

from onelane.core.errors import InputError, OnelaneError, SumoError
from onelane.plugin.studies import remote
from onelane.plugin.studies.versions import versions

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_CONNECT_LIMIT = 10.0
_ANSWER_LIMIT = 60.0
_NO_WORKERS_LIMIT = 60.0
_LOOK_EVERY = 2.0
_CLIENT_LOG = logging.getLogger("distributed.client")
_KEPT = "Finished runs are kept: repeat the command to go on."


class Cluster:
    def __init__(self, address: str, jobs: int | None) -> None:
        """`jobs` caps the tasks under way; without it, the cluster's threads do."""
        self._address, self._jobs = address, jobs
        self._token = uuid.uuid4().hex
        self._futures: dict[Any, int] = {}
        self._client = _connect(address)
        _CLIENT_LOG.addFilter(_say_nothing)
        self._threads = 0
        self._looked, self._manned = -_LOOK_EVERY, time.monotonic()

    def as_finished(
        self,
        function: Callable[[_Task], _Result],
        tasks: Iterable[_Task],
        advance: Callable[[float], None],
    ) -> Iterator[tuple[int, _Result | Exception]]:
        """As a `Pool` does. Dask itself moves the tasks of a lost worker to another."""
        self._require_onelane()
        waiting = enumerate(tasks)
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while True:
            self._look()
            room = (self._jobs or 2 * self._threads or 1) - len(self._futures)
            for index, task in islice(waiting, max(room, 0)):
                future = self._submit(remote.Parcel(self._token, versions(), function, task))
                self._futures[future] = index
                future.add_done_callback(done.put)
            if not self._futures:
                return
            try:
                future = done.get(timeout=_LOOK_EVERY)
            except queue.Empty:
                continue
            outcome = self._outcome(future)
            advance(1.0)
            yield self._futures.pop(future), outcome
            future.release()

    def close(self) -> None:
        """End this study's processes on the workers, and leave the cluster running."""
        client = self._client
        with suppress(Exception):
            for future in self._futures:
                future.release()
            if client.status == "running":
                client.run(remote.stop, self._token, on_error="ignore", callback_timeout=5)
        with suppress(Exception):
            client.close(timeout=5)
        _CLIENT_LOG.removeFilter(_say_nothing)

    def _require_onelane(self) -> None:
        """A task that cannot be unpickled would take its worker down."""
        for ask in (self._client.run_on_scheduler, self._client.run):
            try:
                ask(resolve_name, f"{remote.__name__}:__name__", callback_timeout=_ANSWER_LIMIT)
            except ImportError as error:
                raise remote.mismatch(f"cannot load onelane ({error})") from None
            except Exception:
                # Most likely a worker that is just leaving. `_look` sees to the scheduler.
                return

    def _submit(self, parcel: remote.Parcel) -> Any:
        with self._answering():
            return self._client.submit(remote.deliver, parcel, pure=False)

    def _outcome(self, future: Any) -> Any:
        try:
            outcome = future.result(timeout=_ANSWER_LIMIT)
        except InputError:
            raise
        except Exception as error:
            self._looked = -_LOOK_EVERY
            self._look()
            return SumoError(f"The cluster lost a task ({type(error).__name__}: {error})")
        return outcome

    def _look(self) -> None:
        """Count the cluster's threads, which also shows that the scheduler is alive."""
        if time.monotonic() - self._looked < _LOOK_EVERY:
            return
        with self._answering():
            if self._client.status != "running":
                raise ConnectionError
            self._threads = sum(self._client.nthreads(callback_timeout=_ANSWER_LIMIT).values())
        self._looked = time.monotonic()
        if self._threads:
            self._manned = self._looked
        elif self._looked - self._manned > _NO_WORKERS_LIMIT:
            raise OnelaneError(
                f"The scheduler at {self._address} has had no worker for "
                f"{_NO_WORKERS_LIMIT:.0f} s. Start one: dask worker {self._address}. {_KEPT}"
            )

    @contextmanager
    def _answering(self) -> Iterator[None]:
        # Dask raises many kinds of error for a lost connection, some of them a bare Exception.
        try:
            yield
        except Exception:
            raise OnelaneError(
                f"The scheduler at {self._address} has stopped answering. {_KEPT}"
            ) from None


def _say_nothing(_: logging.LogRecord) -> bool:
    """The client logs a traceback for what is told here in one line."""
    return False


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed. Install onelane with its extra "
            "`cluster`, or leave --scheduler out to use this machine's cores."
        ) from None
    if not address.strip():
        raise InputError("--scheduler is empty. Give an address such as tcp://127.0.0.1:8786.")
    try:
        # In a thread, as a notebook's own thread already has an event loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=_CONNECT_LIMIT, set_as_default=False)
    except Exception as error:
        why = "" if isinstance(error, OSError) else f" ({error})"
        raise InputError(
            f"No Dask scheduler answers at {address}{why}. Give the address that "
            "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
        ) from None


async def _greet(address: str) -> None:
    """A Client waits for ever on a port that accepts it and then says nothing."""
    from distributed.comm import connect
    from distributed.security import Security

    credentials = Security().get_connection_args("client")
    greeting = connect(address, timeout=_CONNECT_LIMIT, **credentials)
    await (await asyncio.wait_for(greeting, _CONNECT_LIMIT + 1)).close()
