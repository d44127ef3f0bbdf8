"""The one place that starts SUMO and connects to it."""

import importlib.util
import os
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import traci

from onelane.core.errors import SumoError
from onelane.networks.binaries import binary, environment, explain_failure

_ATTEMPTS = 3


def uses_libsumo() -> bool:
    """ONELANE_BACKEND=socket turns libsumo off where it is installed."""
    wanted = os.environ.get("ONELANE_BACKEND") != "socket"
    return wanted and importlib.util.find_spec("libsumo") is not None


@contextmanager
def connect(arguments: Sequence[str], log: Path, *, gui: bool = False) -> Iterator[Any]:
    """A running SUMO, with its warnings and errors in `log`. It is gone when the block ends."""
    arguments = [*arguments, "--no-step-log", "true", "--error-log", str(log)]
    library = None if gui else _libsumo()
    with (
        _in_process(library, arguments, log) if library else _by_socket(arguments, log, gui) as sumo
    ):
        yield sumo


def _libsumo() -> Any:
    if not uses_libsumo():
        return None
    os.environ.update(environment())
    try:
        import libsumo
    except ImportError:
        # A system library is missing. The program will say which.
        return None
    return libsumo


def _failure(name: str, *logs: Path, error: Exception | None = None) -> SumoError:
    text = "".join(log.read_text("utf-8", "replace") for log in logs if log.exists())
    causes = [line for line in text.splitlines() if not line.startswith("Warning")]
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
def _by_socket(arguments: list[str], log: Path, gui: bool) -> Iterator[Any]:
    name = "sumo-gui" if gui else "sumo"
    console = log.with_suffix(".console")
    for _ in range(_ATTEMPTS):
        port = _free_port()
        with _started([binary(name), *arguments, "--remote-port", str(port)], console) as process:
            try:
                if (connection := _dial(port, process)) is None:
                    # Another process may have taken the port first; bad input is not retried.
                    if "Address already in use" in console.read_text("utf-8", "replace"):
                        continue
                    break
                yield connection
                connection.close()
                return
            except (traci.TraCIException, traci.FatalTraCIError, ConnectionError) as error:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(2)
                raise _failure(name, console, log, error=error) from None
    raise _failure(name, console, log)


@contextmanager
def _started(command: list[str], console: Path) -> Iterator["subprocess.Popen[bytes]"]:
    with console.open("wb") as errors:
        try:
            process = subprocess.Popen(
                command,
                env=environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
            )
        except OSError as error:
            raise SumoError(f"SUMO could not start: {error}. Reinstall eclipse-sumo.") from None
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _dial(port: int, process: "subprocess.Popen[bytes]") -> Any:
    """`traci.start` sleeps a whole second between tries, and goes on after SUMO has quit."""
    while process.poll() is None:
        try:
            return traci.connection.Connection("127.0.0.1", port, process, None, False)
        except OSError:
            time.sleep(0.01)
    return None
