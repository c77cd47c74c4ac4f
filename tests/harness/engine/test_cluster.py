"""A real Dask scheduler and two workers on loopback, each in a folder of its own."""

import json
import socket
import subprocess

import pytest

from harness.store import read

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


def test_results_equal_local_ones_when_a_worker_is_killed_mid_run(tmp_path, cli, launch, wait_for, stored):
    address_file = tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    launch("dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", address_file, **QUIET)
    address = json.loads(wait_for(lambda: address_file.exists() and address_file.read_text()))["address"]

    def worker(name):
        (tmp_path / name).mkdir(exist_ok=True)
        return launch(
            "dask", "worker", address, *loopback, "--nthreads", 1, "--no-nanny", cwd=tmp_path / name, **QUIET
        )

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


def test_an_unreachable_scheduler_is_an_error(cli):
    with socket.socket() as silent:  # ours, and not listening
        silent.bind(("127.0.0.1", 0))
        done = cli("run", "mgh", "nm", "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert done.returncode == 2
    assert "Cannot reach a Dask scheduler" in done.stderr and "Traceback" not in done.stderr
