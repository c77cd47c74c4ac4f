"""The compiled CUTEr functions beside S2MPJ's, at n = 100."""

import importlib
import importlib.util
import statistics
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import suites
from benchmarks.timing import Row, in_turn, ratios
from suites.compiled import Vector, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.opening import open_objective
from suites.problem import Problem

NOT_IN_S2MPJ = ("BrownAlmostLinear", "OrenPower", "BOX", "DQDRTIC")
CALLS = 2000


def s2mpj(label: str) -> tuple[Vector, Callable[[Vector], float]]:
    """The start and the function of a problem such as ARWHEAD_100, from optiprofiler's copy of S2MPJ."""
    package = importlib.util.find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("S2MPJ comes with optiprofiler: pip install 'dfo-harness[dev]'")
    folder = Path(package.origin).parent / "problem_libs" / "s2mpj" / "src"
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    family, *size = label.split("_")
    problem = getattr(importlib.import_module(f"python_problems.{family}"), family)(*map(int, size))
    return problem.x0.ravel(), lambda x: float(np.asarray(problem.fx(x.reshape(-1, 1))).item())


@kernel
def spend(f: Handle, x: Vector) -> None:
    while running(f):
        evaluate(f, x)


def _speedups(problem: Problem) -> tuple[list[float], list[float]]:
    """S2MPJ's cost over ours: as a compiled solver calls the function, and as a Python one does."""
    x = problem.x0 + 0.1
    _, theirs = s2mpj(problem.name)

    def peer() -> None:
        theirs(x)

    def compiled() -> int:
        with open_objective(problem, CALLS) as f:
            spend(f.handle, x)
        return CALLS

    def from_python() -> int:
        with open_objective(problem, CALLS) as f:
            while f.running:
                f(x)
        return CALLS

    peer_costs, compiled_costs, python_costs = in_turn(peer, compiled, from_python, repeats=3)
    return ratios(peer_costs, compiled_costs), ratios(peer_costs, python_costs)


def measure() -> Iterator[Row]:
    problems = [p for p in suites.get("cuter", dims=100) if not p.name.startswith(NOT_IN_S2MPJ)]
    speedups = [_speedups(problem) for problem in problems]
    for caller, of_functions in zip(("a compiled solver", "Python"), zip(*speedups)):
        slowest = min(map(statistics.median, of_functions))
        yield Row(
            f"the median CUTEr function at n=100, counted, from {caller}",
            "S2MPJ",
            [statistics.median(one_round) for one_round in zip(*of_functions)],
            at_least=1000,
            detail=f"{len(problems)} functions, the least gain {slowest:,.0f}x",
        )
