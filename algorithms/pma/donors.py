"""The donors of headless-chicken crossover: a random subtree of a new random tree.

A new tree has some 280 nodes and its subtree about 8, so the rest is never grown. It is enough to
draw how many operators each level has, pick a node, and deal its descendants from those counts.
The subtrees have exactly the distribution that growing the whole tree gives.
"""

from typing import NamedTuple

import numpy as np

from algorithms.numerics.sampling import Rng, below
from algorithms.pma.mapping import ARITY
from algorithms.trees.breeding import random_leaf
from algorithms.trees.tree import Primitives, Tree
from suites.compiled import Indices, inlined, kernel


class Levels(NamedTuple):
    """Counts for each depth of a tree, the root's first."""

    nodes: Indices
    operators: Indices
    pending: Indices  # siblings that the donor still lacks


@kernel
def empty_levels(max_depth: int) -> Levels:
    counts = np.zeros((3, max_depth + 1), np.int64)
    return Levels(counts[0], counts[1], counts[2])


@inlined
def draw_levels(levels: Levels, operator_share: float, rng: Rng) -> int:
    """The counts of a new tree, whose root is an operator and whose last level has none; gives its size."""
    levels.nodes[0] = levels.operators[0] = size = 1
    last = len(levels.nodes) - 1
    for level in range(1, last + 1):
        nodes = levels.nodes[level] = ARITY * levels.operators[level - 1]
        levels.operators[level] = rng.binomial(nodes, operator_share) if level < last else 0
        size += nodes
    return size


@kernel
def grow_donor(donor: Tree, primitives: Primitives, levels: Levels, operator_share: float, rng: Rng) -> int:
    """Write a donor and return its size. As at the start, no tree is larger than the buffer."""
    size = len(donor.symbols) + 1
    while size > len(donor.symbols):
        size = draw_levels(levels, operator_share, rng)
    place, top = below(rng, size), 0
    while place >= levels.nodes[top]:
        place -= levels.nodes[top]
        top += 1

    level, node = top, 0
    while node == 0 or level > top:
        is_operator = below(rng, levels.nodes[level]) < levels.operators[level]
        levels.nodes[level] -= 1
        levels.pending[level] -= 1
        if is_operator:
            levels.operators[level] -= 1
            donor.symbols[node], donor.constants[node] = below(rng, primitives.functions), 0.0
            level += 1
            levels.pending[level] = ARITY
        else:
            random_leaf(donor, node, primitives, rng)
            while level > top and levels.pending[level] == 0:
                level -= 1
        node += 1
    return node
