import os
import signal
import subprocess
import time

import psutil
import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture
def long_run(command_line, tmp_path):
    """A run with SUMO under way in two workers: the command, and every process under it."""
    started = []

    def start(backend):
        (tmp_path / "scratch").mkdir()
        command = subprocess.Popen(
            [*command_line, "run", "agv-tube", "--hours", "50", "--jobs", "2", "-o", "out"],
            cwd=tmp_path,
            env={**os.environ, "ONELANE_BACKEND": backend, "TMPDIR": str(tmp_path / "scratch")},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(command)
        deadline = time.monotonic() + 120
        while sum("passages.xml" in files for *_, files in os.walk(tmp_path / "scratch")) < 2:
            assert command.poll() is None, command.stderr.read()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return command, psutil.Process(command.pid).children(recursive=True)

    yield start
    for command in started:
        command.kill()


def survivors(processes):
    def is_running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 10
    while (alive := list(filter(is_running, processes))) and time.monotonic() < deadline:
        time.sleep(0.1)
    return alive


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "event", "status"),
    [
        ("socket", "ctrl-c", 130),
        ("libsumo", "terminate", 130),
        ("socket", "crash", 1),
        ("libsumo", "crash", 1),
    ],
)
def test_nothing_is_left_behind(long_run, tmp_path, backend, event, status):
    command, children = long_run(backend)
    if event == "crash":
        next((child for child in children if child.name() == "sumo"), children[0]).kill()
    else:
        command.send_signal(signal.SIGINT if event == "ctrl-c" else signal.SIGTERM)
    errors = command.communicate(timeout=60)[1]
    assert command.returncode == status
    assert "Traceback" not in errors
    assert not survivors(children)
    assert [path.name for path in tmp_path.rglob("*")] == ["scratch"]


@pytest.mark.slow
def test_sumo_does_not_outlive_a_killed_command(long_run):
    command, children = long_run("socket")
    command.kill()
    assert not survivors(children)
