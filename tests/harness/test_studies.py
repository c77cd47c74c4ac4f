import math

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from harness.cli.reproduce import reproduce
from harness.studies import (
    Lab,
    Section,
    Study,
    at_least,
    at_most,
    between,
    catalogue,
    holds,
    near,
    within_factor,
)
from harness.studies.claims import Verdict

RULES = {
    "near": lambda ours: near("", 10, ours, 2),
    "within_factor": lambda ours: within_factor("", 10, ours, 2),
    "at_least": lambda ours: at_least("", 10, ours, 8),
    "at_most": lambda ours: at_most("", 10, ours, 12),
    "between": lambda ours: between("", 10, ours, 7, 11),
}
PASSING = {
    "near": (8, 12),
    "within_factor": (5, 20),
    "at_least": (8, math.inf),
    "at_most": (-math.inf, 12),
    "between": (7, 11),
}


@pytest.mark.parametrize("rule", RULES)
@given(st.integers(-10, 50))
def test_a_claim_is_reproduced_exactly_within_its_tolerance(rule, halves):
    low, high = PASSING[rule]
    expected = Verdict.REPRODUCED if low <= halves / 2 <= high else Verdict.NOT_REPRODUCED
    assert RULES[rule](halves / 2).verdict is expected


@pytest.mark.parametrize("rule", RULES)
def test_a_missing_figure_is_not_tested_and_nan_fails(rule):
    assert RULES[rule](None).verdict is Verdict.NOT_TESTED
    assert RULES[rule](math.nan).verdict is Verdict.NOT_REPRODUCED


def test_a_share_on_its_limit_passes():
    claim = near("", 0.82, 0.85, 0.03, ".0%")
    assert (claim.paper, claim.ours, claim.tolerance, claim.verdict) == ("82%", "85%", "± 3%", "reproduced")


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
        yield Section(
            "Table <1>", [near("[red]a <b>", 1, 2, 0), holds("b", "yes", "yes", True), near("c", 1, None, 0)]
        )

    monkeypatch.setattr(catalogue, "find", lambda name: (name, Study("A title", "A citation", run)))
    with pytest.raises(typer.Exit) as stopped:
        reproduce("toy", out=tmp_path / "résultats 1", jobs=1)
    assert stopped.value.exit_code == 1
    page, printed = (tmp_path / "résultats 1" / "index.html").read_text("utf-8"), capsys.readouterr().out
    for text in ("1 reproduced, 1 not reproduced, 1 not tested", "One problem in place of 35."):
        assert text in page and text in printed
    assert "Failed runs" in page and "a &lt;b&gt;" in page and "[red]a <b>" in printed


def test_an_unknown_study_is_refused_with_its_near_miss(cli, tmp_path):
    result = cli("reproduce", "rojec2021")
    assert result.returncode == 2
    assert "Did you mean 'rojec2022'" in result.stderr
    assert not list(tmp_path.iterdir())
