import numpy as np
import pytest

import harness
from algorithms.geometric import GeometricNelderMead
from harness.records.run import Run
from harness.studies import Lab, moraglio2010
from harness.studies.claims import Verdict
from harness.studies.moraglio2010 import LABELS, Averages, Protocol, about_the_climber, claims, summarize
from harness.studies.page import write_study
from suites.measures.trace import Trace
from suites.tools.errors import InputError


def test_a_small_study_has_the_papers_order_and_the_climber_ahead(tmp_path, monkeypatch):
    monkeypatch.setattr(moraglio2010, "QUICK", Protocol({2: (32,)}, 9, 3))
    lab = Lab(tmp_path, engine={"jobs": 1, "progress": False}, instances=4)
    sections = list(moraglio2010.run(lab))
    assert sections[0].blocks[0].verdict is Verdict.REPRODUCED
    page = write_study(moraglio2010.STUDY, sections, lab, "").read_text(encoding="utf-8")
    assert "The hill climber wins." in page and "3 runs on each of 4 landscapes" in page
    assert {run.instance for run in lab.runs} == {1, 2, 3, 4}


def test_runs_are_read_at_the_limit_and_unknown_optima_left_out():
    def run(instance, values, f_opt=-5.0):
        trace = Trace(np.array([1, 20]), np.array(values, dtype=float))
        where = {"algorithm": "", "suite": "", "function": 1, "dimension": 9, "instance": instance}
        return Run(**where, budget=30, evaluations=30, f_opt=f_opt, trace=trace)

    runs = [run(1, [-4, -5]), run(2, [-2, -3]), run(3, [0, -1], None)]
    assert summarize(runs, 19) == pytest.approx((2, 1, 19, 0, 0))
    assert summarize(runs, 99) == pytest.approx((1, 1, 30, 0.5, 0.5))


def test_verdicts_follow_the_figures():
    level = {(2, 32): dict.fromkeys(LABELS, Averages(1, 0, 100, 0))}
    assert [claim.verdict for claim in claims(level)] == ["close"] * 3 + ["not tested"]
    for standard_error, verdict in ((0.1, "not reproduced"), (1, "close")):
        behind = {(2, 32): level[2, 32] | {"NM-100": Averages(2, standard_error, 200, 0)}}
        assert [claim.verdict for claim in claims(behind)][:3] == [verdict, verdict, "reproduced"]
    assert about_the_climber(level).startswith("The hill climber does not win.")


def test_a_users_space_runs_through_the_engine(tmp_path):
    class Lattice:
        """Whole numbers."""

        space = "continuous"

        def scatter(self, count, start):
            return np.rint(start.rng.uniform(start.lower, start.upper, (count, len(start.x0))))

        def combine(self, a, b, share, rng):
            return np.floor(a + share * (b - a) + rng.random(len(a)))

        def extend(self, a, b, ratio, rng):
            return self.combine(a, b, 1 + ratio, rng)

        def centre(self, points, rng):
            return np.rint(np.median(points, axis=0))

    solver = {"lattice": GeometricNelderMead(population=10, geometry=Lattice())}
    settings = {"instances": "1-3", "jobs": 1, "out": tmp_path, "progress": False}
    runs = harness.benchmark("dejong", solver, functions="sphere", budget=500, **settings).runs
    assert [run.best_x.tolist() for run in runs] == [[0, 0, 0]] * 3
    with pytest.raises(InputError, match="lattice searches continuous spaces"):
        harness.benchmark("nk", solver, **settings)
