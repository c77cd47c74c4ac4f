"""Nelder-Mead on a Gao-Han function, with the descent rate of equation 12 kept in the run's notes."""

from dataclasses import dataclass

import numpy as np

from algorithms.simplex.nelder_mead import STEPS, NelderMead, nelder_mead
from algorithms.simplex.simplex import first_simplex
from algorithms.solver import Solver, Start
from suites.compiled import Matrix, Vector
from suites.definitions.functions import Plain
from suites.objective.counted import Objective
from suites.objective.opening import open_objective
from suites.problem import Problem

SAMPLE_EVERY = 101  # evaluations


@dataclass(frozen=True)
class DescentProbe(Solver):
    """It knows the function so as to take its gradient, and does not let that touch the search."""

    solver: NelderMead
    epsilon: float
    sigma: float

    def solve(self, f: Objective, start: Start) -> None:
        n, solver = len(start.x0), self.solver
        vertices = first_simplex(start.x0, start, solver.simplex)  # the kernel moves them in place
        rates = start.notes["descent"] = []
        calls = 0

        def watched(x: Vector) -> float:
            nonlocal calls
            calls += 1
            if calls % SAMPLE_EVERY == 0:
                rates.append(round(self.descent_rate(vertices), 5))
            return f(x)

        problem = Problem(function=1, name="watched", x0=start.x0, source=Plain(watched, n))
        with open_objective(problem, start.budget) as inner:
            steps = np.zeros(len(STEPS), np.int64)
            nelder_mead(
                inner.handle, vertices, tuple(solver.coefficients(n)), solver.tol_f, solver.tol_x, True, steps
            )

    def descent_rate(self, vertices: Matrix) -> float:
        """The cosine between the gradient at the worst vertex and its way to the centroid; -1 is steepest."""
        diagonal = (1 + self.epsilon) ** np.arange(1, vertices.shape[1] + 1)
        tails = np.cumsum(vertices[:, ::-1], axis=1)[:, ::-1]
        quartic_roots = np.sum(tails**2, axis=1)
        worst = np.argmax(vertices**2 @ diagonal + self.sigma * quartic_roots**2)
        gradient = 2 * diagonal * vertices[worst] + 4 * self.sigma * quartic_roots[worst] * np.cumsum(
            tails[worst]
        )
        direction = vertices.mean(axis=0) - vertices[worst]  # parallel to the way to the others' centroid
        return float(direction @ gradient / (np.linalg.norm(direction) * np.linalg.norm(gradient)))
