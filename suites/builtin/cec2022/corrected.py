"""F3, F5 and F9 as the organisers' C code computes them. The package `ioh` has other functions there.

Each kernel takes f_opt, then the shift and the rotation (by rows) of each of its components.
"""

import functools
import math
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from suites.compiled import Vector, kernel
from suites.problem import Compiled
from suites.tools.errors import InputError

# Of F9's components: Rosenbrock, an ellipsoid, a bent cigar, a discus and an ellipsoid that is not rotated.
_FACTORS = (1.0, 1e-6, 1e-26, 1e-6, 1e-6)
_WIDTHS = (10.0, 20.0, 30.0, 40.0, 50.0)
_BIASES = (0.0, 200.0, 300.0, 100.0, 400.0)


@kernel
def _moved(x: Vector, data: Vector, component: int, rotated: bool, j: int) -> float:
    """Coordinate j of x after a component's shift and rotation."""
    n = len(x)
    shift = 1 + component * (n + n * n)
    if not rotated:
        return float(x[j] - data[shift + j])
    row = shift + n + j * n
    total = 0.0
    for k in range(n):
        total += data[row + k] * (x[k] - data[shift + k])
    return total


@kernel
def schaffer(x: Vector, data: Vector) -> float:
    """The organisers' report rotates and shrinks x. Their code does neither, and the entrants ran that."""
    total = 0.0
    for j in range(len(x) - 1):
        radius = math.sqrt(_moved(x, data, 0, False, j) ** 2 + _moved(x, data, 0, False, j + 1) ** 2)
        total += math.sqrt(radius) * (1 + math.sin(50 * radius**0.2) ** 2)
    return float(data[0] + (total / (len(x) - 1)) ** 2)


@kernel
def levy(x: Vector, data: Vector) -> float:
    total = 0.0
    for j in range(len(x)):
        w = 1 + _moved(x, data, 0, True, j) / 4
        if j == 0:
            total += math.sin(math.pi * w) ** 2
        if j < len(x) - 1:
            total += (w - 1) ** 2 * (1 + 10 * math.sin(math.pi * w + 1) ** 2)
        else:
            total += (w - 1) ** 2 * (1 + math.sin(2 * math.pi * w) ** 2)
    return float(data[0] + total)


@kernel
def _rosenbrock(x: Vector, data: Vector) -> float:
    total = 0.0
    z = 1 + 0.02048 * _moved(x, data, 0, True, 0)
    for j in range(1, len(x)):
        following = 1 + 0.02048 * _moved(x, data, 0, True, j)
        total += 100 * (z * z - following) ** 2 + (z - 1) ** 2
        z = following
    return total


@kernel
def _quadratic(x: Vector, data: Vector, component: int) -> float:
    total = 0.0
    for j in range(len(x)):
        if component == 2:  # the bent cigar
            curvature = 1.0 if j == 0 else 1e6
        elif component == 3:  # the discus
            curvature = 1e6 if j == 0 else 1.0
        else:
            curvature = 10.0 ** (6 * j / (len(x) - 1))
        total += curvature * _moved(x, data, component, component != 4, j) ** 2
    return total


@kernel
def composition(x: Vector, data: Vector) -> float:
    """The mean of five functions, each weighted by how near x is to its optimum."""
    weights, weighted, unweighted = 0.0, 0.0, 0.0
    for component in range(len(_BIASES)):
        value = _rosenbrock(x, data) if component == 0 else _quadratic(x, data, component)
        value = _FACTORS[component] * value + _BIASES[component]
        squared_distance = 0.0
        for j in range(len(x)):
            squared_distance += _moved(x, data, component, False, j) ** 2
        if squared_distance == 0:
            return float(data[0] + value)
        weight = math.exp(-squared_distance / (2 * len(x) * _WIDTHS[component] ** 2))
        weight /= math.sqrt(squared_distance)
        weights += weight
        weighted += weight * value
        unweighted += value
    # Far outside the box, every weight underflows.
    return float(data[0] + (weighted / weights if weights > 0 else unweighted / len(_BIASES)))


# The kernel of each function, and the number of its components.
KERNELS = {3: (schaffer, 1), 5: (levy, 1), 9: (composition, len(_BIASES))}


@functools.cache
def source(function: int, dimension: int, f_opt: float) -> Compiled:
    """With the organisers' shifts and rotations, which come with `ioh`."""
    spec = find_spec("ioh")
    folder = Path((spec and spec.origin) or "").parent / "static" / "cec_transformations" / "2022"
    try:
        shifts = np.loadtxt(folder / f"shift_data_{function}.txt", ndmin=2)
        rotations = np.loadtxt(folder / f"M_{function}_D{dimension}.txt").reshape(-1, dimension**2)
    except OSError:
        raise InputError("ioh lacks the data of CEC 2022. Run: pip install --upgrade ioh") from None
    call, components = KERNELS[function]
    moves = np.hstack([shifts[:components, :dimension], rotations[:components]])
    return Compiled(call, np.append(f_opt, moves))
