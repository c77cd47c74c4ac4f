"""A generational genetic algorithm on bit strings, the baseline of Moraglio and Johnson (2010, 5)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from algorithms.numerics.sampling import Rng
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Matrix, Vector, inlined, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option
from suites.problem import Space


@dataclass(frozen=True)
class BinaryGa(Solver):
    population: int = option(100, "members", low=2, high=1_000_000)
    crossover: float = option(0.8, "the chance of uniform crossover", low=0, high=1)
    mutation: float | None = option(None, "the chance that a bit flips; by default 1/n", low=0, high=1)
    patience: int = option(4, "stop after this many generations with no better value", low=1, high=10**9)

    spaces: ClassVar[tuple[Space, ...]] = (Space.BINARY,)

    def solve(self, f: Objective, start: Start) -> Ending:
        n = len(start.x0)
        members = start.rng.integers(2, size=(min(self.population, start.budget), n)).astype(float)
        mutation = 1 / n if self.mutation is None else self.mutation
        generations(f.handle, members, self.crossover, mutation, self.patience, start.rng)
        return Ending.STALLED


@kernel
def generations(
    f: Handle, members: Matrix, crossover: float, mutation: float, patience: int, rng: Rng
) -> None:
    size, n = members.shape
    children, values, wheel = np.empty((size, n)), np.empty(size), np.empty(size)
    for i in range(size):
        values[i] = evaluate(f, members[i])

    stalled = 0
    while running(f) and stalled < patience:
        build_wheel(values, wheel)
        elite = np.argmin(values)
        for j in range(n):
            children[0, j] = members[elite, j]
        values[0] = values[elite]
        stalled += 1
        for i in range(1, size):
            mother = spin(wheel, rng)
            father = spin(wheel, rng) if rng.random() < crossover else mother
            for j in range(n):
                bit = members[mother if rng.random() < 0.5 else father, j]
                children[i, j] = 1 - bit if rng.random() < mutation else bit
            values[i] = evaluate(f, children[i])
            if values[i] < values[0]:
                stalled = 0
        members, children = children, members


@kernel
def build_wheel(values: Vector, wheel: Vector) -> None:
    """Running sums of fitness, which is -f, raised where needed so that none is negative."""
    ceiling = 0.0
    for value in values:
        if value < math.inf:
            ceiling = max(ceiling, value)
    total = 0.0
    for i in range(len(values)):
        total += max(ceiling - values[i], 0.0)
        wheel[i] = total
    if not 0 < total < math.inf:
        for i in range(len(values)):
            wheel[i] = i + 1


@inlined
def spin(wheel: Vector, rng: Rng) -> int:
    """A member, with a chance in proportion to its fitness."""
    return min(int(np.searchsorted(wheel, rng.random() * wheel[-1], side="right")), len(wheel) - 1)
