"""Where to search, and on what scale. A bound says where x may be, and gives the scale only if it is near.

A variable's size is max(1, |x0|), or |x0| itself if that is tiny. A bound is near if it lies within a
thousand sizes of x0. A far one, such as 1e10 written for "no bound", counts here as if it were absent.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suites.compiled import Vector

REACH = 5.0  # where a side has no near bound, the box ends this many sizes from x0
FAR = 1e3  # in sizes
TINY, HUGE = 1e-3, 1e3  # between these, a scale is ordinary: constants that were chosen for 1 serve for it
_LARGEST = np.finfo(float).max / 2  # so that a box's width is finite


class Region(NamedTuple):
    """Each vector has an entry for each variable."""

    lower: Vector  # with `upper`, a finite box within the bounds
    upper: Vector
    has_box: bool  # whether the problem itself gave any side of it
    scale: Vector  # a tenth of the box between two near bounds, and otherwise the size; 0 if it is fixed
    unit: Vector  # what stands for 1 in steps and tolerances: 1 itself, unless the scale is not ordinary
    boxed: NDArray[np.bool_]  # whether the problem itself gave both of its sides
    loose: NDArray[np.bool_]  # whether it has a far bound, at which the box does not end
    doubtful: NDArray[np.bool_]  # whether a far bound or a tiny x0 makes its scale a guess


def stated_region(x0: Vector, limits: tuple[Vector, Vector], has_box: bool) -> Region:
    """Every finite limit is taken at its word, and 1 is the unit, as the papers and COCO have it."""
    lower, upper, scale = _completed(x0, limits, np.maximum(1.0, np.abs(x0)))
    nowhere = np.zeros(len(x0), bool)
    boxed = np.isfinite(limits[0]) & np.isfinite(limits[1])
    return Region(lower, upper, has_box, scale, np.ones(len(x0)), boxed, nowhere, nowhere)


def inferred_region(x0: Vector, limits: tuple[Vector, Vector], sizes: Vector | None = None) -> Region:
    """From x0 and the bounds, or with `sizes` that were measured in place of those of x0."""
    guessed = sizes_of(x0)
    sizes = guessed if sizes is None else sizes
    with np.errstate(over="ignore"):
        near_lower, near_upper = (np.abs(side / FAR - x0 / FAR) <= sizes for side in limits)
    near = np.where(near_lower, limits[0], -np.inf), np.where(near_upper, limits[1], np.inf)
    lower, upper, scale = _completed(x0, near, sizes)
    boxed, loose = near_lower & near_upper, (near[0] != limits[0]) | (near[1] != limits[1])
    ordinary = (scale >= TINY) & (scale <= HUGE) & (boxed | (sizes <= np.maximum(1.0, np.abs(x0))))
    return Region(
        lower,
        upper,
        has_box=bool((near_lower | near_upper).any()),
        scale=scale,
        unit=np.where(ordinary | (scale == 0), 1.0, scale),
        boxed=boxed,
        loose=loose,
        doubtful=loose | (~boxed & (sizes < TINY)),
    )


def sizes_of(x0: Vector) -> Vector:
    size = np.abs(x0)
    return np.where((size > np.finfo(float).tiny) & (size < TINY), size, np.maximum(1.0, size))


def _completed(x0: Vector, sides: tuple[Vector, Vector], sizes: Vector) -> tuple[Vector, Vector, Vector]:
    """The box with its infinite sides replaced, and the scale."""
    with np.errstate(over="ignore"):
        lower = np.where(np.isfinite(sides[0]), sides[0], x0 - REACH * sizes)
        upper = np.where(np.isfinite(sides[1]), sides[1], x0 + REACH * sizes)
    lower = np.maximum(lower, np.minimum(x0, -_LARGEST))
    upper = np.minimum(upper, np.maximum(x0, _LARGEST))
    return lower, upper, np.where(np.isfinite(sides).all(axis=0), upper / 10 - lower / 10, sizes)
