"""What the population methods share. Members are the rows of a matrix, and their values a vector."""

from typing import NamedTuple

import numpy as np

from algorithms.numerics.sampling import Rng, sample_box
from suites.compiled import Matrix, Vector, inlined, kernel
from suites.handle import Handle, evaluate_batch


class Population(NamedTuple):
    members: Matrix
    values: Vector
    lower_limit: Vector  # with `upper_limit`, the bounds; infinite where there is none
    upper_limit: Vector


@kernel
def populate(f: Handle, members: Matrix, lower: Vector, upper: Vector, rng: Rng) -> Vector:
    """Draw the members uniformly from the box, and return their values."""
    values = np.empty(len(members))
    for i in range(len(members)):
        sample_box(rng, lower, upper, members[i])
    evaluate_batch(f, members, values)
    return values


@inlined
def replace(members: Matrix, values: Vector, i: int, point: Vector, value: float) -> None:
    """Put a point and its value in place of member i."""
    values[i] = value
    for j in range(len(point)):
        members[i, j] = point[j]


@inlined
def clip(point: Vector, lower: Vector, upper: Vector) -> None:
    for j in range(len(point)):
        point[j] = min(max(point[j], lower[j]), upper[j])
