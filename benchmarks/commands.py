"""Whole commands, in wall time: start-up, a real experiment, overhead per run, two jobs, and memory."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.timing import Row, in_turn, ratios
from harness.exchange.results_folder import read
from suites.tools.sources import ROOT

# What users write today: one process, COCO's observer, and SciPy's Nelder-Mead with restarts.
SERIAL_SCRIPT = """
import cocoex, numpy as np
from scipy.optimize import minimize

class Over(Exception): pass

rng, observer = np.random.default_rng(0), cocoex.Observer("bbob", "result_folder: serial")
for problem in cocoex.Suite("bbob", "", "dimensions:2,3,5,10"):
    problem.observe_with(observer)
    n, x0 = problem.dimension, problem.initial_solution
    def f(x):
        if problem.final_target_hit or problem.evaluations >= 1000 * n:
            raise Over
        return problem(x)
    try:
        while True:
            simplex = np.vstack([x0, x0 + 2 * np.eye(n)])
            options = {"initial_simplex": simplex, "xatol": 1e-11, "fatol": 1e-11, "maxfev": 1000 * n}
            minimize(f, x0, method="Nelder-Mead", options=options)
            x0 = rng.uniform(-4, 4, n)
    except Over:
        problem.free()
"""
TINY = "run bbob nm --dims 2 --instances 1 --budget 100"


class Shell:
    """Runs commands in a scratch folder, and keeps the peak memory of the last."""

    def __init__(self, folder: str) -> None:
        self._folder, self._outs = folder, itertools.count()
        self.parent_mb = self.workers_mb = 0.0

    def python(self, *arguments: str, watch: bool = False, **variables: str) -> None:
        environment = {**os.environ, "PYTHONPATH": str(ROOT), **variables}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an install has its bytecode
        process = psutil.Popen(
            [sys.executable, *arguments], cwd=self._folder, env=environment, stdout=subprocess.DEVNULL
        )
        self.parent_mb = self.workers_mb = 0.0
        while watch and process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                self.parent_mb = max(self.parent_mb, process.memory_info().rss / 1e6)
                self.workers_mb = max(
                    [self.workers_mb, *(c.memory_info().rss / 1e6 for c in process.children())]
                )
            time.sleep(0.05)
        if process.wait():
            raise RuntimeError(f"python {' '.join(arguments)} failed")

    def harness(self, words: str, watch: bool = False, **variables: str) -> Callable[[], None]:
        """A command that, unless it names its folder, starts from nothing each time."""

        def command() -> None:
            out = f" --out {next(self._outs)}" if words.startswith("run") and "--out" not in words else ""
            self.python("-m", "harness", *f"{words}{out}".split(), watch=watch, **variables)

        return command

    def path(self, name: str) -> str:
        return str(Path(self._folder, name))


def wall(*works: Callable[[], None], repeats: int, warm: bool = False) -> list[list[float]]:
    return in_turn(*works, repeats=repeats, warm=warm, clock=time.perf_counter)


def start_up(shell: Shell) -> Iterator[Row]:
    for work, words, limit in (
        ("`--help`", "--help", 0.5),
        ("`list`", "list", 0.5),
        ("a tiny run and report", TINY, 5),
    ):
        yield Row(work, "", wall(shell.harness(words), repeats=5, warm=True)[0], at_most=limit, unit="s")
    cold = [
        wall(shell.harness(TINY, NUMBA_CACHE_DIR=shell.path(f"cache{i}")), repeats=1)[0][0] for i in range(3)
    ]
    yield Row("the same with nothing compiled", "", cold, at_most=30, unit="s")


def whole_experiment(shell: Shell) -> Iterator[Row]:
    command = shell.harness("run bbob nm --dims 2,3,5,10 --budget 1000D --jobs 2")
    # The script takes minutes, so it runs once, with ours on both sides in case the machine's speed drifts.
    times = wall(command, lambda: shell.python("-c", SERIAL_SCRIPT), command, command, repeats=1)
    (theirs,), ours = times.pop(1), [own for (own,) in times]
    work = "`nm`, bbob 2- to 10-D, 15 instances, 1000D, two jobs, with report"
    detail = f"ours {sorted(ours)[1]:.1f} s, script {theirs:.0f} s"
    yield Row(work, "serial cocoex script with SciPy", [theirs / own for own in ours], 14, detail=detail)


def crashes(shell: Shell) -> Iterator[Row]:
    script = "import ctypes\ndef solve(f, x0): f(x0); ctypes.string_at(0)"
    Path(shell.path("crash.py")).write_text(script, encoding="utf-8")
    command = shell.harness(
        "run bbob crash.py:solve --functions 1-20 --dims 2 --instances 1-5 --jobs 1 --no-report"
    )

    def failing() -> None:
        with suppress(RuntimeError):  # the command says that its runs failed
            command()

    (times,) = wall(failing, repeats=3)
    assert [run.status for run in read(shell.path("0")).runs] == ["crashed"] * 100
    yield Row(
        "100 runs that each crash, one job", "", [own / 100 for own in times], at_most=0.2, unit="s a crash"
    )


def many_runs(shell: Shell) -> Iterator[Row]:
    tiny = "run mgh nm --functions 1-10 --budget 5 --no-report --jobs 2 --repeats"
    shell.harness(f"{tiny} 1")()
    ((few,),) = wall(shell.harness(f"{tiny} 1000"), repeats=1)
    ((many,),) = wall(shell.harness(f"{tiny} 10000 --out many", watch=True), repeats=1)
    yield Row("100,000 tiny runs, two jobs", "", [many / 100], at_most=1, unit="ms a run")
    yield Row("the parent's memory for them", "", [shell.parent_mb], at_most=500, unit="MB")
    yield Row("their time", "10,000 runs", [many / few], at_most=11, detail=f"{many:.1f} s and {few:.1f} s")
    (resumed,) = wall(shell.harness(f"{tiny} 10000 --out many"), repeats=3)
    yield Row("resuming them when complete", "", resumed, at_most=5, unit="s")


def two_jobs(shell: Shell) -> Iterator[Row]:
    minute = "run bbob de --dims 10 --budget 10000D --no-report --jobs"
    one, two = wall(shell.harness(f"{minute} 1"), shell.harness(f"{minute} 2"), repeats=1)
    yield Row("two jobs", "one job", ratios(one, two), 1.7, detail=f"{two[0]:.0f} s and {one[0]:.0f} s")


def long_run(shell: Shell) -> Iterator[Row]:
    peaks = []
    for budget in ("10", "1e6", "1e8"):  # the first compiles
        shell.harness(f"run mgh random --functions 21 --no-report --budget {budget}", watch=True)()
        peaks.append(shell.workers_mb)
    detail = f"{peaks[2]:.0f} MB and {peaks[1]:.0f} MB"
    yield Row(
        "a worker's memory for 10^8 evaluations", "10^6", [peaks[2] / peaks[1]], at_most=1.02, detail=detail
    )


def measure() -> Iterator[Row]:
    for rows in (start_up, whole_experiment, crashes, many_runs, two_jobs, long_run):
        with tempfile.TemporaryDirectory() as folder:  # of its own, or it would find another's runs stored
            yield from rows(Shell(folder))
