"""One generation of tree regression, with the operators of Perić 2016, section 6.3.2."""

from algorithms.numerics.sampling import Rng, below
from algorithms.trees.breeding import biased_node, copy_nodes, half_and_half, random_leaf, splice, tournament
from algorithms.trees.tree import Forest, Primitives, Tree, empty_tree, member, subtree_end
from suites.compiled import kernel
from surrogates.base import Array

MAX_NODES = 2000  # a child that would be larger is a copy of its parent
_INITIAL_DEPTHS = (2, 6)
_CROSSOVER = 0.9
_MUTATION = 0.01  # for each of the three kinds
_POINT_CHANGE = 0.05  # for each node, in a point mutation
_LEAF_SHARE = 0.1  # of the places where a tree is cut


@kernel
def populate(forest: Forest, primitives: Primitives, rng: Rng) -> None:
    for k in range(len(forest.sizes)):
        forest.sizes[k] = half_and_half(member(forest, k), primitives, *_INITIAL_DEPTHS, rng)


@kernel
def breed(
    parents: Forest, fitness: Array, entrants: int, children: Forest, primitives: Primitives, rng: Rng
) -> None:
    """Fill `children` with varied copies of tournament winners."""
    arity, fresh = primitives.arity, empty_tree(MAX_NODES)
    for k in range(len(children.sizes)):
        winner = tournament(fitness, entrants, rng)
        parent, size, child = member(parents, winner), parents.sizes[winner], member(children, k)
        cut = biased_node(parent.symbols, size, arity, _LEAF_SHARE, rng)
        draw, written = rng.random(), 0
        if draw < _CROSSOVER + 2 * _MUTATION:
            if draw < _CROSSOVER:
                mate = tournament(fitness, entrants, rng)
                donor, start, stop = member(parents, mate), 0, parents.sizes[mate]
            elif draw < _CROSSOVER + _MUTATION:  # subtree mutation
                donor, start = fresh, 0
                stop = half_and_half(fresh, primitives, *_INITIAL_DEPTHS, rng)
            else:  # hoist mutation: a subtree gives way to a part of itself
                donor, start, stop = parent, cut, subtree_end(parent.symbols, arity, cut)
            graft = biased_node(donor.symbols[start:], stop - start, arity, _LEAF_SHARE, rng)
            written = splice(parent, size, cut, donor, start + graft, arity, child)
        children.sizes[k] = written or copy_nodes(parent, 0, size, child, 0)
        if draw > 1 - _MUTATION:
            _mutate_points(child, size, primitives, rng)


@kernel
def _mutate_points(tree: Tree, size: int, primitives: Primitives, rng: Rng) -> None:
    for node in range(size):
        if rng.random() >= _POINT_CHANGE:
            continue
        arity = primitives.arity[tree.symbols[node]]
        if arity == 0:
            random_leaf(tree, node, primitives, rng)
            continue
        symbol = below(rng, primitives.functions)
        while primitives.arity[symbol] != arity:
            symbol = below(rng, primitives.functions)
        tree.symbols[node] = symbol
