"""A run's progress, in memory that can outlive the process that made it.

The memory holds the counter, the best point, the best feasible point, the trace, for each entry of the
trace the calls of the constraints so far, and the merits of infeasible points.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from suites.compiled import Indices, Matrix, Vector
from suites.measures.trace import EMPTY, Trace, capacity
from suites.objective.counter import COUNTER, OVER

_HEADER = COUNTER.itemsize // 8


class Progress(NamedTuple):
    evaluations: int  # of f and of the constraints together
    # The last value of the trace, or the least merit where that holds feasible points alone; at first inf.
    best_f: float
    best_x: Vector | None
    trace: Trace
    constraint_evaluations: int = 0
    # With constraints: their calls up to each entry of the trace, and lastly up to the last call of f.
    constraint_calls: Indices | None = None
    feasible_f: float | None = None  # with constraints: the least f at a feasible point; inf if none
    feasible_x: Vector | None = None
    front: Matrix | None = None
    records: dict[str, Trace] = {}  # noqa: RUF012 (the solver's own numbers; never altered)
    outside: int = 0  # points that lay outside the bounds
    # Where the trace holds feasible points alone:
    start_feasible: bool = False
    resolution: float = 0.0  # see measures/resolution.py
    infeasible_merits: Trace = EMPTY  # the improvements of the merit that the trace leaves out

    @classmethod
    def nothing(cls, evaluations: int) -> "Progress":
        return cls(evaluations, math.inf, None, EMPTY)


class Layout(NamedTuple):
    """Where each part begins, in float64 words."""

    best_x: int
    feasible_x: int
    trace: int
    trace_calls: int
    merits: int
    end: int

    @classmethod
    def of(cls, dimension: int, budget: int) -> "Layout":
        trace, entries = _HEADER + 2 * dimension, capacity(budget)
        calls, merits = trace + 2 * entries, trace + 3 * entries
        return cls(_HEADER, _HEADER + dimension, trace, calls, merits, merits + 2 * entries)


def memory_size(dimension: int, budget: int) -> int:
    return Layout.of(dimension, budget).end


def counter_in(memory: Vector) -> Any:
    return np.frombuffer(memory, COUNTER, 1)[0]


def read_progress(memory: Vector) -> Progress:
    counter = counter_in(memory)
    length, at = int(counter["trace_length"]), Layout.of(int(counter["dimension"]), int(counter["budget"]))
    trace = _trace_at(memory, at.trace, length)
    merits = _trace_at(memory, at.merits, int(counter["merits_length"]))
    best_f = min(trace.best, merits.best)
    best_x = memory[at.best_x : at.feasible_x].copy() if best_f < math.inf else None
    progress = Progress(int(counter["evaluations"]), best_f, best_x, trace, outside=int(counter["outside"]))
    if not counter["constrained"]:
        return progress
    calls = np.append(memory[at.trace_calls : at.trace_calls + length], counter["constraint_calls_at_last_f"])
    feasible_f = float(counter["feasible_f"])
    return progress._replace(
        constraint_evaluations=int(counter["constraint_calls"]),
        constraint_calls=calls.astype(np.int64),
        feasible_f=feasible_f,
        feasible_x=memory[at.feasible_x : at.trace].copy() if feasible_f < math.inf else None,
        start_feasible=bool(counter["start_feasible"]),
        resolution=float(counter["resolution"]),
        infeasible_merits=merits,
    )


def _trace_at(memory: Vector, begin: int, length: int) -> Trace:
    if not length:
        return EMPTY
    pairs = memory[begin : begin + 2 * length]
    return Trace(pairs[0::2].astype(np.int64), pairs[1::2].copy())


def clear_progress(memory: Vector) -> None:
    memory[:_HEADER] = 0.0


def request_stop(memory: Vector) -> None:
    """End the run at its next evaluation, from any thread or process that shares its memory."""
    counter_in(memory)["stopped"] = OVER
