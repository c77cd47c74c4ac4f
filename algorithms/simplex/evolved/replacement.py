"""What the solvers of Fajfar et al. share: every iteration replaces the worst vertex, and no other."""

from dataclasses import dataclass

from algorithms.simplex.evolved.language import Rule
from algorithms.simplex.simplex import SimplexSolver, first_simplex
from algorithms.solver import Ending, Start
from suites.compiled import Indices, Matrix, Vector, inlined
from suites.objective.counted import Objective
from suites.options import option

UNLIMITED = 2**62


@dataclass(frozen=True)
class ReplacingSolver(SimplexSolver):
    iterations: int | None = option(None, "stop after this many, restarts included", low=1, high=UNLIMITED)

    @property
    def rule(self) -> Rule:
        """How it finds the new vertex."""
        raise NotImplementedError

    def solve(self, f: Objective, start: Start) -> Ending:
        done = start.state.get("iterations", 0)
        left = (self.iterations or UNLIMITED) - done
        if left == 0:
            return Ending.LIMIT
        with f.unbounded(start.x0) as x0:
            iterations, converged = self.move(f, start, first_simplex(x0, start, self.simplex), left)
        start.notes["iterations"] = start.state["iterations"] = done + iterations
        if converged:
            return Ending.CONVERGED
        return Ending.STALLED if iterations < left else Ending.LIMIT

    def move(self, f: Objective, start: Start, vertices: Matrix, most: int) -> tuple[int, bool]:
        """Make at most so many iterations. Returns their number, and whether the tolerances were met."""
        raise NotImplementedError


@inlined
def settle(order: Indices, rank: int, values: Vector) -> int:
    """Move the vertex at `rank` up to its place, behind its equals; return its new rank."""
    vertex = order[rank]
    while rank > 0 and values[vertex] < values[order[rank - 1]]:
        order[rank] = order[rank - 1]
        rank -= 1
    order[rank] = vertex
    return rank


@inlined
def same_point(points: Matrix, first: int, second: int) -> bool:
    """Whether two rows are equal. NaN equals NaN, or a search that overflowed would never repeat."""
    for j in range(points.shape[1]):
        a, b = points[first, j], points[second, j]
        if a != b and (a == a or b == b):
            return False
    return True


@inlined
def copy_point(points: Matrix, source: int, target: int) -> None:
    for j in range(points.shape[1]):
        points[target, j] = points[source, j]


@inlined
def goes_in_circles(points: Matrix, worst: int, landmark: int, stalled: int) -> bool:
    """Whether the worst vertex is back where it was, so that the search can only repeat itself.

    `stalled` counts the iterations in a row whose new vertex was again the worst; in those nothing
    else has moved. The row `landmark` is kept here, for Brent's cycle detection.
    """
    if stalled > 1 and same_point(points, worst, landmark):
        return True
    if stalled > 0 and stalled & (stalled - 1) == 0:
        copy_point(points, worst, landmark)
    return False
