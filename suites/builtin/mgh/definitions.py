"""The sizes, starting points and minima of the 35 problems, by their numbers in the paper."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from suites.builtin.mgh import fixed, scalable
from suites.builtin.mgh import measurements as measured
from suites.compiled import Vector

MAX_SIZE = 100_000  # of n and of m, so that a slip of the finger cannot exhaust memory


@dataclass(frozen=True)
class Definition:
    name: str
    kernel: Callable[[Vector, Vector], float]
    start: tuple[float, ...] | Callable[[int], ArrayLike]  # a tuple is repeated to length n
    n: int  # the default
    m: int | Callable[[int], int] = field(default=lambda n: n)  # the default
    data: tuple[float, ...] | Callable[[int, int], ArrayLike] = ()  # the kernel's second argument
    minimum: Callable[[int, int], float | None] = field(default=lambda n, m: 0.0)  # None if it is not known
    dims: range = range(0)  # empty for a problem of fixed dimension
    most_m: int | None = None  # m is then free, from n up to this

    def usual_m(self, n: int) -> int:
        return self.m(n) if callable(self.m) else self.m


def _at(minima: Mapping[tuple[int, int], float]) -> Callable[[int, int], float | None]:
    """Minima known at some (n, m): the published six digits, most of them extended by minimizing."""
    return lambda n, m: minima.get((n, m))


def _from(least: int, step: int = 1) -> range:
    return range(least, MAX_SIZE + 1, step)


def one_to(n: int) -> Vector:
    return np.arange(1.0, n + 1)


def _scratch(n: int, m: int) -> Vector:
    return np.zeros(n)


def _gulf_heights(n: int, m: int) -> list[float]:
    return [25 + (-50 * math.log(i / 100)) ** (2 / 3) for i in range(1, m + 1)]


def _penalty_2_data(n: int, m: int) -> list[float]:
    return [0.0] * n + [math.exp((i + 1) / 10) + math.exp(i / 10) for i in range(n)]


def _parabola(n: int) -> Vector:
    t = one_to(n) / (n + 1)
    return t * (t - 1)


def _chebyquad_minimum(n: int, m: int) -> float | None:
    if m != n:
        return None
    return 0.0 if n <= 7 or n == 9 else {8: 3.51687372568e-3, 10: 4.77271369638e-3}.get(n)


# fmt: off
DEFINITIONS = {
    1: Definition("Rosenbrock", scalable.rosenbrock, (-1.2, 1), 2),
    2: Definition("Freudenstein and Roth", fixed.freudenstein_roth, (0.5, -2), 2),
    3: Definition("Powell badly scaled", fixed.powell_badly_scaled, (0, 1), 2),
    4: Definition("Brown badly scaled", fixed.brown_badly_scaled, (1, 1), 2, 3),
    5: Definition("Beale", fixed.beale, (1, 1), 2, 3),
    6: Definition("Jennrich and Sampson", fixed.jennrich_sampson, (0.3, 0.4), 2, 10,
                  lambda n, m: one_to(m), _at({(2, 10): 124.362182355615}), most_m=MAX_SIZE),
    7: Definition("Helical valley", fixed.helical_valley, (-1, 0, 0), 3),
    8: Definition("Bard", fixed.bard, (1, 1, 1), 3, 15, measured.BARD_Y, _at({(3, 15): 8.21487730658e-3})),
    9: Definition("Gaussian", fixed.gaussian, (0.4, 1, 0), 3, 15,
                  measured.GAUSSIAN_Y, _at({(3, 15): 1.12793276962e-8})),
    10: Definition("Meyer", fixed.meyer, (0.02, 4000, 250), 3, 16,
                   measured.MEYER_Y, _at({(3, 16): 87.9458551709})),
    11: Definition("Gulf research", fixed.gulf, (5, 2.5, 0.15), 3, 99, _gulf_heights, most_m=100),
    12: Definition("Box 3D", fixed.box_3d, (0, 10, 20), 3, 10, lambda n, m: 0.1 * one_to(m), most_m=MAX_SIZE),
    13: Definition("Powell singular", scalable.powell_singular, (3, -1, 0, 1), 4),
    14: Definition("Wood", fixed.wood, (-3, -1, -3, -1), 4, 6),
    15: Definition("Kowalik and Osborne", fixed.kowalik_osborne, (0.25, 0.39, 0.415, 0.39), 4, 11,
                   measured.KOWALIK_Y + measured.KOWALIK_U, _at({(4, 11): 3.07505603849e-4})),
    16: Definition("Brown and Dennis", fixed.brown_dennis, (25, 5, -5, -1), 4, 20,
                   lambda n, m: one_to(m) / 5, _at({(4, 20): 85822.2016263563}), most_m=MAX_SIZE),
    17: Definition("Osborne 1", fixed.osborne_1, (0.5, 1.5, -1, 0.01, 0.02), 5, 33,
                   measured.OSBORNE1_Y, _at({(5, 33): 5.46489469748e-5})),
    18: Definition("Biggs EXP6", fixed.biggs_exp6, (1, 2, 1, 1, 1, 1), 6, 13,
                   lambda n, m: 0.1 * one_to(m), most_m=MAX_SIZE),
    19: Definition("Osborne 2", fixed.osborne_2, (1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5), 11, 65,
                   measured.OSBORNE2_Y, _at({(11, 65): 4.01377362935e-2})),
    20: Definition("Watson", scalable.watson, (0,), 6, 31, (),
                   _at({(6, 31): 2.28767005355e-3, (9, 31): 1.39976013810e-6, (12, 31): 4.72238e-10}),
                   range(2, 32)),
    21: Definition("Extended Rosenbrock", scalable.rosenbrock, (-1.2, 1), 10, dims=_from(2, 2)),
    22: Definition("Extended Powell singular", scalable.powell_singular, (3, -1, 0, 1), 12, dims=_from(4, 4)),
    23: Definition("Penalty I", scalable.penalty_1, one_to, 10, lambda n: n + 1, _scratch,
                   _at({(4, 5): 2.24997750090e-5, (10, 11): 7.08765146709e-5}), _from(1)),
    # Beyond this n the value at the start overflows.
    24: Definition("Penalty II", scalable.penalty_2, (0.5,), 10, lambda n: 2 * n, _penalty_2_data,
                   _at({(4, 8): 9.37629300736e-6, (10, 20): 2.93660537457e-4}), range(1, 3501)),
    25: Definition("Variably dimensioned", scalable.variably_dimensioned, lambda n: 1 - one_to(n) / n, 10,
                   lambda n: n + 2, _scratch, dims=_from(1)),
    26: Definition("Trigonometric", scalable.trigonometric, lambda n: np.full(n, 1 / n), 10,
                   data=_scratch, dims=_from(1)),
    27: Definition("Brown almost linear", scalable.brown_almost_linear, (0.5,), 10, dims=_from(1)),
    28: Definition("Discrete boundary value", scalable.discrete_boundary_value, _parabola, 10, dims=_from(1)),
    29: Definition("Discrete integral equation", scalable.discrete_integral_equation, _parabola, 10,
                   data=lambda n, m: np.zeros(2 * n), dims=_from(1)),
    30: Definition("Broyden tridiagonal", scalable.broyden_tridiagonal, (-1,), 10, dims=_from(1)),
    31: Definition("Broyden banded", scalable.broyden_banded, (-1,), 10, dims=_from(1)),
    32: Definition("Linear full rank", scalable.linear_full_rank, (1,), 10, lambda n: 2 * n,
                   lambda n, m: [m], lambda n, m: float(m - n), _from(1), 2 * MAX_SIZE),
    33: Definition("Linear rank 1", scalable.linear_rank_1, (1,), 10, lambda n: 2 * n,
                   lambda n, m: [m], lambda n, m: m * (m - 1) / (4 * m + 2), _from(1), 2 * MAX_SIZE),
    34: Definition("Linear rank 1 zero ends", scalable.linear_rank_1_zero_ends, (1,), 10, lambda n: 2 * n,
                   lambda n, m: [m], lambda n, m: (m**2 + 3 * m - 6) / (4 * m - 6), _from(3), 2 * MAX_SIZE),
    35: Definition("Chebyquad", scalable.chebyquad, lambda n: one_to(n) / (n + 1), 8, lambda n: n,
                   lambda n, m: np.zeros(m), _chebyquad_minimum, _from(1), MAX_SIZE),
}
# fmt: on
