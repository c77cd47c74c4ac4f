"""The parameter mapping approach of Pujol and Poli (2007).

Each parameter has fixed random raw values. Genetic programming evolves one function that maps the raw
values of every parameter to its value.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from algorithms.numerics.sampling import Rng, below
from algorithms.pma import outputs as cache
from algorithms.pma.donors import empty_levels, grow_donor
from algorithms.pma.mapping import ARITY, alphabet, raw_values, spell_tree
from algorithms.solver import Ending, Solver, Start
from algorithms.trees.breeding import MAX_GROWN_DEPTH, copy_nodes, grow, splice, tournament
from algorithms.trees.tree import Primitives, Tree, empty_forest, empty_tree, member
from suites.compiled import Matrix, Vector, inlined, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option
from suites.tools.errors import InputError


class Breeding(NamedTuple):
    population: int
    tournament: int
    operator_share: float
    max_depth: int
    max_nodes: int


class Scaling(NamedTuple):
    """From a tree's output to parameters (4.4)."""

    lower: Vector
    upper: Vector
    lower_limit: Vector  # with `upper_limit`, the bounds; infinite where there is none
    upper_limit: Vector
    centred: bool


@dataclass(frozen=True)
class Pma(Solver):
    population: int = option(100, "trees", low=1, high=10_000)
    tournament: int | None = option(None, "TS, entrants; by default the population", low=1, high=10_000)
    constants: float = option(0.9, "FC, the share of leaves that are constants", low=0, high=1)
    variables: int = option(100, "NV, the raw values of each parameter", low=1, high=10_000)
    mapping: Literal["centred", "printed"] = option("centred", "the box is outputs -1 to 1, or 0 to 1")
    operators: float = option(0.35, "the chance that a node of a new tree is an operator", low=0, high=1)
    max_depth: int = option(10, "the depth limit of new trees", low=1, high=MAX_GROWN_DEPTH)
    max_nodes: int = option(10_000, "the size limit of all trees", low=5, high=100_000)

    def __post_init__(self) -> None:
        super().__post_init__()
        mean_size = 1 + ARITY * sum((ARITY * self.operators) ** level for level in range(self.max_depth))
        if mean_size > self.max_nodes:  # redrawing those that are too large might never end
            raise InputError(
                f"New trees would have {mean_size:,.0f} nodes on average, and max_nodes is "
                f"{self.max_nodes:,}. Lower operators or max_depth, or raise max_nodes."
            )

    def solve(self, f: Objective, start: Start) -> Ending:
        seed, shape = int(start.rng.integers(2**53)), (self.variables, len(start.x0))
        primitives = alphabet(self.variables, self.constants)
        size, entrants = min(self.population, start.budget), self.tournament or self.population
        breeding = Breeding(size, entrants, self.operators, self.max_depth, self.max_nodes)
        # A far bound counts as none, or the logistic function would confine the search to the box.
        scaling = Scaling(start.lower, start.upper, *start.near_limits, self.mapping == "centred")
        best = evolve(f.handle, raw_values(seed, *shape), scaling, primitives, breeding, start.rng)
        start.notes["mapping"] = {"tree": spell_tree(best, primitives), "seed": seed, "shape": list(shape)}
        return Ending.STOPPED


@kernel
def evolve(
    f: Handle, raw: Matrix, scaling: Scaling, primitives: Primitives, breeding: Breeding, rng: Rng
) -> Tree:
    """Steady-state GP with non-destructive headless-chicken crossover (3.3.3); gives the best tree."""
    forest = empty_forest(breeding.population, breeding.max_nodes)
    fitness, levels = np.full(breeding.population, math.inf), empty_levels(breeding.max_depth)
    donor, child, x = empty_tree(breeding.max_nodes), empty_tree(breeding.max_nodes), np.empty(raw.shape[1])
    outputs = cache.empty_outputs(breeding.population, breeding.max_nodes, primitives, raw)

    # 3.1: a tree maps the raw values of every parameter to its value, and f at that point is its fitness.
    for i in range(breeding.population):
        tree = member(forest, i)
        while forest.sizes[i] == 0:  # it outgrew the size limit
            forest.sizes[i] = grow(tree, primitives, 1, breeding.max_depth, breeding.operator_share, rng)
        output = cache.output_of(outputs, tree, forest.sizes[i])
        fitness[i] = evaluate(f, adapt(output, scaling, x))
        if not running(f):
            break

    # 3.3.3: a subtree of a tournament's winner is swapped for a subtree of a new random tree.
    while running(f):
        i = tournament(fitness, breeding.tournament, rng)
        parent, size = member(forest, i), forest.sizes[i]
        cache.choose_parent(outputs, i, parent, size)
        cut = below(rng, size)
        donated = grow_donor(donor, primitives, levels, breeding.operator_share, rng)
        if size - cache.subtree_size(outputs, i, cut) + donated > breeding.max_nodes:
            continue
        output = cache.output_of_child(outputs, i, parent, cut, donor, donated)
        value = evaluate(f, adapt(output, scaling, x))
        if value < fitness[i]:  # the crossover is non-destructive: only a better child replaces its parent
            forest.sizes[i] = splice(parent, size, cut, donor, 0, primitives.arity, child)
            copy_nodes(child, 0, forest.sizes[i], parent, 0)
            fitness[i] = value
            cache.forget(outputs, i)

    best = int(np.argmin(fitness))
    tree = empty_tree(forest.sizes[best])
    copy_nodes(member(forest, best), 0, forest.sizes[best], tree, 0)
    return tree


@inlined
def adapt(output: Vector, scaling: Scaling, x: Vector) -> Vector:
    """Write into x the parameters that a tree's output stands for."""
    lower, upper, lower_limit, upper_limit, centred = scaling
    for j in range(len(x)):
        if upper_limit[j] - lower_limit[j] < math.inf:
            share = 1 / (1 + math.exp(-output[j]))
        else:
            share = (output[j] + 1) / 2 if centred else output[j]
        x[j] = lower[j] + (upper[j] - lower[j]) * share
        # With one bound, a value beyond it is mirrored back. Between two, the logistic function has
        # kept it inside already, and this only mends a rounding error.
        if x[j] < lower_limit[j]:
            x[j] = 2 * lower_limit[j] - x[j]
        elif x[j] > upper_limit[j]:
            x[j] = 2 * upper_limit[j] - x[j]
    return x
