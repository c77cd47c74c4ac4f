"""Problems 1-19 of Moré, Garbow and Hillstrom, whose dimension is fixed.

Each is a sum of squared residuals, added from first to last. Where the number of residuals m is
free, `data` has one entry per residual. Problems 1 and 13 are the smallest cases of 21 and 22.
`squares.py` explains the argument `r`.
"""

from math import atan, cos, exp, pi, sin, sqrt

from suites.builtin.mgh.rounding import cube
from suites.builtin.mgh.squares import squared
from suites.compiled import Vector, kernel


@kernel
def freudenstein_roth(x: Vector, data: Vector, r: Vector | None = None) -> float:
    r1 = -13 + x[0] + ((5 - x[1]) * x[1] - 2) * x[1]
    r2 = -29 + x[0] + ((x[1] + 1) * x[1] - 14) * x[1]
    return squared(r1, r, 0) + squared(r2, r, 1)


@kernel
def powell_badly_scaled(x: Vector, data: Vector) -> float:
    return (1e4 * x[0] * x[1] - 1) ** 2 + (exp(-x[0]) + exp(-x[1]) - 1.0001) ** 2


@kernel
def brown_badly_scaled(x: Vector, data: Vector) -> float:
    return (x[0] - 1e6) ** 2 + (x[1] - 2e-6) ** 2 + (x[0] * x[1] - 2) ** 2


@kernel
def beale(x: Vector, data: Vector) -> float:
    r1 = 1.5 - x[0] * (1 - x[1])
    r2 = 2.25 - x[0] * (1 - x[1] ** 2)
    r3 = 2.625 - x[0] * (1 - cube(x[1]))
    return r1**2 + r2**2 + r3**2


@kernel
def jennrich_sampson(x: Vector, indices: Vector) -> float:
    total = 0.0
    for i in indices:
        total += (2 + 2 * i - (exp(i * x[0]) + exp(i * x[1]))) ** 2
    return total


@kernel
def helical_valley(x: Vector, data: Vector, r: Vector | None = None) -> float:
    if x[0] == 0:  # undefined in the paper: take the limit from x_1 > 0
        theta = 0.25 if x[1] >= 0 else -0.25
    else:
        theta = atan(x[1] / x[0]) / (2 * pi) + (0.5 if x[0] < 0 else 0.0)
    r1 = 10 * (x[2] - 10 * theta)
    r2 = 10 * (sqrt(x[0] ** 2 + x[1] ** 2) - 1)
    return squared(r1, r, 0) + squared(r2, r, 1) + squared(x[2], r, 2)


@kernel
def bard(x: Vector, y: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for i in range(y.size):
        u, v = i + 1, 15 - i
        total += squared(y[i] - (x[0] + u / (v * x[1] + min(u, v) * x[2])), r, i)
    return total


@kernel
def gaussian(x: Vector, y: Vector) -> float:
    total = 0.0
    for i in range(y.size):
        t = (7 - i) / 2
        total += (x[0] * exp(-x[1] * (t - x[2]) ** 2 / 2) - y[i]) ** 2
    return total


@kernel
def meyer(x: Vector, y: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for i in range(y.size):
        t = 50 + 5 * i
        total += squared(x[0] * exp(x[1] / (t + x[2])) - y[i], r, i)
    return total


@kernel
def gulf(x: Vector, y: Vector) -> float:
    total = 0.0
    for i in range(y.size):
        t = (i + 1) / 100
        total += (exp(-(abs(y[i] - x[1]) ** x[2]) / x[0]) - t) ** 2
    return total


@kernel
def box_3d(x: Vector, times: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for i, t in enumerate(times):
        total += squared(exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t)), r, i)
    return total


@kernel
def wood(x: Vector, data: Vector) -> float:
    return (
        (10 * (x[1] - x[0] ** 2)) ** 2
        + (1 - x[0]) ** 2
        + (sqrt(90) * (x[3] - x[2] ** 2)) ** 2
        + (1 - x[2]) ** 2
        + (sqrt(10) * (x[1] + x[3] - 2)) ** 2
        + ((x[1] - x[3]) / sqrt(10)) ** 2
    )


@kernel
def kowalik_osborne(x: Vector, y_then_u: Vector) -> float:
    m = y_then_u.size // 2
    total = 0.0
    for i in range(m):
        y, u = y_then_u[i], y_then_u[m + i]
        total += (y - x[0] * (u**2 + u * x[1]) / (u**2 + u * x[2] + x[3])) ** 2
    return total


@kernel
def brown_dennis(x: Vector, times: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for i, t in enumerate(times):
        total += squared((x[0] + t * x[1] - exp(t)) ** 2 + (x[2] + x[3] * sin(t) - cos(t)) ** 2, r, i)
    return total


@kernel
def osborne_1(x: Vector, y: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for i in range(y.size):
        t = 10.0 * i
        total += squared(y[i] - (x[0] + x[1] * exp(-t * x[3]) + x[2] * exp(-t * x[4])), r, i)
    return total


@kernel
def biggs_exp6(x: Vector, times: Vector) -> float:
    total = 0.0
    for t in times:
        y = exp(-t) - 5 * exp(-10 * t) + 3 * exp(-4 * t)
        total += (x[2] * exp(-t * x[0]) - x[3] * exp(-t * x[1]) + x[5] * exp(-t * x[4]) - y) ** 2
    return total


@kernel
def osborne_2(x: Vector, y: Vector) -> float:
    total = 0.0
    for i in range(y.size):
        t = i / 10
        model = x[0] * exp(-t * x[4])
        for peak in range(1, 4):
            model += x[peak] * exp(-((t - x[peak + 7]) ** 2) * x[peak + 4])
        total += (y[i] - model) ** 2
    return total
