"""A steady-state genetic algorithm on real vectors, the baseline of Pujol and Poli (2007, 4.3.3)."""

from dataclasses import dataclass

import numpy as np

from algorithms.numerics.population import Population, populate, replace
from algorithms.numerics.sampling import Rng
from algorithms.solver import Ending, Solver, Start
from algorithms.trees.breeding import tournament
from suites.compiled import kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option

BLEND_REACH = 0.2  # alpha: how far past its parents a child can lie


@dataclass(frozen=True)
class Ga(Solver):
    population: int = option(500, "members", low=2, high=1_000_000)
    tournament: int = option(20, "TS, the entrants of a tournament", low=1, high=1_000_000)
    crossover: float = option(0.9, "CP, the chance of crossover rather than mutation", low=0, high=1)
    mutation: float = option(0.1, "MP, the chance that mutation changes a coordinate", low=0, high=1)
    step: float = option(0.1, "NS, the largest relative change by mutation", low=0)

    def solve(self, f: Objective, start: Start) -> Ending:
        members = np.empty((min(self.population, start.budget), len(start.x0)))
        values = populate(f.handle, members, start.lower, start.upper, start.rng)
        variation = (self.tournament, self.crossover, self.mutation, self.step)
        steady_state(f.handle, Population(members, values, *start.limits), *variation, start.rng)
        return Ending.STOPPED


@kernel
def steady_state(
    f: Handle, population: Population, entrants: int, crossover: float, mutation: float, step: float, rng: Rng
) -> None:
    members, values, lower_limit, upper_limit = population
    child = np.empty(members.shape[1])
    while running(f):
        crossing = rng.random() < crossover
        first = tournament(values, entrants, rng)
        # A mutant displaces only its parent. Many mutants are clones, and would soon fill the population.
        second = tournament(values, entrants, rng) if crossing else first
        for j in range(len(child)):
            child[j] = members[first, j]
            if crossing:
                share = (1 + 2 * BLEND_REACH) * rng.random() - BLEND_REACH
                child[j] = share * child[j] + (1 - share) * members[second, j]
            elif rng.random() < mutation:
                child[j] *= 1 + step * (2 * rng.random() - 1)
            child[j] = min(max(child[j], lower_limit[j]), upper_limit[j])
        value = evaluate(f, child)
        worse = first if values[first] > values[second] else second
        if value < values[worse]:
            replace(members, values, worse, child, value)
