"""CPU time per evaluation, trace recording included, beside SciPy, NLopt and bare COCO."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import suites
from algorithms.driver import run
from benchmarks.timing import Row, in_turn, microseconds, ratios
from harness.catalogue import build
from harness.plugins.solvers import wrap
from suites.builtin.coco import library as coco
from suites.compiled import Matrix, Vector, kernel, native
from suites.definitions.custom import define
from suites.objective.routines import routine_entry


def extended_rosenbrock(x: Vector) -> float:
    return float(np.sum(100 * (x[1::2] - x[::2] ** 2) ** 2 + (1 - x[::2]) ** 2))


def ours(n: int, centroid: str, budget: int, repeats: int) -> Callable[[], int]:
    problem = suites.mgh.problem(21, n=n)
    solver = build("nm-gao-han", {"centroid": centroid, "tol_f": 0, "tol_x": 0})
    return lambda: sum(run(solver, problem, budget).evaluations for _ in range(repeats))


def ours_on_python(n: int, budget: int) -> Callable[[], int]:
    problem = define(extended_rosenbrock, suites.mgh.problem(21, n=n).x0)
    solver = build("nm-gao-han", {"tol_f": 0, "tol_x": 0})
    return lambda: run(solver, problem, budget).evaluations


def scipy(n: int, budget: int) -> Callable[[], int]:
    from scipy.optimize import minimize

    x0, options = suites.mgh.problem(21, n=n).x0, {"adaptive": True, "maxfev": budget, "xatol": 0, "fatol": 0}
    return lambda: minimize(extended_rosenbrock, x0, method="Nelder-Mead", options=options).nfev


def nlopt(n: int, budget: int, repeats: int) -> Callable[[], int]:
    import nlopt
    import numba

    @numba.njit
    def compiled(x: Vector, gradient: Vector) -> float:
        total = 0.0
        for i in range(0, len(x), 2):
            total += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2
        return total

    x0 = suites.mgh.problem(21, n=n).x0

    def once() -> int:
        optimizer = nlopt.opt(nlopt.LN_NELDERMEAD, n)
        optimizer.set_min_objective(compiled)
        optimizer.set_maxeval(budget)
        with contextlib.suppress(nlopt.RoundoffLimited):
            optimizer.optimize(x0)
        return int(optimizer.get_numevals())

    return lambda: sum(once() for _ in range(repeats))


def simplex_rows() -> Iterator[Row]:
    # Every side has the same budget: at n=10 about what the search needs to reach the last digit.
    exact, theirs, native = in_turn(
        ours(10, "exact", 8000, 40), scipy(10, 8000), nlopt(10, 8000, 8), repeats=7
    )
    work = "Nelder-Mead, extended Rosenbrock, n=10"
    yield Row(work, "SciPy", ratios(theirs, exact), 200, detail=microseconds(ours=exact, SciPy=theirs))
    yield Row(work, "NLopt, compiled objective", ratios(native, exact), 15, detail=microseconds(NLopt=native))
    slow, theirs = in_turn(ours_on_python(10, 8000), scipy(10, 8000), repeats=7)
    yield Row(
        f"{work}, both on a NumPy objective", "SciPy", ratios(theirs, slow), detail=microseconds(ours=slow)
    )
    exact, running, theirs = in_turn(
        ours(100, "exact", 20_000, 4), ours(100, "running", 20_000, 12), scipy(100, 20_000)
    )
    for name, costs, target in (("exact", exact, 30), ("running", running, 150)):
        detail = microseconds(ours=costs, SciPy=theirs)
        yield Row(
            f"the same at n=100, {name} centroid", "SciPy", ratios(theirs, costs), target, detail=detail
        )


def coco_rows(name: str) -> Iterator[Row]:
    """Each function gets as many bare calls as the solver made, at the points that it tried."""
    solver, problems = build(name), suites.get("bbob", dims=10, instances=1)
    loaded = [coco.load("bbob", problem.function, 10, 1) for problem in problems]
    visited = [_points_visited(name, problem) for problem in problems]

    def bare() -> int:
        for (function, _), points in zip(loaded, visited):
            for x in points:
                function(x)
        return sum(map(len, visited))

    def solved() -> int:
        return sum(run(solver, problem, 10_000, restarts=True).evaluations for problem in problems)

    def in_c() -> int:
        for problem, points in zip(problems, matrices):
            with problem.source.open(0) as evaluator:
                _call_each(routine_entry(evaluator.f.call), points, np.asarray(evaluator.f.data))
        return sum(map(len, visited))

    matrices = list(map(np.array, visited))
    with_solver, alone, c = in_turn(solved, bare, in_c, repeats=9)
    yield Row(
        f"`{name}` on bbob 10-D",
        "COCO's C function alone",
        ratios(with_solver, c),
        at_most=1.2,
        detail=microseconds(ours=with_solver, C=c),
    )
    detail = microseconds(ours=with_solver, bare=alone)
    yield Row(
        "the same", "bare COCO calls from Python", ratios(with_solver, alone), at_most=1.3, detail=detail
    )


@kernel
def _call_each(function: int, points: Matrix, data: Vector) -> None:
    for x in points:
        native.call(function, x, data)


def _points_visited(name: str, problem: suites.Problem) -> list[Vector]:
    from dataclasses import replace

    from suites.definitions.functions import Plain

    function, _owner = coco.load("bbob", problem.function, 10, 1)
    points: list[Vector] = []

    def recorded(x: Vector) -> Any:
        points.append(x)
        return function(x)

    run(build(name), replace(problem, source=Plain(recorded, 10)), 10_000, restarts=True)
    return points


def python_solver_row(n: int, batch: int) -> Row:
    """COCO's own problems take no batch, so there the same points go one by one."""
    import cocoex

    matrix = np.random.default_rng(0).uniform(-4, 4, (10_000, n))
    points, problems = list(matrix), suites.get("bbob", dims=n, instances=1)
    calls = points if batch == 1 else np.split(matrix, len(matrix) // batch)

    def solve(f: Any, x0: Vector, calls: Any = calls) -> None:
        for x in calls:
            f(x)

    def observed() -> int:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            observer = cocoex.Observer("bbob", "result_folder: observed")
            for problem in cocoex.Suite("bbob", "instances:1", f"dimensions:{n}"):
                solve(problem.observe_with(observer), problem.initial_solution, points)
                problem.free()
        return len(problems) * len(points)

    cocoex.log_level("warning")
    solver = wrap(solve, "solve", {})
    here, there = in_turn(
        lambda: sum(run(solver, p, len(points)).evaluations for p in problems), observed, repeats=9
    )
    work = f"a user's Python solver, bbob {n}-D" + f", in batches of {batch}" * (batch > 1)
    detail = microseconds(ours=here, observed=there)
    return Row(
        work, "an observed COCO problem", ratios(here, there), at_most=1 if batch == 1 else 0.5, detail=detail
    )


def solver_rows() -> Iterator[Row]:
    problems = suites.get("bbob", dims=10, instances=71)

    def spending(name: str, budget: int) -> Callable[[], int]:
        return lambda: sum(run(build(name), p, budget, restarts=True).evaluations for p in problems)

    ours, theirs = in_turn(spending("cma-es", 2000), spending("cma", 2000), repeats=3)
    yield Row(
        "`cma-es` on bbob 10-D",
        "pycma",
        ratios(theirs, ours),
        15,
        detail=microseconds(ours=ours, pycma=theirs),
    )
    (costs,) = in_turn(spending("auto", 10_000), repeats=1)
    yield Row("`auto` on bbob 10-D", "", [1e6 * cost for cost in costs], at_most=40, unit="µs")


def measure() -> Iterator[Row]:
    yield from simplex_rows()
    yield from coco_rows("nm")
    yield from coco_rows("de")
    yield python_solver_row(10, 1)
    yield python_solver_row(5, 50)
    yield from solver_rows()
