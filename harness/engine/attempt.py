"""One task inside a sandbox: a fresh solver and problem, the run, and its outcome."""

import contextlib
import dataclasses
import functools
import json
import math
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from algorithms.driver import NoEvaluation, drive, first_start
from algorithms.solver import Solver, Start, Unsupported
from harness.engine.protocol import Outcome, SharedMemory, Task
from harness.records.run import Status
from suites.compiled import Vector
from suites.measures.indicator import Indicator
from suites.measures.trace import TARGETS
from suites.objective.counted import Objective
from suites.objective.opening import open_objective, probed_value, scored_value, with_nadir
from suites.problem import Problem
from suites.tools.errors import BadReturn
from suites.tools.sources import is_ours

# Calls beyond its budget after which a solver is taken to ignore Stop for ever.
MAX_REFUSALS = 100_000
# Stop ends only the thread that it is raised in. The solver has this long to notice, or to tidy up.
STRANDED_SECONDS = 1.0

# Sends an outcome, and says whether the process lives on. If not, it does not return.
Reply = Callable[[Outcome, bool], None]

_NOTES = json.JSONEncoder(default=lambda array: array.tolist(), separators=(",", ":"))
# The last problem's value at x0 and its nadir. They are kept, since they cost calls of the user's function.
_known: dict[bytes, tuple[float, tuple[float, ...] | None]] = {}


class Attempt:
    def __init__(self, task: Task, shared: SharedMemory, reply: Reply) -> None:
        self._task, self._shared, self._reply, self._loader = task, shared, reply, task.loader
        self._replying = threading.Lock()  # taken once, by whichever thread ends the task
        self._notes: dict[str, Any] = {}
        self._start: Start | None = None
        self._stopped_in_thread = self._noisy = False

    def run(self) -> None:
        progress, ending = None, None
        self._loader.begin()
        try:
            if self._task.probes:
                self._shared.clock["started"] = time.monotonic()
                self._notes["values"] = [self._value(probed_value, *probe) for probe in self._task.probes]
            else:
                solver, problem, f_start = self._prepare()
                with open_objective(problem, self._task.budget, self._task.seed, self._shared.memory) as f:
                    self._watch(f, problem, f_start)
                    self._start = first_start(problem, self._task.budget, self._task.seed, self._notes)
                    self._first_state = self._start.rng.bit_generator.state
                    try:
                        ending = drive(solver, f, self._start, self._task.restarts)
                    finally:
                        f.counter.close()  # before reading, since the solver's threads may still be calling
                        progress = f.outcome()
            notes = _NOTES.encode(self._notes)
            outcome = self._shared.outcome(Status.OK, "", time.monotonic(), progress)
            outcome = outcome._replace(notes=notes, ending=str(ending or ""))
        except Unsupported as error:
            outcome = self._shared.outcome(Status.UNSUPPORTED, str(error), time.monotonic(), progress)
        except BaseException as error:
            outcome = self._shared.outcome(Status.ERROR, explain(error), time.monotonic(), progress)
        self._replying.acquire()
        self._reply(outcome._replace(used_seed=self._used_seed()), True)

    def _prepare(self) -> tuple[Solver, Problem, float]:
        task, clock = self._task, self._shared.clock
        problem, solver = self._load()
        if task.problem not in _known:
            _known.clear()
            self._loader.seed_globals(0)
            nadir = with_nadir(problem).nadir
            _known[task.problem] = self._value(functools.partial(_start_value, nadir), problem.x0, 0), nadir
            problem, solver = self._load()  # those evaluations may have left their mark on a user's code
        self._loader.seed_globals(task.seed)
        f_start, nadir = _known[task.problem]
        clock["f_start"] = f_start
        if nadir != problem.nadir:
            problem = dataclasses.replace(problem, nadir=nadir)
        self._noisy = problem.distortion.is_random
        return solver, problem, f_start

    def _load(self) -> tuple[Problem, Solver]:
        """Load them, and then start the run's clock."""
        # The problem comes first, so that what a file of both reads on import counts as the problem's.
        problem, solver = self._loader.problem(self._task.problem), self._loader.solver(self._task.solver)
        self._shared.clock["started"] = time.monotonic()
        return problem, solver

    def _value(self, value_of: Callable[[Problem, Vector], float], x: Vector, seed: int) -> float:
        problem = self._loader.problem(self._task.problem)
        self._loader.seed_globals(seed)
        try:
            return value_of(problem, x)
        except Exception:  # the solver may never go there; if it does, its run reports the error
            return math.nan

    def _used_seed(self) -> bool | None:
        if self._start is None:
            return None
        bits = self._start.rng.bit_generator
        drew = bits.state != self._first_state
        spawned = bits.seed_seq.n_children_spawned > 0  # type: ignore[attr-defined]
        noisy = self._noisy or bool(self._shared.clock["noisy"])
        return drew or spawned or noisy or self._loader.drew_from_globals(self._task.seed)

    def _watch(self, f: Objective, problem: Problem, f_start: float) -> None:
        self._shared.clock["noisy"] = f.counter.noisy
        f.counter.on_refusal = functools.partial(self._on_refusal, f)
        scale_levels(f, problem, f_start)

    def _on_refusal(self, f: Objective, refusals: int) -> None:
        if threading.current_thread() is not threading.main_thread() and not self._stopped_in_thread:
            self._stopped_in_thread = True
            timer = threading.Timer(STRANDED_SECONDS, self._abandon, [f, time.monotonic()])
            timer.daemon = True
            timer.start()
        if refusals > self._task.budget + MAX_REFUSALS:
            self._abandon(f, time.monotonic())

    def _abandon(self, f: Objective, ended: float) -> None:
        """End a run that is over though its solver does not return, and with it this process."""
        if not self._replying.acquire(blocking=False):
            return
        if f.counter.error is not None:
            status, reason = Status.ERROR, explain(f.counter.error)
        elif self._stopped_in_thread:
            status, reason = Status.OK, ""
        else:
            status = Status.ERROR
            reason = "The solver kept calling f after the run was over. Do not catch BaseException around f."
        self._reply(self._shared.outcome(status, reason, ended, f.outcome()), False)


def _start_value(nadir: tuple[float, ...] | None, problem: Problem, x0: Vector) -> float:
    """With constraints it is the value of f even where x0 is infeasible, which the run's progress tells."""
    if nadir is not None:
        problem = dataclasses.replace(problem, nadir=nadir)
    if problem.indicator is Indicator.FEASIBLE:
        return float(problem.signs[0] * problem(x0))
    return scored_value(problem, x0)


def scale_levels(f: Objective, problem: Problem, f_start: float) -> None:
    """Where targets are shares of the gap, have the trace keep their first hits."""
    if problem.indicator.relative and problem.f_opt is not None and problem.f_opt < f_start < math.inf:
        f.counter.scorer.scale_levels((f_start - problem.f_opt) * problem.indicator.targets[0] / TARGETS[0])


def explain(error: BaseException) -> str:
    """A failed run's reason: the traceback, without our frames if it has others."""
    if isinstance(error, NoEvaluation | BadReturn):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    outside = (frame for frame in report.stack if not is_ours(Path(frame.filename)))
    theirs = [frame for frame in outside if frame.filename != contextlib.__file__]
    report.stack[:] = theirs or report.stack
    return "".join(report.format()).rstrip()
