"""What a few evaluations around x0 tell about a function. In both probes `value` is f(x0)."""

import numpy as np

from algorithms.solver import Start, first_steps
from suites.objective.counted import Objective

LINES = 3  # through x0, in random directions
SHORT, LONG = 1e-3, 0.5  # the steps along them, in fifths of the box
ROUGH = 1.5  # times the bend over long steps, for ripples; a smooth function stays below 1
ROUNDING = 1e-9  # as a share of the changes in f


def is_rippled(f: Objective, start: Start, value: float) -> bool:
    """Whether f bends much more over short steps than over long ones, as it does with ripples or noise."""
    x, (lower, upper) = start.x0, start.limits
    # A variable moves no further than its nearer bound allows, so that the lines stay straight.
    reach = np.minimum(LONG * first_steps(start), np.minimum(x - lower, upper - x)) / LONG
    short = long = 0.0
    for direction in start.rng.standard_normal((LINES, len(x))):
        points = x + np.outer([SHORT, -SHORT, LONG, -LONG], reach * direction / np.linalg.norm(direction))
        near, near_back, far, far_back = (f(point) - value for point in points.clip(lower, upper))
        if np.isfinite([near, near_back, far, far_back]).all():
            short += abs(near + near_back) / SHORT**2
            long += (abs(far) + abs(far_back)) / LONG**2  # with the slope, for functions that hardly bend
    return short > ROUGH * long


def is_separable(f: Objective, start: Start, value: float) -> bool:
    """Whether moving two random halves of the variables changes f by the sum of what each does alone."""
    x, n = start.x0, len(start.x0)
    other, half = start.rng.uniform(start.lower, start.upper), start.rng.permutation(n) < n // 2
    first, second, both = (f(np.where(moved, other, x)) - value for moved in (half, ~half, True))
    if not np.isfinite([first, second, both]).all():
        return False
    return bool(abs(first + second - both) < ROUNDING * (abs(first) + abs(second)))
