"""The views that put the constraints into the one number that a solver minimises."""

import math
from typing import Any

import numpy as np

from suites.compiled import Vector, inlined, native, without_refcounts
from suites.objective.counted import VALUE_VIEW, Objective
from suites.objective.counter import COUNTER, OVER, PAUSED
from suites.objective.records import Address, Fields, copy_to, pass_on, record_type

_KEEPING = record_type(
    VALUE_VIEW, ["dimension", "count", "x", "g", "best_value", "best_x", "best_g", "multipliers", "penalties"]
)


class Searched:
    """One search's view as `f`, with the best point so far by its values. `value` is inf without one."""

    def __init__(self, f: Objective, function: Any, **fields: Vector) -> None:
        evaluation = f.counter.evaluation
        self.x, self.g, self._value = evaluation.x.copy(), evaluation.g.copy(), np.array([math.inf])
        self.f = f.view(
            function,
            _KEEPING,
            dimension=len(self.x),
            count=len(self.g),
            x=evaluation.x,
            g=evaluation.g,
            best_value=self._value,
            best_x=self.x,
            best_g=self.g,
            **fields,
        )

    @property
    def value(self) -> float:
        return float(self._value[0])


@without_refcounts
def augmented(address: Address, point: Address) -> float:
    """f plus the sum of (max(0, m + p g)^2 - m^2) / 2p, for each constraint's multiplier m and penalty p."""
    view = native.record_at(address, _KEEPING)
    value = pass_on(view.inner, point)
    if value < math.inf and native.record_at(view.counter, COUNTER).stopped != OVER:
        if pass_on(view.violation, point) == math.inf:
            return math.inf
        g, total = native.vector_at(view.g, view.count), 0.0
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
    best_value = native.vector_at(view.best_value, 1)
    if value < best_value[0]:
        best_value[0] = value
        copy_to(native.vector_at(view.x, view.dimension), view.best_x)
        copy_to(native.vector_at(view.g, view.count), view.best_g)
