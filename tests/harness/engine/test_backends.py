"""Every backend of joblib's gives the same runs, and survives the same faults."""

import io
import itertools
import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import joblib
import numpy as np
import psutil
import pytest

import harness
from harness.cli.app import build
from harness.engine.backend import Backend
from harness.engine.protocol import receive, send

pytestmark = pytest.mark.filterwarnings("ignore:.* in 1 run")

MOODY = """
import os, pathlib, time
def solve(f, x0, *, rng):
    f(x0 + rng.normal(size=len(x0)) * float(open("step.txt").read()))
    if len(x0) == 3:
        os._exit(7)
    if len(x0) == 5:
        pathlib.Path("hanging").write_text(str(os.getpid()))
        time.sleep(1000)
"""
DASK = """
import distributed
client = distributed.Client(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("moody.py").write_text(MOODY)
    Path("step.txt").write_text("0.5")


@contextmanager
def using(backend):
    with ExitStack() as stack:
        if backend == "dask":
            pytest.importorskip("distributed")
            exec(DASK, made := {})
            stack.enter_context(made["client"])
        yield stack.enter_context(joblib.parallel_config(backend=backend))


def moody(out):
    where = {"functions": 1, "dims": "2,3,5", "instances": 1, "budget": 30, "restarts": False}
    return harness.benchmark("bbob", ["moody.py:solve", "de"], **where, timeout=1, jobs=2, out=out).runs


@pytest.mark.parametrize("backend", ["loky", "dask", "multiprocessing"])
def test_runs_crashes_and_time_limits_are_those_of_the_default(backend, stored, tmp_path, monkeypatch):
    with using(backend):
        joblib.Parallel(2)(joblib.delayed(os.getpid)() for _ in range(4))  # its workers start in this folder
        (tmp_path / "elsewhere").mkdir()
        monkeypatch.chdir("elsewhere")
        Path("moody.py").write_text(MOODY)
        Path("step.txt").write_text("0.25")
        runs = moody("theirs")
    moody("default")
    assert [run.status for run in runs if run.algorithm != "de"] == ["ok", "crashed", "timeout"]
    assert stored("theirs") == stored("default")


class Counting(joblib.parallel.ThreadingBackend):
    calls = 0

    def submit(self, *arguments, **keywords):
        Counting.calls += 1
        return super().submit(*arguments, **keywords)


@pytest.mark.parametrize(
    "command",
    [
        "run mgh nm --functions 1-4 --budget 9 --no-report",
        "tune nm --param alpha=0.5:1.5 --train mgh --functions 1 --budget 9 --test none --candidates 5",
        "evolve --generations 1 --population 6 --iterations 9",
    ],
)
def test_a_registered_backend_gets_the_tasks_and_its_number_of_jobs(command):
    joblib.register_parallel_backend("counting", Counting)
    Counting.calls = 0
    with joblib.parallel_config(backend="counting", n_jobs=3):
        build(command.split()[:1])(command.split(), standalone_mode=False)
    assert Counting.calls >= 4


def test_jobs_come_from_the_call_then_from_joblib_then_from_the_machine():
    def threads(jobs, count):
        barrier = threading.Barrier(count)  # passed only if so many tasks run at once
        return len(
            set(Backend(jobs).map(lambda _: (barrier.wait(60), threading.get_ident())[1], range(count * 3)))
        )

    assert threads(None, joblib.cpu_count()) == joblib.cpu_count()
    with joblib.parallel_config(n_jobs=5):
        assert (threads(None, 5), threads(3, 3)) == (5, 3)


def test_the_default_threads_pass_on_an_error_drop_the_tasks_after_it_and_end(wait_for):
    before, begun = set(threading.enumerate()), []

    def invert(number):
        begun.append(number)
        return 1 / number

    assert Backend(3).map(invert, range(1, 500)) == [1 / number for number in range(1, 500)]
    begun.clear()
    with pytest.raises(ZeroDivisionError):
        Backend(3).map(invert, itertools.count(-5))
    wait_for(lambda: set(threading.enumerate()) <= before)
    assert 0 in begun


@pytest.mark.parametrize(
    "array",
    [
        np.empty(0),
        np.arange(6).reshape(2, 3).T,
        np.array([0.1, np.inf, np.nan, -0.0])[::-1],
        np.array([True, False]),
        np.array([None, "text"]),
    ],
)
def test_an_array_comes_through_the_pipe_as_it_was(array):
    pipe = io.BytesIO()
    send(pipe, (array,))
    pipe.seek(0)
    (received,) = receive(pipe)
    np.testing.assert_array_equal(received, array, strict=True)
    assert received.flags.writeable


def test_a_pool_that_dies_is_one_message():
    with (
        joblib.parallel_config(backend="loky"),
        pytest.raises(harness.InputError, match="repeat the command"),
    ):
        Backend(2).map(os._exit, [1, 1])


@pytest.mark.skipif("sys.platform == 'win32'", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("backend", "ending"),
    [("loky", "Ctrl-C"), ("loky", "interrupt"), ("loky", "kill"), ("dask", "interrupt")],
)
def test_the_end_of_a_command_ends_its_runs_and_keeps_the_finished(backend, ending, environment, wait_for):
    if backend == "dask":
        pytest.importorskip("distributed")
    script = f"""
import joblib, harness, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
{DASK if backend == "dask" else ""}
try:
    with joblib.parallel_config(backend="{backend}"):
        where = dict(functions=1, dims="2,5", instances=1, budget=3)
        harness.benchmark("bbob", "moody.py:solve", **where, jobs=2, out="r")
except KeyboardInterrupt:
    print("interrupted", flush=True)
    input()  # as a notebook lives on
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen(
        [sys.executable, "-c", script], env=environment, text=True, process_group=0, **pipes
    )

    def finished():
        with suppress(harness.InputError):
            return len(harness.load("r").runs)

    def is_running(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE

    try:
        hanging = int(
            wait_for(lambda: finished() and Path("hanging").exists() and Path("hanging").read_text())
        )
        if ending == "kill":
            process.kill()
        else:  # a terminal signals the whole group, and a notebook perhaps only its kernel
            (os.killpg if ending == "Ctrl-C" else os.kill)(process.pid, signal.SIGINT)
            assert process.stdout.readline() == "interrupted\n"
        wait_for(lambda: not is_running(hanging), 20)
        assert [run.dimension for run in harness.load("r").runs] == [2]
        if ending != "kill":
            assert "Traceback" not in process.communicate("\n", timeout=60)[1]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
