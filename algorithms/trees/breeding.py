"""Making trees: random growth, splicing and selection. Nothing here allocates."""

import numpy as np
from numpy.typing import NDArray

from algorithms.numerics.sampling import Rng, below
from algorithms.trees.tree import MAX_ARITY, Primitives, Symbols, Tree, subtree_end
from suites.compiled import kernel

# `grow` keeps its stack in one integer, as digits in this base; 20 of them fit.
_BASE = MAX_ARITY + 1
MAX_GROWN_DEPTH = 20


@kernel
def random_leaf(tree: Tree, node: int, primitives: Primitives, rng: Rng) -> None:
    """Make `node` a new constant or terminal."""
    draw = rng.random()
    if draw < primitives.constant_share:
        # Given that it fell below the share, the draw is still uniform, and can be used again.
        width = primitives.highest_constant - primitives.lowest_constant
        tree.symbols[node] = primitives.constant
        tree.constants[node] = primitives.lowest_constant + width * draw / primitives.constant_share
    else:
        tree.symbols[node] = primitives.functions + below(rng, primitives.terminals)
        tree.constants[node] = 0.0


@kernel
def grow(
    tree: Tree, primitives: Primitives, min_depth: int, max_depth: int, function_share: float, rng: Rng
) -> int:
    """Write a random tree; return its size, or 0 if it outgrew the buffer.

    The root has depth 0. Nodes above `min_depth` are functions, those at `max_depth` are leaves,
    and those between are functions with probability `function_share`. Equal depths give Koza's
    full method.
    """
    if max_depth > MAX_GROWN_DEPTH:
        raise ValueError("a tree cannot be grown deeper than 20 levels")
    level = 0
    siblings = 0  # a digit for each level: how many nodes are yet to follow there
    for node in range(tree.symbols.size):
        if level < max_depth and (level < min_depth or rng.random() < function_share):
            symbol = below(rng, primitives.functions)
            tree.symbols[node] = symbol
            tree.constants[node] = 0.0
            siblings = siblings * _BASE + primitives.arity[symbol] - 1
            level += 1
            continue
        random_leaf(tree, node, primitives, rng)
        if siblings == 0:
            return node + 1
        while siblings % _BASE == 0:
            siblings //= _BASE
            level -= 1
        siblings -= 1
    return 0


@kernel
def half_and_half(tree: Tree, primitives: Primitives, shallowest: int, deepest: int, rng: Rng) -> int:
    """One tree of Koza's ramped half-and-half; returns as `grow` does.

    The depth limit is uniform in the given range. Half the trees are full; the others draw each
    node under the root from all primitives alike.
    """
    limit = shallowest + below(rng, deepest - shallowest + 1)
    kinds = primitives.functions + primitives.terminals + (primitives.constant_share > 0)
    min_depth = limit if rng.random() < 0.5 else 1
    return grow(tree, primitives, min_depth, limit, primitives.functions / kinds, rng)


@kernel
def biased_node(symbols: Symbols, size: int, arity: Symbols, leaf_share: float, rng: Rng) -> int:
    """A random leaf with probability `leaf_share`, otherwise a random function node."""
    wants_leaf = size == 1 or rng.random() < leaf_share
    while True:
        node = below(rng, size)
        if (arity[symbols[node]] == 0) == wants_leaf:
            return node


@kernel
def copy_nodes(source: Tree, start: int, stop: int, target: Tree, at: int) -> int:
    """Copy nodes start..stop to `target` from index `at`; return the index after them."""
    # Slices have no negative indices to check for, which lets the loop vectorize.
    symbols, constants = source.symbols[start:stop], source.constants[start:stop]
    new_symbols, new_constants = target.symbols[at:], target.constants[at:]
    for node in range(stop - start):
        new_symbols[node] = symbols[node]
        new_constants[node] = constants[node]
    return at + stop - start


@kernel
def splice(parent: Tree, size: int, cut: int, donor: Tree, graft: int, arity: Symbols, child: Tree) -> int:
    """Write `parent` with its subtree at `cut` replaced by the donor's subtree at `graft`.

    Returns the child's size, or 0, with nothing written, if it would not fit. `child` must not
    share memory with the other two.
    """
    cut_end = subtree_end(parent.symbols, arity, cut)
    graft_end = subtree_end(donor.symbols, arity, graft)
    if size - (cut_end - cut) + (graft_end - graft) > child.symbols.size:
        return 0
    end = copy_nodes(parent, 0, cut, child, 0)
    end = copy_nodes(donor, graft, graft_end, child, end)
    return copy_nodes(parent, cut_end, size, child, end)


@kernel
def tournament(fitness: NDArray[np.float64], entrants: int, rng: Rng) -> int:
    """The index of the lowest fitness among `entrants` drawn with replacement. NaN loses."""
    winner = below(rng, fitness.size)
    for _ in range(entrants - 1):
        rival = below(rng, fitness.size)
        if fitness[rival] < fitness[winner] or np.isnan(fitness[winner]):
            winner = rival
    return winner
