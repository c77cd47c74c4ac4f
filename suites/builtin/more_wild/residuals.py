"""The 22 least-squares functions. Each fills in its m residuals r, and returns their combination.

The `mgh` suite has 18 of them as sums, in an order of additions that its published tables need. The
kinds here need each residual by itself. `y` holds the measurements of a fit.
"""

from math import atan, cos, exp, log, pi, sin, sqrt

from suites.builtin.more_wild.kinds import clipped, combined, measurements, residuals
from suites.compiled import Vector, kernel


@kernel
def linear_full_rank(x: Vector, data: Vector) -> float:
    r = residuals(data)
    r[:] = -2 * x.sum() / r.size - 1
    for j in range(x.size):
        r[j] += x[j]
    return combined(x, data)


@kernel
def linear_rank_1(x: Vector, data: Vector) -> float:
    r = residuals(data)
    moment = 0.0
    for j in range(x.size):
        moment += (j + 1) * x[j]
    for i in range(r.size):
        r[i] = (i + 1) * moment - 1
    return combined(x, data)


@kernel
def linear_rank_1_zero_ends(x: Vector, data: Vector) -> float:
    r = residuals(data)
    moment = 0.0
    for j in range(1, x.size - 1):
        moment += (j + 1) * x[j]
    for i in range(r.size):
        r[i] = i * moment - 1
    r[-1] = -1
    return combined(x, data)


@kernel
def rosenbrock(x: Vector, data: Vector) -> float:
    r = residuals(data)
    r[0], r[1] = 10 * (x[1] - x[0] ** 2), 1 - x[0]
    return combined(x, data)


@kernel
def helical_valley(x: Vector, data: Vector) -> float:
    r = residuals(data)
    if x[0] == 0:
        turns = 0.25 if x[1] != 0 else 0.0
    else:
        turns = atan(x[1] / x[0]) / (2 * pi) + (0.5 if x[0] < 0 else 0.0)
    r[0], r[1], r[2] = 10 * (x[2] - 10 * turns), 10 * (sqrt(x[0] ** 2 + x[1] ** 2) - 1), x[2]
    return combined(x, data)


@kernel
def powell_singular(x: Vector, data: Vector) -> float:
    r = residuals(data)
    r[0], r[1] = x[0] + 10 * x[1], sqrt(5) * (x[2] - x[3])
    r[2], r[3] = (x[1] - 2 * x[2]) ** 2, sqrt(10) * (x[0] - x[3]) ** 2
    return combined(x, data)


@kernel
def freudenstein_roth(x: Vector, data: Vector) -> float:
    r = residuals(data)
    r[0] = -13 + x[0] + ((5 - x[1]) * x[1] - 2) * x[1]
    r[1] = -29 + x[0] + ((x[1] + 1) * x[1] - 14) * x[1]
    return combined(x, data)


@kernel
def bard(x: Vector, data: Vector) -> float:
    x, r, y = clipped(x, data), residuals(data), measurements(data)
    for i in range(r.size):
        u, v = i + 1, 15 - i
        r[i] = y[i] - (x[0] + u / (v * x[1] + min(u, v) * x[2]))
    return combined(x, data)


@kernel
def kowalik_osborne(x: Vector, data: Vector) -> float:
    x, r, y = clipped(x, data), residuals(data), measurements(data)
    for i in range(r.size):
        u = y[r.size + i]
        r[i] = y[i] - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3])
    return combined(x, data)


@kernel
def meyer(x: Vector, data: Vector) -> float:
    r, y = residuals(data), measurements(data)
    for i in range(r.size):
        r[i] = x[0] * exp(x[1] / (50 + 5 * i + x[2])) - y[i]
    return combined(x, data)


@kernel
def watson(x: Vector, data: Vector) -> float:
    r = residuals(data)
    for i in range(29):
        value, slope, power = x[0], 0.0, 1.0
        for j in range(1, x.size):
            slope += j * x[j] * power
            power *= (i + 1) / 29
            value += x[j] * power
        r[i] = slope - value**2 - 1
    r[29], r[30] = x[0], x[1] - x[0] ** 2 - 1
    return combined(x, data)


@kernel
def box_3d(x: Vector, data: Vector) -> float:
    r = residuals(data)
    for i in range(r.size):
        t = (i + 1) / 10
        r[i] = exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t))
    return combined(x, data)


@kernel
def jennrich_sampson(x: Vector, data: Vector) -> float:
    x, r = clipped(x, data), residuals(data)
    for i in range(1, r.size + 1):
        r[i - 1] = 2 + 2 * i - exp(i * x[0]) - exp(i * x[1])
    return combined(x, data)


@kernel
def brown_dennis(x: Vector, data: Vector) -> float:
    r = residuals(data)
    for i in range(r.size):
        t = (i + 1) / 5
        r[i] = (x[0] + t * x[1] - exp(t)) ** 2 + (x[2] + x[3] * sin(t) - cos(t)) ** 2
    return combined(x, data)


@kernel
def chebyquad(x: Vector, data: Vector) -> float:
    r = residuals(data)
    r[:] = 0.0
    for j in range(x.size):
        shifted = 2 * x[j] - 1
        previous, current = 1.0, shifted
        for i in range(r.size):
            r[i] += current / x.size
            previous, current = current, 2 * shifted * current - previous
    for degree in range(2, r.size + 1, 2):  # the odd polynomials integrate to 0
        r[degree - 1] += 1 / (degree**2 - 1)
    return combined(x, data)


@kernel
def brown_almost_linear(x: Vector, data: Vector) -> float:
    x, r = clipped(x, data), residuals(data)
    shared = x.sum() - (x.size + 1)
    for i in range(x.size - 1):
        r[i] = x[i] + shared
    r[-1] = x.prod() - 1
    return combined(x, data)


@kernel
def osborne_1(x: Vector, data: Vector) -> float:
    x, r, y = clipped(x, data), residuals(data), measurements(data)
    for i in range(r.size):
        r[i] = y[i] - (x[0] + x[1] * exp(-10 * i * x[3]) + x[2] * exp(-10 * i * x[4]))
    return combined(x, data)


@kernel
def osborne_2(x: Vector, data: Vector) -> float:
    x, r, y = clipped(x, data), residuals(data), measurements(data)
    for i in range(r.size):
        t = i / 10
        r[i] = y[i] - x[0] * exp(-t * x[4])
        for peak in range(1, 4):
            r[i] -= x[peak] * exp(-((t - x[peak + 7]) ** 2) * x[peak + 4])
    return combined(x, data)


@kernel
def bdqrtic(x: Vector, data: Vector) -> float:
    r = residuals(data)
    half = x.size - 4
    for i in range(half):
        r[i], r[half + i] = 3 - 4 * x[i], 5 * x[-1] ** 2
        for k in range(4):
            r[half + i] += (k + 1) * x[i + k] ** 2
    return combined(x, data)


@kernel
def cube(x: Vector, data: Vector) -> float:
    r = residuals(data)
    r[0] = x[0] - 1
    for i in range(1, x.size):
        r[i] = 10 * (x[i] - x[i - 1] ** 3)
    return combined(x, data)


@kernel
def mancino(x: Vector, data: Vector) -> float:
    r = residuals(data)
    for i in range(x.size):
        r[i] = 1400 * x[i] + (i - 49) ** 3
        for j in range(x.size):
            v = sqrt(x[i] ** 2 + (i + 1) / (j + 1))
            r[i] += v * (sin(log(v)) ** 5 + cos(log(v)) ** 5)
    return combined(x, data)


@kernel
def heart_8(x: Vector, data: Vector) -> float:
    """The first four moments of two dipoles, each a complex strength at a complex place."""
    r, y = residuals(data), measurements(data)
    first, second = complex(x[0], x[2]), complex(x[1], x[3])
    for k in range(4):
        r[2 * k], r[2 * k + 1] = (first + second).real - y[2 * k], (first + second).imag - y[2 * k + 1]
        first, second = first * complex(x[4], x[6]), second * complex(x[5], x[7])
    return combined(x, data)
