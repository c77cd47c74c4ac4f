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
from suites.definitions.functions import real_number
from suites.problem import Problem
from suites.region import sizes_of
from suites.tools.errors import InputError

_SMALL = 1e-2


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
            self.kept, self.equalities = constraints.kinds()
            self._units = self._measure_units(problem)
            if (at_x0[self.kept] > 0).any():
                raise InputError(
                    "x0 violates a constraint that has keep_feasible=True. Start at a point that meets it."
                )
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
        values = self._remembered(x.tobytes())
        return values / self._units - EQUALITY_TOLERANCE * self.equalities

    def violation(self, x: Vector) -> float:
        return float((self.g(x) * self._units).max(initial=0.0)) if self.constrained else 0.0

    def check_allowance(self) -> None:
        """Halt unless one more point can be paid for."""
        allowance = self._allowance
        if self.nfev + self.ncev + 1 + self.constrained > allowance.calls or self.nfev >= allowance.f_calls:
            self.halt = self.halt or outcomes.BUDGET_SPENT

    def _measure_units(self, problem: Problem) -> Vector:
        """An equality in tiny units would meet its tolerance anywhere, so it is scaled up. Others keep 1."""
        x0, (lower, upper) = problem.x0, problem.search_box
        sizes = np.abs(self._remembered(x0.tobytes()))
        if (self.equalities & (sizes < _SMALL)).any():
            # Unequal steps, since x[0] - x[1] would not feel equal ones.
            steps = np.minimum(problem.scale, sizes_of(x0)) * np.random.default_rng(0).uniform(
                0.5, 1, len(x0)
            )
            nearby = problem.rounded(np.where(upper - x0 > x0 - lower, x0 + steps, x0 - steps))
            sizes = np.maximum(sizes, np.abs(self._remembered(nearby.tobytes())))
        return np.where(self.equalities & (sizes > 0) & (sizes < _SMALL), sizes, 1.0)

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
