"""BFGS on finite differences, with bounds. Equation numbers are those of Nocedal and Wright, second edition.

A gradient costs n evaluations and a trial step one, so the line search is more exact than is usual. Forward
differences give way to central ones when they no longer lead down. A variable that the gradient pushes
against its bound is held there, and steps are projected into the bounds.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from algorithms.numerics.population import clip
from algorithms.solver import Ending, Solver, Start, first_steps
from suites.compiled import Matrix, Vector, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective

# The step of a finite difference is this share of |x| (section 8.1), but of at least SMALL_PART of the scale.
FORWARD, CENTRAL = 1e-9, 1e-6
SMALL_PART = 0.05
# If |f| is this many times what a search has gained, rounding may have hidden the slope. The search is then
# repeated with differences that are as many times longer.
COARSER = (1e3, 1e5)
SHRINKS, REFINEMENTS = 25, 12  # the most trial steps of each stage of a line search
ENOUGH = 0.03  # a line search ends when its parabola promises less than this share of the gain so far
GENEROUS = 1e6  # see _update
MOST_GROWTH = 4.0  # a first trial step over this many times the recent steps is cut back to their length
LEAST_GAIN = 1e-15  # as a share of |f|: less is rounding
NEGLIGIBLE = 1e-10  # a promised gain below this share of |f|, or of the gain so far, means convergence
SLOW = 0.05  # forward differences give way to central ones once their step is this share of a move


class Space(NamedTuple):
    """Directions and curvatures are in units of `scale`."""

    scale: Vector
    lower_limit: Vector
    upper_limit: Vector
    coarseness: float  # a factor on the steps of the differences


class Patience(NamedTuple):
    """When a caller that has other methods wants the search to end. Lengths are in units of the scale."""

    short_step: float  # a shorter step counts as a crawl
    fast_fall: float  # but not if it gains at most this share of the last gain, as happens near a minimum
    crawls: int  # the search ends after this many


ENDLESS = Patience(0.0, 0.0, 1)


class Descent(NamedTuple):
    x: Vector
    value: float
    inverse_hessian: Matrix  # in units of the first steps
    last_step: float  # the length of the longest of the last few, in the same units
    converged: bool


def bfgs_search(
    f: Objective,
    start: Start,
    x0: Vector,
    value: float,
    shape: Matrix | None = None,
    patience: Patience = ENDLESS,
    coarseness: float = 1.0,
) -> Descent:
    """From x0, whose value is known. `shape` is a guess at the inverse Hessian, up to a factor."""
    x, inverse = x0.copy(), np.eye(len(x0)) if shape is None else shape.copy()
    space = Space(first_steps(start), *start.limits, coarseness)
    value, last_step, converged = _search(f.handle, space, x, value, inverse, patience)
    return Descent(x, value, inverse, last_step, converged)


@dataclass(frozen=True)
class Bfgs(Solver):
    starts_at_x0: ClassVar[bool] = True
    infers_scale: ClassVar[bool] = True

    def solve(self, f: Objective, start: Start) -> Ending:
        at_x0 = f(start.x0)
        descent = bfgs_search(f, start, start.x0, at_x0)
        for coarseness in COARSER if start.has_any_units else ():
            if at_x0 - descent.value < abs(at_x0) / coarseness:
                descent = bfgs_search(f, start, descent.x, descent.value, coarseness=coarseness)
        return Ending.CONVERGED if descent.converged else Ending.STALLED


@kernel
def _search(
    f: Handle, space: Space, x: Vector, value: float, inverse: Matrix, patience: Patience
) -> tuple[float, float, bool]:
    """Moves x and updates `inverse`. Returns the value, the recent steps' length, and convergence."""
    n = len(x)
    gradient, old_gradient, direction, step = np.zeros(n), np.zeros(n), np.zeros(n), np.zeros(n)
    # `fresh` until the first update; `paired` if the last step and gradient can serve for one.
    central, fresh, paired, recent = False, True, False, 1.0
    first_value, last_gain, crawls = value, np.inf, 0
    while running(f) and value < np.inf:
        _differences(f, space, x, value, central, gradient)
        free = _free(space, x, gradient)
        if not (gradient * free).any():
            return value, recent, True
        if paired and _update(inverse, step, (gradient - old_gradient) * free, fresh):
            fresh = False
        for i in range(n):
            direction[i] = 0.0
            for j in range(n):
                direction[i] -= inverse[i, j] * gradient[j] * free[i] * free[j]  # (6.18)
        norm = math.sqrt((direction**2).sum())
        if fresh or norm > MOST_GROWTH * recent:
            direction *= recent / norm
        slope, before, old_x = (direction * gradient).sum(), value, x.copy()
        if slope < 0:
            value = _line_search(f, space, x, value, direction, slope)
        moved = 0.0  # in steps of the differences
        for j in range(n):
            step[j] = (x[j] - old_x[j]) / space.scale[j] if space.scale[j] > 0 else 0.0
            moved = max(moved, abs(x[j] - old_x[j]) / _difference_step(space, x, j, False))
        old_gradient[:] = gradient
        paired = before - value > LEAST_GAIN * abs(value)
        length = math.sqrt((step**2).sum())
        recent = max(length, recent / 3)
        if not recent < 1e100:
            break
        if length < patience.short_step and before - value > patience.fast_fall * last_gain:
            crawls += 1
        last_gain = before - value if paired else last_gain
        if crawls >= patience.crawls:
            break
        if not paired and central:
            # It has converged if the gain that the model still promises is negligible.
            return value, recent, not fresh and -slope <= NEGLIGIBLE * max(abs(value), first_value - value)
        if not central and (not paired or moved * SLOW < 1):
            central, paired = True, False
    return value, recent, False


@kernel
def _difference_step(space: Space, x: Vector, j: int, central: bool) -> float:
    share = (CENTRAL if central else FORWARD) * space.coarseness
    return share * max(abs(x[j]), SMALL_PART * space.scale[j], 1e-290)


@kernel
def _differences(f: Handle, space: Space, x: Vector, value: float, central: bool, gradient: Vector) -> None:
    """(8.1) or (8.7). Where one side is out of bounds or has no value, the other serves."""
    for j in range(len(x)):
        here, h = x[j], _difference_step(space, x, j, central)
        up, down = min(here + h, space.upper_limit[j]), max(here - h, space.lower_limit[j])
        above = below = np.inf
        if up > here:
            x[j] = up
            above = evaluate(f, x)
        if down < here and (central or above == np.inf):
            x[j] = down
            below = evaluate(f, x)
        x[j] = here
        if above == np.inf:
            up, above = here, value
        if below == np.inf:
            down, below = here, value
        gradient[j] = (above - below) / (up - down) * space.scale[j] if up > down else 0.0


@kernel
def _free(space: Space, x: Vector, gradient: Vector) -> Vector:
    """1 for each variable that may move, and 0 for one that is pushed against its bound."""
    free = np.ones(len(x))
    for j in range(len(x)):
        at_lower, at_upper = x[j] <= space.lower_limit[j], x[j] >= space.upper_limit[j]
        if (at_lower and gradient[j] >= 0) or (at_upper and gradient[j] <= 0):
            free[j] = 0.0
    return free


@kernel
def _update(inverse: Matrix, s: Vector, y: Vector, fresh: bool) -> bool:
    """(6.17). Returns False, and changes nothing, where the curvature along the step is not positive."""
    n, curvature = len(s), (s * y).sum()
    if not 1e-300 < curvature < np.inf:
        return False
    hy = np.zeros(n)
    for i in range(n):
        for j in range(n):
            hy[i] += inverse[i, j] * y[j]
    yhy = (hy * y).sum()
    # The first guess is scaled as in (6.20), but generously: BFGS mends a large one faster than a small.
    factor = GENEROUS * curvature / yhy if fresh else 1.0
    for i in range(n):
        for j in range(n):
            change = (1 + factor * yhy / curvature) * s[i] * s[j] - factor * (hy[i] * s[j] + s[i] * hy[j])
            inverse[i, j] = factor * inverse[i, j] + change / curvature
    return True


@kernel
def _along(f: Handle, space: Space, x: Vector, direction: Vector, t: float, point: Vector) -> float:
    for j in range(len(x)):
        point[j] = x[j] + t * direction[j] * space.scale[j]
    clip(point, space.lower_limit, space.upper_limit)
    return evaluate(f, point)


@kernel
def _line_search(f: Handle, space: Space, x: Vector, value: float, direction: Vector, slope: float) -> float:
    """Move x to about the least value along the direction, by parabolas (3.58), and return that value."""
    point, t = np.empty(len(x)), 1.0
    low, low_value, high, high_value = 0.0, value, np.inf, np.inf  # the steps on each side of the best
    best = _along(f, space, x, direction, t, point)
    for _ in range(SHRINKS):
        if best < value or not running(f) or -slope * t <= LEAST_GAIN * abs(value):
            break
        high, high_value = t, best
        t *= min(0.5, max(0.02, -slope * t / (2 * (best - value - slope * t)))) if best < np.inf else 0.3
        best = _along(f, space, x, direction, t, point)
    if not best < value:
        return value
    best_point = point.copy()
    for _ in range(REFINEMENTS):
        # The parabola through the best step and its neighbours, or with the slope at 0 in place of one.
        falling = (best - low_value) / (t - low)
        if high_value < np.inf:
            bend = ((high_value - best) / (high - t) - falling) / (high - low)
        else:
            bend = (falling - slope) / (t + low)
        trial = (low + t) / 2 - falling / (2 * bend) if bend > 0 else np.inf
        if not running(f) or (bend > 0 and bend * (trial - t) ** 2 <= ENOUGH * (value - best)):
            break
        trial = min(max(trial, low + (t - low) / 10), min(10 * t, t + 0.7 * (high - t)))
        found = _along(f, space, x, direction, trial, point)
        if found < best:
            if trial > t:
                low, low_value = t, best
            else:
                high, high_value = t, best
            t, best, best_point[:] = trial, found, point
        elif found == best:
            break
        elif trial > t:
            high, high_value = trial, found
        else:
            low, low_value = trial, found
    x[:] = best_point
    return best
