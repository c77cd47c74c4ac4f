"""The process in which solvers run. It may die or be killed at any moment; its supervisor explains."""

import ctypes
import faulthandler
import functools
import gc
import importlib
import json
import math
import os
import pickle
import random
import signal
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import IO, Any

import numpy as np
from numba.core import event

from algorithms.driver import NoEvaluation, drive, first_start
from algorithms.solver import Solver, Unsupported
from harness.engine.protocol import Shared, Task, receive, send
from harness.plugins.modules import is_ours
from harness.store.database import Outcome
from harness.store.records import Status
from suites.objective import open_objective
from suites.problem import Problem

# Calls beyond its budget after which a solver is taken to ignore Stop for ever.
MAX_REFUSALS = 100_000
_PR_SET_PDEATHSIG = 1


def serve(memory_path: str, parent: int) -> None:
    """Answer each task with (outcome, whether this process lives on), until the pipe closes."""
    tasks, replies = _take_pipes()
    _die_with(parent)
    faulthandler.enable()
    if hasattr(signal, "SIGUSR1"):  # the supervisor asks where a solver hangs
        faulthandler.register(signal.SIGUSR1)
    with Path(memory_path).open("r+b") as file:
        shared = Shared(file)
    if os.name == "posix":  # at once, so that a killed parent leaves no file
        Path(memory_path).unlink()
    event.register("numba:compiler_lock", _PauseWhileCompiling(shared))
    np.seterr(all="ignore")
    for slow in ("suites.native", "numpy.random"):  # now, or the first run's clock would show them
        importlib.import_module(slow)
    gc.freeze()
    gc.set_threshold(20_000)  # loading a kernel makes many objects and no garbage
    gc.enable()
    folder, process = Path.cwd(), os.getpid()
    while (message := receive(tasks)) is not None:
        outcome = _Attempt(Task(*message), shared, replies).run()
        if os.getpid() != process:  # the solver forked, and its child came back here
            break
        send(replies, (tuple(outcome), True))
        os.chdir(folder)
    os._exit(0)  # without waiting for threads that a solver left behind


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes away from where solvers, in Python or in C, read and print."""
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return tasks, replies


def _die_with(parent: int) -> None:
    if sys.platform == "linux":  # the kernel ends even a solver that hangs in C
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
        return

    def watch() -> None:
        if sys.platform == "win32":
            synchronize, forever, kernel = 0x100000, -1, ctypes.windll.kernel32
            kernel.WaitForSingleObject(kernel.OpenProcess(synchronize, False, parent), forever)
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _PauseWhileCompiling(event.Listener):
    """Compilation counts neither towards a run's seconds nor towards its time limit."""

    def __init__(self, shared: Shared) -> None:
        self._clock, self._depth = shared.clock, 0

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._clock["paused"] = time.monotonic()

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            if self._clock["started"] and self._clock["paused"]:
                self._clock["started"] += time.monotonic() - self._clock["paused"]
            self._clock["paused"] = 0


@functools.lru_cache(maxsize=64)
def _solver(pickled: bytes) -> Solver:
    solver: Solver = pickle.loads(pickled)
    solver.prepare()
    return solver


@functools.lru_cache(maxsize=1)
def _problem(pickled: bytes) -> Problem:
    problem: Problem = pickle.loads(pickled)
    with problem.source.open(0):  # imports what it needs, before the clock starts
        return problem


@functools.lru_cache(maxsize=1)
def _start_value(problem: Problem) -> float:
    try:
        return problem(problem.x0)
    except Exception:  # the solver may never go there; if it does, its run reports the error
        return math.nan


class _Attempt:
    def __init__(self, task: Task, shared: Shared, replies: IO[bytes]) -> None:
        self._task, self._shared, self._replies = task, shared, replies

    def run(self) -> Outcome:
        task, clock = self._task, self._shared.clock
        notes: dict[str, Any] = {}
        status, reason, progress = Status.OK, "", None
        try:
            solver, problem = _solver(task.solver), _problem(task.problem)
            clock["started"] = time.monotonic()
            _seed_global_generators(task.seed)
            clock["f_start"] = _start_value(problem)
            _seed_global_generators(task.seed)
            with open_objective(problem, task.budget, task.seed, self._shared.memory) as f:
                clock["noisy"], f.on_refusal = f.noisy, self._on_refusal
                try:
                    drive(solver, f, first_start(problem, task.budget, task.seed, notes), task.restarts)
                finally:
                    progress = f.outcome()
            written = json.dumps(notes, default=lambda array: array.tolist(), separators=(",", ":"))
        except Unsupported as error:
            status, reason, written = Status.UNSUPPORTED, str(error), "{}"
        except BaseException as error:
            status, reason, written = Status.ERROR, _explain(error), "{}"
        return self._shared.outcome(status, reason, time.monotonic(), progress, written)

    def _on_refusal(self, refusals: int) -> None:
        if refusals > self._task.budget + MAX_REFUSALS:
            reason = "The solver kept calling f after the run was over. Do not catch BaseException around f."
            send(self._replies, (tuple(self._shared.outcome(Status.ERROR, reason, time.monotonic())), False))
            os._exit(0)


def _seed_global_generators(seed: int) -> None:
    """For users' code that draws from these and not from the generator that it is given."""
    random.seed(seed)
    np.random.seed(seed % 2**32)


def _explain(error: BaseException) -> str:
    if isinstance(error, NoEvaluation):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    theirs = [frame for frame in report.stack if not is_ours(Path(frame.filename))]
    report.stack[:] = theirs or report.stack
    return "".join(report.format()).rstrip()
