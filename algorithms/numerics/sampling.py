"""Random draws for kernels."""

import numpy as np

from suites.compiled import Vector, inlined

Rng = np.random.Generator


@inlined
def below(rng: Rng, limit: int) -> int:
    """A whole number in [0, limit). Numba's `rng.integers` allocates an array on every call."""
    return int(rng.random() * limit)


@inlined
def sample_box(rng: Rng, lower: Vector, upper: Vector, point: Vector) -> None:
    """Fill `point` uniformly from the box."""
    for j in range(len(point)):
        point[j] = min(lower[j] + rng.random() * (upper[j] - lower[j]), upper[j])
