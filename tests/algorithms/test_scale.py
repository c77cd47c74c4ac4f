"""Neither loose bounds nor units decide a result, for any solver in the catalogue."""

import functools

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from algorithms.adapters.scale import PROBES
from algorithms.driver import run
from harness.catalogue import ALGORITHMS, build
from suites.definitions.custom import define
from suites.problem import Space

X0, MINIMUM = np.array([2.0, -1.5, 1.0, 3.0]), np.array([0.7, 0.4, 2.0, 1.5])
BUDGET = 100
CONTINUOUS = [name for name in ALGORITHMS if Space.CONTINUOUS in build(name).spaces]
QUICKER = {
    "nevergrad": {"method": "OnePlusOne"},
    "optuna": {"method": "RandomSampler"},
    "de-gp": {"trees": 100, "generations": 5},
}

every_solver = pytest.mark.parametrize("name", CONTINUOUS)
few = settings(max_examples=2, phases=[Phase.generate])
# The first example that Hypothesis tries has the first entry of each list.
odd_units = st.sampled_from([1e-12, 1e9, 1e-6, 1e5, 1e-20, 1e15])


def bowl(x):
    """1 at X0, and 0 at its minimum."""
    weights = np.arange(1, 5)
    return float(weights @ (x - MINIMUM) ** 2 / (weights @ (X0 - MINIMUM) ** 2))


def solver_named(name):
    solver = build(name, QUICKER.get(name))
    for package in solver.packages:
        pytest.importorskip(package)
    return solver


def points_within(name, bound):
    points = []
    run(solver_named(name), define(lambda x: points.append(x) or bowl(x), X0, (-bound, bound)), 60, seed=1)
    return np.array(points)


def error(name, x_units=1.0, f_unit=1.0, offset=0.0, bound=5.0, budget=BUDGET):
    """At the best point, in the bowl's own units."""
    units = np.ones(len(X0)) * x_units
    bounds = None if bound is None else list(zip(-bound * units, bound * units))
    problem = define(lambda x: f_unit * (bowl(x / units) + offset), X0 * units, bounds)
    return bowl(run(solver_named(name), problem, budget, seed=1).best_x / units)


@functools.cache
def tolerated(name, bound):
    """Another path may cost a solver half of the digits that it gains in ordinary units, but no more."""
    ordinary = error(name, bound=bound)
    return max(np.sqrt(ordinary), 2 * ordinary, 1e-4)


@every_solver
@few
@given(bound=st.sampled_from([1e300, 1e12, 1e20, 1e100]))
def test_how_far_a_far_bound_is_changes_no_point(name, bound):
    assert np.array_equal(points_within(name, bound), points_within(name, 1e10))


@every_solver
@few
@given(bound=st.sampled_from([1e6, 1e4, 1e10, 1e30]))
def test_loose_bounds_cost_little_more_than_the_probes(name, bound):
    probes = 1 + 2 * len(X0)
    assert error(name, bound=bound, budget=BUDGET + probes) <= tolerated(name, None)


@every_solver
@few
@given(units=st.tuples(odd_units, st.sampled_from([1e7, 1.0, 1e-9]), st.just(1.0), odd_units))
def test_the_units_of_x_do_not_cripple_a_solver(name, units):
    assert error(name, x_units=np.array(units)) <= tolerated(name, 5.0)


# The thesis's genetic programming has to build f's size from its small constants.
@pytest.mark.parametrize("name", [name for name in CONTINUOUS if name != "de-gp"])
@few
@given(unit=odd_units, offset=st.sampled_from([0.0, 100.0, -100.0]))
def test_the_unit_and_offset_of_f_do_not_cripple_a_solver(name, unit, offset):
    assert error(name, f_unit=unit, offset=offset) <= tolerated(name, 5.0)


@pytest.mark.parametrize("name", ["nm", "bfgs", "scipy-slsqp", "scipy-cobyqa", "scipy-cobyla"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_a_constraint_does_not_cripple_a_solver(name, unit):
    """The nearest point to the origin with x + y >= 2 is (1, 1)."""
    problem = define(lambda x: x @ x, [3.0, 1.5], (-5, 5), constraints=lambda x: unit * (2 - x.sum()))
    found = run(build(name), problem, 120 if name.startswith("scipy") else 3000, seed=1)
    assert found.feasible_f == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("name", ["nm", "de-model", "cma-es", "scipy-slsqp", "scipy-nm"])
@pytest.mark.parametrize(
    ("x0", "unit", "bounds"),
    [(X0, 1e6, (-1e9, 1e9)), (X0 * 1e-12, 1e-12, None), (X0 * 1e-12, 1.0, None)],
    ids=["the minimum is far", "x is tiny", "x0 stands for zero"],
)
def test_a_scale_in_doubt_is_measured(name, x0, unit, bounds):
    notes = {}
    found = run(build(name), define(lambda x: bowl(x / unit), x0, bounds), 1500, seed=1, notes=notes)
    assert found.best_f < 1e-6
    assert PROBES in notes["help"]


@pytest.mark.parametrize(("name", "method"), [("scipy-nm", "Nelder-Mead"), ("scipy-cobyqa", "COBYQA")])
def test_a_wide_box_does_not_throw_a_local_peer_out_of_its_basin(name, method):
    from scipy.optimize import minimize

    def wells(x):
        """The lowest is next to the start, and the others are 5,000 apart."""
        y = (x - 2100) / 5000
        return float(np.sum(np.sin(np.pi * y) ** 2) - np.exp(-(y @ y)) - 0.5 * (np.abs(y).max() > 10))

    x0, bounds = np.array([2000.0, 2000.0]), [(-1e6, 1e6)] * 2
    alone = minimize(wells, x0, method=method, bounds=bounds).fun
    assert alone == pytest.approx(-1, abs=1e-6)
    assert run(build(name), define(wells, x0, bounds), 100, seed=1).best_f == pytest.approx(alone, abs=1e-6)


@pytest.mark.parametrize("method", ["SLSQP", "BFGS", "L-BFGS-B"])
def test_a_local_peer_finds_a_point_on_a_map_as_it_does_by_itself(method):
    from scipy.optimize import minimize

    corner = np.array([4e5, 6.1e6])
    stations = corner + np.array([[5, -20], [70, 30], [-10, 60]])
    ranges = np.linalg.norm(stations - (corner + 25), axis=1)

    def misfit(x):
        return float(np.sum((np.linalg.norm(stations - x, axis=1) - ranges) ** 2))

    assert minimize(misfit, corner, method=method).fun < 1e-6
    assert run(build("scipy", {"method": method}), define(misfit, corner), 1000, seed=1).best_f < 1e-6
