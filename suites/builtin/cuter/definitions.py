"""The 83 further problems of Rojec et al. (2022): sizes, starting points and constants."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from suites.builtin.cuter import polynomial, transcendental
from suites.builtin.mgh.definitions import one_to
from suites.compiled import Vector

# The number of residuals of ARGLINA, B and C. The paper gives none; this is the default in S2MPJ.
LINEAR_RESIDUALS = 400

# The constants of Toint's chained Rosenbrock function.
# fmt: off
ALPHA = (
    1.25, 1.40, 2.40, 1.40, 1.75, 1.20, 2.25, 1.20, 1.00, 1.10, 1.50, 1.60, 1.25, 1.25, 1.20, 1.20, 1.40,
    0.50, 0.50, 1.25, 1.80, 0.75, 1.25, 1.40, 1.60, 2.00, 1.00, 1.60, 1.25, 2.75, 1.25, 1.25, 1.25, 3.00,
    1.50, 2.00, 1.25, 1.40, 1.80, 1.50, 2.20, 1.40, 1.50, 1.25, 2.00, 1.50, 1.25, 1.40, 0.60, 1.50,
)
# fmt: on


class Definition(NamedTuple):
    sizes: tuple[int, ...]  # as in the labels: the dimension, except that VAREIGVL has one variable more
    kernel: Callable[[Vector, Vector], float]
    start: tuple[float, ...] | Callable[[int], ArrayLike]  # a tuple is repeated to fill the size
    data: tuple[float, ...] | Callable[[int], ArrayLike] = ()  # the kernel's second argument
    f_opt: float | None = None  # only where the mathematics gives it


class FromMgh(NamedTuple):
    sizes: tuple[int, ...]
    number: int
    m: int | None = None


def _grid(n: int) -> Vector:
    return one_to(n) * (1 / (n + 1))


def _graded(n: int) -> Vector:
    """The scales of the variables."""
    return np.exp(np.arange(n) / (n - 1) * 12)


def _diagonals(n: int) -> Vector:
    return np.zeros(2 * n - 1)


def _fletchbv_weights(n: int) -> list[float]:
    return [1, -2 * (n + 1) ** 2, 2 * (n + 1) ** 2, -((n + 1) ** 2)]


def _fletcbv2_weights(n: int) -> list[float]:
    h = 1 / (n + 1)
    return [1, -2 * h**2, -1 - 2 * h**2, -(h**2)]


def _fletcbv3_weights(n: int) -> Vector:
    load = 1 + 2 * (n + 1) ** 2
    return 1e-8 * np.array([1, load, load, -((n + 1) ** 2)])


def _mancino_start(n: int) -> Vector:
    v = np.sqrt(np.divide.outer(one_to(n), one_to(n)))
    terms = v * (np.sin(np.log(v)) ** 5 + np.cos(np.log(v)) ** 5)
    np.fill_diagonal(terms, 0.0)
    return -14 * n / ((14 * n) ** 2 - 36 * (n - 1) ** 2) * (terms.sum(axis=1) + (one_to(n) - n / 2) ** 3)


def _vareigvl_matrix(n: int) -> Vector:
    i = one_to(n)
    return np.sin(np.outer(i, i)) * np.exp(-(np.subtract.outer(i, i) ** 2) / n**2)


# A function's number is its place here, from 1, which is its place in the paper's list.
DEFINITIONS: dict[str, Definition | FromMgh] = {
    "BrownAlmostLinear": FromMgh((20, 30, 40, 50, 70, 100), 27),
    "HilbertQuadratic": Definition((10, 30, 60, 90), polynomial.hilberta, (1,), _diagonals, 0.0),
    "OrenPower": Definition((30, 50, 60, 70, 80, 90, 100), polynomial.oren_power, (1,), f_opt=0.0),
    "ARWHEAD": Definition((100,), polynomial.arwhead, (1,), f_opt=0.0),
    "DQDRTIC": Definition((50, 100), polynomial.dqdrtic, (3,), f_opt=0.0),
    "SPARSINE": Definition((50, 100), transcendental.sparsine, (0.5,), np.zeros, 0.0),
    "CHNROSNB": Definition((25, 50), polynomial.chnrosnb, (-1,), ALPHA, 0.0),
    "SCOSINE": Definition((10,), transcendental.cosine, lambda n: 1 / _graded(n), _graded, -9.0),
    "FLETCHBV": Definition((100,), transcendental.fletcher, _grid, _fletchbv_weights),
    "LIARWHD": Definition((100,), polynomial.liarwhd, (4,), f_opt=0.0),
    "DIXON3DQ": Definition((100,), polynomial.dixon3dq, (-1,), f_opt=0.0),
    "OSCIGRAD": Definition((25, 100), polynomial.oscigrad, lambda n: [-2] + [1] * (n - 1), f_opt=0.0),
    "NONCVXUN": Definition((10, 100), transcendental.noncvxun, one_to),
    "PENALTY1": FromMgh((50, 100), 23),
    "SINQUAD": Definition((50, 100), transcendental.sinquad, (0.1,)),
    "FLETCBV3": Definition((100,), transcendental.fletcher, _grid, _fletcbv3_weights),
    "PENALTY2": FromMgh((100,), 24),
    "TOINTGSS": Definition((50, 100), transcendental.tointgss, (3,), f_opt=10.0),
    "ARGLINC": FromMgh((50,), 34, LINEAR_RESIDUALS),
    "EXTROSNB": Definition((100,), polynomial.extrosnb, (-1,), f_opt=0.0),
    "COSINE": Definition((100,), transcendental.cosine, (1,), np.ones, -99.0),
    "TRIDIA": Definition((50, 100), polynomial.tridia, (1,), f_opt=0.0),
    "NONDQUAR": Definition((100,), polynomial.nondquar, (1, -1), f_opt=0.0),
    "QUARTC": Definition((25, 100), polynomial.quartc, (2,), f_opt=0.0),
    "FREUROTH": Definition((100,), polynomial.freuroth, lambda n: [0.5, -2] + [0] * (n - 2)),
    "WATSON": Definition((31,), polynomial.watson, (0,)),
    "ERRINROS": Definition((25, 50), polynomial.errinros, (-1,), ALPHA),
    "NONDIA": Definition((20, 30, 50, 90, 100), polynomial.nondia, (-1,), f_opt=0.0),
    "MANCINO": Definition((20, 30), transcendental.mancino, _mancino_start, f_opt=0.0),
    "DQRTIC": Definition((100,), polynomial.quartc, (2,), f_opt=0.0),
    "ENGVAL1": Definition((50, 100), polynomial.engval1, (2,)),
    "HILBERTA": Definition((10,), polynomial.hilberta, (-3,), _diagonals, 0.0),
    "FLETCBV2": Definition((100,), transcendental.fletcher, _grid, _fletcbv2_weights),
    "TQUARTIC": Definition((10,), polynomial.tquartic, (0.1,), f_opt=0.0),
    "EDENSCH": Definition((36,), polynomial.edensch, (8,)),
    "ARGLINA": FromMgh((50, 100), 32, LINEAR_RESIDUALS),
    "BOX": Definition((100,), polynomial.box, (0,)),
    "POWELLSG": FromMgh((36, 40, 60, 80, 100), 22),
    "POWER": Definition((75, 100), polynomial.power, (1,), f_opt=0.0),
    "HILBERTB": Definition((50,), polynomial.hilbertb, (-3,), _diagonals, 0.0),
    "ARGLINB": FromMgh((50,), 33, LINEAR_RESIDUALS),
    "MOREBV": FromMgh((50,), 28),
    "BDQRTIC": Definition((100,), polynomial.bdqrtic, (1,)),
    "SCURLY10": Definition((100,), polynomial.scurly10, lambda n: 1e-4 * _grid(n) * _graded(n), _graded),
    "VAREIGVL": Definition((49, 99), transcendental.vareigvl, lambda n: [1] * n + [0], _vareigvl_matrix, 0.0),
}
