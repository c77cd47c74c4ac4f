"""The counter's side in Python: it sets a run up, says why a call was refused, and gives the outcome."""

import ctypes
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NoReturn

import numpy as np

from suites.compiled import Vector, native
from suites.evaluator import Evaluator
from suites.objective.counter import COUNTER, EXCEPTION, OVER, PAUSED, count_f, count_from_python
from suites.objective.evaluation import Evaluation
from suites.objective.progress import Layout, Progress, clear_progress, read_progress
from suites.objective.recording import Recorder
from suites.objective.records import Address, Record, stage_entry
from suites.objective.scoring import Scorer
from suites.objective.sharing import OtherProcess, ProcessBound, Stop, stop_for_this_thread
from suites.problem import Problem

MAX_FRONT = 5000  # points of a run's front that are kept when it is over; the indicator counts all
# Calls during a pause, after which a solver is taken to ignore Stop.
_MAX_IGNORED = 100_000


class BadPoint(ValueError):
    """A solver passed something that is not a point of the problem."""


@cache
def compiled_count() -> Callable[[Address, Vector], float]:
    """The machine code itself: the dispatcher would look at the argument's type in each call."""
    signature = (native.types.int64, native.types.float64[:])
    return count_from_python.dispatcher.compile(signature)  # type: ignore[attr-defined,no-any-return]


class Counter(ProcessBound):
    """There is one for each run, behind all its views. Solvers reach it through an Objective."""

    def __init__(
        self, problem: Problem, evaluator: Evaluator, budget: int, seed: int, memory: Vector | None
    ) -> None:
        layout = Layout.of(problem.dimension, budget)
        self._memory = np.empty(layout.end) if memory is None else memory
        clear_progress(self._memory)
        self.record = record = Record(COUNTER, self._memory, dimension=problem.dimension, budget=budget)
        self._fields, self._point = record.fields, np.empty(problem.dimension)
        self.evaluation = evaluation = Evaluation(problem, evaluator, seed, record.address + EXCEPTION)
        self.scorer = self.seen_scorer = Scorer(problem, evaluation, record, self._memory, layout)
        lower, upper = evaluation.signature.bounds or (0, 0)
        record.set(
            entry=stage_entry(count_f),
            pause_at=budget,
            lower=lower,
            upper=upper,
            f=evaluation.f,
            constraints=evaluation.constraints or 0,
            seen=evaluation.seen,
            exact=evaluation.exact,
            scorer=self.scorer.record,
            to_beat=math.inf,
            point=self._point,
            batches=record.address + 8 * layout.batches,
            batch_capacity=layout.batch_capacity,
        )
        if problem.distortion.is_random and (problem.constrained or problem.objectives > 1):
            # Adapters and peers go on from the best points so far, and must not learn the exact values.
            self.seen_scorer = Scorer(problem, evaluation, record, np.zeros(layout.end), layout)
            self.seen_scorer.record.set(values=evaluation.seen, precision=math.nan)
            record.set(seen_scorer=self.seen_scorer.record)

        self.count = compiled_count()  # of a handle and a point; NaN if it is refused
        self.lock = threading.RLock()  # threads take turns, since there is one record and one count
        self.recorder = Recorder()
        self.error: BaseException | None = None  # that ended the run, once it has been raised
        # Called with the number of calls that were refused because the run is over.
        self.on_refusal: Callable[[int], None] | None = None
        self._true_trace = evaluator.true_trace
        self._closed, self._refusals, self._ignored = False, 0, 0
        self._register()

    @property
    def running(self) -> bool:
        return not (self._closed or self._fields.stopped)

    @property
    def evaluations(self) -> int:
        return int(self._fields.evaluations)

    @property
    def noisy(self) -> bool:
        """Whether `progress` holds noisy values, and only `outcome` the true ones."""
        return self._true_trace is not None

    @contextmanager
    def pausing_after(self, evaluations: int) -> Iterator[None]:
        """Within the block, the run seems to a solver to end after this many more evaluations."""
        fields, outer = self._fields, self._fields.pause_at
        fields.pause_at, fields.look_at = min(outer, self.evaluations + evaluations), 0
        try:
            with suppress(Stop):
                yield
        finally:
            fields.pause_at, self._ignored = outer, 0
            if fields.stopped == PAUSED and self.evaluations < outer:
                fields.stopped = 0

    def refuse(self) -> NoReturn:
        """Raise the reason why a call from Python got no value."""
        if self.running:
            self.fail(BadPoint(f"x holds NaN or inf: {np.array2string(self._point, threshold=12)}"))
        if self._closed:
            raise stop_for_this_thread()
        if self._fields.stopped == PAUSED and self._ignored < _MAX_IGNORED:
            self._ignored += 1
        else:
            self._refusals += 1
            if self.on_refusal is not None:
                self.on_refusal(self._refusals)
            if self._refusals == 1:  # a solver that swallows the function's error gets Stop next
                self.raise_error()
        raise stop_for_this_thread()

    def fail(self, error: Exception) -> NoReturn:
        """End the run, so that a solver which swallows the error does not pass for sound."""
        with self.lock:
            if isinstance(error, OtherProcess):  # a child leaves its parent's counter alone
                raise error
            if not self.running:
                self.refuse()
            self._fields.stopped, self.error, self._refusals = OVER, error, 1
        raise error from None

    def raise_error(self) -> None:
        """Raise, unchanged, the exception that ended the run, if one did."""
        fields = self._fields
        if fields.exception_type:
            parts = fields.exception_type, fields.exception, fields.traceback
            fields.exception_type = 0
            try:
                ctypes.pythonapi.PyErr_Restore(*map(ctypes.c_void_p, parts))
            except BaseException as error:
                self.error = error
                raise
        if self.error is not None:
            raise self.error
        self._check_children()

    def close(self) -> None:
        """Refuse all further calls. A thread that outlives its run must not count in the next one."""
        with self.lock:
            if not self._closed:
                self._fields.stopped = OVER
            self._closed, self.count = True, _no_value
        self._unregister()

    def _after_fork(self) -> None:
        self.lock, self.count = threading.RLock(), self._refuse_child

    def progress(self) -> Progress:
        return read_progress(self._memory)

    def outcome(self) -> Progress:
        progress = self.progress()._replace(records=self.recorder.series())
        if self.scorer.archive is not None:
            front = self.scorer.front()
            kept = np.linspace(0, len(front) - 1, min(len(front), MAX_FRONT)).round().astype(int)
            return progress._replace(best_x=None, front=front[kept])
        if self._true_trace is None:
            return progress
        trace = self._true_trace()
        # The point with the best noisy value is not the one that has the best true value.
        return progress._replace(best_f=float(trace.best_at(progress.evaluations)), best_x=None, trace=trace)


def _no_value(*_: Any) -> float:
    return math.nan
