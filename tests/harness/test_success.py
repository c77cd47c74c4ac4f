"""`success` is earned, whatever the method and the units, and `nfev` is the number of calls."""

import math
import sys
import zlib

import numba
import numpy as np
import pytest
from scipy.optimize import rosen
from scipy.stats import special_ortho_group

import harness
from benchmarks.success import SLOW, WRONG, Disguise, disguises, methods, solved, tuning
from harness.catalogue import ALGORITHMS

CENTRE = np.array([-0.75, 2.5])
METHODS = methods()
SLUGGISH = ("cma", "scipy-cobyla", "de-quadratic")


def sphere(x):
    return float(np.sum((x - CENTRE) ** 2))


def available(name):
    for package in ALGORITHMS[name].load().packages if name in ALGORITHMS else ():
        pytest.importorskip(package)
    return METHODS[name]


def stops_at(point):
    return lambda f, x0: f(np.asarray(point, float))


@pytest.mark.parametrize("name", METHODS)
def test_no_method_has_a_false_success_in_other_units_or_wide_bounds(name):
    method, rng = available(name), np.random.default_rng(zlib.crc32(name.encode()))
    runs, budget = 0, 24 if name.startswith(SLOW) else 120 if name in SLUGGISH else "300D"
    for change in ("wide bounds", "tiny x", "huge x", "mixed x", "units of f and g", "offset of f"):
        kinds = ["constraints"] if change == "units of f and g" else ["smooth", "valley", "kink", "bounds"]
        dimension = 4 if name in ("nm-kumar-suri", "nm-chebyshev-crude") else 2
        cases = [case for case in tuning(rng, dimension) if case.kind in kinds and len(case.x0) == dimension]
        case = cases[rng.integers(len(cases))]
        disguise = disguises(rng, case)[change]
        try:
            result, error, _ = solved(case, disguise, method, budget, seed=0)
        except harness.InputError:  # the method is not defined for this problem
            continue
        runs += 1
        assert error <= WRONG or not result.success, (case.kind, disguise)
    assert runs >= 5


# Many methods above spend their budget and so claim nothing. Here the claim is given, true or false.
@pytest.mark.parametrize(
    "disguise",
    [
        Disguise(),
        Disguise(bound=1e10),
        Disguise(bound=sys.float_info.max),
        Disguise(x_unit=1e-12),
        Disguise(x_unit=1e9),
        Disguise(x_unit=np.array([1e-9, 1e6, 1])),
        Disguise(f_unit=1e-20),
        Disguise(f_unit=1e20),
        Disguise(f_offset=-1e7),
        Disguise(g_unit=1e-12),
        Disguise(g_unit=1e12),
    ],
)
@pytest.mark.parametrize("constrained", [False, True])
def test_a_claim_gets_the_same_verdict_in_any_units(disguise, constrained):
    best, along, across = np.array([1.0, -2, 0.5]), np.array([1.0, 1, 0]), np.array([1.0, -1, 0])

    def f(x):
        """A valley that no step along an axis can follow. With the constraint, it ends on that."""
        return (along @ (x - best) - constrained) ** 2 + 1e4 * (across @ (x - best)) ** 2 + (x[2] - 0.5) ** 2

    def verdict(point):
        return harness.minimize(
            lambda x: disguise.f_unit * f(x / disguise.x_unit) + disguise.f_offset,
            disguise.x_unit * np.array([-1, -3.5, 2]),
            stops_at(disguise.x_unit * point),
            [(-disguise.bound, disguise.bound)] * 3,
            constraints=[lambda x: disguise.g_unit * along @ (x / disguise.x_unit - best)] * constrained,
        ).status

    assert [verdict(best - 1e-13 * along), verdict(best - 0.05 * along)] == [0, 5]


@pytest.mark.parametrize("method", ["auto", "cma-es", "bfgs", "scipy-slsqp", "scipy-cobyqa"])
@pytest.mark.parametrize("far", [1e10, 1e20, sys.float_info.max])
def test_a_huge_bound_is_as_good_as_none(method, far):
    assert harness.minimize(sphere, [2, -1], method, [(-far, far)] * 2, budget=1500, seed=2).fun < 1e-8


@pytest.mark.parametrize("method", ["bfgs", "de-model", "nm-optimized"])
def test_a_near_bound_and_a_far_one(method):
    result = harness.minimize(rosen, [3, 0.2], method, [(0, 1e12)] * 2, seed=2)
    assert result.success and result.fun < 1e-6


@pytest.mark.parametrize("method", ["scipy-cobyqa", "nm-optimized"])
def test_variables_in_nanofarads(method):
    result = harness.minimize(lambda x: sphere(x / 1e-9), [-2e-9, 1e-9], method)
    assert result.success and result.fun < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_noise_neither_makes_a_minimum_nor_hides_one(seed):
    rng = np.random.default_rng(seed)

    def succeeds(method):
        result = harness.minimize(lambda x: sphere(x) + 0.02 * rng.normal(), [4, -3], method, (-6, 6), seed=0)
        assert sphere(result.x) < 0.2 or not result.success
        return result.success

    succeeds("bfgs")
    assert succeeds(stops_at(CENTRE)) and not succeeds(stops_at(CENTRE + 1))


def printed(digits, offset):
    return lambda x: float(f"{offset + rosen(x):.{digits}g}")


@pytest.mark.parametrize(("digits", "offset"), [(6, 1e4), (4, 100), (6, 1e3)])
@pytest.mark.parametrize("point", [[-1, 1], [0.4, 0.16], [1, 1], [-1, 1, 1], [0.5, 0.25, 0.06], [1, 1, 1]])
def test_an_output_with_few_digits_hides_no_valley(digits, offset, point):
    result = harness.minimize(printed(digits, offset), [-1.2, 1, 1][: len(point)], stops_at(point))
    assert result.status == (5 if rosen(point) else 0)


@pytest.mark.parametrize("method", ["nm", "nlopt-bobyqa", "scipy-cobyqa"])
def test_a_solver_that_rounding_stalls_has_no_success(method):
    result = harness.minimize(printed(6, 1e4), [-1.2, 1], available(method), seed=0)
    assert rosen(result.x) < 0.2 or not result.success


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("point", [[-1, 1, 1], [-0.7, 0.5, 0.25], [0.4, 0.16, 0.03], [1, 1, 1]])
def test_noise_hides_no_bent_valley(seed, point):
    rng = np.random.default_rng(seed)
    result = harness.minimize(lambda x: rosen(x) + 0.1 * rng.normal(), [-1.2, 1, 1], stops_at(point))
    assert result.status == (5 if rosen(point) else 0)


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize(("offset", "noise", "miss"), [(0, 0.01, 0.4), (1e9, 0, 0.05)])
def test_noise_or_an_offset_hides_no_narrow_valley(n, offset, noise, miss):
    rng = np.random.default_rng(n)
    turn, best = special_ortho_group.rvs(n, random_state=rng), rng.uniform(-2, 2, n)

    def f(x):
        z = turn @ (x - best)
        return offset + noise * rng.normal() + z[0] ** 2 + 1e8 * z[1:] @ z[1:]

    statuses = [harness.minimize(f, best + 1, stops_at(best + off * turn[0])).status for off in (0, miss)]
    assert statuses == [0, 5]


@pytest.mark.parametrize("n", [2, 3, 8])
@pytest.mark.parametrize("penalty", [100, 1e10, math.nan])
def test_the_way_down_along_a_curved_wall_is_found(n, penalty):
    rng = np.random.default_rng(n)
    turn, centre = special_ortho_group.rvs(n, random_state=rng), rng.uniform(-2, 2, n)

    def f(x):
        return turn[0] @ (x - centre) if (x - centre) @ (x - centre) <= 1 else penalty

    def status(angle):
        edge = centre + (1 - 1e-12) * (math.sin(angle) * turn[1] - math.cos(angle) * turn[0])
        return harness.minimize(f, centre, stops_at(edge)).status

    assert [status(0), status(0.03), status(0.3)] == [0, 5, 5]


@pytest.mark.parametrize("seed", ["a", -1, 1.5])
def test_a_bad_seed_is_named(seed):
    with pytest.raises(harness.InputError, match="seed must be a whole number"):
        harness.minimize(sphere, [0, 0], seed=seed)


@pytest.mark.parametrize("start", [1e6, 1e12])
def test_a_far_start_excuses_no_error_and_a_minimum_at_zero_needs_no_excuse(start):
    x0 = [start, start]
    assert harness.minimize(sphere, x0, stops_at(CENTRE)).success
    assert not harness.minimize(sphere, x0, stops_at(CENTRE + 0.5)).success
    assert not harness.minimize(rosen, x0, stops_at([3, 9])).success
    for centre in ([0, 0], [0, 2]):
        near = start * np.add(centre, 1e-8)
        assert harness.minimize(
            lambda x, c=centre: sphere(x / start - c + CENTRE), x0, stops_at(near)
        ).success


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("offset", [0, -1])
def test_a_saddle_at_zero_is_no_minimum_in_any_unit(unit, offset):
    def status(f, x0):
        return harness.minimize(lambda x: f(*x / unit) + offset, unit * np.array(x0), stops_at([0, 0])).status

    assert status(lambda a, b: 4 * (a - b) ** 2 + ((a + b) ** 2 - 1) ** 2, [1, -1]) == 5
    assert status(lambda a, b: (a**2 - 1) ** 2 + b**2, [0, 1]) == 5


def test_a_tolerance_in_large_units_excuses_no_more_than_itself():
    def valley(x):
        return 1e9 * rosen(x / 1e6)

    for tolerance in (1e2, 1e4):
        method = harness.scipy_method(stops_at([-1e6, 1e6]))
        assert method(valley, [-1.2e6, 1e6], tol=tolerance).status == 5


def test_a_users_solver_is_believed_only_at_a_minimum():
    assert harness.minimize(sphere, [0, 0], stops_at(CENTRE)).success
    assert harness.minimize(sphere, [0, 0], stops_at([0, 0])).status == 5
    assert harness.minimize(lambda x: x[0] * x[1], [0, 0], stops_at([0, 0])).status == 5  # a saddle
    assert "flat" in harness.minimize(lambda x: 7.0, [0, 0], stops_at([0, 0])).message


def test_a_claim_that_the_budget_cannot_test_is_no_success():
    result = harness.minimize(sphere, [0, 0], stops_at(CENTRE), budget=4)
    assert (result.status, result.nfev, result.fun) == (1, 4, 0) and "tested" in result.message


@pytest.mark.parametrize("offset", [-1e4, 0, 1e4])
def test_the_barrier_reaches_the_feasible_set_at_any_level_of_f(offset):
    keywords = {"constraints": lambda x: 2 - x[0], "adapter": "barrier", "seed": 0}
    assert harness.minimize(lambda x: sphere(x) + offset, [0, 0], "scipy-nm", (-4, 4), **keywords).feasible


@pytest.mark.parametrize("method", ["nm-optimized", "cma-es", "scipy-slsqp", lambda f, x0: f(x0 + 99)])
@pytest.mark.parametrize("limit", [None, lambda x: x[1] - 1, lambda x: 1.0, lambda x: math.nan])
@pytest.mark.parametrize("budget", [2, 7, 300])
def test_the_counts_are_the_calls_and_keep_to_the_budget(method, limit, budget):
    of_f, of_g = [], []
    constraints = limit and (lambda x: of_g.append(x) or limit(x))
    result = harness.minimize(
        lambda x: of_f.append(x) or sphere(x), [0, 0], method, (-4, 4), budget, 0, constraints=constraints
    )
    assert (result.nfev, result.ncev) == (len(of_f), len(of_g))
    assert result.nfev + result.ncev <= budget and result.fun == sphere(result.x)


def test_a_compiled_function_is_counted_as_a_plain_one_is():
    def f(x):
        return (x[0] - 1) ** 2 + (x[1] - x[0]) ** 2

    plain, compiled = (harness.minimize(each, [0.0, 3.0]) for each in (f, numba.njit(f)))
    assert compiled.success and (compiled.nfev, compiled.fun) == (plain.nfev, plain.fun)


@pytest.mark.parametrize("method", ["nm", "scipy-nm", stops_at(CENTRE)])
@pytest.mark.parametrize("kind", [StopIteration, KeyError])
def test_an_exception_comes_out_unchanged_from_the_search_and_from_the_test(method, kind):
    calls, error = [], kind()

    def f(x):
        calls.append(x)
        if len(calls) == last:
            raise error
        return sphere(x)

    total = harness.minimize(sphere, [0, 0], method).nfev
    for last in (1, 4, total):  # noqa: B007
        calls.clear()
        with pytest.raises(kind) as caught:
            harness.minimize(f, [0, 0], method)
        assert caught.value is error
