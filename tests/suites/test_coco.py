import pickle

import cocoex
import numpy as np
import pytest

import suites
from algorithms.driver import run
from harness.catalogue import build
from suites import InputError


@pytest.mark.parametrize(("name", "dimension"), [("bbob", 3), ("bbob-boxed", 5), ("bbob-largescale", 80)])
def test_the_default_problems_are_cocos_own(name, dimension):
    theirs = cocoex.Suite(name, "", f"dimensions:{dimension}")
    ours = pickle.loads(pickle.dumps(suites.get(name, dims=dimension)))
    assert len(ours) == len(theirs) == 360
    x = np.linspace(-3, 4, dimension)
    for index in range(0, 360, 7):
        problem, own = theirs[index], ours[index]
        assert (own.function, own.instance, own(x)) == (problem.id_function, problem.id_instance, problem(x))


@pytest.mark.parametrize("name", ["bbob", "bbob-boxed"])
def test_a_run_stops_when_coco_says_that_the_final_target_is_hit(name):
    (problem,) = suites.get(name, functions="Rosenbrock", dims=2, instances=3)
    found = run(build("nm"), problem, 10**5, restarts=True)
    suite = cocoex.Suite(name, "instances:3", "function_indices:8 dimensions:2")
    theirs = suite[0]
    theirs(found.best_x)
    assert theirs.final_target_hit
    assert found.evaluations == found.trace.evaluations[-1]
    assert found.trace.values[-2] - problem.f_opt > 1e-8


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"functions": 25}, "no function 25 here. Valid: 1-24"),
        ({"dims": "2,7"}, "no dimension 7 here. Valid: 2,3,5,10,20,40"),
        ({"instances": 10**7}, "no instance 10000000"),
        ({"instances": "0"}, "start at 1"),
        ({"functions": "Sfere"}, "Did you mean 'Sphere'"),
    ],
)
def test_what_coco_would_ignore_or_die_of_is_refused(selection, message):
    with pytest.raises(InputError, match=message):
        suites.get("bbob", **selection)


def test_more_instances_than_a_coco_suite_holds():
    problems = suites.get("bbob", functions=1, dims=2, instances="1-1100")
    assert problems[-1]([0, 0]) > problems[-1].f_opt


def test_a_point_of_the_wrong_length_never_reaches_c():
    with pytest.raises(InputError, match="takes 2 variables"):
        suites.get("bbob", functions=1, dims=2)[0]([0.0])


def test_the_direct_call_and_the_fallback_give_identical_traces(
    cli, environment, monkeypatch, stored, tmp_path
):
    for out in ("direct", "fallback"):
        for suite in ("bbob", "bbob-largescale", "bbob-mixint", "bbob-constrained", "bbob-biobj"):
            selection = ["--functions", "1-24", "--dims", 20, "--instances", 2, "--budget", 300]
            assert (
                cli("run", suite, "nm", *selection, "--out", out, "--no-report", "--jobs", 1).returncode == 0
            )
        monkeypatch.setitem(environment, "DFO_HARNESS_COCO_PYTHON", "1")
    assert stored(tmp_path / "direct") == stored(tmp_path / "fallback")
