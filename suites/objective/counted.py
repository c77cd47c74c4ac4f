"""The Objective: a problem as a solver sees it during one run."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suites.compiled import Matrix, Vector, native
from suites.objective.counter import HANDLE, VIEW, count_rows_from_python, note_batch
from suites.objective.counting import BadPoint, Counter, compiled_count
from suites.objective.folding import folds_for, unfold
from suites.objective.progress import Progress
from suites.objective.records import Address, Record, record_type, stage_entry
from suites.objective.sharing import Uncopied
from suites.objective.views import folding
from suites.region import Region
from suites.signature import Output, Space

# What the record of an adapter's view begins with. `inner` gives values, and `violation` the constraints.
VALUE_VIEW = record_type(VIEW, ["violation"])

_ARRAY, _FLOAT, _INF = np.ndarray, np.dtype(float), math.inf  # looking them up would slow each call


@cache
def _compiled_count_rows() -> Callable[[Address, Matrix, Vector], int]:
    signature = (native.types.int64, native.types.float64[:, ::1], native.VECTOR)
    return count_rows_from_python.dispatcher.compile(signature)  # type: ignore[attr-defined,no-any-return]


class Objective(Uncopied):
    """Python calls `f(x)`, from any thread; one kernel at a time takes `f.handle`.

    Get the first of a run from `open_objective`, and others from `view`. All share the run's counter.
    `value` is the first stage for a call of f, and `violation` that for a call of the constraints.
    """

    def __init__(self, counter: Counter, value: Record, violation: Record | None, region: Region) -> None:
        self.counter, self.signature = counter, counter.evaluation.signature
        self.region = region  # the scale on which `unbounded` folds
        self._by_kind = counter.evaluation.by_kind
        self._value, self._violation = value, violation
        self._handle = Record(HANDLE, stage=value, counter=counter.record)
        self._constraints_handle = violation and Record(HANDLE, stage=violation, counter=counter.record)
        self.handle: Address = self._handle.address
        self._shape = (self.signature.dimension,)
        # That of a point which needs no other check.
        self._plain_shape = self._shape if self.signature.space is Space.CONTINUOUS else None
        self._ahead: tuple[Vector, float] | None = None  # see `keep_ahead`

    @property
    def running(self) -> bool:
        return self.counter.running

    @property
    def evaluations(self) -> int:
        return self.counter.evaluations

    @property
    def constraint_count(self) -> int:
        return len(self.counter.evaluation.g)

    def __call__(self, x: ArrayLike) -> Any:
        """The value at a point, or an array of the values at a matrix's rows. Raises Stop at the end."""
        points: Any = x
        if type(x) is not _ARRAY or x.shape != self._plain_shape or x.dtype is not _FLOAT:
            points = self._checked(x)
            if points.ndim == 2:
                return self._values(points)
        counter = self.counter
        with counter.lock:
            if self._ahead is not None:
                (known, value), self._ahead = self._ahead, None
                if counter.running and np.array_equal(points, known):
                    return value
            try:
                value = counter.count(self.handle, points)
            except Exception as error:  # of a compiled function
                counter.fail(error)
            if value != value:
                counter.refuse()
        return value

    def outputs(self, x: ArrayLike, kind: Output = Output.OBJECTIVE) -> Any:
        """The outputs of one kind that a call of f gives, or a row of them for each row of a matrix."""
        if (x.ndim if type(x) is _ARRAY else np.ndim(x)) == 2:
            return self._row_by_row(partial(self.outputs, kind=kind), self._checked(x))
        with self.counter.lock:
            if self.__call__(x) < _INF:
                return self._by_kind[kind].copy()
            return np.full(len(self._by_kind[kind]), _INF)

    both = outputs  # the two values, on a problem with two objectives

    def constraints(self, x: ArrayLike) -> Any:
        """The values of g at a point, or a row of them for each row of a matrix. Each point counts once."""
        if self._constraints_handle is None:
            raise NotImplementedError("This problem has no constraints.")
        points, counter = self._checked(x), self.counter
        if points.ndim == 2:
            return self._row_by_row(self.constraints, points)
        with counter.lock:
            if math.isnan(counter.count(self._constraints_handle.address, points)):
                counter.refuse()
            return counter.evaluation.g.copy()

    def _checked(self, x: ArrayLike) -> Any:
        """One point or a matrix of them, as floats."""
        try:
            points = np.asarray(x, float)
        except (TypeError, ValueError) as error:
            self.counter.fail(BadPoint(f"x must be a vector of numbers: {error}"))
        if points is not x and hasattr(x, "filled"):  # a masked entry is no number
            points = np.ma.filled(x.astype(float), math.nan)  # type: ignore[union-attr]
        (n,), space = self._shape, self.signature.space
        if points.ndim == 0 and n == 1:
            points = points[None]
        if points.ndim not in (1, 2) or points.shape[-1] != n:
            message = f"x has shape {points.shape}: pass {n} numbers, or a batch of rows of {n}."
            if points.ndim == 2 and len(points) == n:
                message += " For points in columns, as with SciPy's vectorized=True, call f(x.T)."
            self.counter.fail(BadPoint(message))
        if self._plain_shape is None and points.ndim == 1 and not space.holds(points):
            shown = np.array2string(points, threshold=12)
            self.counter.fail(BadPoint(f"x is no point of a {space} space: {shown}"))
        return points

    def _values(self, points: Matrix) -> Vector:
        counter = self.counter
        with counter.lock:
            if counter.count is not compiled_count() or self._ahead is not None or self._plain_shape is None:
                return self._row_by_row(self, points)
            values = np.empty(len(points))
            try:
                done = _compiled_count_rows()(self.handle, np.array(points, order="C"), values)
            except Exception as error:  # of a compiled function
                counter.fail(error)
            if done < len(points):
                counter.refuse()
            return values

    def _row_by_row(self, function: Callable[[Vector], Any], points: Matrix) -> Any:
        counter = self.counter
        with counter.lock:
            before = counter.evaluations
            try:
                return np.array([function(row) for row in points])
            finally:
                # Once the run is closed, or in a forked child, the counter's memory is another's.
                if len(points) > 1 and counter.count is compiled_count():
                    note_batch(self.handle, before)

    def keep_ahead(self, x: Vector, value: float) -> None:
        """If the next call from Python asks for x, it gets this value for free."""
        self._ahead = x.copy(), float(value)

    def view(self, function: Any, kind: np.dtype[Any], /, **fields: Any) -> "Objective":
        """Another Objective of this run, whose values a kernel makes from those of this one.

        The kernel gets the addresses of a record and of the point. The record's `kind` extends VALUE_VIEW.
        """
        self._ahead = None
        stage = Record(
            kind,
            entry=stage_entry(function),
            counter=self.counter.record,
            inner=self._value,
            violation=self._violation or 0,
            **fields,
        )
        return Objective(self.counter, stage, self._violation, self.region)

    @contextmanager
    def unbounded(self, x0: Vector) -> Iterator[Vector]:
        """Let an unconstrained method search a bounded problem; gives x0 in its coordinates.

        Within the block every point is folded into the bounds. Without bounds nothing changes.
        """
        limits = self.signature.rounding_bounds
        if limits is None:
            yield x0
            return
        folds = folds_for(limits, self.region)
        pairs = ((self._handle, self._value), (self._constraints_handle, self._violation))
        stages = [(handle, stage) for handle, stage in pairs if handle and stage]
        for handle, stage in stages:
            handle.set(stage=folding(stage, folds))
        try:
            yield unfold(x0, folds)
        finally:
            for handle, stage in stages:
                handle.set(stage=stage)

    def record(self, /, **values: object) -> None:
        """Keep the solver's own numbers, such as a step size, against the evaluations so far."""
        with self.counter.lock:
            self.counter.recorder.add(self.evaluations, values)

    def progress(self) -> Progress:
        """What the run has reached so far."""
        return self.counter.progress()

    def outcome(self) -> Progress:
        """What the finished run is scored on."""
        return self.counter.outcome()
