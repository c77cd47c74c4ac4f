"""A global search along one axis: STEP (Swarzberg, Seront and Bersini 1994), with parabolas as in Brent-STEP
(Baudiš and Pošík 2015). It finds better basins where f is nearly separable.
"""

import math

import numpy as np

from algorithms.numerics.sampling import Rng
from suites.compiled import Vector, kernel
from suites.handle import Handle, evaluate, running

FIRST_POINTS = 6
# A point must promise to beat the best by this share of the first points' spread.
LEAST_GAIN = 1e-4


@kernel
def axis_search(
    f: Handle, x: Vector, value: float, j: int, lower: float, upper: float, count: int, rng: Rng
) -> float:
    """Try `count` values of x[j], leave it at the best, and return f there."""
    at, values, size, best_at = np.empty(count + 1), np.empty(count + 1), 1, x[j]
    at[0], values[0], margin = x[j], value, 0.0
    offset = rng.random()
    while size <= count and running(f):
        if size <= FIRST_POINTS:  # both ends, and evenly between
            share = (size - 3 + offset) / (FIRST_POINTS - 2) if size > 2 else size - 1.0
            x[j] = min(lower + share * (upper - lower), upper)
        else:
            margin = margin or LEAST_GAIN * (np.median(values[:size]) - value)
            if not 0 < margin < np.inf:
                break
            x[j] = _most_promising(at[:size], values[:size], value - margin)
        found, place = evaluate(f, x), size
        while place > 0 and at[place - 1] > x[j]:
            at[place], values[place] = at[place - 1], values[place - 1]
            place -= 1
        at[place], values[place], size = x[j], found, size + 1
        if found < value:
            value, best_at = found, x[j]
    x[j] = best_at
    return value


@kernel
def _most_promising(at: Vector, values: Vector, goal: float) -> float:
    """The lowest vertex of a parabola that reaches the goal; or else the middle of the easiest interval.

    That is the one in which the flattest parabola through both ends would reach it.
    """
    lowest, easiest, vertex, middle = goal, np.inf, np.nan, at[0]
    for i in range(1, len(at)):
        width = at[i] - at[i - 1]
        if width > 0:
            difficulty = (math.sqrt(values[i - 1] - goal) + math.sqrt(values[i] - goal)) / width
            if difficulty < easiest:
                easiest, middle = difficulty, at[i] - width / 2
        if width > 0 and i + 1 < len(at) and values[i - 1] > values[i] < values[i + 1] and at[i + 1] > at[i]:
            slope = (values[i] - values[i - 1]) / width
            bend = ((values[i + 1] - values[i]) / (at[i + 1] - at[i]) - slope) / (at[i + 1] - at[i - 1])
            bottom = (at[i - 1] + at[i]) / 2 - slope / (2 * bend)
            predicted = values[i] - bend * (bottom - at[i]) ** 2
            if predicted < lowest:
                lowest, vertex = predicted, bottom
    return middle if math.isnan(vertex) else vertex
