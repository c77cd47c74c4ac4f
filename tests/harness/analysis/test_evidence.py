"""What must change no verdict: copies of runs, the order of algorithms, and f's unit or offset."""

import dataclasses
import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from harness.analysis import statistics
from harness.analysis.baseline import records_of
from harness.analysis.notices import notices
from harness.analysis.regression import compare
from harness.analysis.statistics import sign_flip_test
from harness.analysis.summary import summarize
from harness.results import Results
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace
from tests.made_up import run_of


def own_run(label, improvements, **fields):
    """On a user's problem whose start has the value 16."""
    fields = {"suite": "problems", "indicator": Indicator.SHARE, "f_start": 16.0, **fields}
    return run_of(label, improvements, **fields)


@st.composite
def experiments(draw):
    """Two deterministic solvers and a stochastic one. Values are powers of two, so that shifts are exact."""
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    repeats, f_opt = draw(st.integers(1, 4)), draw(st.sampled_from([0.0, None]))

    def descent(reach):
        counts = np.sort(rng.choice(np.arange(2, 101), 3, replace=False))
        return {1: 16.0, **dict(zip(counts, 2.0 ** -np.sort(rng.choice(reach, 3, replace=False))))}

    runs = []
    for function in range(1, draw(st.integers(1, 9)) + 1):
        fixed = {"a": descent(30), "b": descent(12)}
        for repeat, label in product(range(1, repeats + 1), "abc"):
            fields = {"function": function, "repeat": repeat, "seed": repeat, "f_opt": f_opt}
            runs.append(own_run(label, fixed.get(label) or descent(20), **fields))
    return runs


def verdicts(runs):
    results = Results(runs)
    profiles = (results.data_profile(1e-3), results.performance_profile(1e-1))
    return (
        [standing for budget in (None, 40) for standing in results.ranking(budget)],
        [{label: (own.x.tolist(), own.y.tolist()) for label, own in kind.items()} for kind in profiles],
        results.score(),
    )


@given(experiments(), st.integers(0, 99))
def test_copying_runs_changes_nothing(runs, seed):
    rng = np.random.default_rng(seed)
    copies = {trial: rng.integers(4) for trial in sorted({(run.function, run.repeat) for run in runs})}
    more = [
        dataclasses.replace(run, repeat=run.repeat + 10 * k)
        for run in runs
        for k in range(1, 1 + copies[run.function, run.repeat])
    ]
    assert verdicts(runs + more) == verdicts(runs)


@given(experiments(), st.permutations("abc"))
def test_the_order_of_algorithms_changes_nothing(runs, order):
    assert verdicts(sorted(runs, key=lambda run: order.index(run.algorithm))) == verdicts(runs)


@given(experiments(), st.integers(-200, 200), st.integers(-1000, 1000))
def test_the_unit_and_offset_of_f_change_nothing(runs, exponent, offset):
    def moved(value):
        return None if value is None else (value + offset) * 2.0**exponent

    others = [
        dataclasses.replace(
            run,
            trace=Trace(run.trace.evaluations, moved(run.trace.values)),
            **{name: moved(getattr(run, name)) for name in ("best_f", "f_opt", "f_start")},
        )
        for run in runs
    ]
    assert verdicts(others) == verdicts(runs)

    def check(own):
        sides = (records_of([run for run in own if run.algorithm == label]) for label in "ac")
        return compare(*sides)

    assert check(others) == check(runs)


def p_value(a, b, **fields):
    runs = [
        run_of(label, {1: 1e3, 2: value}, repeat=repeat, seed=repeat, **fields)
        for label, values in (("a", a), ("b", b))
        for repeat, value in enumerate(values, start=1)
    ]
    return Results(runs).ranking()[0].p_values["b"]


def test_ten_copies_are_one_run_and_one_run_against_many_is_one_of_them():
    varied = 10.0 ** -np.linspace(0, 3.8, 20)
    assert p_value([1e-7] * 20, [1.0] * 20) == 1
    assert p_value([1e-7] * 20, varied) == pytest.approx(2 / 21)
    assert p_value(1e-4 * varied, varied) == pytest.approx(2 / 2**20)


def test_a_solver_whose_restarts_come_later_is_deterministic_before_them():
    runs = [
        run_of(label, {1: 1e3, 5: early, 50 + repeat: late * repeat}, repeat=repeat, seed=repeat)
        for label, early, late in (("a", 0.1, 1e-7), ("b", 10.0, 1e-3))
        for repeat in range(1, 11)
    ]
    assert [Results(runs).ranking(budget)[0].better_than for budget in (10, None)] == [(), ("b",)]


@pytest.mark.parametrize("counted_up_to", [1000, 0], ids=["counted", "transformed"])
def test_many_pairs_are_still_tested_exactly(monkeypatch, counted_up_to):
    monkeypatch.setattr(statistics, "COUNTED_UP_TO", counted_up_to)
    # All four large differences must be positive, and then at least 24 of the 47 small ones.
    exact = stats.binom.sf(23, 47, 0.5) / 16
    assert sign_flip_test([45] * 4 + [1] * 24 + [-1] * 23) == pytest.approx(exact, rel=1e-6)
    assert sign_flip_test([3] * 480 + [-3] * 420) == pytest.approx(stats.binom.sf(479, 900, 0.5), rel=1e-6)


@given(
    st.lists(st.integers(-9, 9), max_size=4),
    st.lists(st.lists(st.integers(-9, 9), min_size=2, max_size=4), max_size=3),
)
def test_choices_equal_enumeration(differences, choices):
    sums = np.array([sum(terms) for terms in product(*([d, -d] for d in differences), *choices)])
    p = sign_flip_test(differences, [np.array(own, float) for own in choices])
    assert p == pytest.approx(np.mean(sums >= sums[0]))


def test_a_users_score_is_the_share_of_the_gap_that_is_closed():
    runs = [own_run("a", {1: 16.0, 9: 16 * 0.99e-4}), own_run("b", {1: 16.0})]
    assert Results(runs).score() == {"a": 21 / 51, "b": 0}
    assert [row.score for row in summarize(runs)] == [21 / 51, 0]
    assert Results(runs).ert([0.1])["a", "problems", 1, 2].tolist() == [9]  # given targets stay in f's unit


@pytest.mark.parametrize("indicator", [own for own in Indicator if not own.of_hypervolume])
def test_a_problem_on_which_nobody_improved_has_no_score_and_is_in_no_profile(indicator):
    flat = [own_run(label, {1: 16.0}, f_opt=None, indicator=indicator, name="flat") for label in "ab"]
    assert all(map(math.isnan, Results(flat).score().values()))
    assert "no score on f1 (flat)" in notices(flat)[0]
    fields = {"function": 2, "f_opt": None, "indicator": indicator}
    others = [own_run("a", {1: 16.0, 3: 1.0}, **fields), own_run("b", {1: 16.0}, **fields)]
    assert verdicts(flat + others) == verdicts(others)


def test_a_value_below_the_stated_optimum_is_reported_and_replaces_it():
    runs = [own_run("a", {1: 16.0, 2: 0.0}, f_opt=5.0), own_run("b", {1: 16.0, 2: 4.0}, f_opt=5.0)]
    assert "has 0 against f_opt = 5" in notices(runs)[0]
    assert Results(runs).score() == {"a": 1, "b": 4 / 51}
    assert notices([own_run("a", {1: 16.0, 2: 5 - 1e-15}, f_opt=5.0)]) == []


def test_a_run_stopped_at_its_precision_is_solved_in_every_profile():
    runs = [
        run_of(label, {1: 9.0, 7: value}, precision=0.01, f_start=9.0)
        for label, value in (("a", 0.009), ("b", 1e-9))
    ]
    assert Results(runs).data_profile(1e-7)["a"](7 / 3) == Results(runs).performance_profile(0)["a"](1) == 1


def test_unused_budget_is_pointed_out_and_never_fills_the_runtime_distribution():
    runs = [run_of("a", {3: 0.0 if i % 2 else 1e3}, instance=i, evaluations=6) for i in range(1, 11)]
    assert "a used 6% of its budget in 5 of 10 runs. --restarts" in notices(runs)[0]
    assert Results(runs).ecdf()["a"](100 / 2) == Results(runs).score()["a"] == 0.5


def test_a_head_start_at_x0_is_pointed_out():
    runs = [run_of("a", {1: 0.5}, f_start=0.5), run_of("b", {1: 90.0, 9: 30.0}, f_start=0.5)]
    assert "more targets than b in 1 of 1 runs" in notices(runs)[0] and "start=random" in notices(runs)[0]


def test_runs_on_different_problems_under_one_number_are_not_compared():
    runs = [own_run("a", {1: 16.0, 2: 1.0}), own_run("b", {1: 516.0, 2: 500.0}, f_start=516.0)]
    assert not Results(runs).shared().runs and "f(x0) differs" in Results(runs).left_out[0]
