import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize, rosen

import suites
from algorithms.driver import run
from algorithms.simplex.schemas import SCHEMAS
from algorithms.simplex.simplex import exact_centroid
from algorithms.solver import Unsupported
from harness.catalogue import build
from suites.definitions.custom import define


def points_of(solve):
    points = []
    solve(lambda x: points.append(x.copy()) or rosen(x))
    return np.array(points)


@pytest.mark.parametrize(("name", "adaptive"), [("nm", False), ("nm-gao-han", True)])
@pytest.mark.parametrize("centroid", ["exact", "running"])
def test_it_takes_scipys_steps(name, adaptive, centroid):
    x0, options = [-1.2, 1.0, 0.0, 0.7, 2.0], {"maxfev": 150, "adaptive": adaptive}
    theirs = points_of(lambda f: minimize(f, x0, method="Nelder-Mead", options=options))
    ours = points_of(lambda f: run(build(name, {"centroid": centroid}), define(f, x0), 150))
    np.testing.assert_allclose(ours, theirs, atol=1e-11)


@given(st.integers(1, 23), st.integers(0, 99))
def test_the_centroid_is_the_sum_from_best_to_worst_to_the_last_bit(n, seed):
    rng = np.random.default_rng(seed)
    vertices, order, centroid = rng.normal(size=(n + 1, n)), rng.permutation(n + 1), np.empty(n)
    exact_centroid(vertices, order, centroid)
    assert np.array_equal(centroid, sum(vertices[i] for i in order[:-1]) / n)


@pytest.mark.parametrize(
    ("schema", "first_valid"),
    [
        ("original", 1),
        ("gao-han", 2),
        ("kumar-suri", 4),
        ("chebyshev-crude", 4),
        ("chebyshev-refined", 1),
        ("optimized", 1),
    ],
)
def test_each_schema_is_valid_from_its_least_dimension(schema, first_valid):
    assert [n for n in range(1, 700) if SCHEMAS[schema](n).fault() is None] == list(range(first_valid, 700))


def test_an_invalid_schema_says_why():
    with pytest.raises(Unsupported, match=r"n = 2: 0 < alpha < beta fails for alpha = 1.3, beta = 1.2"):
        run(build("nm-kumar-suri"), define(rosen, [0, 0]), 100)


def test_coefficients_can_be_given_as_functions_of_n():
    options = {"beta": 1, "beta_n": 2, "gamma": 0.75, "gamma_n": -0.5, "delta": 1, "delta_n": -1}
    assert build("nm", options).coefficients(7) == pytest.approx(SCHEMAS["gao-han"](7))


@pytest.mark.parametrize("function", [lambda x: 1.0, lambda x: float(x @ x) + 1, lambda x: -float(x[0])])
def test_without_tolerances_a_flat_collapsed_or_divergent_simplex_still_ends(function):
    found = run(build("nm", {"tol_f": 0, "tol_x": 0}), define(function, [1.0, 2.0]), 10**6)
    assert found.evaluations < 20_000


def test_the_running_centroid_loses_no_accuracy():
    problem = suites.mgh.problem(21, n=20)
    assert run(build("nm-gao-han", {"centroid": "running", "tol_x": 0}), problem, 500_000).best_f < 1e-24
