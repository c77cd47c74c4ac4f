"""What counting and scoring cost with integers, constraints and two objectives, beside bare COCO calls."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import suites
from algorithms.driver import run
from benchmarks.timing import Row, in_turn, microseconds, ratios
from harness.catalogue import build
from harness.plugins.solvers import wrap
from suites.builtin.coco import library as coco
from suites.compiled import Vector
from suites.definitions.custom import define

POINTS = 2000


def overhead_rows(name: str, functions: str) -> Iterator[Row]:
    """Every side evaluates uniform points: f, and g too where there is one."""
    problems = suites.get(name, functions=functions, dims=10, instances=1)
    loaded = [coco.load(name, problem.function, 10, 1) for problem in problems]
    points = list(np.random.default_rng(0).uniform(*problems[0].search_box, (POINTS, 10)))
    calls = POINTS * (1 + problems[0].constrained)

    def solve(f: Any, x0: Vector, *, constraints: Any) -> None:
        for x in points:
            f(x)
            if constraints is not None:
                constraints(x)

    def bare() -> int:
        for problem, _ in loaded:
            solve(problem, points[0], constraints=problem.constraint if calls > POINTS else None)
        return POINTS * len(problems)

    def counted(solver: Any, budget: int) -> Callable[[], int]:
        return lambda: POINTS * len([run(solver, problem, budget) for problem in problems])

    # `random` never calls g itself, but the indicator computes it at each of its points.
    compiled, in_python, alone = in_turn(
        counted(build("random"), POINTS), counted(wrap(solve, "solve", {}), calls), bare
    )
    for work, costs in (("`random`", compiled), ("a Python solver", in_python)):
        detail = microseconds(ours=costs, bare=alone)
        yield Row(
            f"{work} on {name} 10-D", "bare COCO calls", ratios(costs, alone), at_most=1.3, detail=detail
        )


def growth_row(work: str, name: str, problem: suites.Problem) -> Row:
    def spending(budget: int) -> Callable[[], int]:
        return lambda: run(build(name), problem, budget, restarts=True).evaluations

    long, short = in_turn(spending(10**6), spending(10**5), repeats=3)
    detail = microseconds(long=long, short=short)
    return Row(
        f"{work}: time per evaluation of 10^6", "of 10^5", ratios(long, short), at_most=1.5, detail=detail
    )


def measure() -> Iterator[Row]:
    yield from overhead_rows("bbob-mixint", "1-24")
    yield from overhead_rows("bbob-constrained", "1-54")
    yield from overhead_rows("bbob-biobj", "1-55")
    (spheres,) = suites.get("bbob-biobj", functions=1, dims=10, instances=1)
    yield growth_row("`nm-optimized` on bbob-biobj f1", "nm-optimized", spheres)
    line = define(lambda x: (x[0], 1 - x[0]), bounds=[(0, 1)], objectives=2, nadir=(1, 1))
    yield growth_row("a front that keeps every point", "random", line)
