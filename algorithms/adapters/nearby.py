"""The start of one of an adapter's searches."""

import numpy as np

from algorithms.solver import Start
from suites.compiled import Vector
from suites.problem import Feature


def nearby(start: Start, x: Vector, reach: float, budget: int) -> Start:
    """From x, in a box around it that has this share of the whole one's width.

    The box is how every solver learns the scale: of its first simplex, its population or its first steps.
    """
    half = reach * (start.upper - start.lower) / 2
    half = np.maximum(half, 4 * np.spacing(np.abs(x)) * (start.lower < start.upper))
    if start.integrality is not None:  # or no step would change an integer
        half = np.where(start.integrality, np.maximum(half, 1.5), half)
    x = rounded(start, np.clip(x, *start.limits), *start.limits)
    lower, upper = np.maximum(x - half, start.limits[0]), np.minimum(x + half, start.limits[1])
    # The objective is a new one, so the solver must not carry on from what it learnt of the last.
    return start._replace(x0=x, lower=lower, upper=upper, has_box=True, budget=budget, state={})


def rounded(start: Start, x: Vector, lower: Vector, upper: Vector) -> Vector:
    """A solver that handles integers itself expects whole ones, within these bounds."""
    if Feature.INTEGERS not in start.features:
        return x
    assert start.integrality is not None
    return np.where(start.integrality, np.clip(x.round(), np.ceil(lower), np.floor(upper)), x)


def distance(start: Start, a: Vector, b: Vector) -> float:
    """The greatest difference along an axis, as a share of the box's width there."""
    widths = start.upper - start.lower
    return float(np.divide(np.abs(a - b), widths, out=np.zeros(len(a)), where=widths > 0).max())
