import math

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import suites
from algorithms.de.local_model import (
    Window,
    displace,
    empty_model,
    fit,
    minimising_step,
    predict,
    remember,
)
from algorithms.de.model import ModelDE
from algorithms.driver import run
from algorithms.numerics.cholesky import factorise, solve, solve_transposed
from algorithms.solver import Unsupported
from suites.definitions.functions import Plain
from suites.measures.trace import TARGETS
from suites.problem import Problem

SEEDS = st.integers(0, 999)


def window_of(X, y, places=None):
    window = Window(np.empty((places or len(X), X.shape[1])), np.full(places or len(X), np.inf))
    for x, value in zip(X, y):
        remember(window, x, value)
    return window


def problem_of(function, n, **more):
    return Problem(function=1, name="f", x0=np.ones(n), source=Plain(function, n), **more)


@given(st.integers(1, 9), SEEDS)
def test_cholesky_solves_as_numpy_does(n, seed):
    rng = np.random.default_rng(seed)
    root, b = rng.standard_normal((n + 3, n)), rng.standard_normal(n)
    factor, x = root.T @ root, b.copy()
    factorise(factor, n)
    solve_transposed(factor, x)
    solve(factor, x)
    assert x == pytest.approx(np.linalg.solve(root.T @ root, b))


@given(st.lists(st.floats(-9, 9) | st.just(math.inf), min_size=5))
def test_the_window_holds_the_best_points_in_order(values):
    window = window_of(np.array(values)[:, None], values, places=5)
    assert list(window.values) == sorted(values)[:5]
    finite = np.isfinite(window.values)
    assert np.array_equal(window.points[finite, 0], window.values[finite])


@given(st.integers(1, 6), st.integers(0, 5), SEEDS)
def test_the_minimiser_of_a_skewed_quadratic_is_found_in_one_step(n, elongation, seed):
    rng = np.random.default_rng(seed)
    z, rotation = rng.standard_normal((60, n)), np.linalg.qr(rng.standard_normal((n, n)))[0]
    shape = np.logspace(0, -elongation, n)[:, None] * rotation
    model = empty_model(n)
    assert fit(model, window_of(3 + z @ shape, np.sum(z**2, axis=1)))
    x = model.origin.copy()
    displace(model, minimising_step(model, 100.0), x)
    assert np.linalg.solve(shape.T, x - 3) == pytest.approx(0, abs=1e-4)


@given(st.integers(1, 3), SEEDS)
def test_the_step_beats_every_sampled_point_within_its_radius(n, seed):
    rng, model = np.random.default_rng(seed), empty_model(n)
    half = rng.standard_normal((n, n))
    model.gradient[:], model.hessian[:] = rng.standard_normal(n), half + half.T
    z = rng.uniform(-1, 1, (2000, n))
    z = np.vstack([minimising_step(model, 1.0), z[np.linalg.norm(z, axis=1) <= 1]])
    values = z @ model.gradient + np.sum(z @ model.hessian * z, axis=1) / 2
    assert np.linalg.norm(z[0]) <= 1 + 1e-9 and values[0] <= values.min() + 1e-5


@pytest.mark.parametrize("power", [0.5, 1, 2])
def test_the_model_ranks_a_cone_and_a_quartic_too(power):
    X = np.random.default_rng(0).standard_normal((140, 4))
    y, model = np.sum((X * [1, 2, 3, 4]) ** 2, axis=1) ** power, empty_model(4)
    assert fit(model, window_of(X[:40], y[:40]))
    predictions = [predict(model, x, np.empty(4)) for x in X[40:]]
    assert scipy.stats.kendalltau(predictions, y[40:]).statistic > 0.9


def test_it_scores_well_on_bbob():
    problems = suites.get("bbob", dims=5, instances="6,7")  # not among those that it was tuned on
    times = np.array(
        [run(ModelDE(), p, 5000, 0, restarts=True).trace.hitting_times(TARGETS, p.f_opt) for p in problems]
    )
    assert np.mean(times <= 500) > 0.47 and np.mean(times <= 5000) > 0.68


def test_it_finds_a_minimum_on_the_bounds_with_one_variable_fixed():
    box = ([0, 0, 1, 0], [2, 2, 1, 2])
    problem = problem_of(lambda x: np.sum((x - [-1, 0.5, 0, 3]) ** 2), 4, box=box, bounded=True)
    assert run(ModelDE(), problem, 1500).best_x == pytest.approx([0, 0.5, 1, 2], abs=1e-5)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x @ x if x[0] > -0.1 and x[1] > -0.1 else math.nan,
        lambda x: x @ x if x[0] > -0.1 else 1e300,
        lambda x: 1e300 * (x @ x),
        lambda x: 1e-300 * (x @ x),
    ],
)
def test_holes_walls_and_extreme_scales_do_not_stop_it(function):
    assert run(ModelDE(), problem_of(function, 3), 2000, restarts=True).best_x == pytest.approx(0, abs=1e-5)


def test_an_unbounded_descent_ends_without_error():
    assert run(ModelDE(), problem_of(lambda x: x[0], 2), 5000).best_f < -1e15


def test_too_many_variables_are_unsupported():
    with pytest.raises(Unsupported, match="50"):
        run(ModelDE(), problem_of(np.sum, 51), 10)
