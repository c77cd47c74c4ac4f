"""Uniform random search: the floor that every other algorithm should clear."""

from dataclasses import dataclass
from typing import ClassVar

from algorithms.numerics.sampling import Rng, below, sample_box
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Vector, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.problem import Feature, Space


@dataclass(frozen=True)
class RandomSearch(Solver):
    spaces: ClassVar[tuple[Space, ...]] = tuple(Space)
    # It looks at no value, so it has no use for constraints or for a scalarisation.
    handles: ClassVar[frozenset[Feature]] = frozenset(Feature) - {Feature.INTEGERS}

    def solve(self, f: Objective, start: Start) -> Ending:
        if start.space is Space.BINARY:
            random_bits(f.handle, start.x0.copy(), start.rng)
        elif start.space is Space.PERMUTATION:
            random_permutations(f.handle, start.x0.copy(), start.rng)
        else:
            random_points(f.handle, start.x0.copy(), start.lower, start.upper, start.rng)
        return Ending.STOPPED


@kernel
def random_points(f: Handle, x: Vector, lower: Vector, upper: Vector, rng: Rng) -> None:
    while running(f):
        sample_box(rng, lower, upper, x)
        evaluate(f, x)


@kernel
def random_bits(f: Handle, x: Vector, rng: Rng) -> None:
    while running(f):
        for j in range(len(x)):
            x[j] = below(rng, 2)
        evaluate(f, x)


@kernel
def random_permutations(f: Handle, x: Vector, rng: Rng) -> None:
    while running(f):
        for j in range(len(x) - 1, 0, -1):
            k = below(rng, j + 1)
            x[j], x[k] = x[k], x[j]
        evaluate(f, x)
