"""`minimize` on the kinds of problem that SciPy's users report as failing."""

import gc
import math
import signal
import threading

import numba
import numpy as np
import pytest
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, rosen

import harness
from harness.catalogue import ALGORITHMS

SIMPLEX = ["nm", "nm-optimized", "nm-gao-han", "nm-chebyshev-refined"]


def distance_to(target):
    return lambda x: float(np.sum((x - target) ** 2))


@pytest.mark.parametrize("method", SIMPLEX)
def test_a_minimum_near_a_bound_is_found_from_every_start(method):
    for x0 in np.random.default_rng(0).uniform(0, 5, (50, 3)):
        result = harness.minimize(distance_to(0.1), x0, method, bounds=[(0, 5)] * 3)
        assert result.success
        np.testing.assert_allclose(result.x, 0.1, atol=1e-7)


@given(
    st.lists(st.tuples(st.sampled_from([0, 0.5, 1]), st.floats(-0.5, 1.5)), min_size=1, max_size=5),
    st.integers(-6, 6),
)
def test_starts_and_minima_on_and_beyond_the_bounds_of_any_box(coordinates, exponent):
    scale = 10.0**exponent
    x0, target = np.array(coordinates).T
    result = harness.minimize(lambda x: distance_to(target)(x / scale), x0 * scale, bounds=Bounds(0, scale))
    np.testing.assert_allclose(result.x / scale, target.clip(0, 1), atol=1e-4)


@pytest.mark.parametrize("method", ["nm-optimized", "de"])
def test_bounds_on_one_side(method):
    result = harness.minimize(
        distance_to([-1, 4, -3]), [1, 1, 1], method, [(0, None), (0, None), (None, 2)], seed=1
    )
    np.testing.assert_allclose(result.x, [0, 4, -3], atol=1e-5)


@pytest.mark.parametrize("method", SIMPLEX)
@pytest.mark.parametrize("start", [1e-8, 1e-300, -1e-13, 0.0, 1e8])
def test_starts_of_any_size(method, start):
    np.testing.assert_allclose(harness.minimize(distance_to(1), [start, start], method).x, 1, atol=1e-7)


@pytest.mark.parametrize("method", ["nm", "nm-optimized", "de"])
@pytest.mark.parametrize("x0", [0, [3.0], 2.1])
def test_one_dimension_and_a_value_that_is_an_array(method, x0):
    assert harness.minimize(lambda x: (x - 2) ** 2, x0, method, seed=3).x == pytest.approx([2], abs=1e-3)


@pytest.mark.parametrize("method", ["nm-optimized", "de"])
@pytest.mark.parametrize("hole", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("x0", [[3, 3], [0.01, 3], [-1, -1]])
def test_a_hole_in_the_domain_is_never_the_answer(method, hole, x0):
    result = harness.minimize(lambda x: distance_to(0.5)(x) if x[0] > 0 else hole, x0, method, seed=0)
    np.testing.assert_allclose(result.x, 0.5, atol=1e-6)


def test_a_function_with_no_value_is_no_success():
    result = harness.minimize(lambda x: math.nan, [1, 2], budget=500)
    assert (result.success, result.fun, result.nfev) == (False, math.inf, 500)


@pytest.mark.parametrize("offset", [0, 1000, -1e6])
def test_de_is_not_stopped_early_by_an_offset(offset):
    result = harness.minimize(lambda x: x @ x + offset, [3] * 3, "de", [(-5, 5)] * 3, seed=0)
    assert result.fun - offset < 1e-9


def test_a_spent_budget_is_reported():
    result = harness.minimize(rosen, [-1.2, 1], budget="10D")
    assert (result.success, result.nfev, result.fun) == (False, 20, rosen(result.x))


def test_a_users_solver_runs_in_this_process():
    seen = []
    result = harness.minimize(rosen, [0, 0], lambda f, x0, step=0: seen.append(f(x0 + step)), step=1)
    assert seen == [result.fun] == [0.0]


def test_ctrl_c_stops_a_compiled_loop():
    f = numba.njit(lambda x: x[0])
    harness.minimize(f, [0.0], "random", budget=1)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()  # Python drops an interrupt that arrives in a finalizer or in a callback of the collector
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            harness.minimize(f, [0.0], "random", budget=10**10)
    finally:
        gc.enable()
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "nm-optimised"}, "Did you mean 'nm-optimized'"),
        ({"method": "nm-kumar-suri"}, "invalid at n = 2"),
        ({"method": "ga-binary"}, "continuous"),
        ({"tolf": 1}, "Did you mean 'tol_f'"),
        ({"bounds": [(1, 0), (0, 1)]}, r"x\[0\]"),
        ({"bounds": [(0, 1)] * 3}, "2 pairs"),
        ({"x0": [math.nan, 0]}, "finite"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(harness.InputError, match=message):
        harness.minimize(rosen, **{"x0": [0, 0], **keywords})


def test_as_a_method_of_scipy():
    seen = []
    result = scipy.optimize.minimize(
        lambda x, shift: rosen(x - shift),
        [0, 0],
        args=(1,),
        method=harness.scipy_method("nm-gao-han"),
        bounds=[(-3, 3)] * 2,
        tol=1e-9,
        callback=seen.append,
        options={"maxfev": 5000, "centroid": "running"},
    )
    np.testing.assert_allclose(result.x, 2, atol=1e-6)
    assert np.array_equal(seen[-1], result.x)


def test_scipys_callback_can_stop_the_search():
    def callback(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    result = scipy.optimize.minimize(rosen, [-1.2, 1], method=harness.scipy_method(), callback=callback)
    assert not result.success and 0.1 < result.fun == rosen(result.x) < 1


CONTINUOUS = [name for name, entry in ALGORITHMS.items() if "continuous" in entry.load().spaces]


@pytest.mark.parametrize("method", [*CONTINUOUS, lambda f, x0: f(x0 + 1)])
@pytest.mark.parametrize("bounds", [None, (0.1, 3)])
def test_the_result_is_never_worse_than_the_start(method, bounds):
    for package in ALGORITHMS[method].load().packages if isinstance(method, str) else ():
        pytest.importorskip(package)
    x0 = np.array([0.1, 0.11, 2.99, 3])
    assert harness.minimize(distance_to(x0), x0, method, bounds, budget=12, seed=0).fun == 0


@pytest.mark.parametrize(
    "method", ["nm", "nm-optimized", "nm-geometric", "de-model", "scipy-de", "scipy-slsqp", "cma"]
)
def test_a_function_without_a_minimum_is_no_success(method):
    result = harness.minimize(lambda x: -x[0], [-1.2, 1], method, seed=0)
    assert not result.success and "converged" not in result.message


def test_a_limit_on_iterations_is_no_success_and_a_loose_tolerance_is():
    assert harness.minimize(rosen, [-1.2, 1], "nm-evolved", iterations=3).status == 3
    for method in ("nm", "nm-tree", "scipy-nm"):
        assert harness.minimize(rosen, [-1.2, 1], method, tol_f=1e-2, tol_x=1e-2).success
