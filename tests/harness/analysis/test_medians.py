"""Medians and quartiles, and what a very few runs may claim."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from harness.analysis.best import feasibility
from harness.analysis.ranking import spell_interval
from harness.analysis.statistics import quantiles
from harness.analysis.summary import summarize
from harness.results import Results
from tests.made_up import run_of


@given(st.lists(st.floats(0, 1e9) | st.just(math.inf), min_size=1, max_size=9))
def test_quantiles_are_numpys_with_infinity_as_a_huge_number(values):
    shares = [0, 0.25, 0.5, 0.75, 1]
    expected = np.quantile(np.minimum(values, 1e300), shares)
    assert quantiles(values, shares) == pytest.approx(np.where(expected > 1e200, math.inf, expected))
    assert quantiles(values, [0.5])[0] == pytest.approx(statistics.median(values))


def test_every_median_of_an_even_count_lies_between_the_middle_two():
    errors = {"a": [1, 2, 100, 100], "b": [3, 3, 3, 3]}
    runs = [
        run_of(label, {1: error}, instance=instance, feasible_f=error)
        for label in errors
        for instance, error in enumerate(errors[label])
    ]
    assert Results(runs).mean_ranks().ranks == {"a": 2, "b": 1}
    curve = Results(runs).convergence()["a", "bbob", 1, 2]
    assert (curve.lower[-1], curve.median[-1], curve.upper[-1]) == (1.75, 51, 100)
    assert feasibility(runs[:4]).value == 51


def test_equal_runs_do_not_make_an_interval_of_no_width():
    runs = [run_of("a", {count: 0.0}, instance=count) for count in range(1, 6)]
    (one,), (five,) = Results(runs[:1]).ranking(), Results(runs).ranking()
    assert (one.low, one.score, one.high) == (0, 1, 1) and spell_interval(one, "-") == "too few runs"
    assert (five.low, five.high) == pytest.approx(tuple(stats.binomtest(5, 5).proportion_ci()))


def test_no_run_has_solved_a_problem_whose_optimum_is_unknown():
    unknown = [run_of(label, {1: 9.0, 5: end}, f_opt=None, f_start=9.0) for label, end in zip("ab", (1, 2))]
    assert [(row.score == 1, row.solved) for row in summarize(unknown)] == [(True, None), (False, None)]
    assert summarize([*unknown, run_of("a", {1: 0.0}, function=2)])[0].solved == 1
