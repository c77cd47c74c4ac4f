import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import suites
from suites.objective.opening import open_objective
from suites.tools.errors import InputError

OPTIMA = {1: 0.0, 2: 1.0, 3: -5.06, 5: -31.97833, 6: 0.0, 7: 0.0}


def problem(function, suite="dejong", instance=1):
    (only,) = suites.get(suite, functions=function, instances=instance)
    return only


def foxholes(x):
    a, b = np.meshgrid(*[[-32, -16, 0, 16, 32]] * 2)
    return 1 / (0.002 + np.sum(1 / (np.arange(1, 26) + (x[0] - a.ravel()) ** 6 + (x[1] - b.ravel()) ** 6)))


def corana(x):
    z, d = np.floor(np.abs(x / 0.2) + 0.49999) * np.sign(x) * 0.2, np.array([1, 1000, 10, 100])
    return np.sum(np.where(np.abs(x - z) < 0.05, 0.15 * (z - 0.05 * np.sign(z)) ** 2 * d, d * x**2))


PRINTED = {
    1: lambda x: x @ x,
    2: optimize.rosen,
    3: lambda x: 30 + np.floor(x).sum(),
    5: foxholes,
    6: corana,
    7: lambda x: x @ x / 4000 - np.prod(np.cos(x / np.sqrt(np.arange(1, 11) + 1))) + 1,
}


@pytest.mark.parametrize("function", PRINTED)
@given(seed=st.integers(0, 2**32), scale=st.sampled_from([1, 0.4, 1e-3]))
def test_functions_are_the_printed_formulas(function, seed, scale):
    p = problem(function)
    x = scale * np.random.default_rng(seed).uniform(*p.limits)
    assert p(x) == pytest.approx(PRINTED[function](x), rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("function", OPTIMA)
@given(instance=st.integers(1, 10**6))
def test_a_shifted_optimum_lies_in_the_box_and_has_the_stated_value(function, instance):
    p = problem(function, "dejong-shifted", instance)
    x = OPTIMA[function] + p.source.shift
    lower, upper = p.limits
    assert np.all((lower <= x) & (x <= upper) & (lower <= p.x0) & (p.x0 <= upper))
    assert 0 < np.abs(p.source.shift).max() < 1
    assert p(x) == pytest.approx(p.f_opt, abs=1e-12)
    assert p(lower) >= p.f_opt


def test_no_local_search_gets_below_the_foxholes_optimum():
    p = problem(5)
    found = optimize.minimize(p, [-32, -32], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-16})
    assert found.fun == pytest.approx(p.f_opt, abs=1e-14)
    assert round(p.f_opt, 6) == 0.998004


def test_noise_is_uniform_and_follows_the_seed():
    def noise(seed):
        with open_objective(problem(4), 10**4, seed) as f:
            return f(np.ones((2000, 30))) - sum(range(1, 31))

    first, other = noise(2**63 + 1), noise(7)
    assert np.array_equal(first, noise(2**63 + 1))
    assert stats.kstest(first, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.07
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.07


def test_selection():
    assert [p.dimension for p in suites.get("dejong", instances=1)] == [3, 2, 5, 30, 2, 4, 10]
    assert [p.name for p in suites.get("dejong", dims=2, instances=1)] == ["Rosenbrock", "foxholes"]
    with pytest.raises(InputError, match="no dimension 7"):
        suites.get("dejong", dims=7)


@given(n=st.integers(1, 200))
def test_schwefel_optimum(n):
    (p,) = suites.get("schwefel", functions="plain", dims=n, instances=1)
    assert p.bounded
    assert p.f_opt == pytest.approx(-418.9828872724 * n, abs=1e-9 * n)
    assert p(np.full(n, 420.968746)) == pytest.approx(p.f_opt, abs=1e-9)


def test_schwefel_distance_is_also_zero_outside_the_box():
    (value,), (distance,) = (
        suites.get(spec, functions=1, dims=1, instances=1) for spec in ("schwefel", "schwefel:score=distance")
    )
    crossing = optimize.brentq(lambda x: value([x]) - value.f_opt, 650, 713)
    assert not distance.bounded
    assert distance([crossing]) == pytest.approx(0, abs=1e-9)
    assert distance([713]) == pytest.approx(value.f_opt - value([713]))


@given(n=st.integers(1, 12), instance=st.integers(1, 99))
def test_coupled_schwefel_is_the_plain_one_of_a_product(n, instance):
    (p,) = suites.get("schwefel:score=distance", functions="coupled", dims=n, instances=instance)
    with p.source.open(0) as opened:
        matrix = opened.f.data[-n * n :].reshape(n, n).T

    def f8(x):
        return sum(-y * math.sin(math.sqrt(abs(y))) for y in matrix @ x)

    assert np.abs(matrix).max() < 1
    assert p(p.x0) == pytest.approx(abs(f8(p.x0) - f8(np.full(n, 420.96874636))), abs=1e-5)


def test_coupled_schwefel_has_no_known_minimum_and_a_size_limit():
    assert suites.get("schwefel", functions="coupled")[0].f_opt is None
    with pytest.raises(InputError, match="--functions plain"):
        suites.get("schwefel", dims=100_000)
