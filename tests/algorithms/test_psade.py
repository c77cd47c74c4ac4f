import numpy as np
import pytest

from algorithms.driver import run
from algorithms.psade import VERTEX, Psade, ask, ranked_member, tell
from suites.definitions.functions import Plain
from suites.problem import Problem


def search_of(function, lanes, rng):
    members = Psade().first_members(3, rng)
    return Psade().begin(members, np.array([function(x) for x in members]), lanes, rng)


def bowl(x):
    return float(np.sum((x - 0.4) ** 2))


def test_the_first_members_are_a_latin_hypercube():
    members = Psade().first_members(4, np.random.default_rng(0))
    assert (np.arange(20) == np.sort(np.floor(20 * members), axis=0).T).all()


def test_ranks_are_drawn_in_proportion_to_exp_of_minus_rank():
    rng, values = np.random.default_rng(0), np.array([3.0, 1.0, np.inf, 1.0, 2.0])
    shares = np.bincount([ranked_member(values, rng) for _ in range(5000)]) / 5000
    weights = np.exp(-np.array([3, 0, 4, 1, 2]))
    assert shares == pytest.approx(weights / weights.sum(), abs=0.02)


def test_lanes_stay_in_the_cube_keep_the_best_and_find_the_minimum_on_each_line():
    rng = np.random.default_rng(1)
    search, vertices = search_of(bowl, 3, rng), 0
    best = search.values.min()
    for _ in range(150):
        for lane in range(3):
            ask(search, lane, rng)
        assert ((search.points >= 0) & (search.points <= 1)).all()
        for lane, point in enumerate(search.points):
            if search.lanes[lane]["stage"] == VERTEX:
                origin, direction = search.origins[lane], search.directions[lane]
                lowest = origin - direction * ((origin - 0.4) @ direction) / (direction @ direction)
                if np.all(np.abs(lowest - 0.5) < 0.5):
                    vertices += 1
                    assert point == pytest.approx(lowest)
            best = min(best, bowl(point))
            tell(search, lane, bowl(point), rng)
        assert search.values.min() == best
    assert vertices > 10
    assert search.values.tolist() == [bowl(x) for x in search.members]


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_global_minimum_of_rastrigin(seed):
    source = Plain(lambda x: float(np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1)))), 3)
    problem = Problem(
        function=1, name="", x0=np.zeros(3), source=source, box=(-5, 5), f_opt=0, precision=1e-6
    )
    assert run(Psade(), problem, 30_000, seed).best_f <= 1e-6
