"""The problems that the two Nelder-Mead papers chose, in the order of their tables."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from suites.builtin.mgh.standard import classic, problem
from suites.compiled import Vector, kernel
from suites.problem import Compiled, Problem
from suites.suite import Selection, Suite

QUADRATIC, MCKINNON = 36, 37  # Fajfar's two additions, numbered on from the 35

# (function, n). Gulf research has m = 3 here, the only size that fits the paper's table.
# fmt: off
FAJFAR = (
    (1, 2), (2, 2), (3, 2), (4, 2), (5, 2), (6, 2), (MCKINNON, 2), (7, 3), (8, 3), (9, 3), (10, 3), (11, 3),
    (12, 3), (13, 4), (14, 4), (15, 4), (16, 4), (QUADRATIC, 4), (23, 4), (24, 4), (17, 5), (27, 5), (18, 6),
    (21, 6), (27, 7), (QUADRATIC, 8), (21, 8), (25, 8), (22, 8), (20, 6), (21, 10), (23, 10), (24, 10),
    (26, 10), (19, 11), (22, 12), (QUADRATIC, 16), (QUADRATIC, 24),
)
# fmt: on

ROJEC = {
    21: range(12, 37, 6),
    22: (12, 24, 40, 60),
    23: (10,),
    24: (10,),
    25: range(12, 37, 6),
    **dict.fromkeys((26, 28, 29, 30, 31), range(10, 61, 10)),
}


@kernel
def quadratic(x: Vector, data: Vector) -> float:
    total = 0.0
    for a in x:
        total += a**2
    return total


@kernel
def mckinnon(x: Vector, data: Vector) -> float:
    return (360 if x[0] < 0 else 6) * x[0] ** 2 + x[1] + x[1] ** 2


def _fajfar_problem(number: int, n: int) -> Problem:
    if number == QUADRATIC:
        x0 = np.append(2.0, np.ones(n - 1))
        return classic(number, "Quadratic", x0, Compiled(quadratic), 0.0, "scalable")
    if number == MCKINNON:
        return classic(number, "McKinnon", np.zeros(2), Compiled(mckinnon), -0.25, "fixed size")
    return problem(number, n, 3 if number == 11 else None)


@dataclass(frozen=True)
class Fajfar(Suite):
    """Table 2 of Fajfar, Puhan and Bűrmen (2017)."""

    budget: ClassVar[str] = "5000SG"

    def problems(self, selection: Selection) -> list[Problem]:
        return selection.among([_fajfar_problem(number, n) for number, n in FAJFAR])


@dataclass(frozen=True)
class Rojec(Suite):
    """Table 2 of Rojec et al. (2022)."""

    budget: ClassVar[str] = "5000SG"

    def problems(self, selection: Selection) -> list[Problem]:
        return selection.among([problem(number, n) for number, dims in ROJEC.items() for n in dims])
