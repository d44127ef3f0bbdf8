"""Other installations of SUMO, and surroundings that it copes with badly."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from onelane.core.errors import InputError
from onelane.networks import installation
from onelane.networks.binaries import binary, run_program, sumo_version
from onelane.plugin.sumo import backend as backends
from onelane.plugin.sumo import connection

IDEAL = ("--model", "ideal", "--length", "100m", "--speed", "36km/h", "--headway", "2s")
RUN = ("run", *IDEAL, "--left", "200", "--right", "200", "--hours", "0.2", "--replications", "1")
STREET = Path(__file__).parents[2] / "cases" / "networks" / "slow-flow"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs scripts that run as programs")


@pytest.fixture
def second_sumo():
    if not (path := os.environ.get("ONELANE_TEST_SUMO")):
        pytest.skip("set ONELANE_TEST_SUMO to an installation of another version of SUMO")
    return path


def answer(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
def test_a_second_installation_runs_and_is_named(second_sumo, onelane, tmp_path):
    result = answer(onelane(*RUN, "--sumo", second_sumo, "-o", "out", "--json"))
    version = result["versions"]["sumo"]
    assert version != sumo_version()
    assert result["versions"]["backend"] == "socket"
    # netconvert signs the network that it writes.
    assert version in (tmp_path / "out" / "road.net.xml").read_text("utf-8")[:300]
    assert result["measured"]["vehicles"] > 40
    assert result["verdict"] != "differs"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "setting", "note"),
    [
        ("1.1.0", "", "libsumo 1.1.0 does not match SUMO"),
        (sumo_version(), "", "libsumo does not load (libGL is missing)"),
        ("1.1.0", "socket", None),
    ],
    ids=["another version", "broken", "turned off"],
)
def test_a_libsumo_that_cannot_be_used_draws_one_note(
    version, setting, note, onelane, tmp_path, monkeypatch
):
    record = tmp_path / "packages" / f"libsumo-{version}.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Name: libsumo\nVersion: {version}\n")
    (record.parent / "libsumo.py").write_text("raise ImportError('libGL is missing')")
    monkeypatch.setenv("PYTHONPATH", str(record.parent), prepend=os.pathsep)
    monkeypatch.setenv("ONELANE_BACKEND", setting)
    done = onelane(*RUN, "--replications", "2", "--jobs", "1", "--json")
    assert answer(done)["versions"]["backend"] == "socket"
    notes = [line for line in done.stderr.splitlines() if "libsumo" in line]
    assert [note in line and "Install" in line for line in notes] == [True] * bool(note)


def test_a_window_needs_the_socket(monkeypatch):
    monkeypatch.setattr(backends, "wanted_libsumo", sumo_version)
    monkeypatch.setattr(backends, "_versions_without_libsumo", set())
    assert (backends.backend(), backends.backend(gui=True)) == ("libsumo", "socket")


def test_an_installation_is_found_from_its_program_or_its_folders(monkeypatch):
    usual = installation.installation()
    wrappers = filter(None, [shutil.which("sumo", path=Path(sys.executable).parent)])
    for path in (usual.program("sumo"), usual.programs, usual.home, *wrappers):
        monkeypatch.setenv("ONELANE_SUMO", str(path))
        assert installation.installation().programs == usual.programs.resolve()
        assert sumo_version() == usual.version


def test_a_path_with_no_sumo_is_refused(onelane, tmp_path):
    done = onelane("plan", "agv-tube", "--sumo", tmp_path)
    assert done.returncode == 2
    assert "where there is no sumo" in done.stderr


@posix_only
@pytest.mark.parametrize(
    ("greeting", "cause"),
    [("Eclipse SUMO sumo Version 1.19.0", r"1\.19\.0.*needs 1\.20"), ("hello", "does not say")],
)
def test_an_old_version_or_another_program_is_refused(greeting, cause, tmp_path):
    for name in ("sumo", "netconvert"):
        (tmp_path / name).write_text(f"#!/bin/sh\necho {greeting}\n")
        (tmp_path / name).chmod(0o755)
    with pytest.raises(InputError, match=cause):
        installation.choose(str(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["libsumo", "socket"])
def test_awkward_folders_and_libsumo_as_traci_do_no_harm(backend, onelane, tmp_path, monkeypatch):
    awkward = tmp_path / "Smith, J %41"
    shutil.copytree(STREET, awkward / "a,b")
    monkeypatch.setenv("TMPDIR", str(awkward))
    monkeypatch.setenv("LIBSUMO_AS_TRACI", "1")
    monkeypatch.setenv("ONELANE_BACKEND", backend)
    site = ("--sumocfg", awkward / "a,b" / "s.sumocfg", "--edge", "WE", "--length", "100m")
    brief = ("--run", "--hours", "0.2", "--replications", "1")
    for words in (RUN, ("insert", *site, *brief))[: 1 if backend == "socket" else 2]:
        result = answer(onelane(*words, "-o", awkward / f"{words[0]}, %42", "--json"))
        assert result["measured"]["vehicles"] > 40
    run_program("sumo", ["-c", "run.sumocfg", "--end", "60"], cwd=awkward / f"{words[0]}, %42")


@pytest.mark.slow
@pytest.mark.parametrize("occupant", ["sumo", "silent"])
def test_whatever_else_holds_the_port_is_not_taken_for_our_sumo(occupant, tmp_path, monkeypatch):
    net = str(STREET / "n.net.xml")
    taken = connection._free_port()
    ports = iter([taken, connection._free_port()])
    monkeypatch.setenv("ONELANE_BACKEND", "socket")
    monkeypatch.setattr(connection, "_free_port", lambda: next(ports))
    with socket.socket() as silent:
        other = None
        if occupant == "silent":
            silent.bind(("127.0.0.1", taken))
            silent.listen()
        else:
            words = [binary("sumo"), "-n", net, "--remote-port", str(taken), "--verbose"]
            other = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            other.stdout.readline()
        try:
            with connection.connect(["-n", net, "--begin", "77"], tmp_path / "sumo.log") as sumo:
                assert sumo.simulation.getTime() == 77
        finally:
            if other:
                other.kill()
                other.communicate()
