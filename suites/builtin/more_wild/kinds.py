"""The four ways in which residuals become a value."""

import math
from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from suites.builtin.hashing import GOLDEN, uniform
from suites.compiled import Vector, inlined, kernel

Kind = Literal["smooth", "nondiff", "noisy3", "wild3"]
SMOOTH, NONDIFF, NOISY, WILD = range(4)
NOISE = 1e-3
# The start of a kernel's data. Then come room for x, room for the residuals, and the measurements.
_N, _M, _KIND, _CLIPS, _DRAWS, _ROOM = range(6)

Residuals = Callable[[Vector, Vector, Vector], object]  # a kernel of x and the measurements, which fills r


def data_for(kind: Kind, clips: bool, n: int, m: int, y: ArrayLike, seed: int) -> Vector:
    """With `clips`, the residuals are taken at max(x, 0)."""
    return np.concatenate([[n, m, get_args(Kind).index(kind), clips, seed % 2**52], np.zeros(n + m), y])


@inlined
def residuals(data: Vector) -> Vector:
    first = _ROOM + int(data[_N])
    return data[first : first + int(data[_M])]


@inlined
def measurements(data: Vector) -> Vector:
    return data[_ROOM + int(data[_N] + data[_M]) :]


@inlined
def point(x: Vector, data: Vector) -> Vector:
    """Where the residuals are taken."""
    if not data[_CLIPS]:
        return x
    clipped = data[_ROOM : _ROOM + x.size]
    for j in range(x.size):
        clipped[j] = max(x[j], 0.0)
    return clipped


@kernel
def combined(x: Vector, data: Vector) -> float:
    kind, total = data[_KIND], 0.0
    for residual in residuals(data):
        if kind == NOISY:
            data[_DRAWS] += 1
            residual *= 1 + NOISE * (2 * uniform(np.uint64(data[_DRAWS]) * GOLDEN) - 1)
        total += abs(residual) if kind == NONDIFF else residual**2
    return total * (1 + NOISE * _ripple(x)) if kind == WILD else total


@kernel
def _ripple(x: Vector) -> float:
    """Deterministic noise in [-1, 1]."""
    summed = largest = squared = 0.0
    for entry in x:
        summed, largest, squared = summed + abs(entry), max(largest, abs(entry)), squared + entry**2
    wave = 0.9 * math.sin(100 * summed) * math.cos(100 * largest) + 0.1 * math.cos(math.sqrt(squared))
    return wave * (4 * wave**2 - 3)
