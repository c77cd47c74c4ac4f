"""A smooth map of all space onto a box, through which an unconstrained method keeps to bounds.

Clipping flattens a simplex against a bound for good, and mirroring leaves a kink there. This map,
Hansen's for CMA-ES, is the identity inside the box, and turns back along a parabola at each bound:
a minimum on a bound becomes an ordinary smooth one.
"""

import math

import numpy as np

from suites.compiled import Matrix, Vector, inlined, kernel
from suites.region import Region

ROW_LENGTH = 5


def folds_for(limits: tuple[Vector, Vector], region: Region) -> Matrix:
    """A row for each variable, with the arguments of `fold` that follow y."""
    lower, upper = limits
    with np.errstate(over="ignore", invalid="ignore"):
        below, above = (
            np.where(np.isfinite(side), np.minimum(upper - lower, region.unit + np.abs(side)) / 20, 0.0)
            for side in limits
        )
        period = 2 * ((upper + above) - (lower - below))
    # A remainder by the distance to a far bound would keep few of y's digits.
    return np.column_stack([lower, upper, below, above, np.where(region.loose, np.inf, period)])


@kernel
def fold(y: float, lower: float, upper: float, below: float, above: float, period: float) -> float:
    """The point of [lower, upper] that the free coordinate y stands for.

    The parabolas begin `below` and `above` inside the bounds. With a finite `period` the map repeats.
    """
    if lower == upper:
        return lower
    left, right = lower - below, upper + above
    if not left <= y <= right:
        if math.isfinite(period):
            y = left + (y - left) % period
        y = 2 * left - y if y < left else min(y, 2 * right - y)
    if y < lower + below:
        y = lower + (y - left) * ((y - left) / (4 * below))
    elif y > upper - above:
        y = upper - (right - y) * ((right - y) / (4 * above))
    return min(max(y, lower), upper)


@inlined
def fold_along(y: float, folds: Vector, j: int) -> float:
    """`fold` for variable j, from the flattened rows of `folds_for`."""
    row = ROW_LENGTH * j
    return fold(y, folds[row], folds[row + 1], folds[row + 2], folds[row + 3], folds[row + 4])


def unfold(x: Vector, folds: Matrix) -> Vector:
    """A free point that `fold` maps to x."""
    return np.array([_unfold(value, *row[:4]) for value, row in zip(x.tolist(), folds.tolist())])


def _unfold(x: float, lower: float, upper: float, below: float, above: float) -> float:
    if x < lower + below:
        y = lower - below + 2 * math.sqrt(below) * math.sqrt(max(x - lower, 0.0))
    elif x > upper - above:
        y = upper + above - 2 * math.sqrt(above) * math.sqrt(max(upper - x, 0.0))
    else:
        y = x
    return y if math.isfinite(y) else x
