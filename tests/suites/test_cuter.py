import csv

import numpy as np
import pytest
import scipy.linalg

import suites
from suites import InputError

PROBLEMS = {problem.name: problem for problem in suites.get("cuter")}
NOT_IN_S2MPJ = {"BrownAlmostLinear", "HilbertQuadratic", "OrenPower", "ARGLINC", "BOX", "DQDRTIC"}


def test_every_reference_value_agrees(reference):
    with (reference / "cuter83.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["label"] for row in rows] == list(PROBLEMS)
    for row in rows:
        problem = PROBLEMS[row["label"]]
        assert problem.dimension == int(row["n"])
        if row["f_x0"]:
            x1 = problem.x0 + 0.1 * np.sin(np.arange(1, problem.dimension + 1))
            expected = pytest.approx([float(row["f_x0"]), float(row["f_x1"])], rel=1e-9, abs=0)
            assert [problem(problem.x0), problem(x1)] == expected, row["label"]


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name.split("_")[0] not in NOT_IN_S2MPJ])
def test_agrees_with_s2mpj_at_random_points(name):
    pytest.importorskip("optiprofiler")
    from benchmarks.cuter import s2mpj

    problem = PROBLEMS[name]
    x0, oracle = s2mpj(problem.name)
    np.testing.assert_allclose(problem.x0, x0, rtol=1e-9)
    rng = np.random.default_rng(problem.function)
    for x in (x0 + rng.normal(size=len(x0)), rng.uniform(-3, 3, len(x0)), 0.01 * rng.normal(size=len(x0))):
        assert problem(x) == pytest.approx(oracle(x), rel=1e-9, abs=0)
        assert problem.f_opt is None or problem.f_opt < problem(x)


def test_the_families_that_s2mpj_lacks_equal_optimagic_or_their_closed_forms():
    more_wild = pytest.importorskip("optimagic.benchmarking.more_wild")
    for name, problem in PROBLEMS.items():
        n, family = problem.dimension, name.split("_")[0]
        x = np.random.default_rng(n).uniform(0.5, 1.5, n)
        if family == "BrownAlmostLinear":
            assert problem(x) == pytest.approx(np.sum(more_wild.brown_almost_linear(x) ** 2), rel=1e-10)
        elif family == "HilbertQuadratic":
            assert problem(x) == pytest.approx(x @ scipy.linalg.hilbert(n) @ x / 2, rel=1e-10)
        elif family == "OrenPower":
            assert problem(x) == pytest.approx(np.sum((np.arange(1, n + 1) * x**2) ** 2), rel=1e-10)


def test_the_two_problems_without_an_oracle_equal_their_other_forms():
    x = np.random.default_rng(0).normal(size=100)
    weights = np.array([1, 101, *[201] * 96, 200, 100])
    assert PROBLEMS["DQDRTIC_100"](x) == pytest.approx(weights @ x**2, rel=1e-12)
    assert PROBLEMS["DQDRTIC_100"](PROBLEMS["DQDRTIC_100"].x0) == 98 * 201 * 9
    pairs = np.add.outer(x, x[[0, 49, 99]])
    assert PROBLEMS["BOX_100"](x) == pytest.approx(np.sum(pairs**2) + np.sum(x**4 - x / 2), rel=1e-12)


def test_functions_are_chosen_by_number_family_or_label():
    chosen = suites.get("cuter", functions="4,tridia,NONDIA_50")
    assert [problem.name for problem in chosen] == ["ARWHEAD_100", "TRIDIA_50", "TRIDIA_100", "NONDIA_50"]
    assert [problem.name for problem in suites.get("cuter", functions="NONDIA", dims=20)] == ["NONDIA_20"]
    with pytest.raises(InputError, match="Valid: 1-45"):
        suites.get("cuter", functions=46)
    with pytest.raises(InputError, match="Did you mean 'ARWHEAD'"):
        suites.get("cuter", functions="ARWHED")
