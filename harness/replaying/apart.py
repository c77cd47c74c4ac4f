"""A replay in a process of its own, on the same terminal, for a run that would take ours down with it.

The process is a new one on every platform: Windows cannot fork, and on macOS it is unsafe.
"""

import faulthandler
import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from harness.plugins.shipping import Shipper, unpack
from harness.records.run import Run, Status
from harness.replaying.choosing import Chosen
from harness.replaying.watching import Again, Outcome
from suites.compiled import Vector
from suites.objective.progress import counter_in, read_progress
from suites.tools.sources import ROOT

_COMPILING_SECONDS = 60
_POLL_SECONDS = 0.02
# The path that it is given may hold a user's `algorithms.py`, so our packages are imported first.
_BOOT = """
import json, sys
root, path, folder = json.loads(sys.argv.pop())
sys.path.insert(0, root)
import harness
sys.path[:] = path
from harness.replaying.apart import serve
serve(folder)
"""


def replay_apart(chosen: Chosen) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="dfo-harness-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with Shipper() as shipper:
            task = chosen._replace(algorithm=chosen.algorithm._replace(given=None))
            (folder / "task").write_bytes(shipper.dumps(task, chosen.run.algorithm))
        return _supervise(chosen, folder)


def _again(chosen: Chosen, folder: Path) -> Again:
    """Its arrays lie in files that both processes map, so that they outlast a crash."""

    def mapped(name: str, size: int) -> Vector:
        path = folder / name
        return np.asarray(np.memmap(path, np.float64, "r+" if path.exists() else "w+", shape=size))

    return Again(chosen, mapped)


def _supervise(chosen: Chosen, folder: Path) -> Outcome:
    again = _again(chosen, folder)
    arguments = json.dumps([str(ROOT), list(map(str, sys.path)), str(folder)])
    sys.stdout.flush()
    # Unbuffered, or a crash would lose the last prints. The hash seed is that of the stored run's sandbox.
    environment = {**os.environ, "PYTHONHASHSEED": "0"}
    child = subprocess.Popen([sys.executable, "-P", "-u", "-c", _BOOT, arguments], env=environment)
    try:
        stopped = _reaches_time_limit(child, chosen.run, again.memory, folder)
    finally:
        child.kill()
        child.wait()
    if stopped:
        status = Status.TIMEOUT
        reason = "It was stopped where the stored run timed out. With --pdb it goes on until Ctrl-C."
    elif child.returncode == 0 and (folder / "outcome").exists():
        status, reason, progress = pickle.loads((folder / "outcome").read_bytes())
        return Outcome(status, reason, progress, again.points())
    else:
        code = child.returncode
        how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with code {code}"
        status, reason = Status.CRASHED, f"Its process {how}."
    return Outcome(status, reason, read_progress(again.memory), again.points())


def _reaches_time_limit(child: "subprocess.Popen[bytes]", run: Run, memory: Vector, folder: Path) -> bool:
    """Wait until the child ends, or has got as far as a stored run that timed out."""
    while child.poll() is None and not (folder / "ready").exists():
        time.sleep(_POLL_SECONDS)
    deadline = time.monotonic() + run.seconds + (0 if run.evaluations else _COMPILING_SECONDS)
    counter = counter_in(memory)
    while child.poll() is None:
        late = run.status is Status.TIMEOUT and time.monotonic() > deadline
        if late and counter.evaluations >= run.evaluations:
            return True
        time.sleep(_POLL_SECONDS)
    return False


def serve(name: str) -> None:
    """The child's side."""
    folder = Path(name)
    faulthandler.enable()
    with suppress(KeyboardInterrupt):  # the parent gets it too, and reports it
        again = _again(unpack((folder / "task").read_bytes()), folder)
        (folder / "ready").touch()
        (folder / "outcome").write_bytes(pickle.dumps(again.run()))
    os._exit(0)  # without waiting for threads that a solver left behind
