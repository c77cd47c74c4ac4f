"""A real Dask scheduler and two workers on loopback, each in a folder of its own."""

import json
import shutil
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest

from harness.exchange.results_folder import read

pytest.importorskip("distributed")

SOLVER = """
import os, pathlib, time
from neighbour import step

def solve(f, x0, *, rng):
    if pathlib.Path("doomed").exists():
        pathlib.Path("busy").touch()
        time.sleep(1000)
    while True:
        f(x0 + step(rng, len(x0)))

def crash(f, x0):
    os._exit(7)
"""
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def test_results_equal_local_ones_when_a_worker_is_killed_mid_run(
    cluster, tmp_path, cli, launch, wait_for, stored
):
    _, address, worker = cluster
    (tmp_path / "first").mkdir()
    (tmp_path / "first/doomed").touch()
    doomed = worker("first")
    (tmp_path / "mine.py").write_text(SOLVER)
    (tmp_path / "neighbour.py").write_text("def step(rng, n):\n    return rng.normal(size=n)\n")
    settings = ["--dims", 2, "--instances", 1, "--budget", 40, "--no-report"]
    command = ["run", "bbob", "mine.py:solve", "nm", *settings]
    assert cli(*command, "--out", "local").returncode == 0

    remote = launch("harness", *command, "--out", "remote", "--scheduler", address)
    wait_for((tmp_path / "first/busy").exists)
    for name in ("mine.py", "neighbour.py"):  # no worker can read them now
        (tmp_path / name).rename(tmp_path / f"moved_{name}")
    worker("second")
    doomed.kill()
    errors = remote.communicate(timeout=120)[1]
    assert remote.returncode == 0, errors
    assert stored(tmp_path / "remote") == stored(tmp_path / "local")

    (tmp_path / "moved_neighbour.py").rename(tmp_path / "neighbour.py")
    crash = cli(
        "run",
        "bbob",
        "moved_mine.py:crash",
        *settings,
        "--functions",
        1,
        "--out",
        "c",
        "--scheduler",
        address,
    )
    assert crash.returncode == 1
    assert [run.status for run in read(tmp_path / "c").runs] == ["crashed"]


def test_constraints_and_fronts_come_back_whole(cluster, tmp_path, cli, stored):
    _, address, worker = cluster
    worker("only")
    for suite in ("bbob-constrained", "bbob-biobj-mixint"):
        command = ["run", suite, "nm", "--functions", "1,2", "--dims", 5, "--instances", 1, "--no-report"]
        assert cli(*command, "--out", "local").returncode == 0
        assert cli(*command, "--out", "remote", "--scheduler", address).returncode == 0
    assert stored(tmp_path / "remote") == stored(tmp_path / "local")
    for here, there in zip(read(tmp_path / "local").runs, read(tmp_path / "remote").runs):
        assert here.feasible_f == there.feasible_f and np.array_equal(here.front, there.front)


def test_an_unreachable_scheduler_is_an_error(cli):
    with socket.socket() as silent:  # ours, and not listening
        silent.bind(("127.0.0.1", 0))
        done = cli("run", "mgh", "nm", "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert done.returncode == 2
    assert "Cannot reach a Dask scheduler" in done.stderr and "Traceback" not in done.stderr


@pytest.fixture
def cluster(tmp_path, launch, wait_for):
    """A scheduler's process and address, and a function that starts a worker for it."""
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    address_file = tmp_path / "scheduler.json"
    scheduler = launch("dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", address_file, **QUIET)
    address = json.loads(wait_for(lambda: address_file.exists() and address_file.read_text()))["address"]

    def worker(name, **keywords):
        (tmp_path / name).mkdir(exist_ok=True)
        flags = [*loopback, "--nthreads", 1, "--no-nanny", "--name", name]
        return launch("dask", "worker", address, *flags, cwd=tmp_path / name, **QUIET, **keywords)

    return scheduler, address, worker


def test_a_worker_with_other_code_is_refused_by_name(cluster, tmp_path, cli, environment):
    _, address, worker = cluster
    for package in ("harness", "suites", "algorithms", "surrogates"):
        source = Path(environment["PYTHONPATH"], package)
        shutil.copytree(source, tmp_path / "other" / package, ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "other/algorithms/de/plain.py").open("a") as file:
        file.write("FLAT_GENERATIONS = 2\n")
    worker("stale", env=environment | {"PYTHONPATH": str(tmp_path / "other")})
    done = cli("run", "mgh", "de", "--scheduler", address, "--out", "out")
    assert done.returncode == 2 and "The worker stale (tcp://127.0.0.1" in done.stderr
    assert not read(tmp_path / "out").runs


def test_a_cluster_without_workers_says_so_and_a_dead_scheduler_is_one_message(
    cluster, tmp_path, launch, wait_for
):
    scheduler, address, worker = cluster
    (tmp_path / "mine.py").write_text(
        "import pathlib, time\ndef solve(f, x0): pathlib.Path('busy').touch(); time.sleep(99)"
    )
    command = launch("harness.run", "mgh", "mine.py:solve", "--scheduler", address)
    assert "has no workers" in command.stderr.readline()
    only = worker("only")
    wait_for((tmp_path / "only/busy").exists)
    only.kill()
    assert "has no workers" in command.stderr.readline()
    scheduler.kill()
    errors = command.communicate(timeout=60)[1]
    assert (
        command.returncode == 2 and errors.startswith("Error: The cluster failed") and errors.count("\n") == 1
    )
