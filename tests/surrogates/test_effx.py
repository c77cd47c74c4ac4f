from itertools import pairwise
from math import prod

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import ElasticNet

from surrogates import EFFXRegressor
from surrogates.effx.bases import APPROACHES, Operator, factors
from surrogates.effx.design import Design
from surrogates.effx.elastic_net import Path


def sample(size, n, low=-2.0, high=2.0, seed=0):
    return np.random.default_rng(seed).uniform(low, high, (size, n))


def design_of(approach, X):
    with np.errstate(all="ignore"):
        return Design(factors(approach, X), approach.products, X)


def bases_of(design):
    return design.bases_at(np.arange(len(design.means)))


def written_out(design, X):
    columns = np.array([prod(factor(X) for factor in base) for base in bases_of(design)])
    centred = columns - columns.mean(axis=1, keepdims=True)
    return centred / centred.std(axis=1, keepdims=True)


def test_the_approaches_have_the_bases_of_table_6_1():
    X = sample(200, 2)  # of both signs, so that there are no roots or logarithms
    sizes = [len(bases_of(design_of(approach, X))) for approach in APPROACHES]
    # x; x, 1/x and 8 products; those 4, their 4 abs and 20 hinges; x, 20 hinges and 3 + 40 products; ...
    assert sizes == [2, 4 + 8, 4 + 4 + 20, 22 + 43, 8 + 8 + 16, 4 + 3 + 4, 24 + 3 + 44]


def test_hinges_lie_between_a_fifth_and_four_fifths_of_the_range():
    hinges = factors(APPROACHES[3], np.array([[10.0], [13.0], [20.0]]))
    above = [factor.threshold for factor in hinges if factor.operator is Operator.ABOVE]
    assert above == pytest.approx([12, 13.5, 15, 16.5, 18])


@given(st.sampled_from(APPROACHES), st.sampled_from([(-2, 2), (1, 3), (3, 3 + 1e-7)]), st.integers(0, 99))
def test_the_design_is_the_matrix_that_it_never_forms(approach, box, seed):
    X, v = sample(40, 3, *box, seed), np.random.default_rng(seed).standard_normal(40)
    design = design_of(approach, X)
    matrix, v = written_out(design, X), v - v.mean()
    assert np.allclose(design.columns(np.arange(len(matrix))), matrix, atol=1e-5)
    assert np.allclose(design.covariances(v), matrix @ v / 40, atol=1e-5)


def target(X):
    y = np.sin(2 * X[:, 0]) + X[:, 0] * X[:, 1]
    return y - y.mean()


def test_the_path_is_scikit_learns_elastic_net():
    X = sample(80, 2)
    design = design_of(APPROACHES[3], X)
    for step in map(Path(design, target(X), 0.95).at, range(1, 35, 5)):
        net = ElasticNet(step.alpha, l1_ratio=0.95, fit_intercept=False, tol=1e-12, max_iter=10**6)
        weights = np.zeros(len(design.means))
        weights[step.bases] = step.weights
        assert weights == pytest.approx(net.fit(written_out(design, X).T, target(X)).coef_, abs=1e-6)


@given(
    st.sampled_from(APPROACHES),
    st.sampled_from([5, 60]),
    st.integers(0, 99),
    st.permutations(range(1, 90, 9)),
)
def test_every_step_is_optimal_in_any_order_where_coordinate_descent_would_crawl(approach, size, seed, order):
    X = sample(size, 2, 1, 3, seed)
    design, y = design_of(approach, X), target(X)
    matrix = written_out(design, X)
    for step in map(Path(design, y, 0.95).at, order):
        gradient = matrix @ (y - step.weights @ matrix[step.bases]) / size / step.alpha
        assert gradient[step.bases] == pytest.approx(
            0.95 * np.sign(step.weights) + 0.05 * step.weights, abs=1e-4
        )
        assert np.abs(np.delete(gradient, step.bases)).max(initial=0) <= 0.95 + 1e-4


@pytest.mark.parametrize(
    ("formula", "low"),
    [("3 + 2*x0 - x1*x2", -2), ("x0**2 + 4*Abs(x1)", -2), ("5*x0/x1 + 1", 0.1), ("2*sqrt(x0)*x2 - x1", 0.1)],
)
def test_it_recovers_a_formula(formula, low):
    symbols = sympy.symbols("x0:3", real=True)
    truth = sympy.sympify(formula, {symbol.name: symbol for symbol in symbols})
    X = sample(200, 3, low)
    model = EFFXRegressor(target_error=1e-7).fit(X, sympy.lambdify(symbols, truth)(*X.T))
    found = {t: float(c) for t, c in model.expression().as_coefficients_dict().items() if abs(c) > 1e-3}
    assert found == pytest.approx({t: float(c) for t, c in truth.as_coefficients_dict().items()}, abs=1e-3)


def test_the_front_trades_bases_for_error_and_obeys_the_stopping_rules():
    X = sample(150, 3)
    y = target(X)
    front = EFFXRegressor().fit(X, y).front_
    assert all(len(a.bases) < len(b.bases) and a.error > b.error for a, b in pairwise(front))
    for formula in front:
        assert formula.error == pytest.approx(np.sqrt(np.mean((formula.predict(X) - y) ** 2)) / np.ptp(y))
    assert 0.008 < front[-1].error < 0.01
    assert 0 < len(EFFXRegressor(max_bases=4).fit(X, y).front_[-1].bases) <= 4


@given(st.integers(0, 99), st.sampled_from([1e-2, 1e-3, 0.1]))
def test_striding_ends_where_a_walk_over_every_penalty_does(seed, target_error):
    X = sample(60, 2, seed=seed)
    y = target(X)
    ends = []
    for approach in APPROACHES:
        path = Path(design_of(approach, X), y / y.std(), 0.95)
        errors = (path.at(index).error * y.std() / np.ptp(y) for index in range(1, 151))
        ends.append(
            next(
                (error for error in errors if error < target_error), path.at(150).error * y.std() / np.ptp(y)
            )
        )
    model = EFFXRegressor(target_error=target_error).fit(X, y)
    assert np.sqrt(np.mean((model.predict(X) - y) ** 2)) / np.ptp(y) == pytest.approx(min(ends), rel=1e-3)


def test_the_front_belongs_to_the_last_fit_whatever_is_set_later():
    X = sample(60, 2)
    model = EFFXRegressor().fit(X, X[:, 0])
    assert len(model.front_[-1].bases) == 1
    front = model.fit(X, target(X)).set_params(max_bases=1, l1_ratio=0.1).front_
    assert [f.error for f in front] == [f.error for f in EFFXRegressor().fit(X, target(X)).front_]
    assert np.array_equal(front[-1].predict(X), model.predict(X))
