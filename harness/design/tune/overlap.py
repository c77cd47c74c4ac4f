"""Test problems that are training problems under another name, found by their values."""

import numpy as np

from harness.engine.experiment import Experiment
from harness.engine.tasks import Tasks
from suites.compiled import Vector
from suites.problem import Problem, Space

POINTS = 3


def functions_trained_on(test: Experiment, training: list[Experiment], tasks: Tasks) -> dict[int, str]:
    """The names, by number, of the test's functions that agree with a training problem at a few points."""
    trained = [problem for experiment in training for problem in experiment.problems]
    kinds = {(p.space, p.dimension) for p in trained} & {(p.space, p.dimension) for p in test.problems}
    sides = [[p for p in side if (p.space, p.dimension) in kinds] for side in (trained, test.problems)]
    wanted = [(problem, [(x, 0) for x in _points(problem)]) for side in sides for problem in side]
    answers = tasks.values(wanted, test.settings.timeout)
    values = np.array([answer.values for answer in answers]).reshape(-1, POINTS)
    known, dimensions = values[: len(sides[0])], np.array([problem.dimension for problem in sides[0]])
    return {
        problem.function: problem.name
        for problem, row in zip(sides[1], values[len(sides[0]) :])
        if np.isclose(known[dimensions == problem.dimension], row, rtol=1e-9, atol=0).all(axis=1).any()
        and np.ptp(row) > 0  # two different functions may both be flat at these points
    }


def _points(problem: Problem) -> list[Vector]:
    """The same whatever the problem's start or search box, unless its bounds forbid them."""
    rng, n = np.random.default_rng(0), problem.dimension
    if problem.space is Space.BINARY:
        return list(rng.integers(0, 2, (POINTS, n)).astype(float))
    if problem.space is Space.PERMUTATION:
        return [rng.permutation(n).astype(float) for _ in range(POINTS)]
    points = rng.uniform(0.1, 0.9, (POINTS, n))
    if problem.bounded:
        lower, upper = problem.search_box
        inside = (problem.limits[0] <= points) & (points <= problem.limits[1])
        points = np.where(inside, points, lower + points * (upper - lower))
    return list(points)
