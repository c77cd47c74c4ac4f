"""The one way to a user's functions during `minimize`: it counts their calls and keeps the best point."""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from harness.minimizer import outcomes
from harness.minimizer.outcomes import Outcome
from suites.compiled import Vector
from suites.definitions.constraints import declared, numbers
from suites.definitions.functions import Plain, real_number
from suites.measures.equalities import equality_scales
from suites.objective.routines import check_length
from suites.problem import Problem
from suites.signature import Outputs, Sides
from suites.tools.errors import InputError


class Point(NamedTuple):
    x: Vector
    value: float
    violation: float = 0.0  # the largest


class Allowance(NamedTuple):
    calls: float  # of f and of the constraints together
    f_calls: float = math.inf
    iterations: float = math.inf


class Calls:
    """The solver and the test of its claim both call through here, so the counts are the true ones.

    It never raises in order to end a search. It sets `halt`, for which its callers look.
    """

    def __init__(
        self, problem: Problem, allowance: Allowance, callback: Callable[[Point], Any] | None = None
    ) -> None:
        assert isinstance(problem.source, Plain)
        x0, f, constraints = problem.x0, problem.source.function, problem.source.constraints
        self._f, self._constraints, self._allowance, self._callback = f, constraints, allowance, callback
        self.nfev = self.ncev = self.nit = 0
        self.halt: Outcome | None = None
        self.first: Point | None = None  # of those that have a value
        self.constrained = constraints is not None
        self.kinds: Outputs = ()  # of the constraints as they were declared
        self.kept = np.zeros(0, bool)  # for each entry of g, whether f may be called only where it is met
        # A solver that takes differences asks for f at a series of points, and then for the constraints.
        self._remembered = lru_cache(4 * len(x0) + 8)(self._call_constraints)
        if constraints is not None:
            self._begin_constraints(problem)
        self.best = Point(x0, math.inf, self.violation(x0))  # the least violation first, then the least value

    def f(self, x: Vector) -> float:
        """The value at x. It is inf where there is none, or where a kept constraint forbids the call."""
        violation = 0.0
        if self.constrained:
            violation = self.violation(x)
            if violation > 0 and (self.g(x)[self.kept] > 0).any():
                return math.inf
        self.nfev += 1
        value = self._f(x.copy())
        if not isinstance(value, float):
            value = real_number(value)
        if not math.isfinite(value):
            value = math.inf
        elif self.first is None or (violation, value) < (self.best.violation, self.best.value):
            self._improve(Point(x.copy(), float(value), violation))
        self.check_allowance()
        return float(value)

    def constraints(self, x: Vector) -> Vector:
        """Their values as they were declared, with each equality in its unit."""
        # A search that never calls f ends with a call at x0, for which the budget has only one left.
        point, (x0, at_x0) = x.tobytes(), self._start
        return (at_x0 if point == x0 and not self.nfev else self._remembered(point)) / self._units

    def g(self, x: Vector) -> Vector:
        """The same as values that must be at most 0, with inf for a missing one."""
        g = self.constraints(x)
        if len(self.kept) > len(g):  # an equality has two sides
            g = self._sides.g(g)
        return np.fmin(g, math.inf)

    def violation(self, x: Vector) -> float:
        return float((self.g(x) * self._units_of_g).max(initial=0.0)) if self.constrained else 0.0

    def check_allowance(self) -> None:
        """Halt unless one more point can be paid for."""
        allowance = self._allowance
        if self.nfev + self.ncev + 1 + self.constrained > allowance.calls or self.nfev >= allowance.f_calls:
            self.halt = self.halt or outcomes.BUDGET_SPENT

    def _begin_constraints(self, problem: Problem) -> None:
        """The call at x0 tells their kinds. The units of equalities take more calls, if the budget allows."""
        at_x0 = self._remembered(problem.x0.tobytes())
        self._start, self._sides = (problem.x0.tobytes(), at_x0), Sides.of(self.kinds)
        _, is_equality, is_kept = self._declared
        if (is_kept & is_equality).any():
            warnings.warn("keep_feasible has no effect on an equality, as in SciPy.", stacklevel=2)
        self.kept = (is_kept & ~is_equality)[self._sides.rows]
        if not (at_x0[is_kept & ~is_equality] <= 0).all():
            raise InputError(
                "x0 violates a constraint that has keep_feasible=True. Start at a point that meets it."
            )

        def equalities(x: Vector) -> Vector:
            values = np.full(len(at_x0), math.nan) if self.halt else self._remembered(x.tobytes())
            return values[is_equality]

        self._units = np.ones(len(at_x0))
        if is_equality.any():
            self._units[is_equality] = equality_scales(equalities, at_x0[is_equality], problem).units
        self._units_of_g = self._units[self._sides.rows]

    def _call_constraints(self, point: bytes) -> Vector:
        assert self._constraints is not None
        self.ncev += 1
        x = np.frombuffer(point)
        if self.ncev == 1:
            self._declared = declared(self._constraints, x)
            values, self.kinds = self._declared.values, self._declared.kinds
        else:
            values = numbers(self._constraints(x.copy())).copy()
            check_length(len(self.kinds), len(values), x)
        self.check_allowance()
        return values

    def _improve(self, point: Point) -> None:
        self.first, self.best = self.first or point, point
        if point.violation > 0:
            return
        if self.nit < self._allowance.iterations:  # with maxiter=0 there is none
            self.nit += 1
            try:
                if self._callback is not None:
                    self._callback(point)
            except StopIteration:
                self.halt = outcomes.CALLBACK_STOPPED
        if self.nit >= self._allowance.iterations:
            self.halt = self.halt or outcomes.ITERATION_LIMIT
