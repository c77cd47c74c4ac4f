"""A claimed minimum, and counted calls of the user's functions at the points around it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from harness.minimizer import outcomes
from harness.minimizer.calls import Calls
from harness.minimizer.outcomes import Outcome
from suites.compiled import Vector
from suites.problem import Problem

# A rise of f is a penalty if it is JUMP times the least rise, and changes by under LEVEL a step further on.
JUMP, LEVEL = 100.0, 1e-3


class Slack(NamedTuple):
    """The errors in f and in x that the user's tolerances allow; 0 where none was given."""

    f: float
    x: float


class Setting(NamedTuple):
    """What the test needs to know of a run."""

    problem: Problem
    calls: Calls
    slack: Slack
    avoids_infeasible: bool  # whether f must not be called where any constraint is violated


class Decided(Exception):
    """Ends the test from any depth."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Surroundings:
    def __init__(self, setting: Setting, scale: Vector) -> None:
        problem, self._calls = setting.problem, setting.calls
        assert self._calls.first is not None
        self.x0, self.first = problem.x0, self._calls.first
        self.x, self.value = self._calls.best.x, self._calls.best.value
        self.whole = np.zeros(len(self.x), bool) if problem.integrality is None else problem.integrality
        self.lower, self.upper = np.where(self.whole, problem.whole_limits, problem.limits)
        self.free = self.lower < self.upper
        self.real = self.free & ~self.whole
        self.scale = np.where(self.whole, np.maximum(scale, 1.0), scale)
        # For each constraint, whether f must not be called where it is violated.
        self.kept = self._calls.kept | setting.avoids_infeasible
        self._ceiling = math.inf  # values from here up are penalties
        self._remembered = lru_cache(4 * len(self.x) + 40)(lambda y: self.afresh(np.frombuffer(y)))

    def f(self, y: Vector) -> float:
        """The value at y, for which a recent call serves. Inf for none, a penalty or a forbidden call."""
        value = self.value if np.array_equal(y, self.x) else self._remembered(y.tobytes())
        return value if value < self._ceiling else math.inf

    def find_penalty(self, steps: Vector) -> None:
        """A jump to a high, level value marks where f is not valid. Its height is no measure of f."""
        sides = [(j, sign * float(steps[j])) for j in np.flatnonzero(self.real).tolist() for sign in (1, -1)]
        rises = {side: self.f(self.moved(*side)) - self.value for side in sides}
        rises = {side: rise for side, rise in rises.items() if 0 < rise < math.inf}
        if not rises or (highest := max(rises.values())) < JUMP * min(rises.values()):
            return
        j, step = max(rises, key=rises.__getitem__)
        beyond = self.moved(j, 2 * step)
        if beyond[j] == self.x[j] + 2 * step and abs(self.f(beyond) - self.value - highest) < LEVEL * highest:
            self._ceiling = self.value + highest / 2

    def afresh(self, y: Vector) -> float:
        self._check_allowance()
        if self.kept.any() and (self._calls.g(y)[self.kept] > 0).any():
            return math.inf
        return self._calls.f(y)

    def g(self, y: Vector) -> Vector:
        if not self._calls.constrained:
            return np.empty(0)
        self._check_allowance()
        return self._calls.g(y)

    def is_feasible(self, y: Vector) -> bool:
        return not (self.g(y) > 0).any()

    def moved(self, j: int, step: float) -> Vector:
        """The point after a step along an axis, which ends at a bound."""
        y = self.x.copy()
        y[j] = min(max(float(y[j]) + (round(step) if self.whole[j] else step), self.lower[j]), self.upper[j])
        return y

    def least_change(self, j: int, step: float) -> float:
        """The lesser of f's changes over a step either way. The greater may be a jump to a penalty."""
        sides = [self.moved(j, step), self.moved(j, -step)]
        changes = [abs(self.f(y) - self.value) for y in sides if abs(y[j] - self.x[j]) > step / 2]
        return min((change for change in changes if change < math.inf), default=0.0)

    def _check_allowance(self) -> None:
        if (halt := self._calls.halt) is not None:
            raise Decided(outcomes.UNTESTED if halt is outcomes.BUDGET_SPENT else halt)
