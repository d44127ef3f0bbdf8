import os
import socket
import sys
from contextlib import contextmanager
from signal import SIGINT

import psutil
import pytest

from onelane.core.errors import InputError, OnelaneError
from onelane.plugin import study
from onelane.plugin.studies import cluster

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


@contextmanager
def on_loopback(workers, threads=1):
    with distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    ) as local:
        yield local


@pytest.fixture(scope="module")
def threaded():
    with on_loopback(1, threads=2) as local:
        yield local


def worker_processes(local):
    return [psutil.Process(nanny.pid) for nanny in local.workers.values()]


def test_200_runs_on_a_cluster_that_loses_a_worker_give_the_unbroken_tables(
    unbroken, tmp_path, started, stored_runs, until, are_gone, tables
):
    source, expected = unbroken
    out = tmp_path / "out"
    with on_loopback(2) as local:
        process = started(source, "-o", out, "--scheduler", local.scheduler_address)
        until(lambda: len(stored_runs(out)) >= 60 or process.poll() is not None)
        lost, kept = worker_processes(local)
        children = lost.children() + kept.children()
        assert len(children) == 2
        lost.kill()
        assert len(stored_runs(out)) < 200
        _, errors = process.communicate(timeout=300)
        assert process.returncode == 0, errors
        assert "libsumo" not in " ".join(part.path for part in kept.memory_maps())
        until(lambda: are_gone(children), 10)
    assert tables(out) == tables(expected)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_an_interrupt_ends_the_runs_on_the_cluster(
    threaded, study_file, tmp_path, started, until, are_gone
):
    source = study_file("hours = 1000\nreplications = 2")
    process = started(source, "-o", tmp_path / "out", "--scheduler", threaded.scheduler_address)
    [worker] = worker_processes(threaded)
    until(lambda: len(worker.children()) == 2)
    children = worker.children()
    process.send_signal(SIGINT)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in errors
    until(lambda: are_gone(children) and not worker.children(), 10)


def test_a_worker_with_other_versions_is_refused(threaded, study_file, tmp_path, monkeypatch):
    ours = cluster.versions() | {"sumo": "0.1"}
    monkeypatch.setattr(cluster, "versions", lambda: ours)
    with pytest.raises(InputError, match=r"has sumo 1\..*this machine 0\.1"):
        study(study_file(), tmp_path / "out", scheduler=threaded.scheduler_address)


def test_a_cluster_with_no_worker_is_given_up(study_file, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_NO_WORKERS_LIMIT", 1)
    with on_loopback(0) as local, pytest.raises(OnelaneError, match="no worker"):
        study(study_file(), tmp_path / "out", scheduler=local.scheduler_address)


def test_a_scheduler_that_goes_away_ends_the_command(study_file, tmp_path, started, until):
    with on_loopback(0) as local:
        process = started(
            study_file(), "-o", tmp_path / "o", "--scheduler", local.scheduler_address
        )
        until(lambda: local.scheduler.tasks)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 1
    assert "stopped answering" in errors
    assert "Traceback" not in errors


@pytest.mark.parametrize("listening", [False, True])
def test_a_closed_or_silent_port_gets_a_plain_message(study_file, tmp_path, monkeypatch, listening):
    monkeypatch.setattr(cluster, "_CONNECT_LIMIT", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            study(study_file(), tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_the_missing_extra_is_named(study_file, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="extra `cluster`"):
        study(study_file(), tmp_path / "out", scheduler="tcp://127.0.0.1:0")
