"""The simplex that all Nelder-Mead variants move: how it starts, its centroid, and when it is done.

Vertices stay in their rows of a matrix, and `order` lists the rows from best to worst.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from algorithms.solver import Solver, Start
from suites.compiled import Indices, Matrix, Vector, inlined, native
from suites.options import option

Shape: TypeAlias = Literal["auto", "pfeffer", "box", "wide"]

NEARLY_ZERO = 1e-5  # a coordinate of x0 below this share of its variable's unit is taken for 0


@dataclass(frozen=True)
class SimplexSolver(Solver):
    starts_at_x0: ClassVar[bool] = True

    tol_f: float = option(1e-11, "stop when the values differ by less than this, and tol_x holds", low=0)
    tol_x: float = option(1e-11, "stop when the vertices differ by less than this, and tol_f holds", low=0)
    simplex: Shape = option("auto", "the first simplex; auto is box where the problem has one, else pfeffer")

    def x_tolerance(self, start: Start) -> float:
        """`tol_x`, in the unit of the tiniest variable."""
        return self.tol_x * min(1.0, *start.region.unit.tolist())


def first_simplex(x0: Vector, start: Start, shape: Shape) -> Matrix:
    """x0, and for each axis x0 moved along it."""
    if shape == "box" or (shape == "auto" and start.has_box):
        width = start.upper - start.lower
        steps = np.where(x0 > start.lower + width / 2, -width, width) / 5  # towards the middle
    elif shape == "wide":
        # Pfeffer's steps vanish with x0, and a simplex that is born tiny passes for converged.
        steps = np.minimum(0.05 * np.maximum(start.region.unit, np.abs(x0)), (start.upper - start.lower) / 5)
    else:
        unit = start.region.unit
        is_zero = np.abs(x0) <= (NEARLY_ZERO * unit if start.has_any_units else 0)
        steps = np.where(is_zero, 0.00025 * unit, 0.05 * x0)  # Rojec et al., equation 3
    if start.integrality is not None:  # a shorter step would be rounded away
        steps = np.where(start.integrality, np.copysign(np.maximum(np.abs(steps), 1), steps), steps)
    n = len(x0)
    vertices = np.empty((n + 1, n))
    vertices[:] = x0
    vertices[1:].reshape(-1)[:: n + 1] += steps  # the diagonal below x0's row
    return vertices


@inlined
def exact_centroid(vertices: Matrix, order: Indices, centroid: Vector) -> None:
    """The mean of all vertices but the worst, added from best to worst as the papers did."""
    # In ever narrower blocks of coordinates, each of which is summed in vector registers.
    done = native.mean_of_rows(vertices, order, 0, 32, centroid)
    done = native.mean_of_rows(vertices, order, done, 8, centroid)
    done = native.mean_of_rows(vertices, order, done, 4, centroid)
    done = native.mean_of_rows(vertices, order, done, 2, centroid)
    native.mean_of_rows(vertices, order, done, 1, centroid)


@inlined
def converged(vertices: Matrix, values: Vector, order: Indices, tol_f: float, tol_x: float) -> bool:
    """Rojec et al., equation 4: the simplex is both flat and small."""
    best = order[0]
    if values[order[-1]] - values[best] >= tol_f:  # a simplex that is all inf counts as flat
        return False
    for i in range(len(values)):
        for j in range(vertices.shape[1]):
            if abs(vertices[i, j] - vertices[best, j]) >= tol_x:
                return False
    return True
