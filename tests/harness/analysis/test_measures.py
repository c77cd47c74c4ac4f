import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.analysis.summary import summarize
from harness.records.run import Status
from harness.results import Results
from suites.measures.trace import TARGETS
from suites.tools.errors import InputError
from tests.made_up import descending, run_of


def test_score_counts_the_targets_hit_within_the_budget():
    # 100 is the first target, 1 the eleventh, and 1e-8 the last.
    results = Results([run_of("a", {1: 100.0, 20: 1.0, 21: 1e-8}), run_of("a", {1: 101.0}, instance=2)])
    assert results.score() == {"a": 51 / 102}
    assert results.score(20) == results.score("10D") == {"a": 11 / 102}
    assert results.score("7SG") == {"a": 51 / 102}


def test_a_run_that_stopped_at_its_precision_hit_every_target():
    assert Results([run_of("a", {3: 9e-4}, precision=1e-3)]).score() == {"a": 1.0}


def test_an_unknown_optimum_is_the_best_value_found_but_only_among_rivals():
    a, b = run_of("a", {1: 5.0}, f_opt=None), run_of("b", {1: 6.0}, f_opt=None)
    assert Results([a, b]).score() == {"a": 1.0, "b": 11 / 51}
    assert math.isnan(Results([a]).score()["a"])
    assert summarize([a])[0].score is None
    with pytest.raises(InputError, match="known optimum"):
        Results([a]).ranking()


def test_ert_is_all_evaluations_over_the_hits():
    runs = [
        run_of("a", {1: 9.0, 10: 0.5}),
        run_of("a", {1: 9.0, 30: 1.0}, instance=2),
        run_of("a", {1: 9.0}, instance=3, evaluations=60),
    ]
    ert = Results(runs).ert([10, 1, 0.5, 0.1])["a", "bbob", 1, 2]
    assert ert.tolist() == [1, (10 + 30 + 60) / 2, 10 + 100 + 60, math.inf]


def test_a_failed_run_stays_in_the_denominator_and_costs_its_budget():
    runs = [run_of("a", {10: 0.0}), run_of("a", {}, instance=2, evaluations=0, status=Status.CRASHED)]
    assert Results(runs).score() == {"a": 0.5}
    assert Results(runs).ert([1])["a", "bbob", 1, 2].tolist() == [110]
    assert summarize(runs)[0][2:7] == (2, 1, 0, 0.5, 1)


def test_simulated_restarts_have_the_ert_as_their_mean():
    runs = [
        run_of("a", {40: 0.0} if instance == 1 else {1: 1e3}, function=function, instance=instance)
        for instance in (1, 2, 3, 4)
        for function in range(1, 5)
    ]
    curve = Results(runs).ecdf()["a"]
    assert curve.y[-1] == pytest.approx(1)
    assert np.diff(curve.y, prepend=0) @ curve.x * 2 == pytest.approx(3 * 100 + 40, rel=0.02)
    # The number of misses before the hit is geometric.
    assert curve([20, 70, 120]) == pytest.approx([1 / 4, 1 - (3 / 4) ** 2, 1 - (3 / 4) ** 3], abs=0.02)
    assert Results(runs).ecdf(restarts=False)["a"]([19, 20, 1e9]).tolist() == [0, 0.25, 0.25]


def test_restarts_stay_within_a_function():
    runs = [run_of("a", {5: 0.0 if f == 1 else 1e3}, function=f, instance=i) for i in (1, 2) for f in (1, 2)]
    assert Results(runs).ecdf()["a"](1e9) == 0.5


@given(st.integers(0, 1000), st.booleans())
def test_score_summary_ranking_and_ecdf_agree(seed, known):
    runs = [r for k, a in enumerate("ab") for r in descending(a, seed=seed + k, instances=2, known=known)]
    results = Results(runs)
    score = pytest.approx(results.score())
    assert {row.algorithm: row.score for row in summarize(runs)} == score
    assert {standing.algorithm: standing.score for standing in results.ranking()} == score
    assert {label: float(curve(200)) for label, curve in results.ecdf(restarts=False).items()} == score


def test_convergence_has_the_quartiles_of_the_error():
    runs = [run_of("a", {2: 10.0 + i}, instance=i, f_opt=10.0) for i in range(1, 6)]
    curve = Results(runs).convergence()["a", "bbob", 1, 2]
    assert (curve.evaluations[0], curve.median[0]) == (1, math.inf)
    assert [column[-1] for column in curve] == [100, 2, 3, 4]


def test_selection_and_frame():
    results = Results(descending("a", dimensions=(2, 5)) + descending("b", known=False))
    assert len(results.ert()["a", "bbob", 8, 5]) == len(TARGETS)
    chosen = results.select(algorithms=["b", "a"], functions="1-2", dims=2, instances=[1, 2, 3])
    assert chosen.algorithms == ["b", "a"]
    frame = chosen.frame()
    assert frame.groupby("algorithm").f_opt.count().to_dict() == {"a": 6, "b": 0}
    assert set(frame.status) == {"ok"}
    with pytest.raises(InputError, match="Valid: a, b"):
        results.select(algorithms="c")
    with pytest.raises(InputError, match="no dimension 3"):
        results.select(dims=3)


def test_no_runs():
    empty = Results([])
    assert (empty.score(), empty.ert(), empty.ecdf(), empty.data_profile(), summarize([])) == (
        {},
        {},
        {},
        {},
        [],
    )
    assert empty.frame().empty


def test_algorithms_are_compared_on_what_they_share():
    runs = [
        run_of("a", {1: 9.0, 80: 0.0}),
        run_of("a", {1: 0.0}, dimension=5),
        run_of("b", {1: 9.0, 50: 1.0}, budget=50),
        run_of("c", {1: 0.0}, suite="mgh"),
    ]
    results = Results(runs)
    assert [(r.algorithm, r.budget, r.best_f) for r in results.shared().runs] == [("a", 50, 9), ("b", 50, 1)]
    assert [standing.algorithm for standing in results.ranking()] == ["b", "a"]
    assert results.left_out == [
        "c: 1 run, as it shares no problem with the rest.",
        "a: 1 of 2 runs, which not every algorithm has (dimension 5).",
        "a: the end of 1 run, past the budget that all algorithms had.",
    ]
