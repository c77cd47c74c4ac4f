"""An equality's tolerance follows its scale, where that is not ordinary."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import harness
from algorithms.driver import run
from harness.catalogue import build
from suites.definitions.custom import define
from suites.measures.equalities import equality_scales
from suites.objective.opening import probed_value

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


def unit_of(h, x0):
    problem = define(np.sum, x0)
    return equality_scales(lambda x: np.array([h(x)]), np.array([h(problem.x0)]), problem).units[0]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.floats(-30, 30), st.integers(-9, 1), st.sampled_from([0, 1e-15, 0.3, -0.5]))
def test_in_any_unit_a_rounding_error_is_feasible_and_a_real_one_is_not(seed, exponent, x_exponent, off):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 6)
    root, powers = 10.0**x_exponent * rng.uniform(0.5, 2, n), rng.integers(1, 3, n)

    def h(x):
        return 10**exponent * (np.mean((x / root) ** powers) - 1)

    tolerance = 1e-8 * unit_of(h, root * (1 + off))
    for sign in (-1, 1):
        assert abs(h(root * (1 + sign * 1e-14))) <= tolerance < abs(h(root * (1 + sign * 1e-4)))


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
        (lambda x: x.sum() - 2 if x[0] <= 1 else 1e10, [1, 1]),
        (lambda x: math.sqrt(1 - x[0]) - x[1], [0.9, 1]),  # it raises nearby
    ],
)
def test_an_ordinary_equality_is_left_as_it_is(h, x0):
    assert unit_of(h, x0) == 1


def test_the_calls_keep_to_bounds_and_whole_numbers():
    points = []
    h = equality(lambda x: points.append(x) or 1e12 * (x.sum() - 50))
    harness.minimize(
        np.sum, [3, -2, 7], "random", [(3, 9), (-2.1, -2), (7, 7)], 8, constraints=h, integrality=[1, 0, 0]
    )
    assert len(points) > 3 and all(x[0] in range(3, 10) and -2.1 <= x[1] <= -2 and x[2] == 7 for x in points)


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


@pytest.mark.parametrize("unit", [1, 2**30, 1e20])
def test_a_benchmark_fills_the_vial_in_any_unit(unit):
    problem = define(area, **VIAL, constraints=filled(unit))
    assert problem.constraints([1e-5, 1e-5]).max() > 0  # an empty vial
    for name in ("scipy-cobyla", "scipy-slsqp"):
        found = run(build(name), problem, 300)
        assert volume(found.feasible_x) == pytest.approx(VOLUME, rel=1e-6)
        assert found.feasible_f == pytest.approx(6 * math.pi * RADIUS**2, rel=1e-4)
        assert problem.constraints(found.feasible_x).max() <= 0


def test_a_constraint_that_returns_booleans_fails_with_the_fix_and_no_traceback(tmp_path):
    problem = {"f": area, "x0": [0, 0], "constraints": lambda x: x[0] < 1}
    with pytest.warns(UserWarning, match="error in 1 run"):
        (failed,) = harness.benchmark([problem], ["nm"], budget=9, jobs=1, progress=False, out=tmp_path).runs
    assert failed.reason.startswith("Constraints must return numbers") and "x[0] - 1" in failed.reason


def test_a_stored_best_point_that_is_now_far_from_feasible_shows_as_changed():
    problem = define(np.sum, [2, 0], constraints=equality(lambda x: 1e-9 * (x.sum() - 2)))
    assert probed_value(problem, problem.x0) == 2 and 1e3 < probed_value(problem, np.zeros(2)) < math.inf


def off_centre(x):
    """On the plane where x sums to 3, its least value is 3."""
    return float(((x - [1, 2, 3]) ** 2).sum())


@pytest.mark.parametrize("scale", [1e-2, 1e-3, 3e-4])
def test_using_up_the_tolerance_of_a_small_equality_wins_nothing(scale, tmp_path):
    plane = LinearConstraint([[scale] * 3], 3 * scale, 3 * scale)
    problem = {"f": off_centre, "x0": [2, 2, 2], "constraints": plane}
    solvers = ["scipy-slsqp", "nm-optimized"]
    results = harness.benchmark([problem], solvers, budget=4000, jobs=1, progress=False, out=tmp_path)
    assert results.score() == dict.fromkeys(solvers, 1.0)


def test_a_small_equality_with_no_value_at_the_start_still_holds():
    half = NonlinearConstraint(lambda x: 1e-9 * x[0] / x.sum() if x.any() else math.nan, 0.5e-9, 0.5e-9)
    problem = define(off_centre, [0, 0, 0], [(0, 5)] * 3, constraints=half)
    assert problem.constraints([1, 2, 3]).max() > 0 >= problem.constraints([2, 1, 1]).max()


@pytest.mark.parametrize(
    ("f", "x0", "constraint"),
    [
        (off_centre, [1, 1, 1], LinearConstraint([[1, 1, 1], [2, 2, 2]], [3, 6], [3, 6])),
        (np.sum, [1, 1], NonlinearConstraint(lambda x: x @ x, 2, 2)),  # the maximum
    ],
)
def test_a_point_from_which_f_falls_along_the_equalities_is_no_success(f, x0, constraint):
    result = harness.minimize(f, x0, lambda f, x0, constraints: f(x0), constraints=constraint)
    assert result.status == 5
