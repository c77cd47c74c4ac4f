"""What `de-model` costs per evaluation beside lq-CMA-ES, on the same bbob problems."""

from collections.abc import Iterator
from functools import partial

import suites
from algorithms.driver import run
from benchmarks.timing import Row, in_turn, microseconds, ratios
from harness.catalogue import build
from suites.problem import Problem


def measure() -> Iterator[Row]:
    for n in (5, 10):
        # One function from each of the five groups.
        problems = suites.get("bbob", functions="2,8,10,15,21", dims=n, instances=71)
        names = ("de-model", "lq-cma")
        for name in names:
            _solve(name, problems, 30)  # loads the code
        ours, theirs = in_turn(
            *(partial(_solve, name, problems, 200 * n) for name in names), repeats=3, warm=False
        )
        detail = microseconds(ours=ours, peer=theirs)
        yield Row(f"de-model per evaluation, bbob {n}-D", "lq-CMA-ES", ratios(theirs, ours), 5, detail=detail)


def _solve(name: str, problems: list[Problem], budget: int) -> int:
    return sum(run(build(name), problem, budget, restarts=True).evaluations for problem in problems)
