"""The study's arithmetic and verdicts, on runs that are made up so that the answers are known."""

import math

import numpy as np
import pytest

import suites
from harness.exchange.reference import reference_of
from harness.records.run import Run
from harness.report.surrogate_page import write_surrogate_page
from harness.studies import Claim, Lab, published
from harness.studies.claims import Verdict
from harness.studies.peric2016 import STUDY
from harness.studies.peric2016.appendix import Entry, appendix_section, entries, median_ratio
from harness.studies.peric2016.models import SOLVERS, comparison_section, management_section
from suites.measures.trace import Trace
from suites.tools.errors import InputError

NO, CLOSE, YES, UNTESTED = Verdict


def made_up(algorithm, evaluations, value, instance=1, **notes):
    trace = Trace(np.array([evaluations]), np.array([value]))
    where = {"suite": "bbob", "function": 1, "dimension": 5, "instance": instance, "f_opt": 0.0}
    return Run(
        algorithm=algorithm, budget=5000, evaluations=5000, best_f=value, trace=trace, notes=notes, **where
    )


def verdicts(section):
    return [block.verdict for block in section.blocks if isinstance(block, Claim)]


def test_the_tables_headers_are_the_2009_data_that_cocopp_ships():
    rows = published("peric2016_appendix_b")
    assert len(rows) == 880
    for row in rows[::5]:
        target = 10 ** (round(5 * math.log10(float(row["target"]))) / 5)
        (ert,) = reference_of(("bbob", int(row["function"]), int(row["dimension"])), [target]).runtimes
        assert float(row["best2009_ert"]) == pytest.approx(ert, rel=0.05, abs=1), row


def test_a_cell_sets_our_ert_beside_the_thesiss_ratio_times_its_header():
    runs = [made_up("de-quadratic", 1000, 1e-9), made_up("de-quadratic", 10, 20.0, instance=2)]
    first, *_, last = entries(runs)
    assert (first.column, first.paper, first.ours) == (0.5, pytest.approx(2.8 * 4.8), 505)
    assert (last.column, last.paper, last.ours) == (50, 960, 1000 + 5000)


def test_targets_that_one_side_missed_count_against_the_median():
    def median(*pairs):
        return median_ratio([Entry(5, 1, "de", 50, *pair) for pair in pairs])

    assert median((10, 20), (math.inf, math.inf)) == 2
    assert median((10, 20), (10, math.inf), (10, math.inf)) == math.inf
    assert median((10, 20), (math.inf, 5), (math.inf, 5)) == 0
    assert median() is None


@pytest.mark.parametrize(("evaluations", "verdict"), [(4488, YES), (3000, CLOSE), (1000, NO)])
def test_the_appendix_judges_only_what_was_run(evaluations, verdict):
    assert verdicts(appendix_section([made_up("de", evaluations, 1e-9)])) == [verdict] * 2 + [UNTESTED] * 4


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ((1, 1e-4, 1e-3, 1e-3, 1, 0.5), [YES, YES]),
        ((1, 1e-4, 1e-3, 1e-3, 1e-5, 0.5), [YES, NO]),
        ((1, 1e-4, 1e-3, 1e-3, 50, 0.5), [NO, YES]),
    ],
)
def test_the_comparison_follows_the_scores(gaps, expected):
    runs = [made_up(label, 10, gap) for label, gap in zip(SOLVERS, gaps)]
    assert verdicts(comparison_section("", runs)) == expected


def test_the_management_plots_follow_the_notes():
    kept, lost = {"tau": [0.5, 0.7], "kmax": [2, 4]}, {"tau": [None], "kmax": [2], "dropped": [{}]}
    runs = [made_up(label, 1, 1.0, **kept) for label in SOLVERS[1:]]
    section = management_section(runs + [made_up(label, 1, 1.0, 2, **lost) for label in SOLVERS[4:]])
    tau, kmax, in_use = (list(plot.lines[-1].y) for plot in section.blocks[1:])
    assert (tau, kmax, in_use) == ([0.5, 0.7], [2, 4], [1, 0.5])
    assert (verdicts(section), verdicts(management_section(runs))) == ([YES], [CLOSE])


def test_a_report_gets_a_page_of_those_plots_only_if_a_run_had_a_model(tmp_path):
    assert write_surrogate_page([made_up("de", 1, 1.0)], tmp_path) == list(tmp_path.iterdir()) == []
    (link,) = write_surrogate_page([made_up("mine", 1, 1.0, tau=[0.4375], kmax=[2])], tmp_path)
    assert "[0.4375]" in (tmp_path / link.href).read_text(encoding="utf-8")


@pytest.mark.parametrize("full", [False, True])
def test_fewer_instances_are_among_the_suites_own_so_that_full_reuses_the_runs(tmp_path, full):
    class Planning(Lab):
        def run(self, suite, algorithms, *, budget, **selection):
            planned.extend((suite, p.dimension, p.instance) for p in suites.get(suite, **selection))
            return [made_up("de", 1, 1.0)]

    def plan(**settings):
        planned.clear()
        next(iter(STUDY.run(Planning(tmp_path, **settings))))
        return set(planned)

    planned = []
    sample = plan(full=full, instances=7)
    assert sample < plan(full=True)
    assert {instance for suite, n, instance in sample if (suite, n) == ("bbob", 20)} == {
        1,
        2,
        3,
        4,
        5,
        71,
        72,
    }
    assert sum((suite, n) == ("bbob", 5) for suite, n, _ in sample) == (7 if full else 15)
    with pytest.raises(InputError, match="has 15 instances"):
        plan(full=full, instances=16)
