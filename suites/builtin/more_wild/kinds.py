"""The four ways in which residuals become a value, and the data that a kernel needs for that."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from suites.builtin.hashing import GOLDEN, uniform
from suites.compiled import Vector, inlined, kernel

Kind = Literal["smooth", "nondiff", "noisy3", "wild3"]
SMOOTH, NONDIFF, NOISY, WILD = range(4)
NOISE = 1e-3
# The start of a kernel's data. Then come room for x, room for the residuals, and the measurements.
_N, _M, _KIND, _DRAWS, _ROOM = range(5)


def data_for(kind: Kind, n: int, m: int, y: ArrayLike, seed: int) -> Vector:
    return np.concatenate([[n, m, get_args(Kind).index(kind), seed % 2**52], np.zeros(n + m), y])


@inlined
def residuals(data: Vector) -> Vector:
    first = _ROOM + int(data[_N])
    return data[first : first + int(data[_M])]


@inlined
def measurements(data: Vector) -> Vector:
    return data[_ROOM + int(data[_N] + data[_M]) :]


@kernel
def clipped(x: Vector, data: Vector) -> Vector:
    """In the kind `nondiff`, six functions are taken at max(x, 0)."""
    point = data[_ROOM : _ROOM + x.size]
    for j in range(x.size):
        point[j] = max(x[j], 0.0) if data[_KIND] == NONDIFF else x[j]
    return point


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
