"""Differential evolution, DE/rand/1/bin, with the settings of Perić (2016) as the defaults."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.numerics.population import Population, clip, populate, replace
from algorithms.numerics.sampling import Rng, below
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Matrix, Vector, inlined, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option

# Generations in a row, each with one value throughout, after which the search is over.
FLAT_GENERATIONS = 20


@dataclass(frozen=True)
class RandOneBin(Solver):
    """The options and the first population of DE/rand/1/bin, with or without a model."""

    population: int | None = option(None, "members; by default 10 n", low=4, high=1_000_000)
    weight: float = option(0.5, "F, the factor of the difference", low=0, high=2)
    crossover: float = option(0.5, "C, the chance that a coordinate comes from the mutant", low=0, high=1)

    def first_population(self, f: Objective, start: Start) -> Population:
        size = self.population or 10 * len(start.x0)
        # Members past the budget would never be evaluated, and might not fit in memory.
        members = np.empty((min(size, max(start.budget, 4)), len(start.x0)))
        values = populate(f.handle, members, start.lower, start.upper, start.rng)
        return Population(members, values, *start.limits)


@dataclass(frozen=True)
class DifferentialEvolution(RandOneBin):
    updating: Literal["immediate", "generational"] = option("immediate", "when a winning trial joins")

    def solve(self, f: Objective, start: Start) -> Ending:
        population, immediate = self.first_population(f, start), self.updating == "immediate"
        evolve(f.handle, population, self.weight, self.crossover, immediate, start.rng)
        return Ending.STALLED


@kernel
def evolve(
    f: Handle, population: Population, weight: float, crossover: float, immediate: bool, rng: Rng
) -> None:
    """Improve an evaluated population until the run stops or the search is flat."""
    members, values, lower_limit, upper_limit = population
    size, n = members.shape
    trial = np.empty(n)
    parents = members if immediate else np.empty((size, n))
    flat = 0
    while running(f) and flat < FLAT_GENERATIONS:
        if not immediate:
            for i in range(size):
                for j in range(n):
                    parents[i, j] = members[i, j]
        flat += 1
        for i in range(size):
            make_trial(parents, i, weight, crossover, rng, trial)
            clip(trial, lower_limit, upper_limit)
            value = evaluate(f, trial)
            if value != values[0] or value != values[i]:
                flat = 0
            if value <= values[i]:
                replace(members, values, i, trial, value)


@inlined
def make_trial(
    members: Matrix, parent: int, weight: float, crossover: float, rng: Rng, trial: Vector
) -> None:
    """Cross the parent with a + F (b - c), for three other members; one coordinate always crosses."""
    size, n = members.shape
    a, b, c = draw_donors(size, parent, rng)
    forced = below(rng, n)
    for j in range(n):
        mutant = members[a, j] + weight * (members[b, j] - members[c, j])
        trial[j] = mutant if (rng.random() < crossover) | (j == forced) else members[parent, j]


@inlined
def draw_donors(size: int, parent: int, rng: Rng) -> tuple[int, int, int]:
    """Three distinct members besides the parent."""
    a = b = c = parent
    while a == parent:
        a = below(rng, size)
    while b in (parent, a):
        b = below(rng, size)
    while c in (parent, a, b):
        c = below(rng, size)
    return a, b, c
