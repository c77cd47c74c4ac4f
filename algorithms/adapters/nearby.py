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
    x = np.clip(x, *start.limits)
    if Feature.INTEGERS in start.features:  # a solver that handles integers expects whole ones
        whole = np.clip(x.round(), np.ceil(start.limits[0]), np.floor(start.limits[1]))
        x = np.where(start.integrality, whole, x)
    lower, upper = np.maximum(x - half, start.limits[0]), np.minimum(x + half, start.limits[1])
    # The objective is a new one, so the solver must not carry on from what it learnt of the last.
    return start._replace(x0=x, lower=lower, upper=upper, has_box=True, budget=budget, state={})
