import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import suites
from algorithms.driver import run
from algorithms.pma import outputs as pma
from algorithms.pma.donors import empty_levels, grow_donor
from algorithms.pma.mapping import EvolvedMapping, alphabet
from algorithms.pma.search import Pma
from algorithms.trees.breeding import grow
from algorithms.trees.tree import empty_tree, subtree_end
from suites.definitions.functions import Plain
from suites.problem import Problem
from suites.tools.errors import InputError

SCALINGS = {"centred": lambda t: (t + 1) / 2, "printed": lambda t: t}


def output(mapping):
    """The tree's value for each parameter, by the paper's definitions and nothing kept."""
    stack = []
    for word in reversed(mapping.tree.split()):
        if word in ("sum", "sub", "mul", "pdv"):
            x, y, u, v = (stack.pop() for _ in range(4))
            pdv = (x + y) / np.where(u + v == 0, 1, u + v)
            stack.append(
                {"sum": x * y + u * v, "sub": x * y - u * v, "mul": (x + y) * (u + v), "pdv": pdv}[word]
            )
        else:
            stack.append(mapping.raw[int(word[1:]) - 1] if word[0] == "r" else float(word))
    (root,) = stack
    return root


def evolved(solver, problem, budget, seed=0):
    notes = {}
    progress = run(solver, problem, budget, seed, notes=notes)
    return progress, EvolvedMapping.from_notes(json.loads(json.dumps(notes)))


@given(
    function=st.sampled_from([1, 2, 7]),
    mapping=st.sampled_from(list(SCALINGS)),
    budget=st.sampled_from([1, 7, 2000]),
    max_nodes=st.sampled_from([300, 10_000]),
    seed=st.integers(0, 999),
)
def test_the_saved_mapping_gives_the_best_point(function, mapping, budget, max_nodes, seed):
    (problem,) = suites.get("dejong-shifted", functions=function, instances=1)
    progress, best = evolved(Pma(population=20, mapping=mapping, max_nodes=max_nodes), problem, budget, seed)
    lower, upper = problem.limits
    assert np.array_equal(lower + (upper - lower) * SCALINGS[mapping](output(best)), progress.best_x)
    assert len(best.tree.split()) <= max_nodes


def test_bounds_are_kept_by_the_logistic_function():
    (problem,) = suites.get("schwefel", functions=1, dims=4, instances=1)
    progress, best = evolved(Pma(), problem, 500)
    assert progress.best_x == pytest.approx(-500 + 1000 * special.expit(output(best)))


def test_parents_that_share_a_slot_give_the_same_run():
    (problem,) = suites.get("dejong-shifted", functions=4, instances=1)
    roomy, cramped = (run(Pma(tournament=3, max_nodes=size), problem, 3000) for size in (5000, 100_000))
    assert pma.KEPT_VALUES // (100_000 * 30) < 10 < 100 < pma.KEPT_VALUES // (5000 * 30)
    assert roomy.trace == cramped.trace


@settings(max_examples=8)
@given(variables=st.sampled_from([1, 100]), seed=st.integers(0, 999))
def test_the_sympy_expression_is_the_mapping(variables, seed):
    (problem,) = suites.get("dejong-shifted", functions=1, instances=1)
    _, best = evolved(Pma(max_depth=3, variables=variables, constants=0.5), problem, 300, seed)
    expression = best.expression()
    at = [
        {symbol: column[int(symbol.name[1:]) - 1] for symbol in expression.free_symbols}
        for column in best.raw.T
    ]
    assert [float(expression.subs(values)) for values in at] == pytest.approx(output(best) * np.ones(3))


def test_division_by_zero_is_protected_in_sympy():
    tree = "pdv r1 0.5 sub r1 r2 r1 r2 sub r2 r2 r2 r2"
    assert str(EvolvedMapping(tree, np.ones((2, 1))).expression()) == "r1 + 0.5"


@pytest.mark.parametrize(("share", "depth", "room"), [(0.35, 10, 10_000), (0.5, 3, 25)])
def test_donors_are_distributed_as_subtrees_of_whole_trees(share, depth, room):
    primitives, rng, tree, levels = (
        alphabet(100, 0.9),
        np.random.default_rng(3),
        empty_tree(room),
        empty_levels(depth),
    )
    cut_out, dealt = [], []
    while len(dealt) < 8000:
        if size := grow(tree, primitives, 1, depth, share, rng):
            root = rng.integers(size)
            cut_out.append(subtree_end(tree.symbols, primitives.arity, root) - root)
            dealt.append(grow_donor(tree, primitives, levels, share, rng))
            assert dealt[-1] == subtree_end(tree.symbols, primitives.arity, 0)
    counts = np.array(
        [np.histogram(sizes, [1, 2, 6, 10, 14, 22, 50, 200, np.inf])[0] for sizes in (cut_out, dealt)]
    )
    assert stats.chi2_contingency(counts[:, counts.any(axis=0)]).pvalue > 0.01


def test_a_function_with_no_values_spends_the_budget():
    problem = Problem(function=1, name="", x0=np.zeros(2), source=Plain(lambda x: np.nan, 2))
    assert run(Pma(), problem, 300).evaluations == 300


def test_bad_input():
    with pytest.raises(InputError, match="1,398,101 nodes on average"):
        Pma(operators=1)
    with pytest.raises(InputError, match="no mapping"):
        EvolvedMapping.from_notes({})
