"""A run's progress, in memory that can outlive the process that made it.

The memory holds the counter's record, the scorer's, and then the arrays that `Layout` lists.
"""

import math
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from suites.compiled import Indices, Matrix, Vector
from suites.measures.trace import EMPTY, Trace, capacity
from suites.objective.counter import COSTS, COUNTER, OVER
from suites.objective.records import Fields, fields_in
from suites.objective.scorer import SCORER

SCORER_AT = COUNTER.itemsize // 8
_HEADER = SCORER_AT + SCORER.itemsize // 8
_MAX_BATCH_ROWS = 10_000


class Progress(NamedTuple):
    evaluations: int  # of f and of the constraints together
    # The last value of the trace, or the least merit where that holds feasible points alone; at first inf.
    best_f: float
    best_x: Vector | None
    trace: Trace
    costs: dict[str, int] = {}  # noqa: RUF012 (those that `counter.COSTS` names; never altered)
    # With constraints: their calls up to each entry of the trace, and lastly up to the last call of f.
    constraint_calls: Indices | None = None
    feasible_f: float | None = None  # with constraints: the least f at a feasible point; inf if none
    feasible_x: Vector | None = None
    front: Matrix | None = None
    records: dict[str, Trace] = {}  # noqa: RUF012 (the solver's own numbers; never altered)
    # Where the trace holds feasible points alone:
    start_feasible: bool = False
    resolution: float = 0.0  # see measures/resolution.py
    infeasible_merits: Trace = EMPTY  # the improvements of the merit that the trace leaves out
    batches: Indices | None = None  # the rows of `counter.note_batch`; None if there were too many to keep

    @property
    def constraint_evaluations(self) -> int:
        return self.costs.get("constraint_evaluations", 0)

    @classmethod
    def nothing(cls, evaluations: int) -> "Progress":
        return cls(evaluations, math.inf, None, EMPTY)


class Layout(NamedTuple):
    """Where each part begins, in float64 words."""

    best_x: int
    feasible_x: int  # the best feasible point
    trace: int
    trace_calls: int  # for each entry of the trace, the calls of the constraints until then
    merits: int  # of infeasible points
    batches: int
    end: int

    @classmethod
    @lru_cache
    def of(cls, dimension: int, budget: int) -> "Layout":
        entries, batch_rows = capacity(budget), min(budget // 2, _MAX_BATCH_ROWS)
        lengths = (dimension, dimension, 2 * entries, entries, 2 * entries, 3 * batch_rows)
        return cls(*accumulate(lengths, initial=_HEADER))

    @property
    def batch_capacity(self) -> int:
        return (self.end - self.batches) // 3


def memory_size(dimension: int, budget: int) -> int:
    return Layout.of(dimension, budget).end


def counter_in(memory: Vector) -> Fields:
    return fields_in(memory, COUNTER)


def read_progress(memory: Vector) -> Progress:
    counter, scorer = counter_in(memory), fields_in(memory, SCORER, SCORER_AT)
    length, at = scorer.trace_length, Layout.of(counter.dimension, counter.budget)
    trace = _trace_at(memory, at.trace, length)
    merits = _trace_at(memory, at.merits, scorer.merits_length)
    best_f = min(trace.best, merits.best)
    found: dict[str, Any] = {"costs": {name: getattr(counter, name) for name in COSTS}}
    found["best_x"] = memory[at.best_x : at.feasible_x].copy() if best_f < math.inf else None
    if (rows := counter.batch_rows) <= at.batch_capacity:
        found["batches"] = memory[at.batches : at.batches + 3 * rows].view(np.int64).reshape(rows, 3).copy()
    if scorer.constrained:
        calls = [
            *memory[at.trace_calls : at.trace_calls + length],
            counter.constraint_evaluations_at_last_f,
        ]
        feasible_f = scorer.feasible_f
        found.update(
            constraint_calls=np.array(calls, np.int64),
            feasible_f=feasible_f,
            feasible_x=memory[at.feasible_x : at.trace].copy() if feasible_f < math.inf else None,
            start_feasible=bool(scorer.start_feasible),
            resolution=scorer.resolution,
            infeasible_merits=merits,
        )
    return Progress(counter.evaluations, best_f, trace=trace, **found)


def _trace_at(memory: Vector, begin: int, length: int) -> Trace:
    if not length:
        return EMPTY
    pairs = memory[begin : begin + 2 * length]
    return Trace(pairs[0::2].astype(np.int64), pairs[1::2].copy())


def clear_progress(memory: Vector) -> None:
    memory[:_HEADER] = 0.0


def request_stop(memory: Vector) -> None:
    """End the run at its next evaluation, from any thread or process that shares its memory."""
    counter_in(memory).stopped = OVER
