import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import suites
from suites import InputError, mgh
from suites.builtin.mgh.rounding import cube, lane_sum


@pytest.fixture(scope="module")
def instances(reference):
    return json.loads((reference / "mgh_values.json").read_text())["problems"]


def assert_agrees(problem, instance):
    np.testing.assert_allclose(problem.x0, instance["x0"], rtol=1e-15, err_msg=problem.name)
    assert problem(problem.x0) == pytest.approx(instance["f_x0"], rel=1e-10, abs=0), problem.name
    for point in instance["points"]:
        assert problem(point["x"]) == pytest.approx(point["f"], rel=1e-10, abs=0), problem.name


def test_all_instances_agree_with_the_reference(instances):
    assert len(instances) == 101
    for instance in instances:
        assert_agrees(mgh.problem(instance["mgh"], instance["n"], instance["m"]), instance)


def test_the_extra_problems_agree_with_the_reference(reference):
    problems = {
        (p.name, p.dimension): p for name in ("mgh-fajfar", "gao-han", "cuter") for p in suites.get(name)
    }
    extras = json.loads((reference / "mgh_values.json").read_text())["extra_problems"]
    assert len(extras) == 17
    for extra in extras:
        name, n = extra["name"], extra["n"]
        if name == "GaoHan":
            name = f"Gao-Han eps={extra['epsilon']:g} sigma={extra['sigma']:g}"
        assert_agrees(problems.get((name, n)) or problems[f"{name}_{n}", n], extra)


def test_minima_extend_the_published_digits(instances):
    for instance in instances:
        f_opt = mgh.problem(instance["mgh"], instance["n"], instance["m"]).f_opt
        if (instance["mgh"], instance["n"]) == (35, 10):
            assert f_opt < min(instance["known_minima"])  # the published minimum is a local one
        else:
            assert f_opt == pytest.approx(min(instance["known_minima"]), rel=5e-6, abs=0), instance["name"]


@pytest.mark.parametrize(
    ("number", "n"), [(6, 2), (8, 3), (9, 3), (10, 3), (15, 4), (16, 4), (17, 5), (23, 4)]
)
def test_scipy_finds_the_stated_minimum(number, n):
    problem = mgh.problem(number, n)
    options = {"xatol": 1e-9, "fatol": 1e-9 * problem.f_opt, "maxfev": 5000}
    found = minimize(problem, problem.x0, method="Nelder-Mead", options=options)
    assert found.fun == pytest.approx(problem.f_opt, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("number", "x"),
    [(1, [1, 1]), (2, [5, 4]), (4, [1e6, 2e-6]), (5, [3, 0.5]), (7, [1, 0, 0]), (11, [50, 25, 1.5]),
     (12, [1, 10, 1]), (14, [1] * 4), (18, [1, 10, 1, 5, 4, 3]), (22, [0] * 8), (25, [1] * 7), (27, [1] * 9)],
)  # fmt: skip
def test_published_minimizers_give_zero(number, x):
    assert mgh.problem(number, len(x))(x) < 1e-28


@given(st.integers(3, 12), st.integers(0, 30), st.integers(0, 2**32))
def test_linear_problems_equal_their_matrices_at_any_size(n, more, seed):
    m, x = n + more, np.random.default_rng(seed).normal(size=n)
    rows, columns = np.arange(1.0, m + 1), np.arange(1.0, n + 1)
    zero_ends = np.outer(rows - 1, columns)
    zero_ends[-1], zero_ends[:, [0, -1]] = 0, 0
    for number, matrix in ((32, np.eye(m, n) - 2 / m), (33, np.outer(rows, columns)), (34, zero_ends)):
        problem = mgh.problem(number, n, m)
        assert problem(x) == pytest.approx(np.sum((matrix @ x - 1) ** 2), rel=1e-11)
        assert problem(np.linalg.lstsq(matrix, np.ones(m))[0]) == pytest.approx(problem.f_opt, abs=1e-9)


@given(st.integers(1, 40), st.integers(1, 4), st.integers(0, 2**32))
def test_gao_han_equals_its_matrix_form(n, number, seed):
    epsilon, sigma = {1: (0, 0), 2: (0.05, 0), 3: (0, 1e-4), 4: (0.05, 1e-4)}[number]
    x, upper = np.random.default_rng(seed).normal(size=n), np.triu(np.ones((n, n)))
    expected = (1 + epsilon) ** np.arange(1, n + 1) @ x**2 + sigma * (x @ upper.T @ upper @ x) ** 2
    [problem] = suites.get("gao-han", functions=number, dims=n)
    assert problem(x) == pytest.approx(expected, rel=1e-12)


@given(st.integers(0, 128), st.integers(0, 2**32))
def test_lane_sum_rounds_as_numpy_does(n, seed):
    terms = np.random.default_rng(seed).normal(size=n + 3)
    assert lane_sum(terms, 3, n + 3) == terms[3:].sum()


def test_cube_is_correctly_rounded():
    for a in np.random.default_rng(0).normal(size=2000):
        assert cube(a) == float(Fraction(a) ** 3)


@pytest.mark.parametrize(
    ("name", "count"), [("mgh", 35), ("mgh-fajfar", 38), ("mgh-rojec", 46), ("gao-han", 40)]
)
def test_suites_hold_distinct_problems_that_survive_pickling(name, count):
    problems = pickle.loads(pickle.dumps(suites.get(name)))
    assert len({(p.function, p.dimension) for p in problems}) == len(problems) == count
    for problem in problems:
        assert problem.f_opt < problem(problem.x0) == problem(problem.x0) < np.inf


def test_dims_give_every_problem_that_exists_at_that_size():
    assert [p.function for p in suites.get("mgh", dims=3)] == [*range(7, 13), 20, *range(23, 36)]
    chosen = suites.get("mgh", functions="1,21", dims="2,100")
    assert [(p.function, p.dimension) for p in chosen] == [(1, 2), (21, 2), (21, 100)]
    for problem in suites.get("mgh", dims=1):
        assert np.isfinite(problem(problem.x0))


def test_m_reaches_the_problems_where_it_is_free():
    rosenbrock, linear = suites.get("mgh:m=50", functions="1,32")
    assert (rosenbrock.f_opt, linear.f_opt) == (0, 40)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mgh.problem(36), "Valid: 1-35"),
        (lambda: mgh.problem("1"), "whole number"),
        (lambda: mgh.problem(1, n=3), "has n = 2, not 3"),
        (lambda: mgh.problem(21, n=7), "in steps of 2"),
        (lambda: mgh.problem(21, n=4.5), "whole number"),
        (lambda: mgh.problem(11, m=101), "m from 3 to 100"),
        (lambda: mgh.problem(8, m=14), "has m = 15"),
        (lambda: suites.get("mgh", functions="1,21", dims=4), "Rosenbrock. has n = 2"),
        (lambda: suites.get("mgh", functions=22, dims="4,6"), "in steps of 4"),
        (lambda: suites.get("mgh", dims=10**9), "to 100000"),
        (lambda: suites.get("mgh", instances=2), "no instance 2"),
        (lambda: suites.get("mgh:m=20", functions=1), "takes m"),
        (lambda: suites.get("gao-han", dims=10**9), "Valid: 1-10000"),
    ],
)
def test_sizes_that_do_not_exist_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
