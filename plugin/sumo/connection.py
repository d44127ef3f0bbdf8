"""The one place that starts SUMO and connects to it."""

import os
import re
import socket
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from traci.connection import Connection
from traci.exceptions import FatalTraCIError, TraCIException

from onelane.core.errors import SumoError
from onelane.networks.binaries import (
    binary,
    environment,
    explain_failure,
    plainly_named,
    sumo_version,
)
from onelane.plugin.sumo.backend import explain_mismatch, wanted_libsumo
from onelane.plugin.sumo.workers import report_fallback

_ATTEMPTS = 3
_PORT_TAKEN = re.compile(rb"Address already in use|Unable to create listening socket")
_WARNING = re.compile(r"(?m)^Warning.*\n?(?:[ \t].*\n?)*")
"""With the indented lines on which it goes on."""
_LONGEST_START = 120.0
"""Seconds for SUMO to open its port, which it does before it loads anything."""


@contextmanager
def connect(arguments: Sequence[str], log: Path, *, gui: bool = False) -> Iterator[Any]:
    """A running SUMO, with its warnings and errors in `log`. It is gone when the block ends."""
    arguments, cwd = plainly_named([*arguments, "--no-step-log", "true", "--error-log", log])
    if library := None if gui else _libsumo():
        with chdir(cwd) if cwd else nullcontext(), _in_process(library, arguments, log) as sumo:
            yield sumo
    else:
        with _by_socket(arguments, log, cwd, gui) as sumo:
            yield sumo


def _libsumo() -> Any:
    if (version := wanted_libsumo()) is None:
        return None
    if version != sumo_version():
        report_fallback(explain_mismatch(version))
        return None
    os.environ.update(environment())
    try:
        import libsumo
    except (ImportError, OSError) as error:
        report_fallback(
            f"libsumo does not load ({error}). Install what it lacks, reinstall libsumo {version}"
        )
        return None
    return libsumo


def _failure(name: str, *logs: Path, error: Exception | None = None) -> SumoError:
    text = "".join(log.read_text("utf-8", "replace") for log in logs if log.exists())
    causes = _WARNING.sub("", text).splitlines()
    return SumoError(explain_failure(name, "\n".join([*dict.fromkeys(causes), str(error or "")])))


@contextmanager
def _in_process(libsumo: Any, arguments: list[str], log: Path) -> Iterator[Any]:
    try:
        try:
            libsumo.start(["sumo", *arguments])
            yield libsumo
        finally:
            libsumo.close()
    except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
        raise _failure("sumo", log, error=error) from None


@contextmanager
def _by_socket(arguments: list[str], log: Path, cwd: Path | None, gui: bool) -> Iterator[Any]:
    name = "sumo-gui" if gui else "sumo"
    console = log.with_suffix(".console")
    for _ in range(_ATTEMPTS):
        port = _free_port()
        command = [binary(name), *arguments, "--remote-port", str(port)]
        with _started(command, console, cwd) as process:
            try:
                if (connection := _dial(port, process, log)) is None:
                    # Another process may have been first at the port. Bad input is not retried.
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(2)
                    if process.poll() is None or _PORT_TAKEN.search(console.read_bytes()):
                        continue
                    break
                yield connection
                connection.close()
                return
            except (TraCIException, FatalTraCIError, ConnectionError) as error:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(2)
                raise _failure(name, console, log, error=error) from None
    raise _failure(name, console, log)


@contextmanager
def _started(
    command: list[str], console: Path, cwd: Path | None
) -> Iterator["subprocess.Popen[bytes]"]:
    with console.open("wb") as errors:
        try:
            process = subprocess.Popen(
                command,
                cwd=cwd,
                env=environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
            )
        except OSError as error:
            raise SumoError(f"SUMO could not start: {error}. Reinstall SUMO.") from None
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _dial(port: int, process: "subprocess.Popen[bytes]", log: Path) -> Any:
    """The connection to this very process, or None.

    Its port is open to every interface until we connect, so we try often. `traci.start` sleeps a
    whole second between tries, and goes on after SUMO has quit.
    """
    deadline = time.monotonic() + _LONGEST_START
    while process.poll() is None and time.monotonic() < deadline:
        try:
            connection = Connection("127.0.0.1", port, process, None, False)
        except OSError:
            time.sleep(0.002)
        else:
            return connection if _is_ours(connection, process, log) else None
    return None


def _is_ours(connection: Any, process: "subprocess.Popen[bytes]", log: Path) -> bool:
    """Only our SUMO knows the random name of its log's folder."""
    line, answered = connection._socket, threading.Event()

    def hang_up_if_ours_quits() -> None:
        while not answered.wait(0.1):
            if process.poll() is not None:
                with suppress(OSError):
                    line.shutdown(socket.SHUT_RDWR)

    threading.Thread(target=hang_up_if_ours_quits, daemon=True).start()
    try:
        # Whatever else may answer on that port, its answer need not be TraCI.
        with suppress(Exception):
            if log.parent.name in connection.simulation.getOption("error-log"):
                return True
    finally:
        answered.set()
    line.close()
    return False
