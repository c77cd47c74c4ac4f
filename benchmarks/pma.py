"""What PMA costs per evaluation, and what an exact NK optimum costs."""

import dataclasses
import itertools
from collections.abc import Iterator
from functools import partial

import suites
from algorithms.driver import run
from algorithms.pma.search import Pma
from benchmarks.timing import Row, in_turn
from suites.problem import Problem

BUDGET = 20_000


def measure() -> Iterator[Row]:
    seeds = itertools.count(1)

    def evolve(problem: Problem) -> int:
        return run(Pma(), problem, BUDGET, next(seeds)).evaluations

    for problem in suites.get("dejong-shifted", instances=1):
        # With no final target every run is equally long; f3 would end within the first population.
        (costs,) = in_turn(partial(evolve, dataclasses.replace(problem, precision=None)))
        work = f"pma per evaluation, f{problem.function} {problem.name}, n={problem.dimension}"
        yield Row(work, "", [cost * 1e6 for cost in costs], at_most=10, unit="µs")

    (costs,) = in_turn(lambda: len(suites.get("nk:k=2", dims=52, instances=next(seeds))))
    yield Row("exact optimum of an NK landscape, n=52, k=2", "", costs, at_most=1, unit="s")
