"""The compiled heart of the Objective: the one place that counts, stops and records."""

import math
from typing import Any, TypeAlias

import numpy as np

from suites.compiled import Matrix, Vector, holding_gil, inlined, kernel, native
from suites.handle import HANDLE, Handle
from suites.measures.trace import RESOLUTION
from suites.objective.folding import ROW_LENGTH, fold_along

Counter: TypeAlias = Any  # a record of COUNTER

_ADDRESSES = [
    "function",  # an entry point, or a Python callable
    "python_argument",  # the array object of `argument`; 0 for a compiled function
    "data",
    "point",  # a folded point, or one that Python passed
    "argument",  # what the function is given, where that is not the solver's own point
    "lower",  # 0 without bounds
    "upper",
    "folding",  # 0, or the rows of `folds_for`, by which points are folded into the bounds
    "rotation",  # 0 without one; else its centre, then the matrix by rows
    "best_x",
    "trace",  # pairs of evaluation and value
    "levels",  # the distances from f_opt whose first hits the trace keeps, falling
    *("rich", "feasible_x", "trace_calls", "merits"),  # see rich_counter.py
]
_COUNTS = [
    "dimension",
    "data_length",
    "budget",
    "evaluations",
    "trace_length",
    "span_end",
    "level",  # the next to be hit
    "level_count",
    "outside",  # points that were refused for lying outside the bounds
    *("constrained", "constraint_calls", "constraint_calls_at_last_f", "start_feasible", "merits_length"),
]
_VALUES = [
    *("best_f", "f_opt", "feasible_f", "precision", "resolution"),
    *("relative_noise", "absolute_noise", "failures"),
]

COUNTER = np.dtype(
    HANDLE.descr
    + [(name, np.int64) for name in ("exception_type", "exception", "traceback", *_ADDRESSES, *_COUNTS)]
    + [(name, np.float64) for name in _VALUES]
    + [("random", np.uint64)]
)
EXCEPTION = HANDLE.itemsize
# Evaluations of a compiled function between two looks for Ctrl-C.
_SIGNAL_PERIOD = 256
# The values of `stopped` besides 0. A pause ends one search of an adapter's, and not the run.
OVER, PAUSED = 1, 2


@kernel
def count(f: Handle, address: int) -> float:
    """Evaluate the point at `address`: what `evaluate` calls."""
    counter = native.record_at(f, COUNTER)
    if counter.stopped:
        return math.inf
    if counter.folding:
        address = fold_point(counter, address)
    x = native.vector_at(address, counter.dimension)
    value = math.inf
    if counter.lower == 0 or inside(counter, address):
        value = function_value(f, counter, address)
    else:
        counter.outside += 1
    if not charge(f, counter):
        return math.inf
    if not math.isfinite(value) or (counter.failures > 0 and _uniform(counter) < counter.failures):
        return math.inf
    if value < counter.best_f:
        if not all_finite(x):
            return math.inf
        improve(counter, x, value)
    if counter.relative_noise > 0 or counter.absolute_noise > 0:
        return value + (counter.relative_noise * abs(value) + counter.absolute_noise) * _normal(counter)
    return value


@holding_gil
def count_from_python(f: Handle, x: Vector) -> float:
    """Evaluate a copy of x, which may have any strides. NaN tells Python to look at why there is no value."""
    counter = native.record_at(f, COUNTER)
    point = native.vector_at(counter.point, counter.dimension)
    for j in range(len(point)):
        point[j] = x[j]
    if counter.stopped or not all_finite(point):
        return math.nan
    value = native.call(counter.entry, f, counter.point)
    return math.nan if counter.exception_type else value


@holding_gil
def count_rows(f: Handle, points: Matrix, values: Vector) -> int:
    """Evaluate the rows of `points`, and return how many came before one that has no value."""
    for i in range(len(points)):
        values[i] = count_from_python(f, points[i])
        if math.isnan(values[i]):
            return i
    return len(points)


@inlined
def charge(f: Handle, counter: Counter) -> bool:
    """Count one call. False if it ended in an exception, or in Ctrl-C, which ends the run uncounted."""
    if (counter.evaluations + 1) % _SIGNAL_PERIOD == 0 and not counter.exception_type:
        native.handle_signals(f + EXCEPTION)
    counted = counter.exception_type == 0
    counter.evaluations += counted
    if not counted or counter.evaluations >= counter.budget:
        counter.stopped = OVER
    return counted


@inlined
def function_value(f: Handle, counter: Counter, address: int) -> float:
    if counter.rotation:
        address = _rotate(counter, address)
    x = native.vector_at(address, counter.dimension)
    if counter.python_argument == 0:
        return native.call(counter.function, x, native.vector_at(counter.data, counter.data_length))
    if not all_finite(x):
        return math.inf
    copy_to(x, counter.argument)
    return native.call_python(counter.function, counter.python_argument, f + EXCEPTION)


@inlined
def improve(counter: Counter, x: Vector, value: float) -> None:
    copy_to(x, counter.best_x)
    counter.best_f = value
    extend_trace(counter, value)


@inlined
def extend_trace(counter: Counter, value: float) -> None:
    length = counter.trace_length
    if counter.evaluations > counter.span_end:
        length += 1
        counter.span_end = int(counter.evaluations * RESOLUTION)
    trace = native.vector_at(counter.trace, 2 * length)
    trace[2 * length - 2] = counter.evaluations
    trace[2 * length - 1] = value
    counter.trace_length = length  # last, so that a killed run leaves a whole trace
    distance = value - counter.f_opt
    levels = native.vector_at(counter.levels, counter.level_count)
    while counter.level < len(levels) and distance <= levels[counter.level]:
        counter.level += 1
        counter.span_end = 0  # keep this entry
    if distance <= counter.precision:
        counter.stopped = OVER


@inlined
def all_finite(x: Vector) -> bool:
    finite = True
    for i in range(len(x)):
        finite &= abs(x[i]) < math.inf
    return finite


@inlined
def copy_to(x: Vector, address: int) -> None:
    destination = native.vector_at(address, len(x))
    for i in range(len(x)):
        destination[i] = x[i]


@kernel
def inside(counter: Counter, address: int) -> bool:
    n = counter.dimension
    x = native.vector_at(address, n)
    lower, upper = native.vector_at(counter.lower, n), native.vector_at(counter.upper, n)
    within = True
    for i in range(n):
        within &= lower[i] <= x[i] <= upper[i]
    return within


@kernel
def fold_point(counter: Counter, address: int) -> int:
    n = counter.dimension
    free, point = native.vector_at(address, n), native.vector_at(counter.point, n)
    folds = native.vector_at(counter.folding, ROW_LENGTH * n)
    for i in range(n):
        point[i] = fold_along(free[i], folds, i)
    return counter.point


@kernel
def _rotate(counter: Counter, address: int) -> int:
    n = counter.dimension
    x, rotated = native.vector_at(address, n), native.vector_at(counter.argument, n)
    centre, matrix = native.vector_at(counter.rotation, n), native.vector_at(counter.rotation + 8 * n, n * n)
    for i in range(n):
        step = 0.0
        for j in range(n):
            step += matrix[i * n + j] * (x[j] - centre[j])
        rotated[i] = centre[i] + step
    return counter.argument


@kernel
def _uniform(counter: Counter) -> float:
    """SplitMix64, on [0, 1): its state fits in the record, where a NumPy generator does not."""
    counter.random += np.uint64(0x9E3779B97F4A7C15)
    z = counter.random
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def _normal(counter: Counter) -> float:
    return math.sqrt(-2 * math.log(1 - _uniform(counter))) * math.cos(2 * math.pi * _uniform(counter))
