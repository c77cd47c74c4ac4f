"""The formal Nelder-Mead algorithm (Algorithm 2), written once for all spaces."""

from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from algorithms.geometric.euclidean import Euclidean
from algorithms.geometric.geometry import (
    OPERATORS,
    Checked,
    Geometry,
    centre,
    combine,
    compile_operators,
    extend,
)
from algorithms.geometric.hamming import Hamming
from algorithms.geometric.swaps import Swaps
from algorithms.numerics.population import replace
from algorithms.numerics.sampling import Rng
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Matrix, Vector, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import known_key, option
from suites.problem import Space
from suites.tools.errors import InputError

DISCRETE_POPULATION = 100  # the paper's NM-100
TOLERANCE = 1e-12  # points this close, relative to their size, are equal


class Coefficients(NamedTuple):
    reflection: float
    expansion: float
    contraction: float
    shrink: float


@dataclass(frozen=True)
class GeometricNelderMead(Solver):
    """The Nelder-Mead method in any metric space (Moraglio and Johnson 2010), also named `nm-geometric`.

    Parameters
    ----------
    population
        The number of points; by default n + 1 for real vectors, and otherwise 100.
    centre
        Whether the centre of bit strings or permutations is drawn at random, or found by a majority vote.
    reflection, expansion, contraction, shrink
        The paper's alpha, gamma, rho and sigma.
    geometry
        A space of yours, which is searched in Python. By default the problem's kind selects a compiled one:
        Euclidean for real vectors, Hamming for bit strings, and swaps for permutations.

    Examples
    --------
    >>> import harness
    >>> solver = GeometricNelderMead(population=5)
    >>> harness.minimize(lambda x: x @ x, [1, 2], solver, budget=500, seed=0).fun < 1e-6
    True
    """

    population: int | None = option(None, "points; by default 100, for real vectors n + 1", low=2, high=10**4)
    centre: Literal["randomized", "majority"] = option("randomized", "the centre of a discrete space")
    reflection: float = option(1.0, "alpha, in r = m + alpha (m - worst)", low=0, high=100)
    expansion: float = option(1.0, "gamma, in e = r + gamma (r - m)", low=0, high=100)
    contraction: float = option(0.5, "rho, in c = m + rho (r - m)", low=0, high=1)
    shrink: float = option(
        0.5, "sigma, the share of its distance to the best that a point keeps", low=0, high=1
    )
    geometry: Geometry | None = None

    spaces: ClassVar[tuple[Space, ...]] = tuple(Space)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.geometry is None:
            return
        if isinstance(self.geometry, type):
            raise InputError(f"geometry must be an instance: write {self.geometry.__name__}().")
        if missing := [name for name in ("space", "scatter", *OPERATORS) if not hasattr(self.geometry, name)]:
            raise InputError(f"The geometry lacks {', '.join(missing)}. See algorithms.geometric.Geometry.")
        space = Space(known_key(str(self.geometry.space), map(str, Space), "space"))
        object.__setattr__(self, "spaces", (space,))

    def solve(self, f: Objective, start: Start) -> Ending:
        n = len(start.x0)
        size = self.population or (n + 1 if start.space is Space.CONTINUOUS else DISCRETE_POPULATION)
        coefficients = Coefficients(self.reflection, self.expansion, self.contraction, self.shrink)
        geometry = self._built_in(start.space, n) if self.geometry is None else Checked(self.geometry, n)
        simplex, unit = geometry.scatter(size, start), np.minimum(1.0, start.region.unit)
        if self.geometry is not None:
            formal_nelder_mead(f.handle, geometry, simplex, coefficients, unit, start.rng)
            return Ending.STALLED
        compile_operators(Euclidean, Hamming, Swaps)
        with f.unbounded(start.x0) as simplex[0]:
            compiled_nelder_mead(f.handle, geometry, simplex, coefficients, unit, start.rng)
        return Ending.STALLED

    def _built_in(self, space: Space, n: int) -> Euclidean | Hamming | Swaps:
        if space is Space.CONTINUOUS:
            return Euclidean(n)
        return (Hamming if space is Space.BINARY else Swaps)(self.centre == "randomized")


def formal_nelder_mead(
    f: Handle, geometry: Geometry, simplex: Matrix, coefficients: Coefficients, unit: Vector, rng: Rng
) -> None:
    values = np.empty(len(simplex))
    for i in range(len(simplex)):
        values[i] = evaluate(f, simplex[i])
    worst = len(simplex) - 1

    while running(f) and not converged(simplex, unit):
        sort(simplex, values)
        m = centre(geometry, simplex[:worst], rng)
        r = extend(geometry, simplex[worst], m, coefficients.reflection, rng)
        f_r = evaluate(f, r)
        if values[0] < f_r < values[worst]:
            replace(simplex, values, worst, r, f_r)
        elif f_r <= values[0]:
            e = extend(geometry, m, r, coefficients.expansion, rng)
            f_e = evaluate(f, e)
            replace(simplex, values, worst, e if f_e < f_r else r, min(f_e, f_r))
        else:  # the paper's further guard, that r is no better than the second worst, always holds here
            c = combine(geometry, m, r, coefficients.contraction, rng)
            f_c = evaluate(f, c)
            if f_c < f_r:
                replace(simplex, values, worst, c, f_c)
            else:
                for i in range(worst, 0, -1):
                    point = combine(geometry, simplex[0], simplex[i], coefficients.shrink, rng)
                    replace(simplex, values, i, point, evaluate(f, point))


compiled_nelder_mead = kernel(formal_nelder_mead)


@kernel
def sort(simplex: Matrix, values: Vector) -> None:
    """Best first, by insertion: after most steps only the last point is out of place."""
    for last in range(1, len(values)):
        i = last
        while i > 0 and values[i] < values[i - 1]:
            values[i], values[i - 1] = values[i - 1], values[i]
            for j in range(simplex.shape[1]):
                simplex[i, j], simplex[i - 1, j] = simplex[i - 1, j], simplex[i, j]
            i -= 1


@kernel
def converged(simplex: Matrix, unit: Vector) -> bool:
    """Whether all points are equal."""
    for i in range(len(simplex) - 1, 0, -1):
        for j in range(simplex.shape[1]):
            if abs(simplex[i, j] - simplex[0, j]) > TOLERANCE * max(unit[j], abs(simplex[0, j])):
                return False
    return True
