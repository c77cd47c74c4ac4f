"""The one way to a user's functions during `minimize`: it counts their calls and keeps the best point."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from harness.minimizer import outcomes
from harness.minimizer.outcomes import Outcome
from suites.compiled import Vector
from suites.definitions.constraints import EQUALITY_TOLERANCE, Constraints
from suites.definitions.equalities import equality_units
from suites.definitions.functions import real_number
from suites.problem import Problem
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
        self,
        f: Callable[[Vector], Any],
        constraints: Constraints | None,
        problem: Problem,
        allowance: Allowance,
        callback: Callable[[Point], Any] | None = None,
    ) -> None:
        x0 = problem.x0
        self._f, self._constraints, self._allowance, self._callback = f, constraints, allowance, callback
        self.nfev = self.ncev = self.nit = 0
        self.halt: Outcome | None = None
        self.first: Point | None = None  # of those that have a value
        self.constrained = constraints is not None
        self.kept = self.equalities = np.zeros(0, bool)
        # A solver that takes differences asks for f at a series of points, and then for the constraints.
        self._remembered = lru_cache(4 * len(x0) + 8)(self._call_constraints)
        if constraints is not None:
            at_x0 = self._remembered(x0.tobytes())
            self._start = x0.tobytes(), at_x0
            self.kept, self.equalities = constraints.kinds()
            if (at_x0[self.kept] > 0).any():
                raise InputError(
                    "x0 violates a constraint that has keep_feasible=True. Start at a point that meets it."
                )
            self._units = self._measure_units(at_x0, problem)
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

    def g(self, x: Vector) -> Vector:
        """The constraints' values, with inf for a missing one."""
        # A search that never calls f ends with a call at x0, for which the budget has only one left.
        point, (x0, at_x0) = x.tobytes(), self._start
        values = at_x0 if point == x0 and not self.nfev else self._remembered(point)
        return values / self._units - EQUALITY_TOLERANCE * self.equalities

    def violation(self, x: Vector) -> float:
        return float((self.g(x) * self._units).max(initial=0.0)) if self.constrained else 0.0

    def check_allowance(self) -> None:
        """Halt unless one more point can be paid for."""
        allowance = self._allowance
        if self.nfev + self.ncev + 1 + self.constrained > allowance.calls or self.nfev >= allowance.f_calls:
            self.halt = self.halt or outcomes.BUDGET_SPENT

    def _measure_units(self, at_x0: Vector, problem: Problem) -> Vector:
        """Those of the equalities, as far as the budget pays for the calls. Inequalities keep 1."""

        def residuals(x: Vector) -> Vector:
            values = np.full(len(at_x0), math.nan) if self.halt else self._remembered(x.tobytes())
            return values[self.equalities]

        units = np.ones(len(at_x0))
        if self.equalities.any():
            units[self.equalities] = equality_units(residuals, at_x0[self.equalities], problem)
        return units

    def _call_constraints(self, x: bytes) -> Vector:
        assert self._constraints is not None
        self.ncev += 1
        values = self._constraints(np.frombuffer(x).copy())
        self.check_allowance()
        return np.where(np.isnan(values), math.inf, values)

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
