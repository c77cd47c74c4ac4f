"""Steps along the edge of a region beyond which f has no value, or only a penalty.

No straight step follows a curved edge, so each step along an axis is brought back to it by bisection.
"""

import itertools

import numpy as np

from harness.minimizer.claim.box import STEP, WALL, Box
from suites.compiled import Vector

LENGTHS, LONG_LENGTHS = (1, 1 / 8), (6, 30)  # in steps
HIDING = 1e-4  # a grain, in the box's unit of f, that calls for the long ones too
MOST_DOUBLINGS, MOST_HALVINGS = 8, 30


def follow_wall(box: Box, grain: float) -> None:
    if not box.met_wall or box.dimension == 1:
        return
    axes = STEP * np.eye(box.dimension)
    sides = np.array([int(box.f(-axis) >= WALL) - int(box.f(axis) >= WALL) for axis in axes])
    if not sides.any():
        return
    inward = sides @ axes
    if (slope := box.f(inward)) >= WALL:  # a convex region holds at least the mean of these steps
        inward = inward / np.count_nonzero(sides)
        slope = box.f(inward)
    if 0 < slope < WALL:  # f falls towards the wall
        lengths = LENGTHS + (LONG_LENGTHS if grain > HIDING else ())
        for length, axis, sign in itertools.product(lengths, axes, (1, -1)):
            _approach(box, sign * length * axis, length * inward, length * slope)


def _approach(box: Box, start: Vector, inward: Vector, slope: float) -> None:
    """Closes in on the edge along a line, for as long as f might be lower there than at the claimed point."""

    def f(depth: float) -> float:
        return box.f(box.projected(start + depth * inward))

    depth, value = 0.0, f(0.0)
    is_outside = value >= WALL
    for doublings in range(MOST_DOUBLINGS):
        next_depth = (1 if is_outside else -1) * 2.0**doublings / 2
        if ((next_value := f(next_depth)) >= WALL) != is_outside:
            break
        depth, value = next_depth, next_value
    else:
        return
    inside, outside, value = (next_depth, depth, next_value) if is_outside else (depth, next_depth, value)
    for _ in range(MOST_HALVINGS):
        if 2 * slope * (inside - outside) < max(value, box.negligible):
            return
        middle = (inside + outside) / 2
        if (there := f(middle)) >= WALL:
            outside = middle
        else:
            inside, value = middle, there
