"""Algorithm 4 of Fajfar, Puhan and Bűrmen (2017): their evolved solver, pruned and simplified."""

from dataclasses import dataclass

import numpy as np

from algorithms.simplex.evolved.published import EVOLVED_PRUNED
from algorithms.simplex.evolved.replacement import ReplacingSolver, copy_point, goes_in_circles, settle
from algorithms.simplex.nelder_mead import along
from algorithms.simplex.simplex import converged, exact_centroid
from algorithms.solver import Start
from suites.compiled import Matrix, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option


@dataclass(frozen=True)
class EvolvedSimple(ReplacingSolver):
    reevaluate: bool = option(False, "evaluate an accepted reflection again, as the paper's Table 5 counts")
    rule = EVOLVED_PRUNED

    def move(self, f: Objective, start: Start, vertices: Matrix, most: int) -> tuple[int, bool]:
        return evolved_simple(f.handle, vertices, most, self.tol_f, self.x_tolerance(start), self.reevaluate)


@kernel
def evolved_simple(
    f: Handle, vertices: Matrix, iterations: int, tol_f: float, tol_x: float, reevaluate: bool
) -> tuple[int, bool]:
    """Move the simplex; return the number of iterations, and whether it met the tolerances."""
    n = vertices.shape[1]
    new, landmark = n + 1, n + 2  # two rows after the vertices
    points, values, order = np.empty((n + 3, n)), np.empty(n + 1), np.empty(n + 1, np.int64)
    for i in range(n + 1):
        for j in range(n):
            points[i, j] = vertices[i, j]
        values[i], order[i] = evaluate(f, points[i]), i
        settle(order, i, values)

    centroid, trial = np.empty(n), points[new]
    iteration = stalled = 0
    while iteration < iterations and running(f) and not converged(points, values, order, tol_f, tol_x):
        worst = int(order[n])
        exact_centroid(points, order, centroid)
        along(centroid, points, worst, 1.0, trial)
        f_reflected = evaluate(f, trial)
        if f_reflected < values[worst]:
            along(centroid, points, worst, 2.0, trial)
            step = 1.375 if evaluate(f, trial) < evaluate(f, centroid) else 1.0
        else:
            step = -0.625
        along(centroid, points, worst, step, trial)
        values[worst] = f_reflected if step == 1.0 and not reevaluate else evaluate(f, trial)
        copy_point(points, new, worst)

        iteration += 1
        stalled = stalled + 1 if settle(order, n, values) == n else 0
        if goes_in_circles(points, worst, landmark, stalled):
            break
    return iteration, converged(points, values, order, tol_f, tol_x)
