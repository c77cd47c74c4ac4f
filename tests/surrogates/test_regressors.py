"""What all five regressors promise, and the three plain ones against scikit-learn and closed forms."""

import subprocess
import sys

import numpy as np
import pandas
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import PolynomialFeatures
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.estimator_checks import check_estimator

from surrogates import EFFXRegressor, ForestRegressor, GPRegressor, KNNRegressor, QuadraticRegressor

SYMBOLIC = [QuadraticRegressor(), GPRegressor(200, 8, random_state=0), EFFXRegressor(max_bases=12)]
ALL = [*SYMBOLIC, KNNRegressor(), ForestRegressor(random_state=0)]


def name(model):
    return type(model).__name__


def sample(size, n, seed=0):
    return np.random.default_rng(seed).uniform(-2, 2, (size, n))


def bumpy(X):
    return np.sin(X[:, 0]) + X[:, 1] * X[:, 2] + np.abs(X[:, 1])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("model", ALL, ids=name)
def test_scikit_learns_estimator_checks(model):
    check_estimator(model)


X30 = sample(30, 3)
AWKWARD = {
    "constant targets": (X30, np.full(30, 7.0)),
    "one point": (X30[:1], np.array([7.0])),
    "two points": (X30[:2], np.array([7.0, 8.0])),
    "one point many times": (np.ones((30, 3)), X30[:, 0]),
    "duplicates": (np.repeat(X30[:3], 10, axis=0), np.repeat([1.0, 2.0, 4.0], 10)),
    "a constant column": (X30 * [1, 0, 1], bumpy(X30)),
    "values of 1e300": (X30, 1e300 * bumpy(X30)),
    "one value of 1e300": (X30, np.append(bumpy(X30)[1:], 1e300)),
    "points of 1e300": (1e300 * X30, bumpy(X30)),
    "all of 1e-300": (1e-300 * X30, 1e-300 * bumpy(X30)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("data", AWKWARD)
@pytest.mark.parametrize("model", ALL, ids=name)
def test_awkward_data_gives_a_model_no_worse_than_twice_the_mean(model, data):
    X, y = AWKWARD[data]
    predictions = clone(model).fit(X, y).predict(X)
    assert np.isfinite(predictions).all()
    if not isinstance(model, GPRegressor):  # it has to evolve even a constant, from those in [-1, 1]
        size = np.abs(y).max()
        assert (
            np.linalg.norm((predictions - y) / size)
            <= 2 * np.linalg.norm(y / size - np.mean(y / size)) + 1e-12
        )


@pytest.mark.parametrize("model", ALL, ids=name)
def test_the_quick_way_into_predict_still_refuses_bad_points(model):
    fitted = clone(model).fit(X30, bumpy(X30))
    for bad in (np.full((2, 3), np.nan), np.ones((2, 4)), np.ones((0, 3)), np.ones(3)):
        with pytest.raises(ValueError):
            fitted.predict(bad)


@pytest.mark.parametrize("model", SYMBOLIC, ids=name)
@pytest.mark.parametrize("seed", range(4))
def test_the_expression_predicts_what_the_estimator_does(model, seed):
    X = sample(80, 3, seed) + (3 if seed % 2 else 0)  # positive points admit roots and logarithms
    fitted = clone(model).set_params(**{"random_state": seed} if hasattr(model, "random_state") else {})
    fitted.fit(X[:60], bumpy(X[:60]))
    formula = sympy.lambdify(fitted.symbols(), fitted.expression())
    assert formula(*X.T) == pytest.approx(fitted.predict(X), rel=1e-9, abs=1e-9)


def test_an_expression_takes_its_names_from_a_data_frame():
    frame = pandas.DataFrame(X30[:, :2], columns=["mass", "top speed"])
    model = QuadraticRegressor().fit(frame, bumpy(X30))
    assert {symbol.name for symbol in model.expression().free_symbols} == {"mass", "top speed"}


def test_the_quadratic_is_ordinary_least_squares():
    X, fresh, monomials = sample(60, 3), sample(20, 3, seed=1), PolynomialFeatures(2).fit_transform
    expected = LinearRegression().fit(monomials(X), bumpy(X)).predict(monomials(fresh))
    assert QuadraticRegressor().fit(X, bumpy(X)).predict(fresh) == pytest.approx(expected)


@given(st.integers(1, 6), st.integers(-5, 3), st.integers(0, 5), st.integers(0, 999))
def test_the_quadratic_is_exact_on_a_converged_and_elongated_population(n, size, elongation, seed):
    rng = np.random.default_rng(seed)
    rotation = np.linalg.qr(rng.standard_normal((n, n)))[0]
    widths = 10.0**size * np.logspace(0, -elongation, n)
    X = 3 + rng.standard_normal((120, n)) * widths @ rotation
    y = np.sum(((X - 3) @ rotation.T / widths - 1) ** 2, axis=1)
    assert QuadraticRegressor().fit(X[:100], y[:100]).predict(X[100:]) == pytest.approx(y[100:], abs=1e-7)


def test_the_quadratic_interpolates_too_few_points():
    X = sample(20, 10)
    assert QuadraticRegressor().fit(X, bumpy(X)).predict(X) == pytest.approx(bumpy(X))


@pytest.mark.parametrize("k", [1, 5])
def test_knn_predicts_what_scikit_learn_does(k):
    X, fresh = sample(100, 3) * [1, 10, 3], sample(30, 3, seed=1)
    expected = KNeighborsRegressor(k).fit(X, bumpy(X)).predict(fresh)
    assert KNNRegressor(k).fit(X, bumpy(X)).predict(fresh) == pytest.approx(expected)


@given(st.integers(1, 40), st.integers(1, 4), st.integers(1, 9), st.integers(0, 999))
def test_knn_agrees_with_scikit_learn_at_any_size(size, n, k, seed):
    X, fresh = sample(size, n, seed), 2 * sample(5, n, seed + 1)
    expected = KNeighborsRegressor(min(k, size)).fit(X, X.sum(axis=1)).predict(fresh)
    assert KNNRegressor(k).fit(X, X.sum(axis=1)).predict(fresh) == pytest.approx(expected)


@given(st.integers(1, 200), st.sampled_from([1, 3]), st.integers(0, 999))
def test_a_tree_is_scikit_learns_on_the_same_sample(size, n, seed):
    """With more variables, tiny nodes tie and chance picks the split, so only the top is compared."""
    X, fresh = np.round(sample(size, n, seed) * 64) / 64, sample(50, n, seed + 1)  # exact in single precision
    y = np.sin(3 * X).sum(axis=1) + sample(size, 1, seed + 2)[:, 0]
    copies = np.bincount(np.random.RandomState(seed).randint(size, size=size), minlength=size)
    ours, theirs = ForestRegressor(1, seed).fit(X, y), DecisionTreeRegressor().fit(X, y, copies)
    points = fresh if n == 1 else X[copies > 0]
    assert ours.predict(points) == pytest.approx(theirs.predict(points))
    if size > 50:
        root = ours.nodes_[0]
        assert (root["variable"], root["value"]) == (theirs.tree_.feature[0], theirs.tree_.threshold[0])


@pytest.mark.parametrize("model", ALL, ids=name)
def test_the_quick_way_into_fit_still_refuses_bad_data(model):
    y = bumpy(X30)
    for bad in ((X30 * np.nan, y), (X30, y * np.inf), (X30, y[1:]), (X30[:0], y[:0]), (X30[:, 0], y)):
        with pytest.raises(ValueError):
            clone(model).fit(*bad)


def test_the_forest_converges_to_scikit_learns():
    X, fresh = sample(60, 3), sample(50, 3, seed=1)
    ours, theirs, other = (
        forest.fit(X, bumpy(X)).predict(fresh)
        for forest in (ForestRegressor(200, 0), *(RandomForestRegressor(200, random_state=s) for s in (1, 2)))
    )
    assert np.linalg.norm(ours - theirs) < 1.5 * np.linalg.norm(other - theirs)


def test_the_forest_sees_a_converged_population():
    X = sample(300, 3)
    model = ForestRegressor(random_state=0).fit(3 + 1e-9 * X[:250], 1000 + 1e-9 * bumpy(X[:250]))
    assert model.score(3 + 1e-9 * X[250:], 1000 + 1e-9 * bumpy(X[250:])) > 0.6


def test_naming_the_solvers_loads_nothing_heavy(environment):
    code = "import sys, surrogates.solvers; print({'sklearn', 'scipy', 'sympy', 'numba'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert done.stdout == "set()\n"
