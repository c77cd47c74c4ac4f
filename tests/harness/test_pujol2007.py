import dataclasses
import math
from functools import cache

import numpy as np
import pytest

import suites
from algorithms import driver
from harness.engine.resolve import resolve_algorithm
from harness.records.run import Run
from harness.studies import Lab
from harness.studies.claims import Verdict
from harness.studies.page import claims_of, write_study
from harness.studies.pujol2007 import STUDY, cells
from harness.studies.pujol2007.cells import Successes
from harness.studies.pujol2007.schwefel import bounded_table, outside, true_hits


def finished(evaluations, best_f, **fields):
    defaults = {"algorithm": "a", "suite": "s", "function": 1, "dimension": 2, "f_opt": 0.0, "budget": 10**6}
    return Run(evaluations=evaluations, best_f=best_f, **defaults | fields)


class Starved(Lab):
    """Two runs a cell in this process, with so few evaluations that most cells have no hit."""

    def run(self, suite, algorithms, *, budget, instances, **selection):
        return [
            finished(
                end.evaluations,
                end.best_f,
                best_x=end.best_x,
                algorithm=label,
                dimension=p.dimension,
                f_opt=p.f_opt,
            )
            for label, solver, *_ in map(cache(resolve_algorithm), algorithms)
            for p in suites.get(suite, instances="1-2", **selection)
            for end in [driver.run(solver, p, 40)]
        ]


@pytest.mark.parametrize("full", [False, True])
def test_a_starved_study_writes_its_page_and_reproduces_no_hits(tmp_path, full):
    lab = Starved(tmp_path, full)
    sections = list(STUDY.run(lab))
    about_hits = [
        claim for section in sections for claim in claims_of(section) if "share of hits" in claim.text
    ]
    assert [claim.verdict for claim in about_hits] == [Verdict.NOT_REPRODUCED] * 4
    assert len(sections[4].blocks[-1].rows) == (20 if full else 8)
    assert bool(lab.cuts) != full
    assert "True hits" in write_study(STUDY, sections, lab, "").read_text(encoding="utf-8")


def test_solvers_have_the_settings_of_table_2():
    def options(name, function):
        found = dataclasses.asdict(resolve_algorithm(cells.solver(name, function, "label")).solver)
        return {key: value for key, value in found.items() if key != "adapter"}

    assert options("DE", 2) == {"population": 6, "weight": 0.95, "crossover": 0.5, "updating": "generational"}
    assert options("GA", 7) == {
        "population": 2000,
        "crossover": 0.8,
        "mutation": 0.2,
        "step": 0.1,
        "tournament": 2,
    }
    assert options("PMA", 6).items() >= {"population": 200, "tournament": 100, "variables": 100}.items()
    assert cells.paper_outcome(3, 4, 30, "PMA") == (100283, 50554, 100, 100)


def test_means_are_over_the_hits():
    ours = cells.outcome([finished(10, 0.0), finished(30, 1e-6), finished(999, 2e-6)], 1e-6)
    assert ours == (20, pytest.approx(math.sqrt(200)), 2, 3)
    none = Successes(math.nan, math.nan, 0, 3)
    paper = Successes(20, 1, 100, 100)
    pairs = ((paper, ours), (paper._replace(mean=500), ours), (paper, none), (none, none))
    verdicts = [cells.mean_claim("", *pair).verdict for pair in pairs]
    assert verdicts == ["reproduced", "not reproduced", "not reproduced", "reproduced"]
    assert (ours.beats(none), none.beats(ours), none.beats(none)) == (True, False, False)


def test_a_mean_that_one_long_run_spoils_is_close_and_a_steady_excess_is_not():
    def verdict(counts):
        ours = cells.outcome([finished(count, 0.0) for count in counts], 1e-6)
        return cells.mean_claim("", Successes(10, 1, 100, 100), ours).verdict

    assert (verdict([10] * 99 + [4000]), verdict([49, 51] * 50)) == ("close", "not reproduced")


def test_a_crossing_is_no_true_hit():
    runs = [finished(1, 0.0, best_x=np.array(x)) for x in ([420.9, 421.1], [420.9, -560.0], [420.9, 300.0])]
    assert (true_hits(runs), outside(runs)) == (1, 1)


def test_a_sample_of_the_full_protocol_keeps_its_budgets_and_prices_the_rest(tmp_path):
    class Timed(Lab):
        def run(self, suite, algorithms, *, functions, dims, instances, budget):
            assert (dims, instances, budget) == ((10, 30, 50, 70, 100), "1-4", 2_000_000)
            self.runs.append(dataclasses.replace(finished(1, 0.0), seconds=360))
            return self.runs[-1:]

    lab = Timed(tmp_path, full=True, instances=4, runs=[dataclasses.replace(finished(1, 0.0), seconds=1e6)])
    bounded_table(lab)
    (cut,) = lab.cuts
    assert "4 runs a cell in place of 100" in cut and "10.0 hours" in cut  # 4 algorithms, 0.1 h, 25 times
