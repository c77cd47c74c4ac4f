"""`cma-es`, `bfgs` and `auto`."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear, rosen

import harness
import suites
from algorithms.auto.probes import is_rippled, is_separable
from algorithms.cma_es import rates_for
from algorithms.driver import first_start, run
from harness.catalogue import build
from suites.definitions.custom import define
from suites.objective.opening import open_objective

NAMES = ["cma-es", "bfgs", "auto"]


@pytest.mark.parametrize(("n", "population"), [(2, 6), (10, 10), (10, 80), (40, 15)])
def test_the_rates_are_those_of_the_cmaes_package(n, population):
    theirs = pytest.importorskip("cmaes").CMA(np.zeros(n), 1.0, population_size=population)
    ours = rates_for(n, population)
    assert ours[1:6] == pytest.approx(
        [theirs._mu_eff, theirs._c_sigma, theirs._d_sigma, theirs._cc, theirs._c1]
    )
    # It follows the tutorial's first edition, whose c_mu lacks the term 1/4.
    assert ours.c_mu == pytest.approx(theirs._cmu + 0.5 / ((n + 2) ** 2 + ours.mu_eff))
    assert ours.weights[: population // 2] == pytest.approx(theirs._weights[: population // 2])


@pytest.mark.parametrize("name", NAMES)
@given(n=st.integers(1, 6), seed=st.integers(0, 99), unit=st.sampled_from([1e-4, 1.0, 1e5]))
def test_bounded_least_squares_in_any_unit_equal_scipys(name, n, seed, unit):
    rng = np.random.default_rng(seed)
    matrix, b = rng.standard_normal((n + 3, n)), 3 * rng.standard_normal(n + 3)
    problem = define(lambda x: np.sum((matrix @ x / unit - b) ** 2), np.zeros(n), (-unit, unit))
    expected = 2 * lsq_linear(matrix, b, (-1, 1), method="bvls").cost
    assert run(build(name), problem, 500 * n + 500, seed).best_f == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_minimize_converges_on_rosenbrock(name):
    result = harness.minimize(rosen, [-1.2, 1.0], name, seed=0)
    assert result.success and result.x == pytest.approx([1, 1], abs=1e-5)


def test_a_function_too_coarse_for_differences_is_solved_by_longer_steps():
    def coarse(x):
        return float(np.float32((x - 1) @ (x - 1)))

    assert harness.minimize(coarse, [0, 0], "bfgs").fun < 1e-12
    assert harness.minimize(coarse, [0, 0], "auto", seed=0).fun < 1e-12


def test_bipop_tries_small_populations_and_ipop_does_not():
    (problem,) = suites.get("bbob", functions=24, dims=3, instances=1)
    notes = {restart: {} for restart in ("ipop", "bipop")}
    for restart, own in notes.items():
        run(build("cma-es", {"restart": restart}), problem, 30_000, restarts=True, notes=own)
    assert notes["bipop"]["starts"] > notes["ipop"]["starts"] + 3


def test_auto_takes_a_thousand_variables_and_failed_evaluations():
    (large,) = suites.get("gao-han", functions=1, dims=1000)
    assert run(build("auto"), large, 12_000).best_f < 1e-8
    (failing,) = suites.get("gao-han:fail=0.2", functions=2, dims=5)
    assert run(build("auto"), failing, 3000).best_f < 1e-8
    assert (
        harness.minimize(lambda x: np.nan if x[0] < 1 else (x - 2) @ (x - 2), [0, 0], "auto", seed=0).fun
        < 1e-10
    )


def test_the_probes_tell_ripples_and_separate_variables():
    def probed(f):
        problem = define(f, [1.3, -2.1, 0.4, 5.0], (-5, 5))  # the last is on its bound
        with open_objective(problem, 100) as counted:
            start = first_start(problem, 100, 0, {})
            return tuple(bool(probe(counted, start, f(start.x0))) for probe in (is_rippled, is_separable))

    assert probed(lambda x: x @ x) == probed(np.sum) == (False, True)
    assert probed(rosen) == probed(lambda x: 1.0) == (False, False)
    assert probed(lambda x: x @ x + np.cos(40 * x).sum()) == (True, True)
    assert probed(lambda x: x @ x + np.cos(40 * x.sum())) == (True, False)
    assert probed(lambda x: x @ x if x[0] == 1.3 else np.nan) == (False, False)


def test_auto_solves_what_each_of_its_parts_is_for():
    for function in (3, 7, 10, 12, 21):
        problems = suites.get("bbob:start=random", functions=function, dims=5, instances="71-75")
        errors = [run(build("auto"), p, 10_000, restarts=True).best_f - p.f_opt for p in problems]
        assert np.median(errors) <= 1e-8, function


def test_on_ripples_a_crawling_de_model_hands_on_to_cma_es():
    spent = Counter()
    for problem in suites.get("bbob:start=random", functions=17, dims=10, instances="71-75"):
        notes = {}
        run(build("auto"), problem, 5000, restarts=True, notes=notes)
        spent.update(notes["spent"])
    assert spent["cma-es"] > spent["fast de-model"] + spent["broad de-model"] > 0
