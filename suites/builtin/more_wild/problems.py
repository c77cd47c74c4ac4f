"""The 53 problems, in the paper's order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from suites.builtin.mgh import standard as mgh
from suites.builtin.mgh.definitions import DEFINITIONS
from suites.builtin.more_wild import residuals as functions
from suites.builtin.more_wild.kinds import Kind, data_for
from suites.compiled import Vector
from suites.options import option
from suites.problem import Function, Problem
from suites.suite import Selection, Suite

_HEART_Y = (-0.69, -0.044, -1.57, -1.31, -2.65, 2, -12.6, 9.48)
_HEART_START = (-0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5)
_BDQRTIC_MINIMA = {8: 10.2389734213174, 10: 18.2811617535935, 11: 22.2605917348838, 12: 26.2727663967939}
_CHEBYQUAD_11_MINIMUM = 2.79976155186576e-3


class Case(NamedTuple):
    name: str
    kernel: Callable[[Vector, Vector], float]
    x0: ArrayLike
    m: int
    minimum: float | None  # of the smooth kind
    y: tuple[float, ...] = ()


def _of_mgh(
    number: int, kernel: Callable[[Vector, Vector], float], n: int | None = None, m: int | None = None
) -> Case:
    definition, problem = DEFINITIONS[number], mgh.problem(number, n, m)
    y = () if callable(definition.data) else definition.data
    return Case(
        problem.name, kernel, problem.x0, m or definition.usual_m(problem.dimension), problem.f_opt, y
    )


def _twice(case: Case) -> list[Case]:
    return [case, case._replace(name=f"{case.name} far", x0=10 * np.asarray(case.x0))]


def _mancino(n: int) -> Case:
    i = np.arange(1, n + 1)
    v = np.sqrt(i[:, None] / i)
    start = -8.711e-4 * ((i - 50) ** 3 + (v * (np.sin(np.log(v)) ** 5 + np.cos(np.log(v)) ** 5)).sum(axis=1))
    return Case(f"Mancino {n}", functions.mancino, start, n, 0.0)


def _cases() -> list[Case]:
    watson = [_of_mgh(20, functions.watson, n)._replace(name=f"Watson {n}", x0=[0.5] * n) for n in (6, 9, 12)]
    chebyquad = [_of_mgh(35, functions.chebyquad, n)._replace(name=f"Chebyquad {n}") for n in range(6, 12)]
    chebyquad[-1] = chebyquad[-1]._replace(minimum=_CHEBYQUAD_11_MINIMUM)
    return [
        *_twice(_of_mgh(32, functions.linear_full_rank, 9, 45)),
        *_twice(_of_mgh(33, functions.linear_rank_1, 7, 35)),
        *_twice(_of_mgh(34, functions.linear_rank_1_zero_ends, 7, 35)),
        *_twice(_of_mgh(1, functions.rosenbrock)),
        *_twice(_of_mgh(7, functions.helical_valley)),
        *_twice(_of_mgh(13, functions.powell_singular)),
        *_twice(_of_mgh(2, functions.freudenstein_roth)),
        *_twice(_of_mgh(8, functions.bard)),
        _of_mgh(15, functions.kowalik_osborne),
        _of_mgh(10, functions.meyer),
        *(case for own in watson for case in _twice(own)),
        _of_mgh(12, functions.box_3d),
        _of_mgh(6, functions.jennrich_sampson),
        *_twice(_of_mgh(16, functions.brown_dennis)),
        *chebyquad,
        _of_mgh(27, functions.brown_almost_linear),
        _of_mgh(17, functions.osborne_1)._replace(x0=(0.5, 1.5, 1, 0.01, 0.02)),  # MGH start at x3 = -1
        *_twice(_of_mgh(19, functions.osborne_2)),
        *(Case(f"BDQRTIC {n}", functions.bdqrtic, [1] * n, 2 * n - 8, f) for n, f in _BDQRTIC_MINIMA.items()),
        *(Case(f"Cube {n}", functions.cube, [0.5] * n, n, 0.0) for n in (5, 6, 8)),
        *_twice(_mancino(5)),
        *map(_mancino, (8, 10)),
        *_twice(_mancino(12)),
        *_twice(Case("HEART8LS", functions.heart_8, _HEART_START, 8, 0.0, _HEART_Y)),
    ]


@dataclass(frozen=True, eq=False)
class _Source:
    case: Case
    kind: Kind

    @contextmanager
    def open(self, seed: int) -> Iterator[Function]:
        case = self.case
        yield Function(case.kernel, data_for(self.kind, np.size(case.x0), case.m, case.y, seed))


@dataclass(frozen=True)
class MoreWild(Suite):
    budget: ClassVar[str] = "100SG"

    variant: Kind = option("smooth", "a sum of squares, of absolute values, with random noise, with ripples")

    def problems(self, selection: Selection) -> list[Problem]:
        problems = [
            Problem(
                function=number,
                name=case.name,
                group="nonzero residuals" if case.minimum else "zero residuals",
                x0=np.asarray(case.x0),
                source=_Source(case, self.variant),
                # Only a minimum of 0 carries over to the other kinds.
                f_opt=case.minimum if self.variant == "smooth" or case.minimum == 0 else None,
            )
            for number, case in enumerate(_cases(), start=1)
        ]
        return selection.among(problems)
