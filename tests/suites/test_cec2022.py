"""CEC 2022. The values in fixtures/cec2022_values.json are from the organisers' C code (2022-SO-BO)."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suites
from suites.tools.errors import InputError

ioh = pytest.importorskip("ioh")
VALUES = json.loads((Path(__file__).parents[1] / "fixtures" / "cec2022_values.json").read_text())


def of_ioh(function, dimension):
    return ioh.get_problem(1000 + function, 1, dimension, ioh.ProblemClass.CEC2022)


def test_all_twelve_have_the_organisers_values():
    assert {(row["function"], len(row["x"])) for row in VALUES} == {
        p.place[:2] for p in suites.get("cec2022")
    }
    for row in VALUES:
        (problem,) = suites.get("cec2022", functions=row["function"], dims=len(row["x"]))
        assert problem(row["x"]) == pytest.approx(row["f"], rel=1e-12)


def test_each_has_its_optimum_and_only_the_revised_ones_differ_from_ioh():
    problems = suites.get("cec2022", dims="2,10,20")
    assert len(problems) == 33
    for problem in problems:
        theirs = of_ioh(problem.function, problem.dimension)
        assert problem(theirs.optimum.x) == pytest.approx(problem.f_opt, abs=1e-8)
        assert problem.revision == (2 if problem.function in (3, 5, 9) else 1)
        # Earlier exports are told by f(x0).
        assert (problem(problem.x0) == pytest.approx(theirs(problem.x0), rel=1e-7)) == (problem.revision == 1)


def composition(x):
    """F9 in 2-D, written out from the competition's definition."""
    folder = Path(ioh.__file__).parent / "static" / "cec_transformations" / "2022"
    moved = x - np.loadtxt(folder / "shift_data_9.txt")[:5, :2]
    z = np.einsum("cij,cj->ci", np.loadtxt(folder / "M_9_D2.txt").reshape(-1, 2, 2)[:5], moved)
    a, b = 1 + z[0] * 2.048 / 100
    values = [
        100 * (a * a - b) ** 2 + (a - 1) ** 2,
        200 + z[1] ** 2 @ [1e-6, 1],
        300 + z[2] ** 2 @ [1e-26, 1e-20],
        100 + z[3] ** 2 @ [1, 1e-6],
        400 + moved[4] ** 2 @ [1e-6, 1],
    ]
    distances = np.linalg.norm(moved, axis=1)
    return 2300 + np.average(values, weights=np.exp(-((distances / [20, 40, 60, 80, 100]) ** 2)) / distances)


@given(st.tuples(st.floats(-100, 100), st.floats(-100, 100)).map(np.array))
def test_the_revised_ones_in_two_dimensions(x):
    schaffer, levy, composed = suites.get("cec2022", functions="3,5,9", dims=2)
    for problem, shrinking in ((schaffer, 0.005), (levy, 0.0512)):
        theirs = of_ioh(problem.function, 2)
        centre = np.array(theirs.optimum.x)
        assert problem(x) == pytest.approx(theirs(centre + (x - centre) / shrinking), rel=1e-10)
    assert composed(x) == pytest.approx(composition(x), rel=1e-12)


def test_random_starts_differ_by_problem_and_repeat_themselves():
    starts, again = (
        [p.x0 for p in suites.get("cec2022:start=random", dims=10, instances="1-30")] for _ in "ab"
    )
    assert np.array_equal(starts, again) and len(np.unique(starts)) == 12 * 30 * 10
    assert -100 <= np.min(starts) < -99 and 99 < np.max(starts) <= 100
    assert len(suites.get("cec2022:start=random")) == 24
    assert not any(p.x0.any() for p in suites.get("cec2022"))
    with pytest.raises(InputError, match="start=random"):
        suites.get("cec2022", instances=2)
