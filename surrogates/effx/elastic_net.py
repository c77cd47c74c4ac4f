"""The elastic-net path, solved exactly at each penalty by an active-set method.

At penalty alpha the weights minimise, as in scikit-learn,

    mean((y - Xw)^2) / 2 + alpha l1_ratio |w|_1 + alpha (1 - l1_ratio) |w|^2 / 2.

Hinges and their products are nearly collinear, and coordinate descent needs thousands of sweeps
on them. Here a penalty costs one Cholesky factorisation, and an update for each base that enters
or leaves.
"""

from typing import NamedTuple

import numpy as np

from algorithms.numerics.cholesky import solve_transposed
from suites.compiled import Indices, kernel
from surrogates.base import Array
from surrogates.effx.design import Design

PENALTIES = np.logspace(0, -10, 151)  # 15 to a decade, as shares of the least that selects no base
_BATCH = 32  # bases that join the working set at a time
_ENTERING = 4  # bases that become active between two solves
_NEAR = 0.9  # a base whose covariance is this share of the limit is likely to be needed soon
_SLACK = 1e-9  # relative, on the optimality condition |covariance| <= l1


class Step(NamedTuple):
    """The solution at one penalty: the bases in use, their weights and the residuals' RMS."""

    alpha: float
    bases: Indices
    weights: Array
    error: float


class Path:
    """Solutions for a target of mean 0. They can be had in any order; each starts from the last."""

    def __init__(self, design: Design, y: Array, l1_ratio: float) -> None:
        self._design, self._y, self._l1_ratio = design, y, l1_ratio
        self._target = self._gradient = design.covariances(y)
        self._working = _WorkingSet(design, len(y))
        self.alphas: Array = np.abs(self._target).max(initial=0) / l1_ratio * PENALTIES

    def at(self, index: int) -> Step:
        alpha, working, y = self.alphas[index], self._working, self._y
        l1, l2 = alpha * self._l1_ratio, alpha * (1 - self._l1_ratio)
        working.admit(self._gradient, l1)
        _factorise(working.factor, working.active, working.gram, working.weights, l2)
        while True:
            target = self._target[working.bases]
            _minimise(working.factor, working.active, working.gram, target, working.weights, l1, l2)
            residual = y - working.prediction()
            self._gradient = self._design.covariances(residual)
            if not working.admit(self._gradient, l1):
                break
        (used,) = working.weights.nonzero()
        error = float(np.sqrt(residual @ residual / len(y)))
        return Step(alpha, working.bases[used], working.weights[used], error)


class _WorkingSet:
    """The bases that are in use or nearly so: the only ones whose values are stored."""

    def __init__(self, design: Design, n_points: int) -> None:
        self._design = design
        self._columns = np.empty((4 * _BATCH, n_points))
        # Like the columns, these three have room to spare.
        self.gram = np.empty((4 * _BATCH, 4 * _BATCH))
        self.factor = np.empty_like(self.gram)  # U, with U'U = gram + l2 I on the active places
        self.active: Indices = np.empty(4 * _BATCH, dtype=np.intp)  # those with a weight, in U's order
        self.bases: Indices = np.empty(0, dtype=np.intp)
        self.weights = np.empty(0)

    def admit(self, gradient: Array, l1: float) -> bool:
        """Add the worst violators from outside the set, and say whether there were any."""
        violation = np.abs(gradient)
        inside = violation[self.bases]
        violation[self.bases] = 0
        if violation.max(initial=0) <= l1 * (1 + _SLACK):
            return False
        (new,) = (violation > _NEAR * l1).nonzero()
        if len(new) > _BATCH:
            new = new[np.argpartition(violation[new], -_BATCH)[-_BATCH:]]
        # Newcomers take the places of bases that are far from being used, so the set stays small.
        (places,) = ((self.weights == 0) & (inside < _NEAR * l1)).nonzero()
        places = np.concatenate([places[: len(new)], self._grow(max(len(new) - len(places), 0))])
        size, columns = len(self.bases), self._design.columns(new)
        self.bases[places], self._columns[places] = new, columns
        products = columns @ self._columns[:size].T / columns.shape[1]
        self.gram[places, :size], self.gram[:size, places] = products, products.T
        return True

    def prediction(self) -> Array:
        return _combine(self._columns, self.weights, self._columns.shape[1])

    def _grow(self, more: int) -> Indices:
        """Make so many new places."""
        size = len(self.bases)
        if size + more > len(self._columns):
            old, self._columns = self._columns, np.empty((2 * len(self._columns), self._columns.shape[1]))
            self._columns[:size] = old[:size]
            room = (0, len(old))
            self.gram, self.factor = np.pad(self.gram, room), np.pad(self.factor, room)
            self.active = np.pad(self.active, room)
        self.bases = np.concatenate([self.bases, np.zeros(more, dtype=np.intp)])
        self.weights = np.concatenate([self.weights, np.zeros(more)])
        return np.arange(size, size + more)


@kernel
def _combine(rows: Array, weights: Array, length: int) -> Array:
    """The weighted sum of the first rows, up to a length. Many weights are zero."""
    total = np.zeros(length)
    for k in range(len(weights)):
        if weights[k] != 0:
            weight, row = weights[k], rows[k]
            for i in range(length):
                total[i] += weight * row[i]
    return total


@kernel
def _factorise(factor: Array, active: Indices, gram: Array, weights: Array, l2: float) -> None:
    size = 0
    for base in range(len(weights)):
        if weights[base] != 0:
            size = _append(factor, active, size, base, gram, l2)


@kernel
def _minimise(
    factor: Array, active: Indices, gram: Array, target: Array, weights: Array, l1: float, l2: float
) -> None:
    """Move `weights` to the minimum, by Lawson and Hanson's method with a sign for each base."""
    n, size, signs = len(weights), int(np.count_nonzero(weights)), np.sign(weights)
    for _ in range(10 * n):  # the method is finite, but rounding can make it cycle
        goal = np.empty(size)
        for k in range(size):
            goal[k] = target[active[k]] - l1 * signs[active[k]]
        solve_transposed(factor, goal)
        _solve(factor, goal)
        blocked = _advance(weights, active, signs, goal)
        if blocked >= 0:
            size = _remove(factor, active, size, blocked)
            continue
        gradient, before = target - _combine(gram, weights, n), size
        for _ in range(_ENTERING):
            worst, violation = -1, l1 * (1 + _SLACK) + 1e-15
            for base in range(n):
                if weights[base] == 0 and abs(gradient[base]) > violation:
                    worst, violation = base, abs(gradient[base])
            if worst >= 0:
                signs[worst], gradient[worst] = np.sign(gradient[worst]), 0
                size = _append(factor, active, size, worst, gram, l2)
        if size == before:
            break

    # Rounding can leave an active weight at zero, and the next call counts on there being none.
    for k in range(size - 1, -1, -1):
        if weights[active[k]] == 0:
            size = _remove(factor, active, size, k)


@kernel
def _solve(factor: Array, b: Array) -> None:
    """Replace b by U^-1 b. These rows are long enough for BLAS to beat the loop in `cholesky.solve`."""
    for k in range(len(b) - 1, -1, -1):
        b[k] = (b[k] - np.dot(factor[k, k + 1 : len(b)], b[k + 1 :])) / factor[k, k]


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
