"""One run in this process, with every point that it evaluates."""

import dataclasses
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from algorithms.driver import drive, first_start
from algorithms.solver import Unsupported
from harness.engine.attempt import explain, scale_levels
from harness.records.run import Status
from harness.replaying.choosing import Chosen
from suites.compiled import Matrix, Vector
from suites.evaluator import Evaluator, Routine, Source
from suites.objective.opening import open_objective, with_nadir
from suites.objective.progress import Progress, counter_in, memory_size, read_progress
from suites.seeding import seed_globals, seed_numba

MAX_NUMBERS = 100_000_000  # of the points that are kept: 800 MB


class Outcome(NamedTuple):
    status: Status
    reason: str
    progress: Progress
    points: Matrix


@dataclasses.dataclass(frozen=True, eq=False)
class _Watched:
    """A source whose calls are written to a table."""

    source: Source
    objectives: int
    table: Matrix  # its first row holds the number of the others
    memory: Vector

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        with self.source.open(seed) as evaluator:
            counter, table = counter_in(self.memory), self.table

            def call(x: Vector) -> Any:
                row = min(int(table[0, 0]) + 1, len(table) - 1)
                # Before the call, since that may be the one that fails.
                table[row] = [counter.evaluations + 1, *[math.nan] * self.objectives, *x]
                table[0, 0] = row
                values, _ = evaluator.f.at(x)
                table[row, 1 : 1 + self.objectives] = values[: self.objectives]
                return values if len(values) > 1 else float(values[0])

            yield evaluator._replace(f=Routine(call, outputs=evaluator.f.outputs))


class Again:
    """`allocate(name, size)` gives the arrays of zeros in which the run leaves its progress and points."""

    def __init__(self, chosen: Chosen, allocate: Callable[[str, int], Vector]) -> None:
        self._chosen = chosen
        run, problem = chosen.run, chosen.problem
        width = 1 + problem.objectives + problem.dimension
        self.memory = allocate("progress", memory_size(problem.dimension, run.budget))
        rows = min(run.budget, MAX_NUMBERS // width) + 2
        self._table = allocate("points", rows * width).reshape(rows, width)

    def points(self) -> Matrix:
        problem, rows = self._chosen.problem, self._table[1 : int(self._table[0, 0]) + 1].copy()
        values, x = rows[:, 1 : 1 + problem.objectives], rows[:, 1 + problem.objectives :]
        values *= problem.signs
        if problem.distortion.rotation is not None:  # the function saw them rotated
            turned_back = problem.x0 + (x - problem.x0) @ problem.distortion.rotation
            x[:] = np.where(problem.free_reals, turned_back, x)
        return rows

    def run(self, debug: bool = False) -> tuple[Status, str, Progress]:
        run, algorithm, problem, restarts = self._chosen
        algorithm.solver.prepare()
        seed_globals(0)
        problem = with_nadir(problem)
        source = _Watched(problem.source, problem.objectives, self._table, self.memory)
        watched = dataclasses.replace(problem, source=source)
        seed_globals(run.seed)
        seed_numba(run.seed)
        progress = None
        try:
            with np.errstate(all="ignore"), open_objective(watched, run.budget, run.seed, self.memory) as f:
                scale_levels(f, problem, math.nan if run.f_start is None else run.sign * run.f_start)
                try:
                    drive(algorithm.solver, f, first_start(problem, run.budget, run.seed, {}), restarts)
                finally:
                    f.counter.close()
                    progress = f.outcome()
            status, reason = Status.OK, ""
        except Unsupported as error:
            status, reason = Status.UNSUPPORTED, str(error)
        except BaseException as error:
            if type(error).__name__ == "BdbQuit" or (isinstance(error, KeyboardInterrupt) and not debug):
                raise KeyboardInterrupt from None
            status, reason = Status.ERROR, explain(error)
            if debug:
                import pdb

                print(reason, file=sys.stderr)
                pdb.post_mortem(error.__traceback__)
        return status, reason, progress or read_progress(self.memory)
