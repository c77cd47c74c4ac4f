import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from harness.cli.app import build
from harness.display.blocks import Cell, Table
from harness.studies import Lab, Section, Stated, Study, catalogue, count, order, runtime, share
from harness.studies.claims import Verdict, lead, runtime_interval, share_interval
from harness.studies.page import write_study

NO, CLOSE, YES, UNTESTED = Verdict
# Each rule, with the figures that are reproduced and those that are at least close.
RULES = {
    "count": (lambda ours: count("", 30, ours, 40), (28, 32), (24, 36)),
    "small count": (lambda ours: count("", 3, ours, 4), (3, 3), (2, 4)),
    "share": (lambda ours: share("", 0.3, ours and ours / 100), (28, 32), (25, 35)),
    "bound": (lambda ours: share("", Stated("under 30%", high=0.3), ours and ours / 100), (0, 30), (0, 35)),
    "runtime": (lambda ours: runtime("", 20, ours), (16, 25), (10, 40)),
}


@pytest.mark.parametrize("rule", RULES)
def test_each_kind_of_claim_has_its_two_tolerances(rule):
    judge, exact, close = RULES[rule]
    for ours in range(60):
        expected = YES if exact[0] <= ours <= exact[1] else CLOSE if close[0] <= ours <= close[1] else NO
        assert judge(ours).verdict is expected, ours
    assert judge(None).verdict is UNTESTED


def test_an_interval_can_make_a_figure_close_but_never_reproduced():
    assert runtime("", 20, 100, (24, 400)).verdict is CLOSE
    assert runtime("", 20, 100, (26, 400)).verdict is NO
    assert runtime("", 20, 100, (26, 400)).ours == "100 (26 to 400)"
    assert runtime("", 20, math.nan, (math.nan, math.nan)).verdict is share("", 0.3, math.nan).verdict is NO


def test_an_order_is_close_where_it_mostly_holds_or_ties():
    cases = ([1, 2], [1, 0], [1, 1, 1, -1], [1, 1, -1], [math.nan], [], [lead(-1, 1)], [lead(-2, 1)])
    assert [order("", own).verdict for own in cases] == [YES, CLOSE, CLOSE, NO, NO, UNTESTED, CLOSE, NO]


@given(st.integers(0, 30), st.integers(1, 30))
def test_the_interval_of_a_share_is_scipys(hits, misses):
    expected = binomtest(hits, hits + misses).proportion_ci(method="wilson")
    assert share_interval(hits, hits + misses) == pytest.approx(expected, abs=1e-4)


def test_the_interval_of_a_ratio_of_means_covers_the_truth():
    a, b = np.random.default_rng(0).exponential(size=(2, 1000, 100))
    errors = [own.std(axis=1, ddof=1) / own.mean(axis=1) / 10 for own in (a, b)]
    intervals = [runtime_interval(*own) for own in zip(a.mean(axis=1) / b.mean(axis=1), *errors)]
    assert 930 <= sum(low <= 1 <= high for low, high in intervals) <= 970


def test_a_page_shows_mismatches_first(tmp_path):
    rows = [[f"row {tone}", Cell("", tone)] for tone in ("good", "close", "bad")]
    claims = [runtime(f"claim {ours}", 10, ours) for ours in (10, 15, 90)]
    sections = [Section("Table 1", [*claims, Table(["", ""], rows)])]
    page = write_study(Study("", "", None), sections, Lab(tmp_path), "").read_text("utf-8")
    assert re.findall(r"claim (\d+)", page) == ["90", "15", "90", "15", "10"]  # the summary, then the section
    assert re.findall(r"row (good|close|bad)", page) == ["bad", "close", "good"]


def test_experiments_in_one_store_keep_apart_and_resume(tmp_path):
    lab = Lab(tmp_path, engine={"jobs": 1})
    [short] = lab.run("mgh", ["nm"], functions=1, budget=20)
    [long] = lab.run("mgh", ["nm"], functions=1, budget=30)
    [again] = lab.run("mgh", ["nm"], functions=1, budget=20)
    assert (short.evaluations, long.evaluations, again.evaluations) == (20, 30, 20)
    assert again.seconds == short.seconds


def test_the_page_shows_verdicts_cuts_and_failed_runs(tmp_path, monkeypatch, capsys):
    def broken(f, x0):
        raise ValueError("broken")

    def run(lab):
        lab.cut("One problem in place of 35.")
        lab.run("mgh", [broken], functions=1, budget=10)
        yield Section("Table <1>", [runtime("[red]a <b>", 1, 3), order("b", [1]), share("c", 1, None)])

    monkeypatch.setattr(catalogue, "find", lambda name: (name, Study("A title", "A citation", run)))
    with pytest.raises(SystemExit) as stopped:
        build(["reproduce"])(["reproduce", "toy", "--out", str(tmp_path / "résultats 1"), "--jobs", "1"])
    assert stopped.value.code == 1
    page, printed = (tmp_path / "résultats 1" / "index.html").read_text("utf-8"), capsys.readouterr().out
    for text in ("1 reproduced, 1 not reproduced, 1 not tested", "One problem in place of 35."):
        assert text in page and text in printed
    assert "Failed runs" in page and "a &lt;b&gt;" in page and "[red]a <b>" in printed


def test_an_unknown_study_is_refused_with_its_near_miss(cli, tmp_path):
    result = cli("reproduce", "rojec2021")
    assert result.returncode == 2
    assert "Did you mean 'rojec2022'" in result.stderr
    assert not list(tmp_path.iterdir())
