"""Runs each task in a sandbox process, and turns its death or its hanging into that run's outcome.

A process pool cannot do this: one dead worker fails every pending task, and a time limit ends none.
So joblib calls `execute`, in threads or in its workers, and each call borrows a sandbox.
"""

import atexit
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from harness.engine import lease
from harness.engine.protocol import CLOCK, END_OF_OUTPUT, Outcome, SharedMemory, Task, receive, send
from harness.records.run import Status
from suites.objective.progress import clear_progress, request_stop
from suites.tools.errors import InputError
from suites.tools.sources import ROOT

GRACE_SECONDS = 0.5  # between asking a run to stop and killing it
SET_UP_SECONDS = 300  # under a time limit, for imports and compilation
IDLE_SECONDS = 60
_POLL_SECONDS = 0.05
_MIN_WORDS = 1 << 16
_KEPT_OUTPUT = 4000

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# The path that it inherits may hold a user's `algorithms.py`, so our packages are imported first.
_BOOT = """
import gc, json, sys
gc.disable()
root, path, *arguments = json.loads(sys.argv.pop())
sys.path.insert(0, root)
import harness
sys.path[:] = path
from harness.engine.sandbox import serve
serve(*arguments)
"""


class Sandbox:
    """One process, and the thread that watches it."""

    def __init__(self, group: str, words: int, surroundings: lease.Surroundings) -> None:
        self.group, self._surroundings = group, surroundings
        # Only Linux forks safely after so many libraries have been loaded.
        self.forking = group in _crashing and sys.platform == "linux"
        self.task: Task | None = None
        self._lock = threading.Lock()
        self._since = time.monotonic()  # when it last became busy or idle
        self._retired = False
        self._output, self._output_ended = b"", threading.Event()
        with tempfile.NamedTemporaryFile(prefix="dfo-harness-", delete=False) as file:
            self._path = Path(file.name)
            file.write(bytes(CLOCK.itemsize + 8 * max(words, _MIN_WORDS)))
            file.flush()
            self._shared = SharedMemory(file)
        # Linux ties a child's life to the thread that started it, so the watching thread does.
        started = threading.Event()
        self._failure: OSError | None = None
        self._watcher = threading.Thread(target=self._watch, args=(started,), daemon=True)
        self._watcher.start()
        started.wait()
        if self._failure is not None:
            raise self._failure

    def _watch(self, started: threading.Event) -> None:
        folder, path, environment = self._surroundings
        arguments = json.dumps([str(ROOT), path, str(self._path), os.getpid(), self.forking])
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=folder,
                env={**environment, **dict.fromkeys(_ONE_THREAD, "1"), "PYTHONHASHSEED": "0"},
                # Ctrl-C is for the parent alone. A new session would also escape `nice` on Linux.
                process_group=0,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            self._failure = error
            return
        finally:
            started.set()
        reader = threading.Thread(target=self._keep_output, daemon=True)
        reader.start()
        while self._process.poll() is None:
            with self._lock:
                self._enforce_limits(time.monotonic())
            time.sleep(_POLL_SECONDS)
        self.discard()  # ends its children too, which may hold the pipes open
        reader.join(1)

    def _keep_output(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as pipe:
            while chunk := os.read(pipe.fileno(), 1 << 16):
                output = self._output + chunk
                self._output = output.replace(END_OF_OUTPUT, b"")[-_KEPT_OUTPUT:]
                if END_OF_OUTPUT in output:
                    self._output_ended.set()
        self._output_ended.set()

    def _enforce_limits(self, now: float) -> None:
        if self.task is None:
            if now - self._since > IDLE_SECONDS:
                self.kill()
            return
        if lease.has_ended(self.task.lease):
            self.kill()
        if (limit := self.task.timeout) is None:
            return
        late = max(self._shared.elapsed(now) - limit, now - self._since - limit - SET_UP_SECONDS)
        if late > 0:
            self._shared.clock["expired"] = 1
            request_stop(self._shared.memory)
        if late > GRACE_SECONDS:
            if hasattr(signal, "SIGUSR1"):
                with suppress(OSError):
                    (os.killpg if self.forking else os.kill)(self._process.pid, signal.SIGUSR1)
                time.sleep(2 * _POLL_SECONDS)
            self.kill()

    def kill(self) -> None:
        self._retired = True
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
            else:  # Windows has no process groups to kill, and taskkill follows the tree instead
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
                self._process.kill()

    def discard(self) -> None:
        if self._watcher.is_alive():  # afterwards the process id may be someone else's
            self.kill()
        with suppress(OSError):
            self._path.unlink()

    def close(self) -> None:
        self.discard()
        self._watcher.join()
        self._shared.close()
        with suppress(OSError):  # on Windows, only now has everyone let go of it
            self._path.unlink()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()  # type: ignore[union-attr]

    def take(self, task: Task) -> bool:
        """Reserve this sandbox for the task, if it is idle, alive and fit for it."""
        with self._lock:
            if task.group != self.group or task.words > len(self._shared.memory):
                return False
            clock = self._shared.clock
            clock["started"] = clock["paused"] = clock["expired"] = clock["noisy"] = 0
            clock["f_start"] = math.nan
            clear_progress(self._shared.memory)
            self.task, self._since, self._output = task, time.monotonic(), b""
            self._output_ended.clear()
            return not self._retired

    @property
    def began(self) -> bool:
        """Whether the last task got as far as its solver."""
        return bool(self._shared.clock["started"])

    def run(self) -> Outcome:
        task, process = self.task, self._process
        assert task is not None and process.stdin is not None and process.stdout is not None
        with suppress(OSError):  # it has died, which the reply shows
            send(process.stdin, task)
        reply = receive(process.stdout)
        ended = time.monotonic()
        # In place of an outcome, a sandbox that forks sends the exit code of its dead child.
        answer: Outcome | int | None = reply[0] if reply else None
        # The output of built-in code that ends normally is not kept, so its end is not marked.
        keeps_output = not isinstance(answer, Outcome) or answer.usage is not None
        if reply is not None and keeps_output:
            self._output_ended.wait(GRACE_SECONDS)
        with self._lock:
            self.task, self._since = None, ended
        if reply is None:
            self._watcher.join(1)  # let it end by itself, to learn how
        if reply is None or not reply[1]:  # the process does not live on
            self.close()
        late = ""
        if self._shared.clock["expired"]:
            late = f"The run was stopped at its time limit of {task.timeout:g} s."
        if isinstance(answer, Outcome):
            outcome = answer._replace(output=self._text()) if keeps_output else answer
            return outcome._replace(status=Status.TIMEOUT, reason=late) if late else outcome
        output, last_words = _split_last_words(self._text())
        reason = f"{last_words}\n{late or _death(process.returncode if answer is None else answer)}".lstrip()
        if not late:
            _crashing.add(self.group)
        outcome = self._shared.outcome(Status.TIMEOUT if late else Status.CRASHED, reason, ended)
        return outcome._replace(output=output)

    def _text(self) -> str:
        return self._output.decode(errors="replace").replace("\0", "")


def _split_last_words(printed: str) -> tuple[str, str]:
    """What a dead process printed, and its last words: a dump of its stack, or else a few lines."""
    text = printed.partition("\nExtension modules:")[0].rstrip()
    if dump := re.search(r"(Fatal Python error|Current thread|Thread 0x|Stack \(most recent)", text):
        return text[: dump.start()], text[dump.start() :]
    return text, "\n".join(text.splitlines()[-8:])


def _death(code: int) -> str:
    if code >= 0:
        return f"The worker process exited with code {code}."
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    hint = ", perhaps for lack of memory" if name == "SIGKILL" else ""
    return f"The worker process was killed by {name}{hint}."


_lock = threading.Lock()
_idle: list[Sandbox] = []
_busy: dict[Sandbox, str] = {}  # with its experiment
_cancelled: set[str] = set()
_crashing: set[str] = set()  # the groups in which a run has taken its process down


def execute(task: Task) -> Outcome | None:
    """The task's outcome, or None if its experiment was cancelled."""
    if task.lease and threading.current_thread() is threading.main_thread():
        # Ctrl-C reaches a pool's workers too, and an idle one would print a traceback. The lease ends runs.
        signal.signal(signal.SIGINT, lambda *_: None)
    for last_try in (False, True):
        sandbox = _borrow(task)
        if sandbox is None:
            return None
        try:
            outcome = sandbox.run()
        except BaseException:  # the run must not go on unwatched
            with _lock:
                del _busy[sandbox]
            sandbox.discard()
            raise
        # A process that died before the run began may have been ruined by an earlier one.
        blameless = outcome.status == Status.CRASHED and not sandbox.began
        with _lock:
            del _busy[sandbox]
            _idle.append(sandbox)
            if _is_cancelled(task):
                return None
        if last_try or not blameless:
            break
    return outcome


def _is_cancelled(task: Task) -> bool:
    return task.experiment in _cancelled or lease.has_ended(task.lease)


def _borrow(task: Task) -> Sandbox | None:
    with _lock:
        if _is_cancelled(task):
            return None
        while _idle:
            sandbox = _idle.pop()
            if sandbox.take(task):
                break
            sandbox.close()
        else:
            try:
                surroundings = lease.surroundings(task.lease) or lease.Surroundings.here()
                sandbox = Sandbox(task.group, task.words, surroundings)
            except OSError as error:
                raise InputError(
                    f"Cannot start a worker process: {error}. Free some memory, or space in the temporary "
                    "folder (TMPDIR), and repeat the command to resume."
                ) from None
            sandbox.take(task)
        _busy[sandbox] = task.experiment
        return sandbox


def cancel(experiment: str) -> None:
    """End an experiment's runs in this process, and start no more of them."""
    with _lock:
        _cancelled.add(experiment)
        for sandbox, owner in _busy.items():
            if owner == experiment:
                sandbox.kill()


def _forget_all() -> None:
    """A forked worker of joblib's has none of the threads that watch its parent's sandboxes."""
    global _lock
    _lock = threading.Lock()
    _idle.clear()
    _busy.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)


@atexit.register
def _end_all() -> None:
    for sandbox in (*_idle, *_busy):
        sandbox.discard()
    if sys.platform == "win32":
        for sandbox in _idle:
            sandbox.close()
