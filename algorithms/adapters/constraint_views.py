"""The views that put the constraints into the one number that a solver minimises."""

import math
from typing import Any

import numpy as np

from suites.compiled import Vector, inlined, native, without_refcounts
from suites.objective.counted import VALUE_VIEW, Objective
from suites.objective.counter import COUNTER, OVER, PAUSED, constraints_of
from suites.objective.records import Address, Fields, copy_to, pass_on, record_type

# `best` holds the least value so far, then its point, and then that point's constraints.
_KEEPING = record_type(VALUE_VIEW, ["best", "multipliers", "penalties"])


class Searched:
    """One search's view as `f`, with the best point so far by its values. `value` is inf without one."""

    def __init__(self, f: Objective, function: Any, **fields: Vector) -> None:
        n = f.signature.dimension
        self._best = np.full(1 + n + f.constraint_count, math.inf)
        self.x, self.g = self._best[1 : 1 + n], self._best[1 + n :]
        self.f = f.view(function, _KEEPING, best=self._best, **fields)

    @property
    def value(self) -> float:
        return float(self._best[0])


@without_refcounts
def augmented(address: Address, point: Address) -> float:
    """f plus the sum of (max(0, m + p g)^2 - m^2) / 2p, for each constraint's multiplier m and penalty p."""
    view = native.record_at(address, _KEEPING)
    value = pass_on(view.inner, point)
    if value < math.inf and native.record_at(view.counter, COUNTER).stopped != OVER:
        if pass_on(view.violation, point) == math.inf:
            return math.inf
        g, total = native.vector_at(constraints_of(view).g, constraints_of(view).count), 0.0
        multipliers, penalties = (
            native.vector_at(view.multipliers, len(g)),
            native.vector_at(view.penalties, len(g)),
        )
        for i in range(len(g)):
            counted = max(g[i], -multipliers[i] / penalties[i])  # this form loses no digits near g = 0
            total += counted * (multipliers[i] + penalties[i] * counted / 2)
        value += total
    _keep_if_best(view, value)
    return math.inf if math.isnan(value) else value


@without_refcounts
def violation_alone(address: Address, point: Address) -> float:
    """The sum of the violations, without a call of f. The search ends at the first feasible point."""
    view = native.record_at(address, _KEEPING)
    counter, violation = native.record_at(view.counter, COUNTER), pass_on(view.violation, point)
    _keep_if_best(view, violation)
    if violation == 0 and not counter.stopped:
        counter.stopped = PAUSED
    return violation


@without_refcounts
def if_feasible(address: Address, point: Address) -> float:
    """The constraints are called first, and f only where they hold."""
    view = native.record_at(address, VALUE_VIEW)
    if pass_on(view.violation, point) > 0 or native.record_at(view.counter, COUNTER).stopped == OVER:
        return math.inf
    return pass_on(view.inner, point)


@inlined
def _keep_if_best(view: Fields, value: float) -> None:
    best, constraints = native.vector_at(view.best, 1), constraints_of(view)
    if value < best[0]:
        best[0], n = value, constraints.dimension
        copy_to(native.vector_at(constraints.x, n), view.best + 8)
        copy_to(native.vector_at(constraints.g, constraints.count), view.best + 8 * (1 + n))
