"""Kill the command or one of its workers at random moments, and compare the store with an undisturbed one."""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.timing import Row
from harness.results import Results

KILLS = 200
LONGEST_WAIT = 2.5  # seconds before a kill; a command takes about half of that to start
SOLVER = """
import time

def solve(f, x0, *, rng):
    time.sleep(0.02)
    while True:
        f(x0 + rng.standard_normal(len(x0)))
"""
EXPERIMENT = "bbob nm de mine.py:solve --dims 2,5 --instances 1-5 --budget 300D --jobs 2 --no-report"


def _start(folder: Path, out: str) -> psutil.Popen:
    command = [sys.executable, "-m", "harness.run", *EXPERIMENT.split(), "--out", out]
    return psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _contents(folder: Path) -> set[tuple[object, ...]]:
    """All that its runs hold but their times."""
    return {
        (
            *(run.algorithm, run.function, run.dimension, run.instance, run.version, run.seed, run.status),
            *(run.evaluations, run.trace.evaluations.tobytes(), run.trace.values.tobytes(), repr(run.notes)),
            None if run.best_x is None else run.best_x.tobytes(),
        )
        for run in Results.load(folder, all_versions=True).runs
    }


def measure() -> Iterator[Row]:
    moments = random.Random(0)
    kills = {"command": 0, "worker": 0}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "mine.py").write_text(SOLVER)
        _start(folder, "calm").wait()
        expected, stores, differing = _contents(folder / "calm"), 0, 0
        # An experiment ends after some kills, so there are as many of them as it takes.
        while sum(kills.values()) < KILLS:
            out, stores = f"soak-{stores}", stores + 1
            command = _start(folder, out)
            while command.poll() != 0:
                if command.poll() is not None:  # killed, or ended with the runs of killed workers failed
                    command = _start(folder, out)
                time.sleep(moments.uniform(0, LONGEST_WAIT))
                with suppress(psutil.NoSuchProcess):
                    if command.poll() is None and sum(kills.values()) < KILLS:
                        workers = command.children()
                        victim = moments.choice(workers) if workers and moments.random() < 0.6 else command
                        victim.kill()
                        kills["command" if victim is command else "worker"] += 1
                        if victim is command:
                            command.wait()
            differing += len(expected ^ _contents(folder / out))
    detail = f"{kills['command']} of the command, {kills['worker']} of a worker; "
    detail += f"{stores} stores of {len(expected)} runs"
    yield Row(
        f"runs that differ after {KILLS} kills",
        "an undisturbed store",
        [differing],
        at_most=0,
        unit="runs",
        detail=detail,
    )
