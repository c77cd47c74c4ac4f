"""Each of the 35 MGH functions beside an implementation that installs from PyPI, or a published value."""

import numpy as np
import pytest
from scipy.optimize import minimize, rosen

from suites import mgh

# By number: S2MPJ's name with its size parameter. Its other MGH problems are known to differ.
S2MPJ = {
    **{1: "ROSENBR", 2: "FREUROTH_2", 3: "POWELLBSLS", 4: "BROWNBS", 5: "BEALE", 6: "JENSMP", 8: "BARD"},
    **{9: "GAUSSIAN", 10: "MEYER3", 11: "GULF", 13: "POWELLSG_4", 14: "WOODS_1", 16: "BROWNDEN"},
    **{17: "OSBORNEA", 18: "BIGGS6", 22: "POWELLSG_12", 23: "PENALTY1_10", 24: "PENALTY2_10"},
    **{25: "VARDIM_10", 28: "MOREBV_10", 30: "BROYDN3DLS_10"},
}
# By number: optimagic's name, and m where it is free.
OPTIMAGIC = {
    7: ("helical_valley_good_start", None),
    12: ("box_3d", 10),
    15: ("kowalik_osborne", None),
    19: ("osborne_two_good_start", None),
    20: ("watson_9_good_start", None),
    27: ("brown_almost_linear", None),
    32: ("linear_full_rank_good_start", 45),
    33: ("linear_rank_one_good_start", 35),
    34: ("linear_rank_one_zero_columns_rows_good_start", 35),
    35: ("chebyquad_8", 8),
}


def near(problem):
    rng = np.random.default_rng(problem.function)
    return [problem.x0 * rng.uniform(0.8, 1.2, problem.dimension) + 0.05 for _ in range(3)]


def s2mpj(name):
    pytest.importorskip("optiprofiler")
    from benchmarks.cuter import s2mpj

    return s2mpj(name)


def test_every_function_has_an_oracle():
    assert {*S2MPJ, *OPTIMAGIC, 21, 26, 29, 31} == set(range(1, 36))


@pytest.mark.parametrize("number", S2MPJ)
def test_beside_s2mpj(number):
    x0, oracle = s2mpj(S2MPJ[number])
    problem = mgh.problem(number, len(x0), 99 if number == 11 else None)
    np.testing.assert_allclose(problem.x0, x0, rtol=1e-9)
    for x in near(problem):
        assert problem(x) == pytest.approx(oracle(x), rel=1e-10, abs=0)


@pytest.mark.parametrize("number", OPTIMAGIC)
def test_beside_optimagic(number):
    name, m = OPTIMAGIC[number]
    theirs = pytest.importorskip("optimagic.benchmarking.more_wild").MORE_WILD_PROBLEMS[name]
    problem = mgh.problem(number, len(theirs["start_x"]), m)
    for x in near(problem):
        assert problem(x) == pytest.approx(np.sum(theirs["fun"](x) ** 2), rel=1e-10, abs=0)


def test_extended_rosenbrock_is_a_sum_of_scipys():
    problem = mgh.problem(21, 10)
    for x in near(problem):
        assert problem(x) == pytest.approx(sum(map(rosen, x.reshape(-1, 2))), rel=1e-12)


def test_trigonometric_has_the_published_local_minimum():
    problem = mgh.problem(26, 10)
    assert minimize(problem, problem.x0, method="BFGS", tol=1e-10).fun == pytest.approx(2.79506e-5, rel=1e-4)


def test_the_integral_equation_is_s2mpjs_with_its_ends_fixed():
    problem, (_, oracle) = mgh.problem(29, 10), s2mpj("INTEQNELS_10")
    for x in near(problem):
        assert problem(x) == pytest.approx(oracle(np.pad(x, 1)), rel=1e-10, abs=0)


def test_broyden_banded_equals_its_matrix_form():
    problem = mgh.problem(31, 10)
    band = np.tri(10, k=1) - np.tri(10, k=-6) - np.eye(10)
    for x in near(problem):
        assert problem(x) == pytest.approx(np.sum((x * (2 + 5 * x**2) + 1 - band @ (x * (1 + x))) ** 2))
