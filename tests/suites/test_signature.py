"""Outputs keep the kinds that they were declared with, and batches are counted as such."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import NonlinearConstraint

import harness
import suites
from algorithms.driver import first_start, run
from algorithms.peers.outputs import Constraints
from harness.catalogue import build
from suites.definitions.custom import define
from suites.objective.opening import open_objective
from suites.signature import Output


def sphere(x):
    return float(x @ x)


def test_scipys_limits_give_the_kinds():
    limits = NonlinearConstraint(lambda x: x, [1, -np.inf, -1, -np.inf], [1, 2, 3, np.inf])
    with open_objective(define(sphere, [0, 0, 0, 0], constraints=limits), 9) as f:
        assert f.signature.constraints == (Output.EQUALITY, *3 * [Output.INEQUALITY])
        assert f.constraints([3, 3, 5, 9]).tolist() == [2 - 1e-8, -2 - 1e-8, 1, 2, -6]


def kinds_for_a_peer(x0, constraints):
    problem = define(sphere, x0, constraints=constraints)
    with open_objective(problem, 99) as f:
        seen = Constraints(f, first_start(problem, 99, 0, {}), lambda y: y).by_kind()
        return [0 if kind is None else len(kind(problem.x0)) for kind in seen]


@pytest.mark.parametrize(
    "h", [lambda x: x[0] - 1, lambda x: x[0] ** 3 + 1e9, lambda x: np.nan if x[0] == 2 else 1]
)
def test_a_peer_gets_an_equality_whatever_its_value_at_the_start(h):
    assert kinds_for_a_peer([2, 2], [lambda x: x[1] - 5, {"type": "eq", "fun": h}]) == [1, 1]


def test_two_inequalities_that_mirror_each_other_at_the_start_stay_inequalities():
    assert kinds_for_a_peer([2, 2], lambda x: [x[0] - 1 - 1e-8, 1 - x[1] - 1e-8]) == [2, 0]


@settings(derandomize=True, deadline=None)
@given(sizes=st.lists(st.integers(1, 4), max_size=12), budget=st.integers(1, 40), of_g=st.booleans())
def test_the_batches_are_those_that_were_asked_for(sizes, budget, of_g):
    with open_objective(define(sphere, [1, 1], constraints=sphere), budget) as f:
        for size in sizes:
            (f.constraints if of_g else f)(np.ones((size, 2)))
    starts = np.cumsum([0, *sizes]).tolist()
    asked = [(start, min(size, budget - start)) for start, size in zip(starts, sizes)]
    noted = [(start + i * size, size) for start, size, count in f.outcome().batches for i in range(count)]
    assert noted == [batch for batch in asked if batch[1] > 1]


def test_too_many_batches_to_keep_are_unknown_and_not_wrong():
    with open_objective(suites.get("mgh", functions=1)[0], 99_999) as f:
        for size in [2, 3] * 5000:
            f(np.zeros((size, 2)))
        assert len(f.progress().batches) == 10_000
        f(np.zeros((2, 2)))
    assert f.outcome().batches is None and f.evaluations == 25_002


def test_a_kernels_generations_are_batches_and_are_stored(tmp_path):
    (problem,) = suites.get("bbob", functions=8, dims=5, instances=1)
    ((before, size, count),) = run(build("cma-es"), problem, 401).batches[:1]
    assert size == 4 + int(3 * np.log(5)) and before + size * count >= 400
    harness.benchmark([problem], ["de", "nm"], budget=200, jobs=1, progress=False, out=tmp_path)
    stored = {each.algorithm: each.batches.tolist() for each in harness.load(tmp_path).runs}
    assert stored == {"de": [[0, 50, 1]], "nm": []}
