"""Genetic programming of simplex solvers, as in section 4 of Fajfar, Puhan and Bűrmen (2017)."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from algorithms.simplex.evolved import language
from algorithms.simplex.evolved.editing import edit
from algorithms.simplex.evolved.language import NAMES, PRIMITIVES, Rule, from_symbols, to_tree
from algorithms.trees.breeding import biased_node, half_and_half, splice, tournament
from algorithms.trees.tree import Tree, depth, empty_tree
from harness.design.evolve.fitness import Behaviour, FitnessCache
from harness.design.settings import SHALLOWEST, Breeding

# A symbol's characters in the text form: its name, and a function's brackets and commas.
_WIDTHS = np.array([len(name) + (arity and arity + 1) for name, arity in zip(NAMES, PRIMITIVES.arity)])


class Individual(NamedTuple):
    rule: Rule
    tree: Tree  # the same, for crossover
    behaviour: Behaviour
    fitness: float  # its cost, with the penalty for length


class Generation(NamedTuple):
    """A summary of one generation."""

    best_fitness: float
    median_fitness: float
    best_size: int
    median_size: float


class Evolution:
    """Populations are sorted, the fittest first. A generation depends on the last and the seed alone."""

    def __init__(self, breeding: Breeding, judge: FitnessCache, seed: int) -> None:
        self._breeding, self._judge, self._seed = breeding, judge, seed

    def first(self) -> list[Individual]:
        return self._refilled([], np.random.default_rng([self._seed, 1, 0]))

    def next(self, population: list[Individual], generation: int) -> list[Individual]:
        breeding, rng = self._breeding, np.random.default_rng([self._seed, 1, generation])
        fitness = np.array([individual.fitness for individual in population])
        elite = round(breeding.elite * breeding.population)
        parents = max(round(breeding.parents * breeding.population), breeding.population - elite, 1)
        children: list[Rule] = []
        while len(children) < parents:
            mother, father = (population[tournament(fitness, breeding.tournament, rng)] for _ in range(2))
            children += crossover(mother.tree, father.tree, breeding.leaf_share, rng)
        population = _ranked(population[:elite] + self.assessed(children, population))[: breeding.population]

        if generation in breeding.decimated_generations():
            population = self._refilled(decimate(population, breeding.gap), rng)
        if breeding.edit_every and generation % breeding.edit_every == 0:
            population = _ranked([self._individual(edit(old.rule), old.behaviour) for old in population])
        return population

    def _individual(self, rule: Rule, behaviour: Behaviour) -> Individual:
        tree = to_tree(rule)
        is_long = _WIDTHS[tree.symbols].sum() > self._breeding.long
        return Individual(rule, tree, behaviour, behaviour.cost * (self._breeding.penalty if is_long else 1))

    def assessed(self, rules: list[Rule], known: Sequence[Individual] = ()) -> list[Individual]:
        behaviours = self._judge.behaviours(rules, [individual.behaviour for individual in known])
        return [self._individual(rule, behaviour) for rule, behaviour in zip(rules, behaviours)]

    def _refilled(self, population: list[Individual], rng: np.random.Generator) -> list[Individual]:
        missing = self._breeding.population - len(population)
        rules = [random_rule(self._breeding.depth, rng) for _ in range(missing)]
        return _ranked(population + self.assessed(rules, population))


def random_rule(deepest: int, rng: np.random.Generator) -> Rule:
    tree, size = empty_tree(language.MAX_NODES), 0
    while not size:
        size = half_and_half(tree, PRIMITIVES, SHALLOWEST, deepest, rng)
    return from_symbols(tree.symbols[:size])


def crossover(mother: Tree, father: Tree, leaf_share: float, rng: np.random.Generator) -> list[Rule]:
    """Swap two subtrees. A child that a tree file could not hold gives way to a copy of its parent."""
    arity, child = PRIMITIVES.arity, empty_tree(language.MAX_NODES)
    cuts = [(t, biased_node(t.symbols, len(t.symbols), arity, leaf_share, rng)) for t in (mother, father)]
    children = []
    for (parent, cut), (donor, graft) in (cuts, cuts[::-1]):
        size = splice(parent, len(parent.symbols), cut, donor, graft, arity, child)
        fits = size and depth(child.symbols, arity) <= language.MAX_DEPTH
        children.append(from_symbols(child.symbols[:size] if fits else parent.symbols))
    return children


def decimate(population: list[Individual], gap: float) -> list[Individual]:
    """Thin out near-equals: keep one only if it is worse, by the share `gap`, than the last that was kept."""
    kept = population[:1]
    for individual in population[1:]:
        if individual.fitness > kept[-1].fitness * (1 + gap):
            kept.append(individual)
    return kept


def summarize(population: list[Individual]) -> Generation:
    sizes = [len(individual.tree.symbols) for individual in population]
    median_fitness = statistics.median(individual.fitness for individual in population)
    return Generation(population[0].fitness, median_fitness, sizes[0], statistics.median(sizes))


def _ranked(population: list[Individual]) -> list[Individual]:
    return sorted(population, key=lambda individual: individual.fitness)
