import tempfile

import cocoex
import numpy as np
import pytest

import suites
from algorithms.driver import run
from harness.catalogue import build
from suites.measures.trace import LEVELS, capacity
from suites.objective.opening import open_objective
from suites.tools.errors import InputError


def noisy(function, dims=2, instance=1):
    return suites.get("bbob-noisy", functions=function, dims=dims, instances=instance)[0]


def values(problem, seed):
    with open_objective(problem, 100, seed) as f:
        return list(f(np.zeros((20, problem.dimension))))


def test_functions_are_numbered_101_to_130_and_selected_either_way():
    assert [p.function for p in suites.get("bbob-noisy", dims=2, instances=1)] == list(range(101, 131))
    assert noisy(7).function == noisy(107).function == noisy("sphere gaussian").function == 107
    with pytest.raises(InputError, match="101-130"):
        noisy(31)


def test_optima_are_those_in_the_observers_header(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    observer = cocoex.Observer("bbob", "result_folder: log")
    for problem in cocoex.Suite("bbob-noisy", "instances:3", "dimensions:2"):
        problem.observe_with(observer)
        problem([0, 0])
    for ours in suites.get("bbob-noisy", dims=2, instances=3):
        header = next(tmp_path.rglob(f"*_f{ours.function}_*.dat")).read_text()
        assert f"Fopt ({ours.f_opt:.12e})" in header


@pytest.mark.parametrize("function", [107, 108, 109])
def test_noise_depends_on_the_seed_and_on_nothing_else(function):
    first = values(noisy(function), seed=1)
    values(noisy(130, dims=5), seed=3)
    run(build("random"), suites.get("bbob", functions=2, dims=3, instances=9)[0], 10)
    assert values(noisy(function), seed=1) == first
    assert len(set(first)) > 1
    assert values(noisy(function), seed=2) != first


@pytest.mark.parametrize("function", [107, 108, 109])
def test_a_run_is_scored_on_the_noise_free_sphere(function):
    problem, sphere = noisy(function), cocoex.BareProblem("bbob", 1, 2, 1)
    rng, size = np.random.default_rng(0), 20_000
    X = sphere.best_parameter() + np.geomspace(0.5, 1e-3, size)[:, None] * (1 + rng.random((size, 2)) / 500)
    with open_objective(problem, size, seed=1) as f:
        seen, outcome = f(X), f.outcome()
    true = np.array([sphere(x) for x in X])
    assert not np.allclose(seen, true, rtol=0, atol=1e-3)
    gaps = true - problem.f_opt
    expected = [np.argmax(gaps <= level) + 1 if gaps.min() <= level else np.inf for level in LEVELS]
    assert list(outcome.trace.hitting_times(LEVELS, problem.f_opt)) == expected
    assert outcome.trace.values == pytest.approx(true[outcome.trace.evaluations - 1], rel=0, abs=1e-9)
    assert outcome.best_f == pytest.approx(true.min(), rel=0, abs=1e-9)
    assert 1000 < len(outcome.trace) <= capacity(size)


@pytest.mark.parametrize("function", [107, 108, 109])
def test_no_lucky_draw_ends_a_run(function):
    near = cocoex.BareProblem("bbob", 1, 2, 1).best_parameter() + 8e-5  # 1.3e-8 above the optimum
    with open_objective(noisy(function), 2001) as f:
        f(np.tile(near, (2000, 1)))
    assert f.evaluations == 2000


def test_the_observer_is_silent_and_leaves_nothing_in_an_awkward_folder(tmp_path, monkeypatch, capfd):
    folder = tmp_path / "naïve näme"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert len(run(build("random"), noisy(101), 50).trace) > 1
    assert list(tmp_path.rglob("*")) == [folder]
    assert capfd.readouterr() == ("", "")


def test_a_path_that_would_end_the_process_is_refused(tmp_path, monkeypatch):
    folder = tmp_path / ("x" * 200)
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    with pytest.raises(InputError, match="TMPDIR"):
        run(build("random"), noisy(101), 5)
