"""The least-squares functions whose residuals `mgh` cannot supply. Each fills `r`; `y` has any measurements.

The last four are not MGH's. The others are, and each says how it differs. Most only round differently, but
the last bit of a value can steer a solver, so neither suite could adopt the other's form and keep its runs.
"""

from math import cos, exp, log, sin, sqrt

from suites.builtin.mgh import fixed, scalable
from suites.compiled import Vector, kernel


@kernel
def linear_full_rank(x: Vector, y: Vector, r: Vector) -> None:
    """`mgh` sums the squares of this and the next two in closed form, without forming the m residuals."""
    r[:] = -2 * x.sum() / r.size - 1
    for j in range(x.size):
        r[j] += x[j]


@kernel
def linear_rank_1(x: Vector, y: Vector, r: Vector) -> None:
    moment = scalable.first_moment(x, 0, x.size)
    for i in range(r.size):
        r[i] = (i + 1) * moment - 1


@kernel
def linear_rank_1_zero_ends(x: Vector, y: Vector, r: Vector) -> None:
    moment = scalable.first_moment(x, 1, x.size - 1)
    for i in range(r.size):
        r[i] = i * moment - 1
    r[-1] = -1


@kernel
def helical_valley(x: Vector, y: Vector, r: Vector) -> None:
    """Where x_1 = 0 and x_2 <= 0 the angle differs from that of `mgh`."""
    fixed.helical_valley(x, y, r)
    if x[0] == 0:
        turns = 0.25 if x[1] != 0 else 0.0
        r[0] = 10 * (x[2] - 10 * turns)


@kernel
def kowalik_osborne(x: Vector, y: Vector, r: Vector) -> None:
    """`mgh` multiplies u into the brackets."""
    for i in range(r.size):
        u = y[r.size + i]
        r[i] = y[i] - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3])


@kernel
def jennrich_sampson(x: Vector, y: Vector, r: Vector) -> None:
    """`mgh` adds the two exponentials first."""
    for i in range(1, r.size + 1):
        r[i - 1] = 2 + 2 * i - exp(i * x[0]) - exp(i * x[1])


@kernel
def chebyquad(x: Vector, y: Vector, r: Vector) -> None:
    """`mgh` divides by n after adding up."""
    r[:] = 0.0
    for j in range(x.size):
        shifted = 2 * x[j] - 1
        previous, current = 1.0, shifted
        for i in range(r.size):
            r[i] += current / x.size
            previous, current = current, 2 * shifted * current - previous
    for degree in range(2, r.size + 1, 2):  # the odd polynomials integrate to 0
        r[degree - 1] += 1 / (degree**2 - 1)


@kernel
def brown_almost_linear(x: Vector, y: Vector, r: Vector) -> None:
    """`mgh` adds up x in another order, and subtracts n + 1 last."""
    shared = x.sum() - (x.size + 1)
    for i in range(x.size - 1):
        r[i] = x[i] + shared
    r[-1] = x.prod() - 1


@kernel
def osborne_2(x: Vector, y: Vector, r: Vector) -> None:
    """`mgh` adds up the model's terms before it subtracts them."""
    for i in range(r.size):
        t = i / 10
        r[i] = y[i] - x[0] * exp(-t * x[4])
        for peak in range(1, 4):
            r[i] -= x[peak] * exp(-((t - x[peak + 7]) ** 2) * x[peak + 4])


@kernel
def bdqrtic(x: Vector, y: Vector, r: Vector) -> None:
    half = x.size - 4
    for i in range(half):
        r[i], r[half + i] = 3 - 4 * x[i], 5 * x[-1] ** 2
        for k in range(4):
            r[half + i] += (k + 1) * x[i + k] ** 2


@kernel
def cube(x: Vector, y: Vector, r: Vector) -> None:
    r[0] = x[0] - 1
    for i in range(1, x.size):
        r[i] = 10 * (x[i] - x[i - 1] ** 3)


@kernel
def mancino(x: Vector, y: Vector, r: Vector) -> None:
    for i in range(x.size):
        r[i] = 1400 * x[i] + (i - 49) ** 3
        for j in range(x.size):
            v = sqrt(x[i] ** 2 + (i + 1) / (j + 1))
            r[i] += v * (sin(log(v)) ** 5 + cos(log(v)) ** 5)


@kernel
def heart_8(x: Vector, y: Vector, r: Vector) -> None:
    """The first four moments of two dipoles, each a complex strength at a complex place."""
    first, second = complex(x[0], x[2]), complex(x[1], x[3])
    for k in range(4):
        r[2 * k], r[2 * k + 1] = (first + second).real - y[2 * k], (first + second).imag - y[2 * k + 1]
        first, second = first * complex(x[4], x[6]), second * complex(x[5], x[7])
