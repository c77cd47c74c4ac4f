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
    region, free = problem.region, np.full(problem.dimension, np.inf)
    return Start(
        x0=problem.x0.copy(),
        lower=region.lower.copy(),
        upper=region.upper.copy(),
        has_box=region.has_box,
        bounded=problem.bounded,
        budget=budget,
        rng=np.random.default_rng(seed),
        space=problem.space,
        notes=notes,
        limits=problem.limits if problem.bounded else (-free, free),
        run_region=region,
        stated_region=problem.stated_region,
        state={},
        features=problem.features,
        integrality=problem.integrality,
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
    budget, at_first = start.budget, f.evaluations
    try:
        search, start = adapted(solver, f, start)
    except Stop:
        return Ending.STOPPED
    probes = f.evaluations - at_first
    while f.running:
        before = f.evaluations
        try:
            ending = search(f, start)
        except Stop:
            return Ending.STOPPED
        if not f.running:
            return Ending.STOPPED
        if f.evaluations == probes and not at_first:
            raise NoEvaluation("The solver returned without evaluating f.")
        if not restarts or f.evaluations == before:
            return ending if isinstance(ending, Ending) else None
        start = start._replace(x0=random_point(start), budget=budget - f.evaluations)
    return Ending.STOPPED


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
