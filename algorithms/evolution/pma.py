"""The parameter mapping approach of Pujol and Poli (2007).

Each parameter has fixed random raw values. Genetic programming evolves one function that maps the raw
values of every parameter to its value.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from algorithms.evolution.donors import Levels, empty_levels, grow_donor
from algorithms.evolution.mapping import ARITY, alphabet, raw_values, spell_tree
from algorithms.evolution.node_values import compute, compute_graft, empty_node_values
from algorithms.sampling import below
from algorithms.solver import Solver, Start
from algorithms.trees.breeding import MAX_GROWN_DEPTH, copy_nodes, grow, splice, tournament
from algorithms.trees.tree import Primitives, Tree, empty_forest, empty_tree, member
from suites.compiled import Matrix, Vector, inlined, kernel
from suites.handle import Handle, evaluate, running
from suites.objective import Objective
from suites.options import option
from suites.tools.errors import InputError

KEPT_VALUES = 2**24  # the node values of recent parents take at most 128 MB, or two trees' worth


class Settings(NamedTuple):
    population: int
    tournament: int
    operator_share: float
    max_depth: int
    max_nodes: int


class Scaling(NamedTuple):
    """From a tree's output to parameters (4.4)."""

    lower: Vector
    upper: Vector
    least: Vector  # with `most`, the constraints, infinite where there is none
    most: Vector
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

    def solve(self, f: Objective, start: Start) -> None:
        seed, shape = int(start.rng.integers(2**53)), (self.variables, len(start.x0))
        primitives = alphabet(self.variables, self.constants)
        size, entrants = min(self.population, start.budget), self.tournament or self.population
        settings = Settings(size, entrants, self.operators, self.max_depth, self.max_nodes)
        scaling = Scaling(start.lower, start.upper, *start.limits, self.mapping == "centred")
        raw, levels = raw_values(seed, *shape), empty_levels(self.max_depth)
        best = evolve(f.handle, raw, scaling, primitives, settings, levels, start.rng)
        start.notes["mapping"] = {"tree": spell_tree(best, primitives), "seed": seed, "shape": list(shape)}


@kernel
def evolve(
    f: Handle,
    raw: Matrix,
    scaling: Scaling,
    primitives: Primitives,
    settings: Settings,
    levels: Levels,
    rng: np.random.Generator,
) -> Tree:
    """Steady-state GP with non-destructive headless-chicken crossover (3.3.3); gives the best tree."""
    n, room = raw.shape[1], settings.max_nodes
    forest, fitness = empty_forest(settings.population, room), np.full(settings.population, math.inf)
    donor, child, x = empty_tree(room), empty_tree(room), np.empty(n)
    # Parents share slots for their node values. The rows after the last slot serve new trees.
    slots = max(1, min(settings.population, KEPT_VALUES // (room * n) - 1))
    nodes, owners, fresh = empty_node_values((slots + 1) * room, n), np.full(slots, -1), slots * room

    for i in range(settings.population):
        tree = member(forest, i)
        while forest.sizes[i] == 0:
            forest.sizes[i] = grow(tree, primitives, 1, settings.max_depth, settings.operator_share, rng)
        compute(tree, forest.sizes[i], primitives, raw, nodes, fresh)
        fitness[i] = evaluate(f, adapt(nodes.values[fresh], scaling, x))
        if not running(f):
            break

    while running(f):
        i = tournament(fitness, settings.tournament, rng)
        parent, size, slot = member(forest, i), forest.sizes[i], i % slots
        base = slot * room
        if owners[slot] != i:
            compute(parent, size, primitives, raw, nodes, base)
            owners[slot] = i
        cut = below(rng, size)
        donated = grow_donor(donor, primitives, levels, settings.operator_share, rng)
        if size - (nodes.ends[base + cut] - base - cut) + donated > room:
            continue
        compute(donor, donated, primitives, raw, nodes, fresh)
        output = compute_graft(parent, nodes, base, cut, fresh)
        value = evaluate(f, adapt(nodes.values[output], scaling, x))
        if value < fitness[i]:
            forest.sizes[i] = splice(parent, size, cut, donor, 0, primitives.arity, child)
            copy_nodes(child, 0, forest.sizes[i], parent, 0)
            fitness[i], owners[slot] = value, -1

    best = int(np.argmin(fitness))
    tree = empty_tree(forest.sizes[best])
    copy_nodes(member(forest, best), 0, forest.sizes[best], tree, 0)
    return tree


@inlined
def adapt(output: Vector, scaling: Scaling, x: Vector) -> Vector:
    """Write into x the parameters that a tree's output stands for."""
    lower, upper, least, most, centred = scaling
    for j in range(len(x)):
        if most[j] - least[j] < math.inf:
            share = 1 / (1 + math.exp(-output[j]))
        else:
            share = (output[j] + 1) / 2 if centred else output[j]
        x[j] = lower[j] + (upper[j] - lower[j]) * share
        # A lone bound is a mirror. Of two, one is passed only by rounding.
        if x[j] < least[j]:
            x[j] = 2 * least[j] - x[j]
        elif x[j] > most[j]:
            x[j] = 2 * most[j] - x[j]
    return x
