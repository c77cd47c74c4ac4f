"""PSO and the two GAs, and the hill climber."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suites
from algorithms.baselines.ga import Ga
from algorithms.baselines.ga_binary import BinaryGa, build_wheel, spin
from algorithms.baselines.hill_climber import HillClimber
from algorithms.baselines.pso import Pso
from algorithms.driver import run
from algorithms.pma.search import Pma
from suites.definitions.functions import Plain
from suites.problem import Problem, Space
from suites.tools.errors import InputError


def visited(solver, function, x0, budget, seed=0, **problem):
    seen = []
    source = Plain(lambda x: seen.append(x) or function(x), len(x0))
    progress = run(solver, Problem(function=1, name="", x0=x0, source=source, **problem), budget, seed)
    assert progress.evaluations == len(seen)  # no point was refused for lying outside the bounds
    return np.array(seen)


@pytest.mark.parametrize(("solver", "published"), [(Pso(population=10, max_speed=0.01), 4164), (Ga(), 1401)])
def test_sphere_takes_the_published_evaluations(solver, published):
    problems = suites.get("dejong", functions=1, instances="1-100")
    mean = np.mean([run(solver, problem, 10**5, problem.instance).evaluations for problem in problems])
    assert mean == pytest.approx(published, rel=0.12)


def test_the_ga_keeps_enough_variety_for_corana():
    for problem in suites.get("dejong", functions="Corana"):  # the paper has 100 hits in 100
        assert run(Ga(crossover=0.5), problem, 10**5, problem.instance).best_f <= problem.precision


@pytest.mark.parametrize("solver", [Pso(max_speed=5), Ga(population=20, step=1), Pma(population=10)])
@given(lower=st.floats(-9, 9), width=st.floats(0, 3))
def test_bounds_are_kept(solver, lower, width):
    points = visited(
        solver, lambda x: x[0] - x[1], [lower] * 2, 200, box=(lower, lower + width), bounded=True
    )
    assert lower <= points.min() <= points.max() <= lower + width


@pytest.mark.parametrize("solver", [Pso(max_speed=0.5), Ga(population=50, crossover=0.5, mutation=1), Pma()])
def test_a_lone_bound_leaves_the_other_side_open(solver):
    box, optimum = ([0, -np.inf], [np.inf, 0]), np.array([9, -9])
    points = visited(solver, lambda x: np.abs(x - optimum).sum(), [1, -1], 4000, box=box, bounded=True)
    assert points[:, 0].min() >= 0 >= points[:, 1].max()
    assert np.abs(points - optimum).sum(axis=1).min() < 0.5


def test_particles_keep_to_the_speed_limit():
    points = visited(Pso(population=4), lambda x: x @ x, [0, 0], 400, box=([-1, -10], [1, 10]))
    assert np.abs(points[4:] - points[:-4]).max(axis=0) == pytest.approx([0.02, 0.2])
    with pytest.raises(InputError, match="above 0"):
        Pso(max_speed=0)


@pytest.mark.parametrize(
    ("values", "chances"),
    [
        ([-1, -3, -4, 0], [1 / 8, 3 / 8, 1 / 2, 0]),
        ([2, -1, np.inf, 1], [0, 3 / 4, 0, 1 / 4]),
        ([np.inf] * 4, [1 / 4] * 4),
    ],
)
def test_roulette(values, chances):
    wheel, rng = np.empty(4), np.random.default_rng(0)
    build_wheel(np.array(values, dtype=float), wheel)
    assert np.bincount([spin(wheel, rng) for _ in range(4000)], minlength=4) / 4000 == pytest.approx(
        chances, abs=0.03
    )


@given(seed=st.integers(0, 999), patience=st.integers(1, 6))
def test_the_binary_ga_stops_when_its_patience_is_over(seed, patience):
    weights = np.sqrt(np.arange(1, 17))
    solver = BinaryGa(population=11, patience=patience)
    points = visited(solver, lambda x: -x @ weights, np.zeros(16), 10**4, seed, space=Space.BINARY)
    generation_of_best = max(np.argmax([x @ weights for x in points]) - 1, 0) // 10  # the elite costs nothing
    assert len(points) == 11 + 10 * (generation_of_best + patience)


@pytest.mark.parametrize("space", [Space.BINARY, Space.PERMUTATION])
def test_the_climber_tries_each_neighbour_once_before_it_restarts(space):
    if space is Space.BINARY:
        x0, neighbours = np.zeros(5), {tuple(row) for row in np.eye(5)}
    else:
        x0 = np.arange(5.0)
        neighbours = {p for p in itertools.permutations(x0) if np.sum(p != x0) == 2}
    points = visited(HillClimber(), lambda x: 0.0, x0, 12_000, space=space)
    assert {tuple(point) for point in points[1 : len(neighbours) + 1]} == neighbours
    starts = np.unique(points[:: len(neighbours) + 1], axis=0)
    assert len(starts) == (32 if space is Space.BINARY else 120)


@pytest.mark.parametrize("suite", ["nk", "tsp"])
def test_the_climber_solves_small_problems(suite):
    for problem in suites.get(suite, dims=8):
        assert run(HillClimber(), problem, 3000).best_f == problem.f_opt
