"""The counter for problems with integers, constraints or two objectives.

A call of f and a call of the constraints g each count once. Only calls of f are scored, and for that g is
computed at each of them, uncounted and unseen. A solver that knows only one unconstrained objective is
given one number, made as its adapter has set in the RICH record.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from suites.compiled import inlined, kernel, native
from suites.handle import Handle
from suites.measures.trace import RESOLUTION
from suites.objective.archive import ARCHIVE, NONE, insert, write_point
from suites.objective.counter import (
    COUNTER,
    EXCEPTION,
    OVER,
    PAUSED,
    Counter,
    all_finite,
    charge,
    copy_to,
    extend_trace,
    fold_point,
    function_value,
    improve,
    inside,
)

Rich: TypeAlias = Any  # a record of RICH

# How constraints enter the number that the solver sees.
UNSEEN, LAGRANGIAN, BARRIER, FEASIBILITY = range(4)

# OptiProfiler's merit, of the largest violation v and that of the start, v0: f up to a tolerance, then f
# plus this slope times the rest, and no value at all beyond a ceiling. No score rests on it. It picks the
# point from which a search goes on, which may have to be an infeasible one.
MERIT_SLOPE = 1e5
# Added to the weighted Chebyshev distance, times the sum of both terms, so that dominated points never tie.
AUGMENTATION = 1e-6

_ADDRESSES = [
    "x",  # the point as it is evaluated, with its integers rounded
    "integers",  # 0, or the least whole value of each variable, then the greatest; NaN for a real
    "second",  # where the function writes its second value; 0 with one objective
    "archive",
    "grow",  # a Python callable that makes room in the archive
    *("g_function", "g_argument", "g_data"),  # as the counter's `function`, `python_argument` and `data`
    "g",  # where it writes its values
    "g_point",  # the point that those belong to
    "multipliers",  # for each constraint its multiplier, then for each its penalty
    "found",  # the best point of the present search, then its g
]
_COUNTS = [
    *("g_data_length", "constraints", "mode", "scalarised", "pause_at", "g_known"),
    *("merit", "merits_span_end"),
]
_VALUES = [
    *("nadir_1", "nadir_2", "scale_1", "scale_2", "tolerance", "ceiling"),
    *("weight_1", "weight_2", "ideal_1", "ideal_2", "first_seen", "second_seen", "found_value"),
]
RICH = np.dtype([(name, np.int64) for name in (*_ADDRESSES, *_COUNTS)] + [(name, float) for name in _VALUES])


@kernel
def count_rich(f: Handle, address: int) -> float:
    """What `evaluate` calls."""
    counter = native.record_at(f, COUNTER)
    if counter.stopped:
        return math.inf
    rich = native.record_at(counter.rich, RICH)
    valid = _take_point(counter, rich, fold_point(counter, address) if counter.folding else address)
    rich.first_seen = rich.second_seen = math.inf
    if rich.mode == BARRIER or rich.mode == FEASIBILITY:  # g comes first, and f only if it holds
        violation = _counted_violation(f, counter, rich, valid)
        if rich.mode == FEASIBILITY:
            _note(counter, rich, violation)
            if violation == 0 and not counter.stopped:
                counter.stopped = PAUSED
            return violation
        if violation > 0 or counter.stopped == OVER:
            return math.inf

    value = _counted_value(f, counter, rich, valid)
    if rich.scalarised and value < math.inf:
        first, second = (
            rich.weight_1 * (value - rich.ideal_1),
            rich.weight_2 * (rich.second_seen - rich.ideal_2),
        )
        value = max(first, second) + AUGMENTATION * (first + second)
    if rich.mode == LAGRANGIAN and value < math.inf and counter.stopped != OVER:
        value += (
            _lagrangian_terms(rich) if _counted_violation(f, counter, rich, valid) < math.inf else math.inf
        )
    _note(counter, rich, value)
    return value if value == value else math.inf


@kernel
def count_constraints(f: Handle) -> float:
    """A counted call of g at the counter's own point. NaN tells Python to look at why there is no value."""
    counter = native.record_at(f, COUNTER)
    if counter.stopped or not all_finite(native.vector_at(counter.point, counter.dimension)):
        return math.nan
    rich = native.record_at(counter.rich, RICH)
    address = fold_point(counter, counter.point) if counter.folding else counter.point
    violation = _counted_violation(f, counter, rich, _take_point(counter, rich, address))
    return math.nan if counter.exception_type else violation


@kernel
def _take_point(counter: Counter, rich: Rich, address: int) -> bool:
    """Copy the point with its integers rounded as COCO does, and say whether it can be evaluated."""
    n = counter.dimension
    given, x = native.vector_at(address, n), native.vector_at(rich.x, n)
    finite = all_finite(given)
    copy_to(given, rich.x)
    if rich.integers:
        ends = native.vector_at(rich.integers, 2 * n)
        for j in range(n):
            if ends[j] == ends[j]:
                x[j] = min(max(np.floor(x[j] + 0.5), ends[j]), ends[n + j])
    within = counter.lower == 0 or inside(counter, rich.x)
    counter.outside += not within
    return finite and within


@kernel
def _counted_value(f: Handle, counter: Counter, rich: Rich, valid: bool) -> float:
    """A call of f: count it, score it, and return its first value."""
    first = function_value(f, counter, rich.x) if valid else math.inf
    second = native.vector_at(rich.second, 1)[0] if rich.second else 0.0
    has_value = abs(first) < math.inf and abs(second) < math.inf and not counter.exception_type
    total = largest = 0.0
    if has_value and rich.constraints:
        total, largest = _violations(f, counter, rich)
    counter.constraint_calls_at_last_f = counter.constraint_calls
    if not _charge(f, counter, rich) or not has_value:
        return math.inf
    x = native.vector_at(rich.x, counter.dimension)
    if rich.constraints and total == 0 and first < counter.feasible_f:
        copy_to(x, counter.feasible_x)
        counter.feasible_f = first
        if rich.merit:
            _trace_feasible(counter, first)
    if rich.merit:
        _keep_best_merit(counter, rich, first, largest)
        return first

    scored = first
    if rich.second:
        rich.first_seen, rich.second_seen = first, second
        scored = (
            _hypervolume_value(f, counter, rich, first, second) if largest <= rich.tolerance else math.inf
        )
    elif rich.constraints:
        scored = max(first, counter.f_opt) + total
    if scored < counter.best_f:
        improve(counter, x, scored)
        native.vector_at(counter.trace_calls, counter.trace_length)[-1] = counter.constraint_calls
    return first


@kernel
def _trace_feasible(counter: Counter, value: float) -> None:
    extend_trace(counter, value)
    native.vector_at(counter.trace_calls, counter.trace_length)[-1] = counter.constraint_calls
    if counter.trace_length == 1:  # targets may be measured from this value, so thinning must spare it
        counter.span_end = 0


@kernel
def _keep_best_merit(counter: Counter, rich: Rich, value: float, violation: float) -> None:
    """Improvements at infeasible points are listed, so that a baseline of merits can still be checked."""
    merit = value + MERIT_SLOPE * max(violation - rich.tolerance, 0.0)
    if violation > rich.ceiling or not merit < counter.best_f:
        return
    copy_to(native.vector_at(rich.x, counter.dimension), counter.best_x)
    counter.best_f = merit
    if violation > 0:
        length = counter.merits_length
        if counter.evaluations > rich.merits_span_end:
            length += 1
            rich.merits_span_end = int(counter.evaluations * RESOLUTION)
        merits = native.vector_at(counter.merits, 2 * length)
        merits[2 * length - 2], merits[2 * length - 1] = counter.evaluations, merit
        counter.merits_length = length


@kernel
def _hypervolume_value(f: Handle, counter: Counter, rich: Rich, first: float, second: float) -> float:
    archive = native.record_at(rich.archive, ARCHIVE)
    if archive.used + 1 >= archive.capacity:
        native.call_python(rich.grow, rich.grow, f + EXCEPTION)
        if counter.exception_type:
            counter.stopped = OVER
            return math.inf
    node = insert(archive, (rich.nadir_1 - first) / rich.scale_1, (rich.nadir_2 - second) / rich.scale_2)
    if node != NONE:
        write_point(archive, node, first, second, native.vector_at(rich.x, counter.dimension))
    return archive.distance - archive.hypervolume


@kernel
def _counted_violation(f: Handle, counter: Counter, rich: Rich, valid: bool) -> float:
    """A call of g: count it, and return the sum of the violations."""
    total = math.inf
    if valid:
        total = _violations(f, counter, rich)[0]
    else:
        native.vector_at(rich.g, rich.constraints)[:] = math.inf
        rich.g_known = False
    if not _charge(f, counter, rich):
        return math.inf
    counter.constraint_calls += 1
    return total


@kernel
def _violations(f: Handle, counter: Counter, rich: Rich) -> tuple[float, float]:
    """The sum and the largest of them at the present point. g is computed only if the point is new."""
    n = counter.dimension
    x, last, g = (
        native.vector_at(rich.x, n),
        native.vector_at(rich.g_point, n),
        native.vector_at(rich.g, rich.constraints),
    )
    known = rich.g_known != 0
    for j in range(n):
        known &= x[j] == last[j]
    if not known:
        copy_to(x, rich.g_point)
        if rich.g_argument:
            copy_to(x, counter.argument)
            native.call_python(rich.g_function, rich.g_argument, f + EXCEPTION)
        else:
            native.call(rich.g_function, x, native.vector_at(rich.g_data, rich.g_data_length))
        rich.g_known = True
    total = largest = 0.0
    for i in range(len(g)):
        if g[i] != g[i]:  # a constraint with no value is not met
            g[i] = math.inf
        total, largest = total + max(g[i], 0.0), max(largest, g[i])
    return total, largest


@inlined
def _charge(f: Handle, counter: Counter, rich: Rich) -> bool:
    counted = charge(f, counter)
    if counter.evaluations >= rich.pause_at and not counter.stopped:
        counter.stopped = PAUSED
    return counted


@inlined
def _lagrangian_terms(rich: Rich) -> float:
    """The sum of (max(0, m + p g)^2 - m^2) / 2p, for each constraint's multiplier m and penalty p."""
    count = rich.constraints
    g, factors = native.vector_at(rich.g, count), native.vector_at(rich.multipliers, 2 * count)
    total = 0.0
    for i in range(count):
        multiplier, penalty = factors[i], factors[count + i]
        counted = max(g[i], -multiplier / penalty)  # this form loses no digits near g = 0
        total += counted * (multiplier + penalty * counted / 2)
    return total


@inlined
def _note(counter: Counter, rich: Rich, value: float) -> None:
    """Keep the best point by the solver's own values, for its adapter."""
    if value < rich.found_value:
        rich.found_value = value
        copy_to(native.vector_at(rich.x, counter.dimension), rich.found)
        copy_to(native.vector_at(rich.g, rich.constraints), rich.found + 8 * counter.dimension)
