"""A steady-state genetic algorithm on real vectors, the baseline of Pujol and Poli (2007, 4.3.3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from algorithms.numerics.population import populate, replace
from algorithms.solver import Ending, Solver, Start
from algorithms.trees.breeding import tournament
from suites.compiled import Vector, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option

BLEND_REACH = 0.2  # alpha: how far past its parents a child can lie


class Variation(NamedTuple):
    population: int
    tournament: int
    crossover: float
    mutation: float
    step: float


@dataclass(frozen=True)
class Ga(Solver):
    population: int = option(500, "members", low=2, high=1_000_000)
    tournament: int = option(20, "TS, the entrants of a tournament", low=1, high=1_000_000)
    crossover: float = option(0.9, "CP, the chance of crossover rather than mutation", low=0, high=1)
    mutation: float = option(0.1, "MP, the chance that mutation changes a coordinate", low=0, high=1)
    step: float = option(0.1, "NS, the largest relative change by mutation", low=0)

    def solve(self, f: Objective, start: Start) -> Ending:
        size = min(self.population, start.budget)
        variation = Variation(size, self.tournament, self.crossover, self.mutation, self.step)
        steady_state(f.handle, start.lower, start.upper, start.limits, variation, start.rng)
        return Ending.STOPPED


@kernel
def steady_state(
    f: Handle,
    lower: Vector,
    upper: Vector,
    limits: tuple[Vector, Vector],
    variation: Variation,
    rng: np.random.Generator,
) -> None:
    size, n, (lower_limit, upper_limit) = variation.population, len(lower), limits
    members, child = np.empty((size, n)), np.empty(n)
    values = populate(f, members, lower, upper, rng)

    while running(f):
        crossing = rng.random() < variation.crossover
        first = tournament(values, variation.tournament, rng)
        # A mutant displaces only its parent. Many mutants are clones, and would soon fill the population.
        second = tournament(values, variation.tournament, rng) if crossing else first
        for j in range(n):
            child[j] = members[first, j]
            if crossing:
                share = (1 + 2 * BLEND_REACH) * rng.random() - BLEND_REACH
                child[j] = share * child[j] + (1 - share) * members[second, j]
            elif rng.random() < variation.mutation:
                child[j] *= 1 + variation.step * (2 * rng.random() - 1)
            child[j] = min(max(child[j], lower_limit[j]), upper_limit[j])
        value = evaluate(f, child)
        worse = first if values[first] > values[second] else second
        if value < values[worse]:
            replace(members, values, worse, child, value)
