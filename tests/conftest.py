import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# The matrices are small, and threads only get in the way of parallel test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A test runner in the background has Ctrl-C switched off, and would pass that on to its commands.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep calibrations out of the user's cache, and share them between parallel test workers."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ONELANE_CACHE", os.environ.get("ONELANE_TEST_CACHE", str(shared / "cache")))
        yield


@pytest.fixture(scope="session")
def third_party_data():
    """The folder of real networks and counts, which are not ours to ship."""
    folder = os.environ.get("ONELANE_TEST_DATA")
    if not folder:
        pytest.skip("set ONELANE_TEST_DATA to the folder of third-party networks and counts")
    return Path(folder)


@pytest.fixture(scope="session")
def command_line():
    """The words that start the installed command."""
    return [sys.executable, "-c", "from onelane.plugin.cli import main; main()"]


@pytest.fixture
def onelane(command_line, tmp_path):
    """Run the command in an empty folder, as a user does."""

    def run(*words):
        command = [*command_line, *map(str, words)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    return run
