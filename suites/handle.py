"""The objective as a compiled solver sees it: `evaluate(f, x)` while `running(f)`.

A handle is an address, so a solver is compiled once and serves every problem.
"""

import math
from typing import TypeAlias

from suites.compiled import Matrix, Vector, inlined, native, without_refcounts
from suites.objective.counter import HANDLE, counter_of, note_batch
from suites.objective.records import Address, pass_on

Handle: TypeAlias = int


@inlined
def evaluate(f: Handle, x: Vector) -> float:
    """The value at x, which is neither kept nor changed.

    A non-finite value comes back as inf. So does every call after the run has stopped, uncounted.
    """
    return _enter(f, native.address_of(x))


@without_refcounts
def _enter(f: Handle, point: Address) -> float:
    """Apart from `evaluate`, where a branch would make numba count references to x in every solver's loop."""
    if counter_of(f).stopped:  # tested only here, so that a view can finish its calls after a pause
        return math.inf
    return pass_on(native.record_at(f, HANDLE).stage, point)


@without_refcounts
def evaluate_batch(f: Handle, points: Matrix, values: Vector) -> None:
    """Put the value at each row of `points` into `values`, as `evaluate` would give them in turn.

    The run notes them as one batch: points that could have been evaluated side by side.
    """
    before = counter_of(f).evaluations
    for i in range(len(points)):
        values[i] = evaluate(f, points[i])
    if len(points) > 1:
        note_batch(f, before)


@inlined
def running(f: Handle) -> bool:
    """False once the budget is spent, the final target is hit, or the function has raised."""
    return counter_of(f).stopped == 0
