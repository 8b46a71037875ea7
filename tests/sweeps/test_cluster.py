"""A real scheduler and two worker processes, on the loopback address."""

import os
import socket
import subprocess
import sys
import threading

import pandas as pd
import pytest

import planning
from tests.reference_cases import CHECKOUT
from tests.typed_cases import errors_of

distributed = pytest.importorskip("distributed")

GRID = {"load_scale": [0.8, 1, 1.2, 3], "loss_cost_per_kw": [0, 300], "ties": [1]}
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and the workers' processes by name. Each has a folder of its own."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, processes = f"tcp://127.0.0.1:{port}", {}
    worker = ("worker", address, "--nthreads", "1", "--no-nanny", "--name")
    commands = {"scheduler": ("scheduler", "--port", str(port))}
    commands |= {name: (*worker, name) for name in ("first", "second")}
    try:
        for name, command in commands.items():
            processes[name] = subprocess.Popen(
                [sys.executable, "-m", "dask", *command, *LOOPBACK],
                cwd=tmp_path_factory.mktemp(name),
                env=os.environ | {"PYTHONPATH": "" if name == "scheduler" else str(CHECKOUT)},
            )
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def serial():
    found = planning.sweep(planning.read_case("teaching"), GRID, workers=1)
    assert found.runs["status"].tolist() == ["optimal"] * 6 + ["infeasible"] * 2
    return found


def assert_same(found, serial):
    pd.testing.assert_frame_equal(found.runs, serial.runs, rtol=1e-4, atol=1e-4)
    pd.testing.assert_frame_equal(found.works, serial.works)


def test_a_cluster_gives_the_serial_results(cluster, serial):
    address = cluster[0].scheduler.address
    assert_same(planning.sweep(planning.read_case("teaching"), GRID, scheduler=address), serial)


def test_a_sweep_completes_when_a_busy_worker_is_killed(cluster, serial):
    client, processes = cluster
    names = {at: about["name"] for at, about in client.scheduler_info()["workers"].items()}
    killed = threading.Event()

    def kill_a_busy_worker(progress):
        busy = [at for at, tasks in client.processing().items() if tasks]
        if "optimal" in progress.message and busy and not killed.is_set():
            processes[names[busy[0]]].kill()
            killed.set()

    found = planning.sweep(
        planning.read_case("teaching"),
        GRID,
        scheduler=client.scheduler.address,
        on_progress=kill_a_busy_worker,
    )
    assert killed.is_set()
    assert len(client.nthreads()) == 1
    assert_same(found, serial)


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    (problem,) = errors_of(planning.sweep, planning.read_case("teaching"), GRID, scheduler="")
    assert "cluster" in problem.remedy
