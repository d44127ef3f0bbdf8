"""Runs tasks in worker processes that never outlive their parent.

libsumo allows one simulation a process, and takes the process with it if it crashes. The
standard pools import the caller's script again and cannot kill a worker's own children, so each
worker here is a fresh interpreter at the head of its own process group.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from onelane.core.errors import SumoError
from onelane.plugin.sumo import TRACI_SWITCHES, progress
from onelane.plugin.sumo.backend import record_fallback

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

SILENCE_LIMIT = 900.0
"""Seconds without a sign of life after which a worker counts as hung."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_to_parent: IO[bytes] | None = None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def report_progress(share: float) -> None:
    """From within a task: say how much of it is done, which also shows that it is alive."""
    if _to_parent is not None:
        _send(_to_parent, ("progress", share))


def report_fallback(cause_and_remedy: str) -> None:
    """From within a task: say why the installed libsumo could not be used."""
    if _to_parent is None:
        record_fallback(cause_and_remedy)
    else:
        _send(_to_parent, ("fallback", cause_and_remedy))


def run_all(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], jobs: int | None, label: str
) -> list[_Result]:
    """Each task's result, in order, with a progress bar. The first error ends them all."""
    with closing(Pool(jobs)) as pool:
        return pool.run_all(function, tasks, label)


class Pool:
    """Workers that start when needed and stay for more tasks. Any thread may close it."""

    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs or available_cores()
        self._messages: queue.SimpleQueue[tuple[_Worker, str, Any]] = queue.SimpleQueue()
        self._idle: list[_Worker] = []
        self._stack = ExitStack()
        self._scratch = self._stack.enter_context(
            tempfile.TemporaryDirectory(prefix="onelane-", ignore_cleanup_errors=True)
        )

    def run_all(
        self, function: Callable[[_Task], _Result], tasks: Sequence[_Task], label: str
    ) -> list[_Result]:
        """Each task's result, in order. Close the pool after an error, as others may still run."""
        if _to_parent is not None:
            return [function(task) for task in tasks]
        results: dict[int, _Result] = {}
        with progress.bar(label, len(tasks)) as advance:
            for index, outcome in self.as_finished(function, tasks, advance):
                if isinstance(outcome, Exception):
                    raise outcome
                results[index] = outcome
        return [results[index] for index in range(len(tasks))]

    def as_finished(
        self,
        function: Callable[[_Task], _Result],
        tasks: Iterable[_Task],
        advance: Callable[[float], None] = lambda _: None,
    ) -> Iterator[tuple[int, _Result | Exception]]:
        """Each task's index with its result or error, as it ends. Tasks are drawn only as needed.

        A worker that crashes or hangs gives a SumoError and is replaced.
        """
        waiting = enumerate(tasks)
        busy: dict[_Worker, int] = {}
        while True:
            while len(busy) < self._jobs and (task := next(waiting, None)):
                worker = self._idle.pop() if self._idle else self._new_worker()
                busy[worker] = task[0]
                worker.start(function, task[1])
            if not busy:
                return
            worker, kind, value = _next_message(self._messages, busy)
            if kind == "fallback":
                record_fallback(value)
                continue
            if kind == "lost":
                worker.close()
            if worker not in busy:
                self._idle = [alive for alive in self._idle if alive is not worker]
                continue
            advance(worker.reach(value if kind == "progress" else 1.0))
            if kind == "result":
                self._idle.append(worker)
            if kind != "progress":
                yield busy.pop(worker), value

    def close(self) -> None:
        self._stack.close()

    def _new_worker(self) -> "_Worker":
        return self._stack.enter_context(closing(_Worker(self._messages, self._scratch)))


def _next_message(
    messages: "queue.SimpleQueue[tuple[_Worker, str, Any]]", busy: Iterable["_Worker"]
) -> "tuple[_Worker, str, Any]":
    while True:
        for worker in busy:
            if time.monotonic() - worker.last_heard > SILENCE_LIMIT:
                worker.close()
                return worker, "lost", SumoError(f"SUMO hung for {SILENCE_LIMIT:.0f} s; stopped.")
        with suppress(queue.Empty):
            return messages.get(timeout=1)


class _Worker:
    def __init__(
        self, messages: "queue.SimpleQueue[tuple[_Worker, str, Any]]", scratch: str
    ) -> None:
        self.last_heard = time.monotonic()
        self._share = 0.0
        self._closed = False
        paths = os.pathsep.join(path or str(Path.cwd()) for path in sys.path)
        variables = {**os.environ, **_ONE_THREAD, "TMPDIR": scratch, "PYTHONPATH": paths}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve({os.getpid()})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={name: text for name, text in variables.items() if name not in TRACI_SWITCHES},
            start_new_session=True,
        )
        threading.Thread(target=self._listen, args=(messages,), daemon=True).start()

    def start(self, function: Callable[[_Task], object], task: _Task) -> None:
        assert self._process.stdin is not None
        self.last_heard, self._share = time.monotonic(), 0.0
        with suppress(OSError):  # the listener reports a dead worker
            _send(self._process.stdin, (function, task))

    def reach(self, share: float) -> float:
        """Note that the task has got this far, and return what that adds."""
        gain = max(share - self._share, 0.0)
        self._share += gain
        return gain

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        _kill_group(self._process.pid)
        self._process.wait()
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self, messages: "queue.SimpleQueue[tuple[_Worker, str, Any]]") -> None:
        assert self._process.stdout is not None
        with self._process.stdout as stream:
            for kind, value in _receive(stream):
                self.last_heard = time.monotonic()
                messages.put((self, kind, value))
        messages.put((self, "lost", SumoError("SUMO crashed or was killed during the run.")))


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _receive(stream: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _serve(parent: int) -> None:
    """Tasks are read between runs, never beside one.

    On Windows, a thread that waits on standard input blocks the loading of DLLs such as SciPy's.
    """
    global _to_parent
    _to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # libsumo prints to standard output
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    try:
        for function, task in _receive(sys.stdin.buffer):
            try:
                outcome = function(task)
            except Exception as error:
                error.add_note(traceback.format_exc())
                outcome = error
            _send(_to_parent, ("result", outcome))
    finally:
        _kill_group(os.getpid())


def _end_with(parent: int) -> None:
    try:
        if sys.platform == "win32":
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            # An orphan is given another parent.
            first = os.getppid()
            while os.getppid() == first:
                time.sleep(0.2)
    finally:
        _kill_group(os.getpid())
