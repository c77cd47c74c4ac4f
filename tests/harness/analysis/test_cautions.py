"""The regression gate on dimensions, and what it notes without failing."""

import dataclasses
from xml.etree import ElementTree

import numpy as np
import pytest

import harness
from harness.analysis.baseline import records_of
from harness.analysis.notices import notices
from harness.analysis.regression import compare
from harness.exchange.baseline_file import read_records, save_baseline
from harness.records.run import OUTSIDE
from harness.report.verdicts import junit, markdown, reasons
from suites.definitions.custom import define
from suites.measures.indicator import Indicator
from tests.made_up import descending, run_of


def check(before, after):
    return compare(records_of(before), records_of(after))


def test_a_loss_in_one_dimension_is_named_even_among_gains():
    before = descending("a", dimensions=(2, 3, 5, 10), instances=5)
    after = descending("a", seed=1, pace=2, dimensions=(2, 3, 5), instances=5)
    outcome = check(before, after + descending("a", seed=2, pace=0.5, dimensions=(10,), instances=5))
    (reason,) = reasons(outcome)
    assert reason.startswith("a: worse in 10-D: 2.") and "worse in 10-D" in markdown(outcome)
    failed = ElementTree.fromstring(junit(outcome)).findall("testsuite/testcase[failure]")
    assert [case.get("name") for case in failed] == ["10-D"]
    # All 15 runs are worse, and seven tests share half of alpha.
    assert outcome.verdicts[0].losses[0].p == pytest.approx(2 * 7 * 0.5**15)


def test_a_dimension_that_is_one_function_is_not_tested_twice():
    runs = descending("a", functions=(1,)) + descending("a", functions=(2, 8), dimensions=(5,))
    assert [finding.where for finding in check(runs, runs).verdicts[0].dimensions] == ["5-D"]


def test_a_large_fall_that_passes_is_noted():
    few = {"functions": (1, 8), "instances": 2}
    outcome = check(descending("a", **few), descending("a", pace=0.2, **few))
    before, after = outcome.verdicts[0].overall.scores
    sentence = f"it passes, but its score fell overall from {before:.3f} to {after:.3f}, on bbob f"
    assert outcome.passed and sentence in outcome.notes[-1] and sentence in markdown(outcome)
    assert sentence in ElementTree.fromstring(junit(outcome)).find("testsuite/system-out").text
    assert not any("fell" in note for note in check(descending("a"), descending("a", seed=1)).notes)


def wandering(strays):
    return lambda f, x0: [f(x0), *(f(x0 + 9) for _ in range(strays)), f(np.array([x0 / 2, x0 - 9]))]


def test_points_outside_the_bounds_are_counted_and_a_rise_is_noted(tmp_path):
    plain = {"f": lambda x: x @ x, "x0": [1, 1], "bounds": [(-2, 2)] * 2}
    problems = [plain, plain | {"integrality": [1, 0]}, plain | {"bounds": None}]
    solvers = {"few": wandering(0), "many": wandering(4)}
    runs = harness.benchmark(problems, solvers, budget=20, jobs=1, out=tmp_path).runs
    assert [run.notes.get(OUTSIDE) for run in runs] == [1, 1, None, 5, 5, None]
    few, many = runs[:3], runs[3:]
    save_baseline(records_of(few), path := tmp_path / "baseline.json")
    outcome = compare(read_records(path), records_of(many))
    assert "points outside the bounds rose from 2 to 10, in 2 of 2 runs" in outcome.notes[-1]
    for before, after in ((many, few), (many, many)):
        assert not any("outside" in note for note in check(before, after).notes)
    uncounted = [dataclasses.replace(run, notes={}) for run in few]
    assert "10 points lay outside the bounds" in check(uncounted, many).notes[-1]


@pytest.mark.parametrize(
    ("f_start", "f_opt", "best", "is_noted"),
    [(4e23, 60.0, 6e7, True), (4e23, 60.0, 60.1, False), (1e3, 60.0, 600.0, False), (1.0, 0.0, 1e-12, False)],
)
def test_a_start_so_poor_that_anything_is_solved_is_pointed_out(f_start, f_opt, best, is_noted):
    known = {"suite": "mine", "indicator": Indicator.SHARE, "f_start": f_start, "f_opt": f_opt}
    said = " ".join(notices([run_of("a", {1: f_start, 2: best}, **known)]))
    assert ("hits every target: f1 with 6e+07 against 60" in said) == ("so poor" in said) == is_noted


def test_a_default_start_between_a_bound_and_no_bound_is_pointed_out():
    with pytest.warns(UserWarning, match=r"x\[1\] starts at 5e\+09"):
        define(sum, bounds=[(0, 1), (1e-3, 1e10)])
    assert define(sum, bounds=[(-1e10, 1e10), (1e9, 3e9)]).x0.tolist() == [0, 2e9]
