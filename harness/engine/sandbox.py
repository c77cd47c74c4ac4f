"""The process in which solvers run. It may die or be killed at any moment; its supervisor explains."""

import ctypes
import faulthandler
import gc
import importlib
import mmap
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numba.core import event

from harness.engine.attempt import Attempt
from harness.engine.protocol import END_OF_OUTPUT, Outcome, SharedMemory, receive, send
from suites.builtin.coco.library import prepare as prepare_coco
from suites.compiled import native
from suites.definitions.functions import Plain
from suites.objective.opening import open_objective
from suites.problem import Problem
from suites.seeding import seed_numba

_PR_SET_PDEATHSIG = 1


def serve(memory_path: str, parent: int, forking: bool = False) -> None:
    """Answer each task with (outcome, whether this process lives on), until the pipe closes."""
    tasks, replies = _take_pipes()
    printed = os.dup(2)
    _die_with(parent)
    faulthandler.enable()
    if hasattr(signal, "SIGUSR1"):  # the supervisor asks where a solver hangs
        faulthandler.register(signal.SIGUSR1)
    with Path(memory_path).open("r+b") as file:
        shared = SharedMemory(file)
    if os.name == "posix":  # at once, so that a killed parent leaves no file
        Path(memory_path).unlink()
    event.register("numba:compiler_lock", _PauseWhileCompiling(shared))
    np.seterr(all="ignore")
    for slow in ("suites.tools.native", "numpy.random"):  # now, or the first run's clock would show them
        importlib.import_module(slow)
    gc.freeze()
    gc.set_threshold(20_000)  # loading a kernel makes many objects and no garbage
    gc.enable()
    busy = _fork_again_and_again(replies, printed) if forking else bytearray(1)
    folder, process = Path.cwd(), os.getpid()

    def reply(outcome: Outcome, lives_on: bool) -> None:
        if os.getpid() == process:  # and not a child of the solver's that came back here
            if (usage := task.loader.end()) is not None:
                outcome = outcome._replace(usage=usage)
                if usage.started_program and not outcome.used_seed:  # that may draw random numbers unseen
                    outcome = outcome._replace(used_seed=None)
                with suppress(Exception):  # the solver may have closed or replaced them
                    sys.stdout.flush()
                    sys.stderr.flush()
                    ctypes.CDLL(None).fflush(None)
                os.write(printed, END_OF_OUTPUT)
            busy[0] = False
            send(replies, (outcome, lives_on))
        if not lives_on or os.getpid() != process:
            os._exit(0)

    while (task := receive(tasks)) is not None:
        busy[0] = True
        Attempt(task, shared, reply).run()
        os.chdir(folder)
    os._exit(0)  # without waiting for threads that a solver left behind


def _fork_again_and_again(replies: IO[bytes], printed: int) -> Any:
    """Fork a child to do the tasks, and another whenever one dies during a task. Only a child returns.

    It gets a shared flag, to set while it has a task. The reply for a task that killed it is its exit code.
    A fork costs milliseconds, where a new sandbox needs a second.
    """
    harmless = Problem(function=1, name="", x0=np.zeros(1), source=Plain(lambda x: 0.0, 1))
    with open_objective(harmless, 1) as f:  # loads the counter, which every child needs
        f(harmless.x0)
    seed_numba(0)
    prepare_coco()
    native.load_compiler()
    busy, parent = mmap.mmap(-1, 1), os.getpid()
    while child := os.fork():
        faulthandler.unregister(signal.SIGUSR1)  # it is the child's stack that the supervisor asks for
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if not busy[0]:
            os._exit(0)
        busy[0] = False
        os.write(printed, END_OF_OUTPUT)
        send(replies, (code, True))
    _die_with(parent)
    faulthandler.register(signal.SIGUSR1)
    return busy


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes away from where solvers, in Python or in C, read and print."""
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    # By lines, or a crash would lose the last prints.
    sys.stdout.reconfigure(line_buffering=True, encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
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

    def __init__(self, shared: SharedMemory) -> None:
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
