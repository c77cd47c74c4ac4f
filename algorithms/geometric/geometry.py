"""What a metric space must supply (3.2), and how the one algorithm reaches ours and a user's."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from algorithms.solver import Start
from suites.compiled import Matrix, Vector
from suites.problem import Space

OPERATORS = ("combine", "extend", "centre")


class Geometry(Protocol):
    """What `GeometricNelderMead` needs of a space with a distance d. Points are vectors of floats.

    Any object with these members will do. A random operator has to meet its equation only on average.

    Examples
    --------
    >>> import harness
    >>> from algorithms import GeometricNelderMead
    >>> class Plane:
    ...     space = "continuous"
    ...     def scatter(self, count, start): return start.rng.normal(size=(count, 2))
    ...     def combine(self, a, b, share, rng): return a + share * (b - a)
    ...     def extend(self, a, b, ratio, rng): return b + ratio * (b - a)
    ...     def centre(self, points, rng): return points.mean(axis=0)
    >>> solver = GeometricNelderMead(geometry=Plane())
    >>> harness.minimize(lambda x: x @ x, [1, 2], solver, budget=500, seed=0).fun < 1e-6
    True
    """

    @property
    def space(self) -> Space | str:
        """The kind of problem whose points these are: "continuous", "binary" or "permutation"."""

    def scatter(self, count: int, start: Start) -> Matrix:
        """`count` random points, a row each. `start` has `x0`, the box `lower` to `upper`, and `rng`."""

    def combine(self, a: Vector, b: Vector, share: float, rng: np.random.Generator) -> Vector:
        """The convex combination: c between a and b, with d(a, c) = share d(a, b)."""

    def extend(self, a: Vector, b: Vector, ratio: float, rng: np.random.Generator) -> Vector:
        """The extension ray: c such that b is between a and c, with d(b, c) = ratio d(a, b)."""

    def centre(self, points: Matrix, rng: np.random.Generator) -> Vector:
        """The centre of mass of the rows: the point with the least mean distance to them."""


def _operator(name: str) -> Callable[..., Vector]:
    """A function that calls this method. In numba, a method would hide other tuples' fields of its name."""
    return lambda geometry, *arguments: getattr(geometry, name)(*arguments)


combine, extend, centre = map(_operator, OPERATORS)


@cache
def compile_operators(*geometries: type) -> None:
    """Let kernels call those three functions with these named tuples, as Python does."""
    from numba import extending

    def offer(name: str, function: Callable[..., Vector]) -> None:
        @wraps(getattr(geometries[0], name))  # numba compares the signatures
        def select(self: Any, *arguments: Any) -> Any:
            return getattr(self.instance_class, name)

        extending.overload(function)(select)

    for name, function in zip(OPERATORS, (combine, extend, centre)):
        offer(name, function)


class Checked(NamedTuple):
    """A user's geometry. It gets copies, and what it returns is checked before compiled code reads it."""

    geometry: Geometry
    dimension: int

    @property
    def space(self) -> Space:
        return Space(self.geometry.space)

    def scatter(self, count: int, start: Start) -> Matrix:
        return self._array("scatter", self.geometry.scatter(count, start), count)

    def combine(self, a: Vector, b: Vector, share: float, rng: np.random.Generator) -> Vector:
        return self._array("combine", self.geometry.combine(a.copy(), b.copy(), share, rng))

    def extend(self, a: Vector, b: Vector, ratio: float, rng: np.random.Generator) -> Vector:
        return self._array("extend", self.geometry.extend(a.copy(), b.copy(), ratio, rng))

    def centre(self, points: Matrix, rng: np.random.Generator) -> Vector:
        return self._array("centre", self.geometry.centre(points.copy(), rng))

    def _array(self, method: str, result: ArrayLike, *rows: int) -> Vector:
        array, shape = np.array(result, dtype=float, order="C"), (*rows, self.dimension)
        if array.shape != shape:
            name = f"{type(self.geometry).__name__}.{method}"
            raise ValueError(f"{name} must return an array of shape {shape}, not {array.shape}.")
        return array
