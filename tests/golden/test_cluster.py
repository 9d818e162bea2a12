import os
import pickle
import signal
import socket
import subprocess

import pytest

import refprice as rp
from refprice.golden import cluster
from tests.golden.rigging import wait_for

LOOPBACK = "127.0.0.1"
# Dask serves HTTP even with no dashboard, on every interface unless it is given an address.
PRIVATE = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
QUIET = {"module": "dask", "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def test_a_dask_worker_killed_mid_run_leaves_the_bytes_the_same(rig):
    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    address = f"tcp://{LOOPBACK}:{port}"
    scheduler = rig.start("scheduler", *PRIVATE, "--port", port, **QUIET)
    options = ["--no-nanny", "--nthreads", 1, "--local-directory", rig.folder]
    workers = [rig.start("worker", address, *PRIVATE, *options, **QUIET) for _ in range(2)]
    command = rig.rows(["fine"] * 30 + ["gate"] + ["fine"] * 30 + ["crash", "fine"])
    wait_for(lambda: is_listening(port))
    process = rig.start(*command, "--scheduler", address)
    _, victim = rig.at_gate()
    assert victim in [worker.pid for worker in workers]
    os.kill(victim, signal.SIGKILL)
    rig.open_gate()
    output, errors = process.communicate(timeout=240)
    assert process.returncode == 3 and "1 could not be certified" in output, errors
    from_cluster = (rig.work / "out.csv").read_bytes()
    assert rig.run(*command, "--jobs", 1).returncode == 3
    assert (rig.work / "out.csv").read_bytes() == from_cluster
    # Without its scheduler a run stops in a line, and leaves the table alone.
    for marker in [rig.folder / "open", *(rig.folder / "waiting").iterdir()]:
        marker.unlink()
    process = rig.start(*command, "--scheduler", address)
    rig.at_gate()
    scheduler.kill()
    _, errors = process.communicate(timeout=240)
    rig.open_gate()
    assert process.returncode == 2 and "cluster failed" in errors and "Traceback" not in errors
    assert (rig.work / "out.csv").read_bytes() == from_cluster


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf, pytest.raises(rp.DomainError, match="no Dask scheduler answers"):
        deaf.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{deaf.getsockname()[1]}"
        rp.generate_table("gamma.p", tmp_path / "t.csv", rows=[{"a": 1, "x": 1}], scheduler=address)
    assert os.listdir(tmp_path) == []


def test_a_worker_with_other_versions_computes_nothing(monkeypatch):
    sent = pickle.dumps(cluster._Batch(None, []))
    monkeypatch.setattr(cluster, "versions", lambda: "refprice=0.0")
    with pytest.raises(rp.DomainError, match=r"a Dask worker has refprice=0\.0"):
        pickle.loads(sent)()
