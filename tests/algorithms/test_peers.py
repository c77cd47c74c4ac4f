"""Peers run as their authors would want."""

import numpy as np
import pytest
from scipy.optimize import rosen

import suites
from algorithms.driver import run
from harness.catalogue import ALGORITHMS, build
from suites.definitions.custom import define


# Those for one objective, by name. test_libraries.py has the rest, which are not meant to reach 1e-8.
@pytest.fixture(
    params=[
        name
        for name, entry in ALGORITHMS.items()
        if entry.load().packages and not hasattr(entry.load(), "method")
    ]
)
def peer(request):
    solver = build(request.param)
    for package in solver.packages:
        pytest.importorskip(package)
    return solver


def budget_of(peer):
    return 300 if type(peer).__name__ in ("ScipyCobyqa", "ScipyCobyla", "LqCma") else 4000


@pytest.mark.parametrize("bounds", [None, [(0.1, 0.7), (0.3, 1e4), (2, 2)]])
def test_x0_comes_first_and_once(peer, bounds):
    points = []
    run(peer, define(lambda x: points.append(x.tolist()) or rosen(x), [0.11, 0.3, 2], bounds), 3)
    assert points[0] == [0.11, 0.3, 2] != points[1]


def test_the_scale_of_the_box_does_not_matter(peer):
    lower, width = np.array([5e-9, -3, 1e6]), np.array([1e-9, 1, 1e5])
    bounds = [*zip(lower, lower + width)]
    problem = define(lambda x: np.sum(((x - lower) / width - 0.7) ** 2), lower + 0.2 * width, bounds)
    assert run(peer, problem, budget_of(peer)).best_f < 1e-8


def test_failed_evaluations_are_survived(peer):
    (problem,) = suites.get("gao-han:fail=0.1", functions=1, dims=3)
    assert np.median([run(peer, problem, budget_of(peer), seed).best_f for seed in range(3)]) < 1e-8


def test_a_region_without_values_is_survived(peer):
    problem = define(lambda x: np.sum((x - 0.9) ** 2) if max(x) < 1.05 else np.nan, [1.0, 0.0], (-2, 2))
    assert run(peer, problem, budget_of(peer)).best_f < 1e-8
