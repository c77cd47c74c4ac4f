"""What every algorithm in the catalogue promises."""

import math

import numpy as np
import pytest

from algorithms.driver import run
from harness.catalogue import ALGORITHMS, build
from suites.definitions.functions import Plain
from suites.problem import Problem, Space

N = 4  # the least at which every Nelder-Mead schema is valid
BUDGET = 130
TARGET = np.array([0.3, 3.0, 1.0, -2.0])  # two of its coordinates lie outside the bounds below


def bowl(x):
    return float(np.sum((x - TARGET) ** 2 * np.arange(1, N + 1)))


CASES = [(name, space) for name in ALGORITHMS for space in build(name).spaces]
continuous_only = pytest.mark.parametrize(
    "case", [case for case in CASES if case[1] is Space.CONTINUOUS], indirect=True, ids="-".join
)


@pytest.fixture(params=CASES, ids="-".join)
def case(request):
    name, space = request.param
    solver = build(name)
    for package in solver.packages:
        pytest.importorskip(package)
    return solver, space


def solve(case, function, budget=BUDGET, seed=1, **problem):
    solver, space = case
    x0 = {Space.CONTINUOUS: np.full(N, 0.5), Space.BINARY: np.zeros(N), Space.PERMUTATION: np.arange(N)}[
        space
    ]
    problem = Problem(
        function=1, name="test", source=Plain(function, N), space=space, **{"x0": x0, **problem}
    )
    return run(solver, problem, budget, seed)


def recording(function=bowl):
    points = []

    def f(x):
        points.append(x.copy())
        return function(x)

    return f, points


@pytest.mark.parametrize("budget", [1, N - 1, N + 2, BUDGET])
def test_the_budget_holds_and_the_best_point_has_the_best_value(case, budget):
    f, points = recording()
    found = solve(case, f, budget)
    assert 1 <= len(points) == found.evaluations <= budget
    assert found.best_f == bowl(found.best_x) == min(map(bowl, points))
    assert all(case[1].holds(point) for point in points)


def test_the_same_seed_gives_the_same_points_even_if_f_alters_and_keeps_its_argument(case):
    f, points = recording()
    expected = solve(case, f)
    kept, seen = [], []

    def rude(x):
        value = bowl(x)
        seen.append(x.copy())
        kept.append(x)
        x[:] = math.nan
        return value

    found = solve(case, rude)
    assert np.array_equal(seen, points)
    assert np.array_equal(found.best_x, expected.best_x)
    assert np.isnan(kept).all()  # none was written to again


@continuous_only
@pytest.mark.parametrize("start", [0.5, 0.0, 2.0])
def test_bounds_hold(case, start):
    f, points = recording()
    found = solve(case, f, x0=np.full(N, start), box=(0.0, 2.0), bounded=True)
    assert np.min(points) >= 0 and np.max(points) <= 2
    # The Objective would count a point outside without calling f.
    assert len(points) == found.evaluations


@pytest.mark.parametrize("error", [ValueError("mine"), KeyboardInterrupt()], ids=repr)
def test_an_exception_comes_out_unchanged(case, error):
    calls = []

    def f(x):
        calls.append(x)
        if len(calls) == 2:
            raise error
        return bowl(x)

    with pytest.raises(type(error)) as raised:
        solve(case, f)
    assert raised.value is error
    assert len(calls) == 2


@pytest.mark.parametrize("value", [7.0, math.nan])
def test_a_flat_search_ends(case, value):
    found = solve(case, lambda x: value)
    assert 1 <= found.evaluations <= BUDGET
    assert found.best_f == (7.0 if value == 7.0 else math.inf)


@continuous_only
def test_a_collapsed_search_ends(case):
    found = solve(case, bowl, box=(0.5, 0.5), bounded=True)
    assert found.best_f == bowl(np.full(N, 0.5))
