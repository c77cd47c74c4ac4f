"""The 53 problems, in the paper's order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from suites.builtin.mgh import fixed, scalable
from suites.builtin.mgh import standard as mgh
from suites.builtin.mgh.definitions import DEFINITIONS
from suites.builtin.more_wild import residuals as functions
from suites.builtin.more_wild.kinds import Kind, Residuals, combined, data_for, measurements, point, residuals
from suites.compiled import Vector, without_refcounts
from suites.evaluator import Evaluator, Routine
from suites.options import option
from suites.problem import Problem
from suites.suite import Selection, Suite

_HEART_Y = (-0.69, -0.044, -1.57, -1.31, -2.65, 2, -12.6, 9.48)
_HEART_START = (-0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5)
_BDQRTIC_MINIMA = {8: 10.2389734213174, 10: 18.2811617535935, 11: 22.2605917348838, 12: 26.2727663967939}
_CHEBYQUAD_11_MINIMUM = 2.79976155186576e-3
# The times t_i that two kernels take in place of measurements. `mgh` has 0.1 i, which rounds unlike i / 10.
_TIMES: dict[Residuals, Vector] = {
    fixed.box_3d: np.arange(1, 11) / 10,
    fixed.brown_dennis: np.arange(1, 21) / 5,
}
# The functions that the kind `nondiff` takes at max(x, 0).
_CLIPPED = ("bard", "kowalik_osborne", "jennrich_sampson", "brown_almost_linear", "osborne_1", "osborne_2")


class Case(NamedTuple):
    name: str
    kernel: Residuals
    x0: ArrayLike
    m: int
    minimum: float | None  # of the smooth kind
    y: tuple[float, ...] = ()


def _of_mgh(number: int, residuals: Residuals, n: int | None = None, m: int | None = None) -> Case:
    definition, problem = DEFINITIONS[number], mgh.problem(number, n, m)
    m = m or definition.usual_m(problem.dimension)
    y = () if callable(definition.data) else definition.data
    return Case(problem.name, residuals, problem.x0, m, problem.f_opt, y)


def _twice(case: Case) -> list[Case]:
    return [case, case._replace(name=f"{case.name} far", x0=10 * np.asarray(case.x0))]


def _mancino(n: int) -> Case:
    i = np.arange(1, n + 1)
    v = np.sqrt(i[:, None] / i)
    start = -8.711e-4 * ((i - 50) ** 3 + (v * (np.sin(np.log(v)) ** 5 + np.cos(np.log(v)) ** 5)).sum(axis=1))
    return Case(f"Mancino {n}", functions.mancino, start, n, 0.0)


def _cases() -> list[Case]:
    watson = [_of_mgh(20, scalable.watson, n)._replace(name=f"Watson {n}", x0=[0.5] * n) for n in (6, 9, 12)]
    chebyquad = [_of_mgh(35, functions.chebyquad, n)._replace(name=f"Chebyquad {n}") for n in range(6, 12)]
    chebyquad[-1] = chebyquad[-1]._replace(minimum=_CHEBYQUAD_11_MINIMUM)
    return [
        *_twice(_of_mgh(32, functions.linear_full_rank, 9, 45)),
        *_twice(_of_mgh(33, functions.linear_rank_1, 7, 35)),
        *_twice(_of_mgh(34, functions.linear_rank_1_zero_ends, 7, 35)),
        *_twice(_of_mgh(1, scalable.rosenbrock)),
        *_twice(_of_mgh(7, functions.helical_valley)),
        *_twice(_of_mgh(13, scalable.powell_singular)),
        *_twice(_of_mgh(2, fixed.freudenstein_roth)),
        *_twice(_of_mgh(8, fixed.bard)),
        _of_mgh(15, functions.kowalik_osborne),
        _of_mgh(10, fixed.meyer),
        *(case for near in watson for case in _twice(near)),
        _of_mgh(12, fixed.box_3d),
        _of_mgh(6, functions.jennrich_sampson),
        *_twice(_of_mgh(16, fixed.brown_dennis)),
        *chebyquad,
        _of_mgh(27, functions.brown_almost_linear),
        _of_mgh(17, fixed.osborne_1)._replace(x0=(0.5, 1.5, 1, 0.01, 0.02)),  # MGH start at x3 = -1
        *_twice(_of_mgh(19, functions.osborne_2)),
        *(Case(f"BDQRTIC {n}", functions.bdqrtic, [1] * n, 2 * n - 8, f) for n, f in _BDQRTIC_MINIMA.items()),
        *(Case(f"Cube {n}", functions.cube, [0.5] * n, n, 0.0) for n in (5, 6, 8)),
        *_twice(_mancino(5)),
        *map(_mancino, (8, 10)),
        *_twice(_mancino(12)),
        *_twice(Case("HEART8LS", functions.heart_8, _HEART_START, 8, 0.0, _HEART_Y)),
    ]


@cache
def _objective(fill: Residuals) -> Callable[[Vector, Vector], float]:
    """The kernel that computes these residuals and combines them."""

    def objective(x: Vector, data: Vector) -> float:
        fill(point(x, data), measurements(data), residuals(data))
        return combined(x, data)

    objective.__qualname__ = fill.__name__  # numba tells cached machine code apart by this name
    return without_refcounts(objective)  # counting references to the slices would cost 10 ns a call


@dataclass(frozen=True, eq=False)
class _Source:
    case: Case
    kind: Kind

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        case = self.case
        y = _TIMES.get(case.kernel, case.y)
        clips = self.kind == "nondiff" and case.kernel.__name__ in _CLIPPED
        data = data_for(self.kind, clips, np.size(case.x0), case.m, y, seed)
        yield Evaluator(Routine(_objective(case.kernel), data))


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
