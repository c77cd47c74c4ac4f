"""The model of `de-model`: a weighted quadratic fit to a window of the best points.

It lives in coordinates z, with x = origin + U'z, in which the window has unit spread about its
best point. So it does not depend on how the problem is scaled or rotated.
"""

from typing import NamedTuple

import numpy as np

from algorithms.numerics.cholesky import factorise, solve, solve_transposed
from algorithms.numerics.population import replace
from suites.compiled import Matrix, Vector, inlined, kernel

_RIDGE = 1e-9  # makes the fit unique while the window has fewer points than it needs
_LAST_WEIGHT = 0.05  # of the window's worst point; the best has 1
_SLOPE_RIDGE = 1e-3  # the share of that ridge on the linear terms, which need it less
_BISECTIONS = 30
# The values, scaled to u in [0, 1], are fitted under five increasing warps: as they are, as squares
# (u + a)^2, as a root sqrt(u + a) and as a logarithm log(u + a). Each offset a stands for how far the
# best value may still be above the minimum, and keeps the slope finite at u = 0.
_WARPS = 5
_WIDE_SQUARE, _NARROW_SQUARE, _ROOT, _LOG = 1.0, 0.2, 0.1, 0.03
_ROOT_HALF = 0.5**0.5


class Window(NamedTuple):
    """The best points seen, best first. Places still empty have the value inf."""

    points: Matrix
    values: Vector


class LocalModel(NamedTuple):
    """g'z + z'Hz/2: it ranks points as f should, but its values are on no scale of f's."""

    # The best point. Once nm-geometric has run, numba takes `centre` on any named tuple for a method.
    origin: Vector
    axes: Matrix  # U
    gradient: Vector
    hessian: Matrix


@kernel
def coefficients(n: int) -> int:
    return (n + 1) * (n + 2) // 2


@kernel
def empty_model(n: int) -> LocalModel:
    return LocalModel(np.zeros(n), np.zeros((n, n)), np.zeros(n), np.zeros((n, n)))


@kernel
def remember(window: Window, x: Vector, value: float) -> None:
    """Insert a point in order, unless it is no better than the last."""
    points, values = window
    place = len(values) - 1
    if not value < values[place]:
        return
    while place > 0 and values[place - 1] > value:
        values[place] = values[place - 1]
        for j in range(len(x)):
            points[place, j] = points[place - 1, j]
        place -= 1
    replace(points, values, place, x, value)


@kernel
def fit(model: LocalModel, window: Window) -> bool:
    """Refit the model, and say whether the window allowed it."""
    n, size = len(model.origin), len(window.values)
    while size and window.values[size - 1] == np.inf:
        size -= 1
    if size < n + 2 or window.values[0] == window.values[size - 1]:
        return False
    weights = np.empty(size)
    for i in range(size):
        weights[i] = 1 - (1 - _LAST_WEIGHT) * i / size
    _set_axes(model, window.points, weights)

    # Least squares by the normal equations, for all the warped values at once.
    rows, c = _weighted_rows(model, window, weights), coefficients(n)
    normal = rows.T @ rows
    for k in range(1, c):
        normal[k, k] += _RIDGE * normal[0, 0] * (1.0 if k > n else _SLOPE_RIDGE)
    factorise(normal, c)
    # With no points to spare every warp fits exactly, and there is nothing to choose by.
    chosen = _best_explained(normal, c) if size > c + 2 else c
    solution = normal[:c, chosen].copy()
    solve(normal, solution)

    term = n + 1
    for j in range(n):
        model.gradient[j] = solution[1 + j]
        for k in range(j + 1):
            model.hessian[j, k] = model.hessian[k, j] = solution[term] * (1.0 if j == k else _ROOT_HALF)
            term += 1
    return bool(np.isfinite(solution.sum()))


@kernel
def _set_axes(model: LocalModel, points: Matrix, weights: Vector) -> None:
    """Centre the model on the best point, and factorise the second moments about it."""
    centre, axes, total = model.origin, model.axes, weights.sum()
    axes.fill(0.0)
    for j in range(len(centre)):
        centre[j] = points[0, j]
    for i in range(len(weights)):
        for j in range(len(centre)):
            moment = weights[i] / total * (points[i, j] - centre[j])
            for k in range(j, len(centre)):
                axes[j, k] += moment * (points[i, k] - centre[k])
    factorise(axes, len(centre))


@kernel
def _weighted_rows(model: LocalModel, window: Window, weights: Vector) -> Matrix:
    """For each point its monomials, and then its value under each increasing warp.

    Only ranks matter to the search. A cone is a quadratic once squared, and a quartic bowl once
    its root is taken, so the fit tries several warps.
    """
    n, size, values = len(model.origin), len(weights), window.values
    rows, z = np.empty((size, coefficients(n) + _WARPS)), np.empty(n)
    for i in range(size):
        for j in range(n):
            z[j] = window.points[i, j] - model.origin[j]
        solve_transposed(model.axes, z)
        weight, term = weights[i], n + 1
        rows[i, 0] = weight
        for j in range(n):
            rows[i, 1 + j] = weight * z[j]
            for k in range(j + 1):
                # These factors make the ridge the Hessian's Frobenius norm.
                rows[i, term] = weight * z[j] * z[k] * (0.5 if j == k else _ROOT_HALF)
                term += 1
        u = (values[i] - values[0]) / (values[size - 1] - values[0])
        wide, narrow = u * (u + 2 * _WIDE_SQUARE), u * (u + 2 * _NARROW_SQUARE)  # less a constant
        for k, warped in enumerate((u, wide, narrow, np.sqrt(u + _ROOT), np.log(u + _LOG))):
            rows[i, term + k] = weight * warped
    return rows


@kernel
def _best_explained(factorised: Matrix, c: int) -> int:
    """The column of the warp with the highest R squared."""
    chosen, most = c, 0.0
    for column in range(c, c + _WARPS):
        explained = 0.0
        for k in range(1, c):
            explained += factorised[k, column] ** 2
        share = explained / (factorised[column, column] - factorised[0, column] ** 2)
        if share > most:
            chosen, most = column, share
    return chosen


@inlined
def predict(model: LocalModel, x: Vector, z: Vector) -> float:
    """The model's value at x. `z` is scratch space."""
    value = 0.0
    for j in range(len(x)):
        offset = x[j] - model.origin[j]
        for k in range(j):
            offset -= model.axes[k, j] * z[k]
        z[j] = offset / model.axes[j, j]
        slope = model.gradient[j] + 0.5 * model.hessian[j, j] * z[j]
        for k in range(j):
            slope += model.hessian[j, k] * z[k]
        value += slope * z[j]
    return value


@inlined
def displace(model: LocalModel, z: Vector, x: Vector) -> None:
    """Move x by the step z of the model's coordinates."""
    for j in range(len(x)):
        for k in range(j + 1):
            x[j] += model.axes[k, j] * z[k]


@kernel
def minimising_step(model: LocalModel, radius: float) -> Vector:
    """The z that minimises the model within |z| <= radius: z = -(H + shift I)^-1 g."""
    curvatures, directions = np.linalg.eigh(model.hessian)
    slopes = model.gradient @ directions
    low = max(0.0, -curvatures[0])
    high = low + np.sqrt(slopes @ slopes) / radius + 1e-300
    if curvatures[0] > 0 and _squared_length(slopes, curvatures, 0.0) <= radius**2:
        high = 0.0
    else:
        for _ in range(_BISECTIONS):
            shift = (low + high) / 2
            if _squared_length(slopes, curvatures, shift) > radius**2:
                low = shift
            else:
                high = shift
    for j in range(len(slopes)):
        slopes[j] /= -(curvatures[j] + high)
    step: Vector = directions @ slopes
    return step


@kernel
def _squared_length(slopes: Vector, curvatures: Vector, shift: float) -> float:
    total = 0.0
    for j in range(len(slopes)):
        total += (slopes[j] / (curvatures[j] + shift)) ** 2
    return total
