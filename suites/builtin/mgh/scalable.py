"""Problems 20-35 of Moré, Garbow and Hillstrom, whose dimension is free.

Each is a sum of squared residuals. The last digits of the published Nelder-Mead tables depend on
the order of additions, so that order is part of each definition: residuals are added from first
to last, and sums inside a residual as `numpy.sum` adds them. Indices start at 0 here and at 1 in
the paper. `scratch` is work space, so that no evaluation allocates. `squares.py` explains `r`.
"""

from math import cos, exp, sin, sqrt

from suites.builtin.mgh.rounding import cube, lane_sum
from suites.builtin.mgh.squares import squared
from suites.compiled import Vector, kernel

PENALTY_WEIGHT = sqrt(1e-5)


@kernel
def watson(x: Vector, data: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for i in range(1, 30):
        t = i / 29
        value, slope, power = x[0], 0.0, 1.0
        for j in range(1, x.size):
            slope += j * x[j] * power
            power *= t
            value += x[j] * power
        total += squared(slope - value**2 - 1, r, i - 1)
    return total + squared(x[0], r, 29) + squared(x[1] - x[0] ** 2 - 1, r, 30)


@kernel
def rosenbrock(x: Vector, data: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for pair in range(x.size // 2):
        a, b = x[2 * pair], x[2 * pair + 1]
        total += squared(10 * (b - a**2), r, 2 * pair)
        total += squared(1 - a, r, 2 * pair + 1)
    return total


@kernel
def powell_singular(x: Vector, data: Vector, r: Vector | None = None) -> float:
    total = 0.0
    for block in range(x.size // 4):
        a, b, c, d = x[4 * block], x[4 * block + 1], x[4 * block + 2], x[4 * block + 3]
        total += squared(a + 10 * b, r, 4 * block)
        total += squared(sqrt(5) * (c - d), r, 4 * block + 1)
        total += squared((b - 2 * c) ** 2, r, 4 * block + 2)
        total += squared(sqrt(10) * (a - d) ** 2, r, 4 * block + 3)
    return total


@kernel
def penalty_1(x: Vector, scratch: Vector) -> float:
    total = 0.0
    for i in range(x.size):
        total += (PENALTY_WEIGHT * (x[i] - 1)) ** 2
        scratch[i] = x[i] ** 2
    return total + (lane_sum(scratch, 0, x.size) - 0.25) ** 2


@kernel
def penalty_2(x: Vector, scratch_then_y: Vector) -> float:
    n = x.size
    scratch = scratch_then_y
    for i in range(n):
        scratch[i] = exp(x[i] / 10)
    total = (x[0] - 0.2) ** 2
    for i in range(1, n):
        total += (PENALTY_WEIGHT * (scratch[i] + scratch[i - 1] - scratch_then_y[n + i])) ** 2
    for i in range(1, n):
        total += (PENALTY_WEIGHT * (scratch[i] - exp(-0.1))) ** 2
    for i in range(n):
        scratch[i] = (n - i) * x[i] ** 2
    return total + (lane_sum(scratch, 0, n) - 1) ** 2


@kernel
def variably_dimensioned(x: Vector, scratch: Vector) -> float:
    total = 0.0
    for i in range(x.size):
        total += (x[i] - 1) ** 2
        scratch[i] = (i + 1) * (x[i] - 1)
    moment = lane_sum(scratch, 0, x.size)
    return total + moment**2 + (moment**2) ** 2


@kernel
def trigonometric(x: Vector, cosines: Vector) -> float:
    n = x.size
    for i in range(n):
        cosines[i] = cos(x[i])
    shared = n - lane_sum(cosines, 0, n)
    total = 0.0
    for i in range(n):
        total += (shared + (i + 1) * (1 - cosines[i]) - sin(x[i])) ** 2
    return total


@kernel
def brown_almost_linear(x: Vector, data: Vector) -> float:
    n = x.size
    shared = lane_sum(x, 0, n)
    total, product = 0.0, 1.0
    for i in range(n - 1):
        total += (x[i] + shared - (n + 1)) ** 2
        product *= x[i]
    return total + (product * x[n - 1] - 1) ** 2


@kernel
def discrete_boundary_value(x: Vector, data: Vector) -> float:
    n = x.size
    h = 1 / (n + 1)
    total = before = 0.0
    for i in range(n):
        after = x[i + 1] if i + 1 < n else 0.0
        total += (2 * x[i] - before - after + h**2 * cube(x[i] + (i + 1) * h + 1) / 2) ** 2
        before = x[i]
    return total


@kernel
def discrete_integral_equation(x: Vector, scratch: Vector) -> float:
    n = x.size
    h = 1 / (n + 1)
    for j in range(n):
        t = (j + 1) * h
        cubed = cube(x[j] + t + 1)
        scratch[j], scratch[n + j] = t * cubed, (1 - t) * cubed
    total = 0.0
    for i in range(n):
        t = (i + 1) * h
        # The paper puts term i in the first sum. It has the same weight in either.
        below, above = lane_sum(scratch, 0, i), lane_sum(scratch, n + i, 2 * n)
        total += (x[i] + h * ((1 - t) * below + t * above) / 2) ** 2
    return total


@kernel
def broyden_tridiagonal(x: Vector, data: Vector) -> float:
    n = x.size
    total = before = 0.0
    for i in range(n):
        after = x[i + 1] if i + 1 < n else 0.0
        total += ((3 - 2 * x[i]) * x[i] - before - 2 * after + 1) ** 2
        before = x[i]
    return total


@kernel
def broyden_banded(x: Vector, data: Vector) -> float:
    n = x.size
    total = 0.0
    a = b = c = d = e = 0.0  # x_j (1 + x_j) for the five j before i
    for i in range(n):
        after = x[i + 1] * (1 + x[i + 1]) if i + 1 < n else 0.0
        total += (x[i] * (2 + 5 * x[i] ** 2) + 1 - (a + b + c + d + e + after)) ** 2
        a, b, c, d, e = b, c, d, e, x[i] * (1 + x[i])
    return total


@kernel
def linear_full_rank(x: Vector, data: Vector) -> float:
    n, m = x.size, data[0]
    shared = 2 / m * lane_sum(x, 0, n)
    total = 0.0
    for i in range(n):
        total += (x[i] - shared - 1) ** 2
    return total + (m - n) * (shared + 1) ** 2


@kernel
def ramp_misfit(s: float, m: float) -> float:
    """The sum of (i s - 1)^2 over i = 1..m, as a square plus its minimum so nothing cancels."""
    squares = m * (m + 1) * (2 * m + 1) / 6
    return squares * (s - 3 / (2 * m + 1)) ** 2 + m * (m - 1) / (2 * (2 * m + 1))


@kernel
def first_moment(x: Vector, start: int, stop: int) -> float:
    """The sum of x[start:stop], each weighted by its index in the paper."""
    total = 0.0
    for j in range(start, stop):
        total += (j + 1) * x[j]
    return total


@kernel
def linear_rank_1(x: Vector, data: Vector) -> float:
    return ramp_misfit(first_moment(x, 0, x.size), m=data[0])


@kernel
def linear_rank_1_zero_ends(x: Vector, data: Vector) -> float:
    return ramp_misfit(first_moment(x, 1, x.size - 1), m=data[0] - 2) + 2


@kernel
def chebyquad(x: Vector, sums: Vector) -> float:
    m = sums.size
    sums[:] = 0.0
    for j in range(x.size):
        shifted = 2 * x[j] - 1
        previous, current = 1.0, shifted
        for i in range(m):
            sums[i] += current
            previous, current = current, 2 * shifted * current - previous
    total = 0.0
    for degree in range(1, m + 1):
        integral = 0.0 if degree % 2 else -1 / (degree**2 - 1)
        total += (sums[degree - 1] / x.size - integral) ** 2
    return total
