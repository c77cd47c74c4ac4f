import itertools
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import suites
from suites.builtin.nk.elimination import maximum
from suites.builtin.nk.landscapes import site_table
from suites.builtin.tsp import tour_length
from suites.objective.opening import open_objective
from suites.tools.errors import InputError


def nk(n, k, instance=1, memory=1024):
    (only,) = suites.get(f"nk:k={k},memory={memory}", dims=n, instances=instance)
    return only


def least(problem, points):
    with open_objective(problem, len(points) + 1) as f:
        return f(points).min()


@given(
    size=st.integers(1, 12).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, n - 1))),
    instance=st.integers(1, 1000),
)
@example(size=(16, 6), instance=1)
@example(size=(17, 2), instance=1)
@example(size=(18, 4), instance=1)
def test_nk_optimum_equals_enumeration(size, instance):
    n, k = size
    problem = nk(n, k, instance)
    assert problem.f_opt == least(problem, (np.arange(2**n)[:, None] >> np.arange(n)) & 1)


@given(st.lists(st.lists(st.integers(0, 7), min_size=1, max_size=4, unique=True), min_size=1, max_size=9))
def test_elimination_maximises_any_sum_of_tables(scopes):
    rng = np.random.default_rng(len(scopes))
    tables = [rng.normal(size=(2,) * len(scope)) for scope in scopes]
    sums = (
        sum(table[tuple(bits[v] for v in scope)] for scope, table in zip(scopes, tables))
        for bits in itertools.product((0, 1), repeat=8)
    )
    assert maximum(scopes, tables.__getitem__, 2**20) == pytest.approx(max(sums))


def test_each_site_reads_its_own_bit_and_k_others_into_a_uniform_table():
    scopes = nk(20, 4).source.data[:, 1:]
    assert [(row[0], len(set(row))) for row in scopes] == [(i, 5) for i in range(20)]
    assert np.array_equal(np.unique(scopes), np.arange(20))
    table = site_table(12345, 12)
    assert len(np.unique(table)) == 2**12
    assert stats.kstest(table.ravel(), "uniform").pvalue > 0.01
    for axis in range(12):
        assert abs(np.corrcoef(table.take(0, axis).ravel(), table.take(1, axis).ravel())[0, 1]) < 0.08


@pytest.mark.parametrize(("n", "k"), [(52, 6), (300, 3), (200, 199)])
def test_an_infeasible_optimum_is_unknown_and_takes_no_memory(n, k):
    tracemalloc.start()
    problem = nk(n, k)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem.f_opt is None
    assert peak < 10 * 2**20
    assert -0.7 * n < problem(problem.x0) < -0.3 * n


def test_elimination_keeps_to_its_memory():
    least_memory = next(mb for mb in range(1, 200) if nk(30, 4, memory=mb).f_opt is not None)
    tracemalloc.start()
    assert nk(30, 4, memory=least_memory + 1).f_opt is not None  # not the cached one
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    assert least_memory > 2
    assert least_memory / 2 < peak < least_memory + 1


@pytest.mark.parametrize(
    ("suite", "dims", "message"),
    [("nk:k=5", 5, "at least 6 bits"), ("nk", 10**9, "limited to"), ("tsp", 2, "3 to")],
)
def test_impossible_sizes_are_refused(suite, dims, message):
    with pytest.raises(InputError, match=message):
        suites.get(suite, dims=dims)


@given(n=st.integers(3, 7), instance=st.integers(1, 1000))
def test_tsp_optimum_equals_enumeration(n, instance):
    (problem,) = suites.get("tsp", dims=n, instances=instance)
    cities = problem.source.data[problem.x0.astype(int), :2]
    assert problem(problem.x0) == pytest.approx(np.hypot(*(cities - np.roll(cities, 1, 0)).T).sum())
    assert problem.f_opt == least(problem, list(itertools.permutations(range(n))))


@pytest.mark.parametrize(
    "x", [[0, 0, 0, 0], [0, 1, 2, 4], [-1, 0, 1, 2], [0, 1, 2, 3.5], [0, 1, 2, math.nan]]
)
def test_only_a_permutation_is_a_tour(x):
    assert tour_length(np.array(x, dtype=float), np.zeros(12)) == math.inf


def test_a_large_tsp_has_no_known_optimum():
    assert suites.get("tsp", dims=21, instances=1)[0].f_opt is None
