"""Mean ranks and the anytime score, against SciPy and iohinspector."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import harness
from harness.analysis.fixed_budget import mean_ranks
from harness.exchange.ioh_format import write_ioh
from harness.results import Results
from tests.made_up import descending, run_of


@given(st.integers(3, 20), st.integers(2, 30), st.integers(2, 50))
def test_friedmans_test_is_scipys_with_ties_too(algorithms, functions, levels):
    errors = np.random.default_rng(levels).integers(levels, size=(functions, algorithms)).astype(float)
    errors[0, :2] = 0, np.inf
    found = mean_ranks(list(map(str, range(algorithms))), errors)
    assert found.p == pytest.approx(stats.friedmanchisquare(*errors.T).pvalue, rel=1e-9)
    assert list(found.ranks.values()) == pytest.approx(stats.rankdata(errors, axis=1).mean(axis=0))


@pytest.mark.parametrize("count", [2, 5, 20])
def test_the_critical_difference_is_nemenyis(count):
    found = mean_ranks(list(map(str, range(count))), np.ones((12, count)))
    quantile = stats.studentized_range.ppf(0.95, count, np.inf) / np.sqrt(2)
    assert (found.p, found.critical_difference) == (
        1,
        pytest.approx(quantile * np.sqrt(count * (count + 1) / 72), rel=1e-4),
    )


def test_ranks_follow_the_errors_at_the_budget():
    results = Results(
        run for label, pace in (("a", 1), ("b", 2), ("c", 0.5)) for run in descending(label, pace=pace)
    )
    assert results.mean_ranks("20D").ranks == {"a": 2, "b": 1, "c": 3}


def test_the_anytime_score_by_hand_and_by_iohinspector(tmp_path):
    assert Results([run_of("a", {1: 1e3, 20: 1e-3, 60: 1e-9})]).anytime() == {
        "a": pytest.approx(0.4 * 0.5 + 0.4)
    }
    iohinspector = pytest.importorskip("iohinspector")
    selection = {"functions": "1,3,8", "dims": 3, "instances": "1-3", "progress": False}
    results = harness.benchmark(
        "bbob:start=random", ["nm", "de"], **selection, budget=900, out=tmp_path / "r"
    )
    manager = iohinspector.DataManager()
    manager.add_folders(list(map(str, write_ioh(results.runs, tmp_path / "ioh"))))
    frame = iohinspector.transform_fval(manager.load(monotonic=True, include_meta_data=True), lb=1e-8, ub=1e2)
    theirs = iohinspector.get_aocc(frame, 900, free_vars=["algorithm_name"]).set_index("algorithm_name").AOCC
    # It also credits the first value for the stretch from evaluation 0 to 1.
    assert results.anytime() == pytest.approx(dict(theirs), abs=1 / 900)
