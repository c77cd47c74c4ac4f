"""One run in this process, with every point that it evaluates."""

import dataclasses
import faulthandler
import math
import mmap
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from algorithms.driver import drive, first_start
from algorithms.solver import Unsupported
from harness.engine.attempt import explain, scale_levels
from harness.records.run import Run, Status
from harness.replaying.choosing import Chosen, choose_run
from suites.compiled import Matrix, Vector
from suites.measures.indicator import Indicator
from suites.objective.opening import open_objective, with_nadir
from suites.objective.progress import Progress, counter_in, memory_size, read_progress
from suites.problem import Function, Problem, Source
from suites.seeding import seed_globals, seed_numba

MAX_NUMBERS = 100_000_000  # of the points that are kept: 800 MB
_COMPILING_SECONDS = 60


class Replay(NamedTuple):
    stored: Run
    problem: Problem
    status: Status
    reason: str
    progress: Progress
    # A row for each call of the function: its evaluation, its value or two values, then x.
    points: Matrix

    @property
    def best(self) -> str:
        """What it reached, in words. With constraints only a feasible point counts."""
        sign, feasible_f = self.stored.sign, self.progress.feasible_f
        if feasible_f is None or self.problem.objectives > 1:
            return f"best value {sign * self.progress.best_f:.10g}"
        if feasible_f == math.inf:
            return "no feasible point"
        return f"best value {sign * feasible_f:.10g} at a feasible point"

    @property
    def difference(self) -> str | None:
        """How it first departs from the stored run, or None if it matches."""
        stored, now = self.stored, self.progress
        # A run that was ended from outside may have got a little further this time.
        end = min(stored.evaluations, now.evaluations)
        counts = np.union1d(stored.trace.evaluations, now.trace.evaluations)
        counts = counts[counts <= (end if stored.status is not Status.TIMEOUT else end / 1.002)]
        was, is_now = (stored.sign * trace.best_at(counts) for trace in (stored.trace, now.trace))
        if stored.indicator is Indicator.MERIT:  # of an earlier release, which thinned its trace otherwise
            counts = counts[(counts < 1000) | (counts == counts.max(initial=0))]
            was = stored.sign * stored.trace.best_at(counts)
            is_now = stored.sign * np.minimum(
                now.trace.best_at(counts), now.infeasible_merits.best_at(counts)
            )
        if len(wrong := np.flatnonzero(was != is_now)):
            i = wrong[0]
            return (
                f"after {counts[i]:,} evaluations its best value is {is_now[i]:.17g}, and was {was[i]:.17g}"
            )
        if stored.status is Status.TIMEOUT and now.evaluations >= stored.evaluations:
            return None
        if now.evaluations != stored.evaluations:
            return f"it made {now.evaluations:,} evaluations, and had made {stored.evaluations:,}"
        return (
            None if self.status is stored.status else f"its status is {self.status}, and was {stored.status}"
        )

    @property
    def matched(self) -> bool:
        return self.difference is None


def replay(
    folder: str | os.PathLike[str],
    label: str,
    *,
    functions: Any = None,
    dims: Any = None,
    instances: Any = None,
    repeat: int | None = None,
    algorithm: Any = None,
    suite: Any = None,
    pdb: bool = False,
) -> Replay:
    """Make a stored run again, here, with its seed, budget and restarts. Prints and `breakpoint()` work.

    The result has `matched`, `difference` and `points`. A store holds no Python objects, so give those as
    `algorithm` and `suite`. With `pdb`, an exception or Ctrl-C opens the debugger.
    """
    chosen = choose_run(
        Path(folder).expanduser(), label, functions, dims, instances, repeat, algorithm, suite
    )
    again = _Again(chosen, pdb)
    # A run that took its process down would take this one too, so it gets a copy with the same terminal.
    apart = chosen.run.status in (Status.CRASHED, Status.TIMEOUT) and hasattr(os, "fork") and not pdb
    status, reason, progress = again.in_a_child() if apart else again.here()
    return Replay(chosen.run, chosen.problem, status, reason, progress, again.points())


def _shared(size: int) -> Vector:
    return np.frombuffer(mmap.mmap(-1, 8 * size), np.float64)


@dataclasses.dataclass(frozen=True, eq=False)
class _Watched:
    """A source whose calls are written to a table."""

    source: Source
    objectives: int
    table: Matrix  # its first row holds the number of the others
    memory: Vector

    @contextmanager
    def open(self, seed: int) -> Iterator[Function]:
        with self.source.open(seed) as function:
            counter, table = counter_in(self.memory), self.table

            def call(x: Vector) -> float:
                row = min(int(table[0, 0]) + 1, len(table) - 1)
                # Before the call, since that may be the one that fails.
                table[row] = [counter["evaluations"] + 1, *[math.nan] * self.objectives, *x]
                table[0, 0] = row
                value = function.at(x)
                table[row, 1 : 1 + self.objectives] = [value, *function.outputs[: self.objectives - 1]]
                return value

            yield dataclasses.replace(function, call=call, data=None)


class _Again:
    def __init__(self, chosen: Chosen, pdb: bool) -> None:
        self._chosen, self._pdb = chosen, pdb
        run, problem = chosen.run, chosen.problem
        width = 1 + problem.objectives + problem.dimension
        self._memory = _shared(memory_size(problem.dimension, run.budget))
        self._table = _shared((min(run.budget, MAX_NUMBERS // width) + 2) * width).reshape(-1, width)

    def points(self) -> Matrix:
        problem, rows = self._chosen.problem, self._table[1 : int(self._table[0, 0]) + 1].copy()
        values, x = rows[:, 1 : 1 + problem.objectives], rows[:, 1 + problem.objectives :]
        values *= problem.signs
        if problem.distortion.rotation is not None:  # the function saw them rotated
            x[:] = problem.x0 + (x - problem.x0) @ problem.distortion.rotation
        return rows

    def here(self) -> tuple[Status, str, Progress]:
        run, algorithm, problem, restarts = self._chosen
        algorithm.solver.prepare()
        seed_globals(0)
        problem = with_nadir(problem)
        watched = dataclasses.replace(
            problem, source=_Watched(problem.source, problem.objectives, self._table, self._memory)
        )
        seed_globals(run.seed)
        seed_numba(run.seed)
        progress = None
        try:
            with np.errstate(all="ignore"), open_objective(watched, run.budget, run.seed, self._memory) as f:
                scale_levels(f, problem, math.nan if run.f_start is None else run.sign * run.f_start)
                try:
                    drive(algorithm.solver, f, first_start(problem, run.budget, run.seed, {}), restarts)
                finally:
                    f.close()
                    progress = f.outcome()
            status, reason = Status.OK, ""
        except Unsupported as error:
            status, reason = Status.UNSUPPORTED, str(error)
        except BaseException as error:
            if type(error).__name__ == "BdbQuit" or (isinstance(error, KeyboardInterrupt) and not self._pdb):
                raise KeyboardInterrupt from None
            status, reason = Status.ERROR, explain(error)
            if self._pdb:
                import pdb

                print(reason, file=sys.stderr)
                pdb.post_mortem(error.__traceback__)
        return status, reason, progress or read_progress(self._memory)

    def in_a_child(self) -> tuple[Status, str, Progress]:
        from multiprocessing import get_context

        context, run = get_context("fork"), self._chosen.run
        receiving, sending = context.Pipe(duplex=False)
        keyboard = os.dup(0)  # multiprocessing closes the child's own

        def work() -> None:
            sys.stdin = os.fdopen(keyboard)
            for stream in (sys.stdout, sys.stderr):
                getattr(stream, "reconfigure", dict)(line_buffering=True)
            faulthandler.enable(2)
            sending.send(self.here())

        child = context.Process(target=work)
        child.start()
        os.close(keyboard)
        began, counter = time.monotonic(), counter_in(self._memory)
        try:
            while child.is_alive() and not receiving.poll(0.02):
                waited = time.monotonic() - began > run.seconds + _COMPILING_SECONDS * (not run.evaluations)
                if run.status is Status.TIMEOUT and waited and counter["evaluations"] >= run.evaluations:
                    reason = (
                        "It was stopped where the stored run timed out. With --pdb it goes on until Ctrl-C."
                    )
                    return Status.TIMEOUT, reason, self._end(child)
            if receiving.poll():
                return receiving.recv()  # type: ignore[no-any-return]
            code = child.exitcode or 0
            how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with code {code}"
            return Status.CRASHED, f"Its process {how}.", self._end(child)
        finally:
            self._end(child)

    def _end(self, child: Any) -> Progress:
        child.kill()
        child.join()
        return read_progress(self._memory)
