import dataclasses
import json
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from algorithms import driver
from algorithms.solver import Solver
from benchmarks.calibration import wasteful
from harness.analysis.baseline import records_of
from harness.analysis.regression import compare
from harness.exchange.baseline_file import read_records, save_baseline
from harness.records.costs import cut
from harness.records.run import Status
from harness.report.verdicts import junit, markdown, reasons
from suites.catalogue import get
from suites.tools.errors import InputError
from tests.made_up import AWKWARD_LABELS, descending, run_of

either = pytest.mark.parametrize("known", [True, False], ids=["known optimum", "unknown optimum"])


def check(before, after, **settings):
    return compare(records_of(before), records_of(after), **settings)


@either
def test_another_seed_rarely_fails(known):
    sides = [records_of(descending("a", seed=seed, known=known, functions=(1, 8))) for seed in range(41)]
    assert sum(not compare(a, b, alpha=0.05, min_effect=0).passed for a, b in pairwise(sides)) <= 4


@either
def test_a_slowdown_fails_and_its_reverse_passes(known):
    fast, slow = (
        descending("a", known=known),
        [wasteful(run, 4) for run in descending("a", seed=1, known=known)],
    )
    overall = check(fast, slow).verdicts[0].overall
    assert overall.lost and overall.slowdown == pytest.approx(4 / 3, rel=0.15)
    assert check(slow, fast).passed
    assert check(fast, slow, min_effect=1).passed
    assert check(fast, slow, alpha=1e-15).passed


def test_a_loss_on_one_function_is_named_even_among_gains():
    after = descending("a", seed=1, pace=1.5, functions=(1, 2)) + descending("a", pace=0.5, functions=(8,))
    outcome = check(descending("a"), after)
    assert [finding.where for finding in outcome.verdicts[0].losses] == ["bbob f8"]
    assert reasons(outcome)[0].startswith("a: worse on bbob f8: 2.")


def test_labels_pair_by_name_or_as_the_only_ones():
    assert not check(descending("old"), descending("new", pace=0.5)).passed
    outcome = check(descending("a") + descending("b"), descending("c", pace=0.1) + descending("a"))
    assert reasons(outcome) == ["b: 45 runs missing: bbob f1,2,8, n = 2, instances 1-15"]
    assert outcome.notes[0].startswith("c: the baseline lacks 45 runs")


@pytest.mark.parametrize("status", [Status.ERROR, Status.CRASHED, Status.TIMEOUT, Status.UNSUPPORTED])
def test_a_missing_or_newly_failing_run_fails(status):
    runs = descending("a")
    failing = [dataclasses.replace(runs[0], status=status), *runs[1:]]
    assert reasons(check(runs, failing)) == [
        f"a: 1 run newly failing ({status}): bbob f1, n = 2, instances 1"
    ]
    assert check(failing, failing).passed and check(failing, runs).passed
    assert not check(runs, runs[1:]).passed


def test_nothing_in_common_is_bad_input():
    with pytest.raises(InputError, match=r"no run in common.*n = 2.*n = 5"):
        check(descending("a"), descending("a", dimensions=(5,)))


@either
def test_different_budgets_are_compared_up_to_the_smaller(known):
    runs = descending("a", known=known)
    short = [cut(run, 150) for run in runs]
    for outcome in (check(runs, short), check(short, runs)):
        assert outcome.verdicts[0].overall.slowdown == 1
        assert "budgets differ on 45 runs" in outcome.notes[0]


def test_a_test_that_cannot_fail_says_so():
    outcome = check(descending("a", instances=5), descending("a", instances=5))
    assert outcome.notes == [
        "3 of 3 tests for a loss on one function cannot fail, for too few runs. "
        "Each needs 10: add instances or repeats."
    ]


@either
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_baseline_file_gives_the_same_verdict_as_its_runs(tmp_path, known, encoding):
    before = records_of([*descending("σ", known=known), run_of("σ", {}, function=3, status=Status.ERROR)])
    after = records_of(descending("σ", seed=1, pace=0.9, known=known))
    path = tmp_path / "baseline"
    save_baseline(before, path)
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert compare(read_records(path), after) == compare(before, after)
    save_baseline(after, path)
    assert compare(read_records(path), after).verdicts[0].overall.slowdown == 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:300], "damaged"),
        (lambda text: text.replace('"ok"', '"fine"'), "damaged"),
        (lambda text: text.replace('"ok",[', '"ok",[-4,'), "damaged"),
        (lambda text: text.replace('"version":3', '"version":4'), "version 4"),
        (lambda text: json.dumps({"something": "else"}), "not a baseline"),
    ],
)
def test_a_bad_baseline_gets_a_message(tmp_path, damage, message):
    path = tmp_path / "baseline"
    save_baseline(records_of(descending("a")), path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=message):
        read_records(path)


def test_saving_replaces_nothing_but_a_baseline(tmp_path):
    (tmp_path / "solver.py").write_text("precious")
    with pytest.raises(InputError, match="not a baseline"):
        save_baseline(records_of(descending("a")), tmp_path / "solver.py")
    assert (tmp_path / "solver.py").read_text() == "precious"


def test_labels_stay_text_in_markdown_and_junit():
    from markdown_it import MarkdownIt

    labels = [*AWKWARD_LABELS, "a|b *c* [d](e)"]
    before, after = (
        [r for label in labels for r in descending(label, pace=pace, functions=(1,))] for pace in (1, 0.5)
    )
    outcome = check(before, after)
    page = ElementTree.fromstring(f"<p>{MarkdownIt().enable('table').render(markdown(outcome))}</p>")
    assert [row[0].text for row in page.find("table/tbody")] == labels
    suites = ElementTree.fromstring(junit(outcome))
    assert [(suite.get("name"), suite.get("failures")) for suite in suites] == [
        (label, "1") for label in labels
    ]
    assert "the evaluations" in suites.find("testsuite/testcase[@name='overall']/failure").get("message")


@dataclasses.dataclass(frozen=True)
class Walker(Solver):
    wastes: bool = False

    def solve(self, f, start):
        x, best = start.x0, np.inf
        while True:
            if self.wastes and f.evaluations % 4 == 3:
                f(x)
            y = x + 0.1 * start.rng.normal(size=len(x))
            if (value := f(y)) < best:
                x, best = y, value


def test_the_benchmarks_derived_runs_are_those_of_a_wasteful_solver():
    problem = get("bbob", functions=8, dims=5, instances=1)[0]
    sound, slow = (driver.run(Walker(wastes), problem, 300).trace for wastes in (False, True))
    run = run_of("a", dict(zip(sound.evaluations, sound.values)), budget=300)
    assert len(sound) > len(slow) > 10
    assert wasteful(run, 4).trace == slow


def one_run_each(changes=None, **fields):
    """35 problems with one run each. `changes` has, by function, the evaluations to solve it, or None."""
    runs = []
    for function in range(1, 36):
        last = (changes or {}).get(function, 20 + function)
        improvements = {1: 50.0} if last is None else {1: 50.0, 9: 0.5, last: 0.0}
        runs.append(run_of("a", improvements, function=function, suite="mgh", **fields))
    return runs


def test_one_lost_problem_fails_if_the_other_runs_are_reproduced():
    assert reasons(check(one_run_each(), one_run_each({7: None}))) == [
        "a: 1 run no longer solving the problem, and not by chance: mgh f7, n = 2, instances 1"
    ]
    assert not check(one_run_each(), one_run_each({7: None, 8: 10})).passed
    assert check(one_run_each({7: None}), one_run_each()).passed


@pytest.mark.parametrize(("used_seed", "passed"), [(True, True), (False, False)])
def test_another_seed_excuses_a_lost_problem_only_if_the_run_drew_on_it(used_seed, passed):
    before, after = (
        one_run_each(seed=1, used_seed=used_seed),
        one_run_each({7: None}, seed=2, used_seed=used_seed),
    )
    assert check(before, after).passed == passed


@pytest.mark.parametrize("dead", [10, 22])
def test_slight_gains_do_not_outvote_dead_problems(dead):
    changes = {function: None if function <= dead else 19 + function for function in range(1, 36)}
    assert check(one_run_each(), one_run_each(changes)).verdicts[0].overall.lost


def test_copies_of_a_run_fail_no_check_and_are_not_advised():
    def copies(last):
        return [run_of("a", {1: 50.0, last: 0.0}, repeat=k, seed=k) for k in range(1, 14)]

    outcome = check(copies(40), copies(60))
    assert outcome.passed and outcome.verdicts[0].overall.runs == 1
    assert "repeats would be copies" in outcome.notes[0]


def test_a_version_in_quotes_is_read(tmp_path):
    save_baseline(records := records_of(descending("a")), path := tmp_path / "baseline")
    path.write_text(path.read_text().replace('"version":3', '"version":"3"'))
    assert read_records(path)["a"].keys() == records["a"].keys()
