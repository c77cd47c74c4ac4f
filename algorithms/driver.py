"""One run of a solver on a problem, with restarts."""

from typing import Any

import numpy as np

from algorithms.adapters.choice import adapted
from algorithms.adapters.nearby import rounded
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.objective.opening import open_objective
from suites.objective.progress import Progress
from suites.objective.sharing import Stop
from suites.problem import Problem, Space

# Restarts keep this share of the box's width away from each side: [-4, 4] in COCO's [-5, 5].
RESTART_MARGIN = 0.1


class NoEvaluation(Exception):
    """The solver returned without evaluating anything."""


def first_start(problem: Problem, budget: int, seed: int | None, notes: dict[str, Any]) -> Start:
    """The part of a problem that a solver may see."""
    lower, upper = (side.copy() for side in problem.search_box)
    rng = np.random.default_rng(seed)
    x0, has_box = problem.x0.copy(), problem.box is not None
    free = np.full(len(x0), np.inf)
    limits = problem.limits if problem.bounded else (-free, free)
    return Start(
        x0,
        lower,
        upper,
        has_box,
        problem.bounded,
        budget,
        rng,
        problem.space,
        notes,
        limits,
        {},
        problem.features,
        problem.integrality,
    )


def random_point(start: Start) -> Vector:
    n = len(start.x0)
    if start.space is Space.BINARY:
        return start.rng.integers(0, 2, n).astype(float)
    if start.space is Space.PERMUTATION:
        return start.rng.permutation(n).astype(float)
    margin = RESTART_MARGIN if start.integrality is None else RESTART_MARGIN * ~start.integrality
    x = start.lower + (margin + (1 - 2 * margin) * start.rng.random(n)) * (start.upper - start.lower)
    return rounded(start, x, start.lower, start.upper)


def drive(solver: Solver, f: Objective, start: Start, restarts: bool) -> Ending | None:
    """Run the solver, and with `restarts` again from random points until the run stops.

    Returns why the last search ended, if the solver said so or the run stopped.
    """
    budget, (search, start) = start.budget, adapted(solver, f, start)
    while True:
        before = f.evaluations
        try:
            ending = search(start)
        except Stop:
            return Ending.STOPPED
        if not f.running:
            return Ending.STOPPED
        if f.evaluations == 0:
            raise NoEvaluation("The solver returned without evaluating f.")
        if not restarts or f.evaluations == before:
            return ending if isinstance(ending, Ending) else None
        start = start._replace(x0=random_point(start), budget=budget - f.evaluations)


def run(
    solver: Solver,
    problem: Problem,
    budget: int,
    seed: int = 0,
    *,
    restarts: bool = False,
    notes: dict[str, Any] | None = None,
) -> Progress:
    """A whole run in this process, for searches that need many small ones and no store."""
    with open_objective(problem, budget, seed) as f:
        drive(solver, f, first_start(problem, budget, seed, {} if notes is None else notes), restarts)
        return f.outcome()
