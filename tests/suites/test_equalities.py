"""An equality's tolerance follows its scale, where that is not ordinary."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import harness
from harness.identity.problems import Identifier
from suites.definitions import custom
from suites.definitions.custom import define

VOLUME = 5e-9  # of a vial, in cubic metres
RADIUS = (VOLUME / 2 / math.pi) ** (1 / 3)  # of the one with the least area, whose height is twice that
VIAL = {"x0": [1e-3, 1e-3], "bounds": (1e-6, 1e10)}


def area(x):
    return 2 * math.pi * x[0] * (x[0] + x[1])


def volume(x):
    return math.pi * x[0] ** 2 * x[1]


def equality(h):
    return {"type": "eq", "fun": h}


def filled(unit):
    return equality(lambda x: unit * (volume(x) - VOLUME))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.floats(-30, 30), st.integers(-9, 1), st.sampled_from([0, 1e-15, 0.3, -0.5]))
def test_in_any_unit_a_rounding_error_is_feasible_and_a_real_one_is_not(seed, exponent, x_exponent, off):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 6)
    root, powers = 10.0**x_exponent * rng.uniform(0.5, 2, n), rng.integers(1, 3, n)
    h = equality(lambda x: 10**exponent * (np.mean((x / root) ** powers) - 1))
    problem = define(np.sum, root * (1 + off), constraints=h)
    for sign in (-1, 1):
        assert (problem.constraints(root * (1 + sign * 1e-14)) <= 0).all()
        assert (problem.constraints(root * (1 + sign * 1e-4)) > 0).any()


@pytest.mark.parametrize(
    ("h", "x0"),
    [
        (lambda x: x.sum() - 0.3, [0.1, 0.2]),  # the residual is a rounding error
        (lambda x: x.sum() - 1, [1e-12, 1e-12]),
        (lambda x: x.sum() - 5000, [0, 0]),
        (lambda x: x[0] - x[1], [1, 1]),
        (lambda x: x[0] ** 4, [0, 0]),
        (lambda x: x @ x - 1, [5e9, 5e9]),
        (lambda x: 1 / x[0] - 2, [1e-6, 1]),
        (lambda x: (x[0] - 5e5) ** 2 + (x[1] - 5e6) ** 2 - 100, [5e5, 5e6 + 10]),
        (lambda x: x.sum() - 2 if x[0] <= 1 else 1e10, [1, 1]),
        (lambda x: math.sqrt(1 - x[0]) - x[1], [0.9, 1]),  # it raises nearby
    ],
)
def test_an_ordinary_equality_is_left_as_it_is(h, x0):
    x = np.array(x0, float)
    found = define(np.sum, x0, constraints=equality(h)).constraints(x)
    assert found.tolist() == [h(x) - 1e-8, -h(x) - 1e-8]


def test_each_equality_has_its_own_unit_and_inequalities_have_none():
    rows = LinearConstraint([[1e-12, 0], [1e-12, 0], [0, 1], [0, 1e12]], [-1, 0, 0, 0], [np.inf, 0, 0, 0])
    problem = define(np.sum, [1, 1], constraints=[lambda x: 1e-12 * x[0], rows])
    values = problem.constraints([1, 1])
    assert values[[0, 1, 4]].tolist() == [1e-12, -1 - 1e-12, 1 - 1e-8]
    assert (values[[2, 6]] >= 0.9).all() and (values[[2, 6]] < 2).all()


def test_the_calls_keep_to_bounds_and_whole_numbers():
    points = []
    h = equality(lambda x: points.append(x) or 1e12 * (x.sum() - 50))
    harness.minimize(
        np.sum, [3, -2, 7], "random", [(3, 9), (-2.1, -2), (7, 7)], 8, constraints=h, integrality=[1, 0, 0]
    )
    assert len(points) > 3 and all(x[0] in range(3, 10) and -2.1 <= x[1] <= -2 and x[2] == 7 for x in points)


@pytest.mark.parametrize(("unit", "is_ordinary"), [(1, False), (1e9, True), (1e20, False)])
def test_only_an_odd_unit_changes_a_problems_identity(unit, is_ordinary, monkeypatch):
    calls = []
    h = equality(lambda x: calls.append(x) or unit * (volume(x) - VOLUME))
    measured = Identifier()(define(area, **VIAL, constraints=h))
    monkeypatch.setattr(custom, "in_own_units", lambda g, problem: g)
    unmeasured = Identifier()(define(area, **VIAL, constraints=h))
    assert not calls
    assert bool({*measured.identities} & {*unmeasured.identities}) == is_ordinary
    assert (measured.definition == unmeasured.definition) == is_ordinary


def test_the_ranking_is_the_same_in_any_unit(tmp_path):
    def visiting(x):
        return lambda f, x0, *, constraints: f(np.array(x))

    solvers = {"right": visiting([RADIUS, 2 * RADIUS * (1 + 1e-14)]), "empty": visiting([1e-6, 1e-6])}
    problems = [{"f": area, **VIAL, "constraints": filled(unit)} for unit in (1, 1e9, 1e20)]
    found = harness.benchmark(problems, solvers, budget=9, jobs=1, progress=False, out=tmp_path)
    for function in (1, 2, 3):
        assert found.select(functions=function).score() == {"right": 1, "empty": 0}


@pytest.mark.parametrize("method", ["nm-optimized", "scipy-slsqp"])
@pytest.mark.parametrize("unit", [1, 1e20])
def test_minimize_fills_the_vial_in_any_unit(method, unit):
    result = harness.minimize(area, **VIAL, method=method, constraints=filled(unit), seed=0)
    assert result.feasible and volume(result.x) == pytest.approx(VOLUME, rel=1e-6)
    assert result.fun == pytest.approx(6 * math.pi * RADIUS**2, rel=1e-4)


@pytest.mark.parametrize("unit", [1, 1e20])
@pytest.mark.parametrize("adapter", ["lagrangian", "barrier"])
@pytest.mark.parametrize("budget", [2, 3, 4, 7, 8, 60])
def test_minimize_counts_the_calls_and_reports_the_violation_in_the_users_unit(unit, adapter, budget):
    of_f, of_h = [], []
    constraints = [
        equality(lambda x: of_h.append(x) or unit * (volume(x) + VOLUME)),
        NonlinearConstraint(lambda x: x[0], 0, 1.1e-3, keep_feasible=True),
    ]
    keywords = {"budget": budget, "seed": 0, "constraints": constraints, "adapter": adapter}
    result = harness.minimize(lambda x: of_f.append(x) or area(x), [1e-3, 1e-3], "nm", **keywords)
    assert (result.nfev, result.ncev) == (len(of_f), len(of_h)) and len(of_f) + len(of_h) <= budget
    assert all(0 <= x[0] <= 1.1e-3 for x in of_f)
    assert result.maxcv == pytest.approx(unit * abs(volume(result.x) + VOLUME), rel=1e-4, abs=0)


def test_a_constraint_that_returns_booleans_fails_with_the_fix_and_no_traceback(tmp_path):
    problem = {"f": area, "x0": [0, 0], "constraints": lambda x: x[0] < 1}
    with pytest.warns(UserWarning, match="error in 1 run"):
        (run,) = harness.benchmark([problem], ["nm"], budget=9, jobs=1, progress=False, out=tmp_path).runs
    assert run.reason.startswith("Constraints must return numbers") and "x[0] - 1" in run.reason
