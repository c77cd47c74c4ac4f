"""The Objective: a problem's function for one run, counted, stopped at the budget, and traced."""

import ctypes
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from suites.compiled import Matrix, Vector, native
from suites.handle import Handle
from suites.objective.counter import OVER, count, count_from_python, count_rows
from suites.objective.folding import folds_for, unfold
from suites.objective.progress import Layout, Progress, clear_progress, counter_in, memory_size, read_progress
from suites.objective.recording import Recorder
from suites.objective.sharing import OtherProcess, ProcessBound, stop_for_this_thread
from suites.problem import Function, Problem, Space


class BadPoint(ValueError):
    """A solver passed something that is not a point of the problem."""


_ARRAY, _FLOAT = np.ndarray, np.dtype(float)  # looking them up in NumPy would slow each call


def address_of(array: Any) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0  # quicker than `.ctypes`


@cache
def entry_point(function: Any, is_counter: bool = False) -> int:
    """The address of a counter, or of a compiled function of x and data."""
    argument = native.types.int64 if is_counter else native.VECTOR
    return int(native.entry_point(getattr(function, "dispatcher", function), argument, argument))


@cache
def _compiled_count() -> Callable[[Handle, Vector], float]:
    """The machine code itself: the dispatcher would look at the argument's type in each call."""
    signature = (native.types.int64, native.types.float64[:])
    return count_from_python.dispatcher.compile(signature)  # type: ignore[attr-defined,no-any-return]


@cache
def _compiled_count_rows() -> Callable[[Handle, Matrix, Vector], int]:
    signature = (native.types.int64, native.types.float64[:, ::1], native.VECTOR)
    return count_rows.dispatcher.compile(signature)  # type: ignore[attr-defined,no-any-return]


class Objective(ProcessBound):
    """Python calls `f(x)`, from any thread; one kernel at a time takes `f.handle`.

    Get one from `open_objective`.
    """

    def __init__(
        self, problem: Problem, function: Function, budget: int, seed: int, memory: Vector | None
    ) -> None:
        n = problem.dimension
        self._function = function
        self._memory = np.empty(memory_size(n, budget)) if memory is None else memory
        clear_progress(self._memory)
        self._counter = counter = counter_in(self._memory)
        self._point, self._argument = np.empty(n), np.empty(n)
        self._shape = (n,)
        self._kept: list[Vector] = []  # the arrays that the counter points into
        self.limits = problem.limits if problem.bounded else None  # what `unbounded` folds points into
        self.region = problem.region  # and on what scale
        self._space = None if problem.space is Space.CONTINUOUS else problem.space
        self._plain_shape = self._shape if self._space is None else None  # of a point that needs no check
        self._error: BaseException | None = None
        self._count = _compiled_count()
        self._ahead: tuple[Any, Any] | None = None  # see `keep_ahead`: its counter, and the usual one
        self._lock = threading.RLock()  # threads take turns, since there is one point and one count
        self._closed = False
        self._recorder = Recorder()
        self.handle: Handle = address_of(self._memory)
        # Called with the number of calls that were refused because the run is over.
        self.on_refusal: Callable[[int], None] | None = None
        self._refusals = 0

        counter["entry"] = entry_point(count, is_counter=True)
        counter["dimension"], counter["budget"], counter["best_f"] = n, budget, math.inf
        counter["point"], counter["argument"] = address_of(self._point), address_of(self._argument)
        for part, words in zip(Layout._fields[:-1], Layout.of(n, budget)):
            counter[part] = self.handle + 8 * words
        counter["constrained"], counter["feasible_f"] = problem.constrained, math.inf
        counter["f_opt"] = math.nan if problem.f_opt is None else problem.f_opt
        self._levels = problem.indicator.levels
        counter["levels"], counter["level_count"] = address_of(self._levels), len(self._levels)
        counter["precision"] = math.nan if problem.precision is None else problem.precision
        if function.data is None:
            counter["function"], counter["python_argument"] = id(function.call), id(self._argument)
        else:
            counter["function"] = entry_point(function.call)
            counter["data"], counter["data_length"] = self._keep(function.data), len(function.data)
        if self.limits is not None:
            counter["lower"], counter["upper"] = map(self._keep, self.limits)
        distortion = problem.distortion
        counter["relative_noise"] = distortion.relative_noise
        counter["absolute_noise"] = distortion.absolute_noise
        counter["failures"], counter["random"] = distortion.failures, seed
        if distortion.rotation is not None:
            counter["rotation"] = self._keep(np.append(problem.x0, distortion.rotation))
        self._register()

    def _keep(self, array: Vector) -> int:
        self._kept.append(np.ascontiguousarray(array, dtype=float))
        return address_of(self._kept[-1])

    @property
    def running(self) -> bool:
        return not (self._closed or self._counter["stopped"])

    @property
    def error(self) -> BaseException | None:
        """The exception that ended the run, once it has been raised."""
        return self._error

    @property
    def noisy(self) -> bool:
        """Whether `progress` holds noisy values, and only `outcome` the true ones."""
        return self._function.true_trace is not None

    @property
    def evaluations(self) -> int:
        return int(self._counter["evaluations"])

    def scale_levels(self, unit: float) -> None:
        """Keep exact hitting times at these multiples of the usual levels."""
        self._counter["levels"] = self._keep(unit * self._levels)

    def __call__(self, x: ArrayLike) -> Any:
        """The value at a point, or an array of the values at a matrix's rows. Raises Stop at the end."""
        points: Any = x
        if type(x) is not _ARRAY or x.shape != self._plain_shape or x.dtype is not _FLOAT:
            points = self._checked(x)
            if points.shape != self._shape:
                return self._batch(points)
        with self._lock:
            try:
                value = self._count(self.handle, points)
            except Exception as error:  # of a compiled function
                self._fail(error)
            if value != value:
                self._refuse()
        return value

    def _checked(self, x: ArrayLike) -> Any:
        try:
            points = np.asarray(x, float)
        except (TypeError, ValueError) as error:
            self._fail(BadPoint(f"x must be a vector of numbers: {error}"))
        if points is not x and hasattr(x, "filled"):  # a masked entry is no number
            points = np.ma.filled(x.astype(float), math.nan)  # type: ignore[union-attr]
        if self._space is not None and points.shape == self._shape and not self._space.holds(points):
            shown = np.array2string(points, threshold=12)
            self._fail(BadPoint(f"x is no point of a {self._space} space: {shown}"))
        return points

    def both(self, x: ArrayLike) -> Any:
        """The two values at a point, on a problem with two objectives."""
        raise NotImplementedError

    def constraints(self, x: ArrayLike) -> Any:
        """The values of g at a point, on a problem with constraints."""
        raise NotImplementedError

    @property
    def constraint_count(self) -> int:
        return 0

    def evaluate_ahead(self, x: Vector) -> float:
        """Evaluate x now. If the next call from Python asks for x, it gets this value for free."""
        value = float(self(x))
        self.keep_ahead(x, value)
        return value

    def keep_ahead(self, x: Vector, value: float) -> None:
        """The same for a value that is known already."""
        self._forget_ahead()
        known, count = x.copy(), self._count

        def once(handle: Handle, point: Vector) -> float:
            self._forget_ahead()
            return float(value if self.running and np.array_equal(point, known) else count(handle, point))

        self._count, self._ahead = once, (once, count)

    def _forget_ahead(self) -> None:
        """A value that was kept is wrong once an adapter changes what the solver sees."""
        if self._ahead is not None and self._count is self._ahead[0]:
            self._count = self._ahead[1]

    def _batch(self, points: Any) -> Any:
        n = len(self._point)
        if points.ndim == 0 and n == 1:
            return self(points[None])
        if points.ndim != 2 or points.shape[1] != n:
            in_columns = points.ndim == 2 and len(points) == n
            hint = " For points in columns, as with SciPy's vectorized=True, call f(x.T)." * in_columns
            self._fail(
                BadPoint(f"x has shape {points.shape}: pass {n} numbers, or a batch of rows of {n}.{hint}")
            )
        with self._lock:
            if self._count is not _compiled_count() or self._space is not None:
                return np.array([self(row) for row in points])
            values = np.empty(len(points))
            try:
                done = _compiled_count_rows()(self.handle, np.array(points, order="C"), values)
            except Exception as error:  # of a compiled function
                self._fail(error)
            if done < len(points):
                self._refuse()
            return values

    def _refuse(self) -> NoReturn:
        if self.running:
            self._fail(BadPoint(f"x holds NaN or inf: {np.array2string(self._point, threshold=12)}"))
        if not self._closed:
            self._refusals += 1
            if self.on_refusal is not None:
                self.on_refusal(self._refusals)
            if self._refusals == 1:  # a solver that swallows the function's error gets Stop next
                self.raise_error()
        raise stop_for_this_thread()

    def _fail(self, error: Exception) -> NoReturn:
        """End the run, so that a solver which swallows the error does not pass for sound."""
        with self._lock:
            if isinstance(error, OtherProcess):  # a child leaves its parent's counter alone
                raise error
            if not self.running:
                self._refuse()
            self._counter["stopped"], self._error, self._refusals = OVER, error, 1
        raise error from None

    def _after_fork(self) -> None:
        self._lock, self._count = threading.RLock(), self._refuse_child

    def close(self) -> None:
        """Refuse all further calls. A thread that outlives its run must not count in the next one."""
        with self._lock:
            if not self._closed:
                self._counter["stopped"] = OVER
            self._closed, self._count = True, lambda *_: math.nan
        self._unregister()

    def raise_error(self) -> None:
        """Raise, unchanged, the exception that ended the run, if one did."""
        counter = self._counter
        if counter["exception_type"]:
            parts = [
                ctypes.c_void_p(int(counter[part])) for part in ("exception_type", "exception", "traceback")
            ]
            counter["exception_type"] = 0
            try:
                ctypes.pythonapi.PyErr_Restore(*parts)
            except BaseException as error:
                self._error = error
                raise
        if self._error is not None:
            raise self._error
        self._check_children()

    @contextmanager
    def unbounded(self, x0: Vector) -> Iterator[Vector]:
        """Let an unconstrained method search a bounded problem; gives x0 in its coordinates.

        Within the block every point is folded into the bounds. Without bounds nothing changes.
        """
        if self.limits is None:
            yield x0
            return
        folds = folds_for(self.limits, self.region)
        self._counter["folding"] = self._keep(folds)
        try:
            yield unfold(x0, folds)
        finally:
            self._counter["folding"] = 0

    def record(self, /, **values: object) -> None:
        """Keep the solver's own numbers, such as a step size, against the evaluations so far."""
        with self._lock:
            self._recorder.add(self.evaluations, values)

    def progress(self) -> Progress:
        """What the run has reached so far."""
        return read_progress(self._memory)

    def outcome(self) -> Progress:
        """What the finished run is scored on."""
        progress = self.progress()._replace(records=self._recorder.series())
        if self._function.true_trace is None:
            return progress
        trace = self._function.true_trace()
        # The point with the best noisy value is not the one that has the best true value.
        return progress._replace(best_f=float(trace.best_at(progress.evaluations)), best_x=None, trace=trace)
