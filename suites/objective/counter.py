"""The counter: the one place that charges a run's costs, stops it, and feeds its scorer.

A call of f and a call of the constraints each cost one evaluation. Only calls of f are scored.
These are the kernels; counting.py is the counter's side in Python.
"""

import math

from suites.compiled import Matrix, Vector, holding_gil, inlined, native, without_refcounts
from suites.objective.evaluation import CONSTRAINTS, without_values
from suites.objective.records import STAGE, Address, Fields, all_finite, pass_on, record_type
from suites.objective.routines import call

# What is counted besides the evaluations. Each goes into the Run's field of this name, if it has one.
COSTS = ("constraint_evaluations", "outside")  # the last are points that lay outside the bounds
COUNTER = record_type(
    STAGE,
    [
        "stopped",  # 0, OVER or PAUSED
        *("exception_type", "exception", "traceback"),  # that a Python function raised, or Ctrl-C
        *("evaluations", *COSTS),  # of f and of the constraints together
        "constraint_evaluations_at_last_f",
        "budget",
        "pause_at",  # at most the budget
        "look_at",  # the evaluations after which the next one goes through `_charge_and_look`
        "dimension",
        *("lower", "upper"),  # the bounds, if there are any
        *("f", "constraints", "seen", "exact"),  # see evaluation.py
        "scorer",
        "seen_scorer",  # a second one, if solvers need to be told their progress by noisy values
        "point",  # the copy of a point that Python passed
        *("batches", "batch_rows", "batch_capacity"),  # see `note_batch`
    ],
    ["to_beat"],  # the scorer has no use for a point whose exact first value is not below this
)
EXCEPTION = COUNTER.fields["exception_type"][1]  # the offset of the three fields that hold one
# A pause ends one search of an adapter's, and not the run.
OVER, PAUSED = 1, 2
# Evaluations of a compiled function between two looks for Ctrl-C.
_SIGNAL_PERIOD = 256

# What a solver holds: the first stage that its points go through, and the counter behind that.
HANDLE = record_type(None, ["stage", "counter"])
# A stage that is not the counter, but knows it.
VIEW = record_type(STAGE, ["counter", "inner"])


@inlined
def counter_of(handle: Address) -> Fields:
    return native.record_at(native.record_at(handle, HANDLE).counter, COUNTER)


@inlined
def constraints_of(stage: Fields) -> Fields:
    """The newest values of the constraints, for a view or a scorer."""
    return native.record_at(native.record_at(stage.counter, COUNTER).constraints, CONSTRAINTS)


@without_refcounts
def count_f(address: Address, point: Address) -> float:
    """The last stage of a call of f. It returns the first objective, or inf if there is none."""
    counter = native.record_at(address, COUNTER)
    value = math.inf
    if counter.lower == 0 or _admits(counter, point):
        value = call(counter.f, point)
    counter.constraint_evaluations_at_last_f = counter.constraint_evaluations
    if not _charge(address, counter) or not math.isfinite(value):
        return math.inf
    native.vector_at(counter.seen, 1)[0] = value
    if native.vector_at(counter.exact, 1)[0] < counter.to_beat:
        if not all_finite(native.vector_at(point, counter.dimension)):
            return math.inf
        counter.to_beat = pass_on(counter.scorer, point)
        if counter.seen_scorer:
            pass_on(counter.seen_scorer, point)
    return value


@without_refcounts
def count_constraints(view: Address, point: Address) -> float:
    """The last stage of a call of the constraints. It returns the sum of their violations."""
    address = native.record_at(view, VIEW).counter
    counter = native.record_at(address, COUNTER)
    if counter.lower == 0 or _admits(counter, point):
        violation = call(counter.constraints, point)
    else:
        violation = without_values(native.record_at(counter.constraints, CONSTRAINTS))
    if not _charge(address, counter):
        return math.inf
    counter.constraint_evaluations += 1
    return violation


@without_refcounts
def _admits(counter: Fields, point: Address) -> bool:
    n = counter.dimension
    x = native.vector_at(point, n)
    lower, upper = native.vector_at(counter.lower, n), native.vector_at(counter.upper, n)
    within = True
    for i in range(n):
        within &= lower[i] <= x[i] <= upper[i]
    counter.outside += not within
    return within


@inlined
def _charge(address: Address, counter: Fields) -> bool:
    """Count one call. False if it ended in an exception, or in Ctrl-C, which ends the run uncounted."""
    if counter.exception_type or counter.evaluations >= counter.look_at:
        return _charge_and_look(address, counter)
    counter.evaluations += 1
    return True


@without_refcounts
def _charge_and_look(address: Address, counter: Fields) -> bool:
    """Now and then: look for Ctrl-C, a pause and the end of the budget."""
    if not counter.exception_type:
        native.handle_signals(address + EXCEPTION)
    counted = counter.exception_type == 0
    counter.evaluations += counted
    counter.look_at = min(counter.evaluations + _SIGNAL_PERIOD, counter.pause_at) - 1
    if not counted or counter.evaluations >= counter.budget:
        counter.stopped = OVER
    elif counter.evaluations >= counter.pause_at and not counter.stopped:
        counter.stopped = PAUSED
    return counted


@holding_gil
def note_batch(handle: Address, before: int) -> None:
    """Note that the evaluations after the first `before` were asked for at once.

    A row of the log has the evaluations before a batch, its size, and how many such batches followed each
    other. If the rows run out, their number goes past the capacity, and the run's batches are unknown.
    """
    counter = counter_of(handle)
    size, rows = counter.evaluations - before, counter.batch_rows
    if size < 2 or rows > counter.batch_capacity:
        return
    log, end = native.indices_at(counter.batches, 3 * counter.batch_capacity), 3 * rows
    if rows and log[end - 2] == size and log[end - 3] + size * log[end - 1] == before:
        log[end - 1] += 1
        return
    if rows < counter.batch_capacity:
        log[end], log[end + 1], log[end + 2] = before, size, 1
    counter.batch_rows += 1


@holding_gil
def count_from_python(handle: Address, x: Vector) -> float:
    """Evaluate a copy of x, which may have any strides. NaN tells Python to look at why there is no value."""
    counter = counter_of(handle)
    point = native.vector_at(counter.point, counter.dimension)
    for j in range(len(point)):
        point[j] = x[j]
    if counter.stopped or not all_finite(point):
        return math.nan
    value = pass_on(native.record_at(handle, HANDLE).stage, counter.point)
    return math.nan if counter.exception_type else value


@holding_gil
def count_rows_from_python(handle: Address, points: Matrix, values: Vector) -> int:
    """Evaluate the rows of `points` as a batch, and return how many came before one that was refused."""
    before, done = counter_of(handle).evaluations, 0
    while done < len(points):
        values[done] = count_from_python(handle, points[done])
        if math.isnan(values[done]):
            break
        done += 1
    if len(points) > 1:
        note_batch(handle, before)
    return done
