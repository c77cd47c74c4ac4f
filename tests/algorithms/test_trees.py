import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.trees.breeding import biased_node, grow, half_and_half, splice, tournament
from algorithms.trees.tree import depth, empty_tree, fold, primitive_set, subtree_end

PRIMITIVES = primitive_set([1, 2, 4], terminals=3, constant_share=0.25, constant_range=(2, 3))
ARITY = PRIMITIVES.arity
generators = st.integers(0, 2**32).map(np.random.default_rng)


def nested(tree):
    """The tree as tuples: (symbol, constant, *children)."""
    return fold(tree.symbols, ARITY, lambda i, below: (tree.symbols[i], tree.constants[i], *below))


def subtrees(node):
    yield node
    for child in node[2:]:
        yield from subtrees(child)


def leaf_depths(node):
    return [1 + d for child in node[2:] for d in leaf_depths(child)] or [0]


def replaced(node, old, new):
    return new if node is old else (*node[:2], *(replaced(child, old, new) for child in node[2:]))


def random_tree(rng):
    tree = empty_tree(400)
    return tree, half_and_half(tree, PRIMITIVES, 1, 4, rng)


@given(generators, st.integers(0, 4), st.integers(0, 2))
def test_grown_trees_keep_their_depth_limits(rng, min_depth, slack):
    tree = empty_tree(6000)
    size = grow(tree, PRIMITIVES, min_depth, min_depth + slack, 0.5, rng)
    depths = leaf_depths(nested(tree))
    assert min_depth <= min(depths) <= max(depths) <= min_depth + slack
    assert depth(tree.symbols, ARITY) == max(depths)
    assert size == subtree_end(tree.symbols, ARITY, 0) == len(list(subtrees(nested(tree))))


def test_a_full_tree_fits_its_exact_size_and_no_less():
    quaternary, rng = primitive_set([4], terminals=1), np.random.default_rng(0)
    assert grow(empty_tree(85), quaternary, 3, 3, 0.0, rng) == 1 + 4 + 16 + 64
    assert grow(empty_tree(84), quaternary, 3, 3, 0.0, rng) == 0


def test_constants_have_their_share_and_range():
    tree, binary = empty_tree(2**14), primitive_set([2], 3, 0.25, (2, 3))
    size = grow(tree, binary, 13, 13, 0.0, np.random.default_rng(0))
    constants = tree.constants[:size][tree.symbols[:size] == binary.constant]
    assert len(constants) / 2**13 == pytest.approx(0.25, abs=0.02)
    assert np.quantile(constants, [0, 0.5, 1]) == pytest.approx([2, 2.5, 3], abs=0.04)


@given(generators)
def test_splice_replaces_one_subtree(rng):
    (parent, size), (donor, donor_size) = random_tree(rng), random_tree(rng)
    cut, graft = int(rng.integers(size)), int(rng.integers(donor_size))
    whole = nested(parent)
    expected = replaced(whole, list(subtrees(whole))[cut], list(subtrees(nested(donor)))[graft])
    nodes = len(list(subtrees(expected)))
    child = empty_tree(nodes)
    assert splice(parent, size, cut, donor, graft, ARITY, child) == nodes
    assert nested(child) == expected
    assert splice(parent, size, cut, donor, graft, ARITY, empty_tree(nodes - 1)) == 0


def test_biased_node_picks_leaves_at_the_given_rate():
    rng = np.random.default_rng(1)
    tree, size = random_tree(rng)
    nodes = [biased_node(tree.symbols, size, ARITY, 0.1, rng) for _ in range(3000)]
    assert np.mean(ARITY[tree.symbols[nodes]] == 0) == pytest.approx(0.1, abs=0.02)


def test_tournament_odds_are_those_of_drawing_with_replacement():
    rng, fitness = np.random.default_rng(2), np.array([np.nan, 1.0, 2.0])
    wins = np.bincount([tournament(fitness, 2, rng) for _ in range(6000)]) / 6000
    assert wins == pytest.approx([1 / 9, 5 / 9, 3 / 9], abs=0.02)


def test_fold_takes_any_depth_and_refuses_half_a_tree():
    chain = [0] * 5000 + [3]
    assert fold(chain, ARITY, lambda _, below: 1 + sum(below)) == 5001
    with pytest.raises(ValueError, match="end before"):
        fold(chain[:-1], ARITY, lambda *_: 0)
