from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from harness.analysis.statistics import bootstrap_interval, holm, sign_flip_test, signed_ranks
from harness.results import Results
from tests.made_up import descending


@given(st.lists(st.integers(-51, 51), max_size=9))
def test_sign_flip_test_equals_enumeration(differences):
    sums = [np.dot(signs, differences) for signs in product((1, -1), repeat=len(differences))]
    assert sign_flip_test(differences) == pytest.approx(np.mean(np.array(sums) >= sum(differences)))


@pytest.mark.parametrize(("n", "method"), [(15, "exact"), (40, "exact"), (200, "approx")])
def test_signed_ranks_give_wilcoxons_test(n, method):
    differences = np.random.default_rng(n).normal(0.2, 1, n)
    expected = stats.wilcoxon(differences, alternative="greater", method=method, correction=True).pvalue
    assert sign_flip_test(signed_ranks(differences)) == pytest.approx(expected, rel=1e-2 if n > 50 else 1e-9)


def test_ties_share_a_rank_and_zeros_have_none():
    assert signed_ranks(np.array([0.0, -0.5, 0.5, 3.0])).tolist() == [0, -3, 3, 6]


def test_equal_differences_give_the_sign_test():
    assert sign_flip_test([7] * 60 + [-7] * 40) == pytest.approx(stats.binom.sf(59, 100, 0.5), rel=0.02)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_bootstrap_interval_is_near_the_normal_one():
    samples = np.random.default_rng(0).normal(size=(2, 400))
    margin = 1.96 * samples.std(axis=1) / 20
    expected = np.array([samples.mean(axis=1) - margin, samples.mean(axis=1) + margin])
    assert bootstrap_interval(samples) == pytest.approx(expected, abs=0.015)


def test_ranking_tells_real_differences_from_chance():
    results = Results(descending("slow", pace=0.6) + descending("a", seed=1) + descending("b", seed=2))
    first, second, last = results.ranking("100D")
    assert {first.algorithm, second.algorithm} == {"a", "b"}
    assert (first.better_than, second.better_than, last.better_than) == (("slow",), ("slow",), ())
    assert last.low < last.score < last.high < first.low
    assert first.wins["slow"] > 40 and last.wins[first.algorithm] < 3
    assert first.p_values[second.algorithm] == second.p_values[first.algorithm] > 0.05
