"""The elastic-net path, solved exactly at each penalty by an active-set method.

At penalty alpha the weights minimise, as in scikit-learn,

    mean((y - Xw)^2) / 2 + alpha l1_ratio |w|_1 + alpha (1 - l1_ratio) |w|^2 / 2.

Hinges and their products are nearly collinear, and coordinate descent needs thousands of sweeps
on them. Here a penalty costs one Cholesky factorisation, and an update for each base that enters
or leaves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.numerics.cholesky import solve, solve_transposed
from suites.compiled import kernel
from surrogates.base import Array
from surrogates.effx.design import Design, Indices

_PENALTIES = np.logspace(0, -10, 151)[1:]  # as shares of the least that selects no base
_BATCH = 24  # bases that join the working set at a time
_SLACK = 1e-9  # relative, on the optimality condition |covariance| <= l1


class Step(NamedTuple):
    """The solution at one penalty: the bases in use, their weights and the residuals' RMS."""

    alpha: float
    bases: Indices
    weights: Array
    error: float


def path(design: Design, y: Array, l1_ratio: float) -> Iterator[Step]:
    """Solutions for a target of mean 0 at falling penalties, 15 to a decade."""
    target = design.covariances(y)
    if not target.any():
        return
    working = _WorkingSet(design, len(y))
    gradient, residual = target, y
    for alpha in np.abs(target).max() / l1_ratio * _PENALTIES:
        l1, l2 = alpha * l1_ratio, alpha * (1 - l1_ratio)
        working.admit(gradient, l1)
        while True:
            _minimise(working.gram, target[working.bases], working.weights, l1, l2)
            residual = y - working.prediction()
            gradient = design.covariances(residual)
            if not working.admit(gradient, l1):
                break
        used = np.flatnonzero(working.weights)
        error = float(np.sqrt(residual @ residual / len(y)))
        yield Step(alpha, working.bases[used], working.weights[used], error)


class _WorkingSet:
    """The bases that have ever violated optimality: the only ones whose values are stored."""

    def __init__(self, design: Design, n_points: int) -> None:
        self._design = design
        self._columns = np.empty((4 * _BATCH, n_points))
        self.bases: Indices = np.empty(0, dtype=np.intp)
        self.weights = np.empty(0)
        self.gram = np.empty((0, 0))

    def admit(self, gradient: Array, l1: float) -> bool:
        """Add the worst violators from outside the set, and say whether there were any."""
        violation = np.abs(gradient)
        violation[self.bases] = 0
        if violation.max() <= l1 * (1 + _SLACK):
            return False
        # Near misses come too: they would violate at one of the next penalties.
        new = np.argsort(-violation, kind="stable")[:_BATCH]
        new = new[violation[new] > 0.7 * l1]
        old, size = len(self.bases), len(self.bases) + len(new)
        if size > len(self._columns):
            self._columns = np.concatenate([self._columns, np.empty_like(self._columns)])
        self._columns[old:size] = self._design.columns(new)
        gram = np.empty((size, size))
        gram[:old, :old] = self.gram
        gram[old:] = self._columns[old:size] @ self._columns[:size].T / self._columns.shape[1]
        gram[:, old:] = gram[old:].T
        self.gram = gram
        self.bases = np.concatenate([self.bases, new])
        self.weights = np.concatenate([self.weights, np.zeros(len(new))])
        return True

    def prediction(self) -> Array:
        return _combine(self._columns, self.weights)


@kernel
def _combine(rows: Array, weights: Array) -> Array:
    """The weighted sum of the first rows. Most weights are zero."""
    total = np.zeros(rows.shape[1])
    for k in range(len(weights)):
        if weights[k] != 0:
            weight, row = weights[k], rows[k]
            for i in range(len(total)):
                total[i] += weight * row[i]
    return total


@kernel
def _minimise(gram: Array, target: Array, weights: Array, l1: float, l2: float) -> None:
    """Move `weights` to the minimum, by Lawson and Hanson's method with a sign for each base."""
    n = len(weights)
    factor = np.empty((n, n))  # U, with U'U = gram + l2 I on the active bases
    active, signs = np.empty(n, dtype=np.intp), np.sign(weights)
    size = 0
    for base in range(n):
        if weights[base] != 0:
            size = _append(factor, active, size, base, gram, l2)

    for _ in range(10 * n):  # the method is finite, but rounding can make it cycle
        goal = np.empty(size)
        for k in range(size):
            goal[k] = target[active[k]] - l1 * signs[active[k]]
        solve_transposed(factor, goal)
        solve(factor, goal)
        blocked = _advance(weights, active, signs, goal)
        if blocked >= 0:
            size = _remove(factor, active, size, blocked)
            continue
        fitted = _combine(gram, weights)
        worst, violation = -1, l1 * (1 + _SLACK) + 1e-15
        for base in range(n):
            if weights[base] == 0 and abs(target[base] - fitted[base]) > violation:
                worst, violation = base, abs(target[base] - fitted[base])
        if worst < 0:
            return
        signs[worst] = 1.0 if target[worst] > fitted[worst] else -1.0
        size = _append(factor, active, size, worst, gram, l2)


@kernel
def _advance(weights: Array, active: Indices, signs: Array, goal: Array) -> int:
    """Move towards `goal` until a weight reaches zero. Returns its position, or -1."""
    share, blocked = 1.0, -1
    for k in range(len(goal)):
        weight = weights[active[k]]
        if goal[k] * signs[active[k]] <= 0:
            reach = 0.0 if weight == 0 else weight / (weight - goal[k])
            if reach <= share:
                share, blocked = reach, k
    for k in range(len(goal)):
        weights[active[k]] += share * (goal[k] - weights[active[k]])
    if blocked >= 0:
        weights[active[blocked]] = 0.0
    return blocked


@kernel
def _append(factor: Array, active: Indices, size: int, base: int, gram: Array, l2: float) -> int:
    column = np.empty(size)
    for k in range(size):
        column[k] = gram[base, active[k]]
    solve_transposed(factor, column)
    pivot = gram[base, base] + l2
    for k in range(size):
        factor[k, size] = column[k]
        pivot -= column[k] ** 2
    # The ridge bounds the pivot from below; only rounding takes it lower.
    factor[size, size] = np.sqrt(max(pivot, l2, 1e-14))
    active[size] = base
    return size + 1


@kernel
def _remove(factor: Array, active: Indices, size: int, position: int) -> int:
    """Delete a column of the factor, and rotate it back to triangular form."""
    for row in range(size):
        for k in range(max(position, row - 1), size - 1):
            factor[row, k] = factor[row, k + 1]
    for k in range(position, size - 1):
        active[k] = active[k + 1]
        upper, lower = factor[k, k : size - 1], factor[k + 1, k : size - 1]
        radius = np.hypot(upper[0], lower[0])
        cos, sin = upper[0] / radius, lower[0] / radius
        for j in range(len(upper)):
            upper[j], lower[j] = cos * upper[j] + sin * lower[j], cos * lower[j] - sin * upper[j]
    return size - 1
