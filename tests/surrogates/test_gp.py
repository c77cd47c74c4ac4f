from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from algorithms.trees.tree import empty_forest, fold, primitive_set, subtree_end
from surrogates import GPRegressor
from surrogates.gp.breeding import MAX_NODES, breed, populate
from surrogates.gp.evaluation import merge, squared_errors
from surrogates.gp.functions import ARITIES, Operator
from surrogates.gp.symbolic import SYMBOLIC

PRIMITIVES = primitive_set(ARITIES, 2, constant_share=1 / 3)
NUMPY = {
    Operator.ADD: np.add,
    Operator.SUB: np.subtract,
    Operator.MUL: np.multiply,
    Operator.DIV: lambda x, y: np.where(abs(y) > 0.001, x / y, 1),
    Operator.MAX: np.maximum,
    Operator.MIN: np.minimum,
    Operator.SQRT: lambda x: np.sqrt(abs(x)),
    Operator.LOG: lambda x: np.where(abs(x) > 0.001, np.log(abs(x)), 0),
    Operator.ABS: np.abs,
    Operator.NEG: np.negative,
    Operator.INV: lambda x: np.where(abs(x) > 0.001, 1 / x, 0),
}


def bred(seed, generations=4):
    rng, trees = np.random.default_rng(seed), empty_forest(30, MAX_NODES)
    populate(trees, PRIMITIVES, rng)
    for _ in range(generations):
        parents, trees = trees, empty_forest(30, MAX_NODES)
        breed(parents, rng.random(30), 3, trees, PRIMITIVES, rng)
    return trees


def plain_value(symbols, constants, X):
    def visit(node, arguments):
        if arguments:
            return NUMPY[symbols[node]](*arguments)
        if symbols[node] == PRIMITIVES.constant:
            return np.full(len(X), constants[node])
        return X[:, symbols[node] - PRIMITIVES.functions]

    with np.errstate(all="ignore"):
        return fold(symbols, PRIMITIVES.arity, visit)


@given(st.integers(0, 9999), st.sampled_from([1, 63, 64, 65, 150]))
def test_bred_trees_are_whole_and_score_together_as_they_do_alone(seed, size):
    trees, rng = bred(seed), np.random.default_rng(seed)
    X, y = rng.uniform(-2, 2, (size, 2)), rng.random(size)
    assert [subtree_end(row, PRIMITIVES.arity, 0) for row in trees.symbols] == list(trees.sizes)
    alone = [np.mean((plain_value(*tree, X) - y) ** 2) for tree in zip(trees.symbols, trees.constants)]
    assert squared_errors(merge(trees, PRIMITIVES), PRIMITIVES, X, y) == pytest.approx(alone, rel=1e-6)


def test_copies_of_a_tree_add_no_instructions():
    trees = bred(0)
    doubled = type(trees)(*(np.concatenate([part, part]) for part in trees))
    assert len(merge(doubled, PRIMITIVES).symbols) == len(merge(trees, PRIMITIVES).symbols)


@pytest.mark.parametrize("function", Operator, ids=lambda function: function.name)
def test_symbolic_functions_are_protected_like_the_numeric_ones(function):
    symbols = sympy.symbols("x y", real=True)[: ARITIES[function]]
    formula = SYMBOLIC[function](*symbols)
    forms = [sympy.lambdify(symbols, form) for form in (formula, formula.rewrite(sympy.Piecewise))]
    for point in np.array(list(product([0.0, 0.001, -0.0011, -3.0], repeat=len(symbols)))):
        with np.errstate(all="ignore"):
            values = [formula.subs(zip(symbols, point)), *(form(*point) for form in forms)]
            assert list(map(float, values)) == pytest.approx([float(NUMPY[function](*point))] * 3)


@pytest.mark.parametrize("formula", ["x0*x1 + x2", "x0**2 - x1**2", "x0*x1*x2 - x0"])
def test_it_recovers_a_formula(formula):
    symbols = sympy.symbols("x0:3", real=True)
    truth = sympy.sympify(formula, {symbol.name: symbol for symbol in symbols})
    X, far = np.random.default_rng(0).uniform(-2, 2, (2, 100, 3))
    y = sympy.lambdify(symbols, truth)(*X.T)
    # About every second fit is exact, perhaps in a roundabout form: so compare far outside the data.
    exact = next(fit for seed in range(6) if (fit := GPRegressor(random_state=seed).fit(X, y)).error_ < 1e-20)
    assert sympy.lambdify(symbols, exact.expression() - truth)(*50 * far.T) == pytest.approx(0, abs=1e-8)
