"""Moré and Wild's problems, against optimagic's residuals."""

import numpy as np
import pytest

import suites
from suites.builtin.mgh.definitions import DEFINITIONS
from suites.objective.opening import open_objective

CLIPPED = ("bard", "kowalik", "jennrich", "brown_almost", "osborne")


@pytest.fixture(scope="module")
def theirs():
    listed = pytest.importorskip("optimagic.benchmarking.more_wild").MORE_WILD_PROBLEMS
    return [(name, problem) for name, problem in listed.items() if name != "brown_almost_linear_medium"]


def expected(variant, name, problem, x):
    if variant == "nondiff":
        return np.abs(problem["fun"](np.maximum(x, 0) if name.startswith(CLIPPED) else x)).sum()
    wave = 0.9 * np.sin(100 * np.abs(x).sum()) * np.cos(100 * np.abs(x).max()) + 0.1 * np.cos(
        np.linalg.norm(x)
    )
    ripple = np.polynomial.chebyshev.chebval(wave, [0, 0, 0, 1]) * (variant == "wild3")
    return (1 + 1e-3 * ripple) * np.sum(problem["fun"](x) ** 2)


@pytest.mark.parametrize("variant", ["smooth", "nondiff", "wild3"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_values_at_the_start_and_at_random_points(theirs, variant):
    rng = np.random.default_rng(0)
    for ours, (name, problem) in zip(suites.get(f"more-wild:variant={variant}"), theirs, strict=True):
        np.testing.assert_allclose(ours.x0, problem["start_x"], rtol=1e-12, err_msg=name)
        for x in (ours.x0, *(ours.x0 + 0.7 * rng.standard_normal((6, ours.dimension)))):
            np.testing.assert_allclose(ours(x), expected(variant, name, problem, x), rtol=1e-9, err_msg=name)


def test_minima(theirs):
    for ours, (name, problem) in zip(suites.get("more-wild"), theirs):
        minimum = 0 if name.startswith("freudenstein") else problem["solution_criterion"]  # theirs is local
        assert ours.f_opt == pytest.approx(minimum, rel=1e-6), name


def test_noise_is_uniform_on_each_residual_and_follows_the_seed():
    (noisy,), (smooth,) = (
        suites.get(f"more-wild:variant={kind}", functions=7) for kind in ("noisy3", "smooth")
    )

    def draws(seed):
        with open_objective(noisy, 5000, seed) as f:
            return np.array([f([2.0, 4.0]) for _ in range(4000)])  # one residual is 0 there, the other -1

    errors = np.sqrt(draws(1) / smooth([2, 4])) - 1
    assert np.abs(errors).max() <= 1e-3 and errors.std() == pytest.approx(1e-3 / np.sqrt(3), rel=0.05)
    assert np.array_equal(draws(1), draws(1)) and draws(1)[0] != draws(2**40)[0]


@pytest.mark.parametrize("number", [1, 2, 7, 8, 10, 12, 13, 16, 17, 20])
def test_a_kernel_of_mgh_fills_in_the_residuals_whose_squares_it_sums(number):
    definition, problem = DEFINITIONS[number], suites.mgh.problem(number)
    n, x = problem.dimension, problem.x0 + 0.01
    residuals = np.full(definition.usual_m(n), np.nan)
    data = definition.data(n, len(residuals)) if callable(definition.data) else definition.data
    assert definition.kernel(x, np.array(data, float), residuals) == problem(x)
    assert residuals @ residuals == pytest.approx(problem(x), rel=1e-14)
