"""What passes between a supervisor and its sandbox: messages on pipes, and one shared block of memory."""

import io
import math
import mmap
import pickle
from contextlib import suppress
from typing import IO, Any, NamedTuple

import numpy as np

from harness.plugins.inputs import Usage
from harness.plugins.loading import Loader
from harness.records.run import Status
from suites.compiled import Vector
from suites.measures.trace import EMPTY, Trace
from suites.objective.progress import Progress, read_progress

MAX_REASON = 4000
END_OF_OUTPUT = b"\0end of the run\0"  # follows what a user's code printed, which has a pipe of its own

CLOCK = np.dtype(
    [
        ("started", np.float64),  # time.monotonic(), moved on by pauses; 0 until the run starts
        ("paused", np.float64),  # when the present pause for compiling began, or 0
        ("expired", np.float64),  # set by the supervisor
        ("f_start", np.float64),
        ("noisy", np.float64),  # whether the trace in memory is not the one that counts
    ]
)


class Task(NamedTuple):
    """One run. Solver and problem are pickles, which only the sandbox opens."""

    experiment: str
    group: str  # tasks share a sandbox only if this is equal
    lease: str  # for a worker in another process: see lease.py
    timeout: float | None
    loader: Loader
    problem: bytes
    # Points, each with a seed. With these there is no run: the outcome's notes hold f at each.
    probes: tuple[tuple[Vector, int], ...] = ()
    solver: bytes = b""
    budget: int = 1
    seed: int = 0
    restarts: bool = False
    words: int = 0  # of memory that its Objective needs


class Outcome(NamedTuple):
    """What came of a task."""

    status: Status
    reason: str
    progress: Progress
    f_start: float | None
    seconds: float
    notes: str = "{}"  # JSON, since a solver's objects may not exist in the parent
    used_seed: bool | None = None
    ending: str = ""
    usage: Usage | None = None  # of files and packages, by a user's code
    output: str = ""


class SharedMemory:
    """Memory that outlives a sandbox, so that a killed run keeps its progress."""

    def __init__(self, file: IO[bytes]) -> None:
        self._map = mmap.mmap(file.fileno(), 0)
        self.clock = np.frombuffer(self._map, CLOCK, 1)[0]
        self.memory = np.frombuffer(self._map, np.float64, offset=CLOCK.itemsize)

    def close(self) -> None:
        """Keep a private copy, and let go of the file: Windows removes none that is mapped."""
        self.clock, self.memory = self.clock.copy(), self.memory.copy()
        with suppress(BufferError):  # another thread is reading it just now
            self._map.close()

    def elapsed(self, now: float) -> float:
        """The seconds that the present run has had, without compilation."""
        paused, started = self.clock["paused"], self.clock["started"]
        return float((paused or now) - started) if started else 0.0

    def outcome(self, status: Status, reason: str, now: float, progress: Progress | None = None) -> Outcome:
        """The run's outcome, by default with the progress that the memory holds."""
        if progress is None:
            progress = read_progress(self.memory)
            if self.clock["noisy"]:
                progress = Progress.nothing(progress.evaluations)
        f_start = float(self.clock["f_start"])
        if len(reason) > MAX_REASON:
            reason = f"{reason[: MAX_REASON // 2]} ... {reason[-MAX_REASON // 2 :]}"
        reason = reason.encode(errors="backslashreplace").decode()
        return Outcome(
            status, reason, progress, f_start if math.isfinite(f_start) else None, self.elapsed(now)
        )


def _reduce_array(array: np.ndarray) -> Any:
    if array.dtype.kind not in "bif":  # not plain numbers
        return array.__reduce__()
    return np.ndarray, (array.shape, array.dtype.str, bytearray(array.tobytes()))


def _reduce_trace(trace: Trace) -> Any:
    if trace is EMPTY:
        return "EMPTY"  # the name of a global in the trace's module
    return Trace, (trace.evaluations, trace.values)


# Pickled in the usual way, these two types take a large part of a tiny run's time.
_REDUCERS: dict[type, Any] = {np.ndarray: _reduce_array, Trace: _reduce_trace}


def send(pipe: IO[bytes], message: tuple[Any, ...]) -> None:
    whole = io.BytesIO()  # so that an error in pickling leaves no part of a message in the pipe
    pickler = pickle.Pickler(whole, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = _REDUCERS
    pickler.dump(message)
    pipe.write(whole.getvalue())
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message, or None if the other side is gone."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None
